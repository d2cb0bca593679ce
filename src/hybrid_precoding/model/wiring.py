"""Which antennas a chain reaches. An analog matrix is zero where there is no connection."""

import numpy as np

from hybrid_precoding.model.alphabets import nearest_phases

CONNECTIONS = ("full", "subarray", "dynamic")


def subarrays(antennas: int, chains: int) -> np.ndarray:
    """(N, M), true where antenna n is wired to chain ⌊nM/N⌋."""
    return (np.arange(antennas) * chains // antennas)[:, None] == np.arange(chains)


def rounded(analog: np.ndarray, bits: int | None, connection: str) -> np.ndarray:
    """The nearest phases, on the connections that `analog` has."""
    phases = nearest_phases(analog, bits)
    return phases if connection == "full" else np.where(analog != 0, phases, 0)
