"""Show that a change to the code changes no rate, and what it does to the time.

Run `python benchmarks/unchanged.py rates.json` before the change, to record every scheme on a grid
of systems, and again after it, to compare.
"""

import json
import sys
import time
from itertools import product
from pathlib import Path

import hybrid_precoding as hp
from hybrid_precoding.registry import SCHEMES

ARRAYS = {"receive_antennas": 4, "streams": 2}
RECEIVERS = [
    {"streams": 1},
    ARRAYS,
    *(ARRAYS | {"receive_chains": 2, "receive_connection": w} for w in ("full", "dynamic")),
]
BITS = [(1, 1), (2, 2), (3, 1), (None, 3)]


def measure() -> dict[str, dict[str, float]]:
    rates, seconds = {}, dict.fromkeys(SCHEMES, 0.0)
    grid = product(("full", "subarray", "dynamic"), RECEIVERS, BITS, (0, 25))
    for draw, (connection, receivers, (b, q), snr_db) in enumerate(grid):
        keys = {"antennas": 24, "subcarriers": 4, "snr_db": snr_db, "receive_antennas": 1}
        (channel,) = hp.draw_channels(
            ("rician", "clustered")[draw % 3 % 2], 1, draw, **keys | receivers
        )
        keys = {key: value for key, value in receivers.items() if key != "receive_antennas"}
        keys |= {"connection": connection, "phase_bits": b, "fronthaul_bits": q, "rf_chains": 5}
        keys |= {"power": 10 ** (snr_db / 10), "noise": 1, "effort": (1, 0.2, 2)[draw % 5 % 3]}
        for scheme in SCHEMES:
            try:
                hp.design(channel, scheme, **keys) if draw == 0 else None  # loads its code
                start = time.process_time()
                found = hp.design(channel, scheme, seed=draw, **keys)
            except hp.InputError:  # the scheme cannot serve this system
                continue
            seconds[scheme] += time.process_time() - start
            rate = hp.sum_rate(
                channel, found.matrix, streams=keys["streams"], combiner=found.combiner
            )
            rates[f"{scheme} {draw}"] = float(rate)
    return {"rates": rates, "seconds": seconds}


if __name__ == "__main__":
    record, now = Path(sys.argv[1]), measure()
    if not record.exists():
        record.write_text(json.dumps(now))
    before = json.loads(record.read_text())
    for scheme, seconds in now["seconds"].items():
        own = [name for name in before["rates"] if name.split()[0] == scheme]
        change = max(abs(now["rates"][name] - before["rates"][name]) for name in own)
        ratio = seconds / before["seconds"][scheme]
        print(f"{scheme}: {len(own)} designs, rates differ by {change:.1e}, time {ratio:.2f}×")
