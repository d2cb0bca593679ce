"""The kinds of analog network, for the base station and for users' combiners alike.

A network's phases are a matrix of antennas × chains, which is zero where there is no connection.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.common.spectra import leading_directions
from hybrid_precoding.model.alphabets import nearest_phases, phase_indices

SLACK = 1e-6  # admits single-precision rounding


@dataclass(frozen=True)
class Network:
    """The fully connected network: a phase shifter from every chain to every antenna."""

    antennas: int
    chains: int
    bits: int | None
    dense: ClassVar[bool] = True  # an antenna adds up several chains
    simpler: ClassVar[str | None] = None  # the connection whose design is a good start for this one

    @cached_property
    def mask(self) -> np.ndarray:
        """Where the connections are, before any switch has moved."""
        return np.ones((self.antennas, self.chains), bool)

    @property
    def shifters(self) -> int:
        return int(self.mask.sum())

    @property
    def switches(self) -> int:
        return 0

    @property
    def delay_lines(self) -> int:
        """Of all chains together."""
        return 0

    def rounded(self, analog: np.ndarray) -> np.ndarray:
        """Round each connection to the nearest phase."""
        return nearest_phases(analog, self.bits)

    def response(self, analog: np.ndarray, delays: np.ndarray | None = None) -> np.ndarray:
        """The matrix that these phases give: (N, M), or (S, N, M) if it differs by subcarrier."""
        return analog

    def check(self, name: str, analog: np.ndarray) -> None:
        """Refuse phases that this network cannot set."""
        self._check_wiring(name, np.abs(analog) > SLACK)
        if np.abs(analog - self.rounded(analog * (np.abs(analog) > SLACK))).max() > SLACK:
            sizes = np.abs(analog[np.abs(analog) > SLACK])
            if sizes.size and np.ptp(sizes) < SLACK < abs(sizes[0] - 1):
                raise InputError(
                    f"The {name}'s entries have modulus {sizes[0]:.4g}, and must have 1; move that "
                    "factor, such as 1/√N, to the digital precoder."
                )
            kind = f"{self.bits}-bit phases" if self.bits else "of unit modulus"
            raise InputError(f"The {name} has entries that are not {kind}; round them.")

    def checked_delays(self, delays: Any) -> np.ndarray | None:
        """Refuse delays that this network cannot set, and return them as an array."""
        if delays is not None:
            raise InputError("There are no delay lines here; set delay_lines, or return no delays.")
        return None

    def _check_wiring(self, name: str, connected: np.ndarray) -> None:
        """A missing connection fails as a phase that is not of unit modulus."""

    def exported(self, analog: np.ndarray, index: str) -> dict[str, np.ndarray]:
        """What an export holds beside the phases. `index` names their indices."""
        return {index: phase_indices(analog, self.bits).astype(np.uint8)} if self.bits else {}

    def leading_phases(self, target: np.ndarray, random: np.ndarray) -> np.ndarray:
        """Start from the phases of the target's leading left singular vectors.

        Chains beyond its rank keep their random phases: those vectors are rounding noise.
        """
        vectors = leading_directions(target, self.chains)
        return np.hstack([nearest_phases(vectors), random[:, vectors.shape[1] :]])

    def step(
        self, target: np.ndarray, digital: np.ndarray, own: Callable[[], np.ndarray]
    ) -> np.ndarray:
        """Improve the phases for a fixed digital precoder. Here that is the scheme's `own` step."""
        return own()


class Subarrays(Network):
    """Antenna n is wired to chain ⌊nM/N⌋. Antennas do not interact, so the analog step is exact."""

    dense = False

    @cached_property
    def mask(self) -> np.ndarray:
        chain = np.arange(self.antennas) * self.chains // self.antennas
        return chain[:, None] == np.arange(self.chains)

    def rounded(self, analog: np.ndarray) -> np.ndarray:
        return np.where(analog != 0, nearest_phases(analog, self.bits), 0)

    def _check_wiring(self, name: str, connected: np.ndarray) -> None:
        if (connected != self.mask).any():
            raise InputError(
                f"The {name} is not wired as subarrays: of N antennas and M chains, antenna n must "
                "have a phase on chain floor(n·M/N), counting from 0, and zero on the others."
            )

    def exported(self, analog: np.ndarray, index: str) -> dict[str, np.ndarray]:
        wiring = {"connected": analog != 0} if index == "phase_index" else {}
        return super().exported(analog, index) | wiring

    def leading_phases(self, target: np.ndarray, random: np.ndarray) -> np.ndarray:
        """On each subarray, the phases of the leading left singular vector of its rows."""
        wiring = self.mask
        place = (wiring.cumsum(0) - 1)[wiring]
        blocks = np.zeros((self.chains, place.max() + 1, target.shape[1]), complex)
        blocks[wiring.argmax(1), place] = target
        adjoint = blocks.conj().swapaxes(1, 2)
        if blocks.shape[1] <= blocks.shape[2]:
            vectors = np.linalg.eigh(blocks @ adjoint)[1][..., -1]
        else:
            vectors = (blocks @ np.linalg.eigh(adjoint @ blocks)[1][..., -1:])[..., 0]
        if self.bits:  # a chain's common phase is free, so it turns to suit the alphabet
            points = 2**self.bits
            fit = (np.abs(vectors) * nearest_phases(vectors) ** points).sum(1, keepdims=True)
            vectors = vectors * np.exp(-1j * np.angle(fit) / points)
        return wiring * nearest_phases(vectors[wiring.argmax(1), place], self.bits)[:, None]

    def step(self, target: np.ndarray, digital: np.ndarray, own: object) -> np.ndarray:
        """Antenna n takes the phase nearest to (F_FD F_BBᴴ)[n, m]."""
        return np.where(self.mask, nearest_phases(target.dot(digital.conj().T), self.bits), 0)


class Switched(Subarrays):
    """Each antenna has one phase shifter, and a switch that connects it to any one chain."""

    simpler = "subarray"

    @property
    def switches(self) -> int:
        return self.antennas

    def _check_wiring(self, name: str, connected: np.ndarray) -> None:
        if (connected.sum(-1) != 1).any():
            raise InputError(f"The {name} must give each antenna a phase on one chain, else zero.")

    def step(self, target: np.ndarray, digital: np.ndarray, own: object) -> np.ndarray:
        """Each antenna takes its nearest phase, on the chain where that lowers the error most."""
        pull = target.dot(digital.conj().T)
        phases = nearest_phases(pull, self.bits)
        gains = 2 * (phases.conj() * pull).real - (np.abs(digital) ** 2).sum(1)
        chain = gains.argmax(1)
        # An idle chain would stay idle. It takes the antenna that is served worst, and can fit it.
        for idle in np.flatnonzero(np.bincount(chain, minlength=self.chains) == 0):
            errors = (np.abs(target) ** 2).sum(1) - gains.max(1)
            chain[np.where(np.bincount(chain)[chain] > 1, errors, -np.inf).argmax()] = idle
        return np.where(chain[:, None] == np.arange(self.chains), phases, 0)


NETWORKS: dict[str, type[Network]] = {"full": Network, "subarray": Subarrays, "dynamic": Switched}
network_of = lru_cache(64)(lambda connection, *sizes: NETWORKS[connection](*sizes))
