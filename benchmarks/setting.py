"""The paper's setting, and a stopwatch, for every benchmark."""

import platform
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from hybrid_precoding.channels.arrays import frequency_response
from hybrid_precoding.channels.models import Array, Rician

NOISE = 10**-9.4  # mW
SEED = 11  # no constant of the solvers was tuned on it


def channel(
    draw: int, antennas: int = 64, users: int = 2, subcarriers: int = 16, seed: int = SEED
) -> np.ndarray:
    rng = np.random.default_rng([seed, draw])
    return frequency_response(Rician().draw(rng, users, antennas, 1), subcarriers)


def mimo_channel(draw: int) -> np.ndarray:
    taps = Rician().draw(np.random.default_rng([SEED, draw]), 2, 64, 1, Array(4))
    return frequency_response(taps, 16).reshape(16, 2, 4, 64)


def powers(total_dbm: float, subcarriers: int = 16) -> dict[str, float]:
    return {"power": 10 ** (total_dbm / 10) / subcarriers, "noise": NOISE}


def race(*contenders: Callable[[], object], rounds: int = 3) -> list[float]:
    """Each one's best time in seconds. They take turns, so a busy spell slows them alike."""
    best = [np.inf] * len(contenders)
    for _ in range(rounds):
        for index, contender in enumerate(contenders):
            start = time.perf_counter()
            contender()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def print_table(*rows: list[object]) -> None:
    header, *body = rows
    for row in (header, ["---"] * len(header), *body):
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(": ")[1] for line in lines if line.startswith("model name")]
    return f"{names[0] if names else platform.processor()}, Python {platform.python_version()}"
