"""The hardware, and the sizes that we accept."""

from dataclasses import dataclass

import numpy as np

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.common.numbers import check_ranges

RANGES = {
    "antennas": (1, 4096),
    "antenna_rows": (1, 4096),
    "rf_chains": (1, 128),
    "users": (1, 64),
    "subcarriers": (1, 8192),
    "phase_bits": (1, 8),
    "fronthaul_bits": (1, 10),
    "seed": (0, 2**63),
}
MAX_ENTRIES = 2**24  # of one channel: subcarriers × users × antennas


@dataclass(frozen=True)
class System:
    """One base station and its users.

    `power` and `noise` are per subcarrier and linear. `phase_bits` is None for ideal phase
    shifters. The array has `antenna_rows` rows, 1 for a linear array. A scheme that needs random
    numbers takes them from `seed`.
    """

    antennas: int
    rf_chains: int
    users: int
    subcarriers: int
    phase_bits: int | None = 1
    fronthaul_bits: int = 1
    antenna_rows: int = 1
    power: float = 1.0
    noise: float = 1.0
    seed: int = 0

    def __post_init__(self) -> None:
        check_ranges(self, RANGES)
        if self.users > self.rf_chains:
            raise InputError(
                f"{self.users} users need at least {self.users} RF chains, but rf_chains is "
                f"{self.rf_chains}: add RF chains or serve fewer users."
            )
        if self.rf_chains > self.antennas:
            raise InputError(
                f"{self.rf_chains} RF chains need at least {self.rf_chains} antennas, but there "
                f"are {self.antennas}: lower rf_chains or add antennas."
            )
        if self.antennas % self.antenna_rows:
            raise InputError(
                f"{self.antennas} antennas do not fill {self.antenna_rows} equal rows: "
                "set antenna_rows to a divisor of antennas."
            )
        if self.subcarriers * self.users * self.antennas > MAX_ENTRIES:
            raise InputError(
                f"subcarriers × users × antennas may be at most {MAX_ENTRIES:,}: lower one of them."
            )


def draw_seed(seed: int, draw: int) -> int:
    """The seed for one draw's design, independent of the stream that drew its channel."""
    return int(np.random.SeedSequence([seed, draw, 1]).generate_state(1)[0])
