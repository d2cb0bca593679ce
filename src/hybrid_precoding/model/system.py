"""The hardware, and the sizes that we accept."""

from dataclasses import dataclass

import numpy as np

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.common.numbers import check_ranges, choice
from hybrid_precoding.model.wiring import CONNECTIONS

RANGES = {
    "antennas": (1, 4096),
    "antenna_rows": (1, 4096),
    "rf_chains": (1, 128),
    "users": (1, 64),
    "subcarriers": (1, 8192),
    "phase_bits": (1, 8),
    "fronthaul_bits": (1, 10),
    "seed": (0, 2**63),
    "receive_antennas": (1, 256),
    "receive_rows": (1, 256),
    "streams": (1, 16),
    "receive_chains": (1, 128),
    "estimation_error_db": (-300, 30),
}
MAX_ENTRIES = 2**24  # of one channel: S × K × R × N
MAX_RECEIVERS = 512  # K × R


@dataclass(frozen=True)
class System:
    """One base station and its users: what a custom scheme is told.

        K·d ≤ M ≤ N,    d ≤ receive_chains ≤ R

    antennas, rf_chains, users, subcarriers: N, M, K and S.
    phase_bits: b, for the phases exp(j2πℓ/2ᵇ); None for ideal phase shifters.
    fronthaul_bits: q, for the labels Δ(i − (2^q − 1)/2) in each real dimension.
    antenna_rows, receive_rows: the rows of a planar array; 1 for a linear one.
    power, noise: per subcarrier and linear; both are 1 for a custom scheme.
    seed: for a scheme that needs random numbers.
    connection, receive_connection: `full`, `subarray` or `dynamic`.
    receive_antennas, streams: R and d, of each user.
    receive_chains: of each user's analog combiner; None for digital receivers.
    estimation_error_db: the power of the error in the channel that a scheme sees, in dB over each
        user's mean gain; None if the channel is known.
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
    connection: str = "full"
    receive_antennas: int = 1
    receive_rows: int = 1
    streams: int = 1
    receive_chains: int | None = None
    receive_connection: str = "full"
    estimation_error_db: float | None = None

    @property
    def all_streams(self) -> int:
        """K·d, the columns of a precoder."""
        return self.users * self.streams

    def __post_init__(self) -> None:
        check_ranges(self, RANGES)
        for name in "connection", "receive_connection":
            object.__setattr__(self, name, choice(name, getattr(self, name), CONNECTIONS))
        self._check_receivers()
        if self.all_streams > self.rf_chains:
            each = f" with {self.streams} streams each" * (self.streams > 1)
            raise InputError(
                f"{self.users} users{each} need at least {self.all_streams} RF chains, but "
                f"rf_chains is {self.rf_chains}: add RF chains or serve fewer users."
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
        if self.subcarriers * self.users * self.receive_antennas * self.antennas > MAX_ENTRIES:
            raise InputError(
                "subcarriers × users × receive_antennas × antennas may be at most "
                f"{MAX_ENTRIES:,}: lower one of them."
            )

    def _check_receivers(self) -> None:
        antennas, chains = self.receive_antennas, self.receive_chains
        if not self.streams <= (chains or antennas) <= antennas:
            raise InputError(
                "Each user needs streams ≤ receive_chains ≤ receive_antennas, but they are "
                f"{self.streams}, {chains or 'not set'} and {antennas}: change one of them."
            )
        if antennas % self.receive_rows:
            raise InputError(f"receive_rows must divide the {antennas} receive_antennas.")
        if self.users * antennas > MAX_RECEIVERS:
            raise InputError(f"users × receive_antennas may be at most {MAX_RECEIVERS}: lower one.")


def draw_seed(seed: int, draw: int) -> int:
    """The seed for one draw's design, independent of the stream that drew its channel."""
    return int(np.random.SeedSequence([seed, draw, 1]).generate_state(1)[0])
