"""What delay lines cost a `rate-aware` design in time, and gain it in rate."""

from functools import partial

import numpy as np
from setting import SEED, print_table, race

import hybrid_precoding as hp

CARRIER, BANDWIDTH, DRAWS = 100e9, 10e9, 3
MODELS = {
    "rician": {
        "rician_factor_db": np.inf,
        "near_field": True,
        "min_distance_m": 5,
        "max_distance_m": 15,
    },
    "clustered": {"clusters": 3, "rays": 4, "angle_spread_deg": 2},
}


def row(model: str, antennas: int, subcarriers: int, bits: int | None) -> list[object]:
    spacing, rates = BANDWIDTH / subcarriers, {}
    band = {"carrier_hz": CARRIER, "subcarrier_bandwidth_hz": spacing, "subcarriers": subcarriers}
    keys = band | MODELS[model] | {"antennas": antennas, "users": 4, "snr_db": 0, "squint": True}
    channels = hp.draw_channels(model, DRAWS, SEED, **keys)
    frequencies = CARRIER + spacing * (np.arange(subcarriers) - subcarriers // 2)
    design = partial(
        hp.design, power=1, noise=1, rf_chains=4, phase_bits=bits, frequencies_hz=frequencies
    )

    def run(lines: int) -> None:
        matrices = [design(h, "rate-aware", delay_lines=lines).matrix for h in channels]
        rates[lines] = hp.sum_rate(channels, matrices).mean()

    delayed, flat = race(partial(run, 16), partial(run, 0), rounds=2)
    times = f"{delayed / DRAWS:.2f}", f"{delayed / flat:.1f}×"
    return [
        f"`{model}`",
        f"{antennas}, {subcarriers}",
        bits or "ideal",
        *times,
        f"{rates[16]:.1f}",
        f"{rates[0]:.1f}",
    ]


if __name__ == "__main__":
    sizes = [(256, 128), (512, 128), (256, 256)]
    cases = [("rician", *size, bits) for bits in (1, None) for size in sizes]
    print_table(
        ["Channel", "N, S", "b", "s per design", "Over no delays", "Sum rate", "Without delays"],
        *(
            row(*case)
            for case in [*cases, ("clustered", 256, 128, 1), ("clustered", 256, 128, None)]
        ),
    )
