"""Array responses, and the step from a channel's taps to its subcarriers."""

import numpy as np


def steering(horizontal: np.ndarray, vertical: np.ndarray, antennas: int, rows: int) -> np.ndarray:
    """Compute the response exp(jπ(column · u + row · v)) of a half-wavelength array, (..., N).

    u and v are direction cosines. Antennas are numbered row by row; one row is a linear array.
    """
    row, column = np.divmod(np.arange(antennas), antennas // rows)
    return np.exp(1j * np.pi * (horizontal[..., None] * column + vertical[..., None] * row))


def frequency_response(taps: np.ndarray, subcarriers: int) -> np.ndarray:
    """Turn taps (L, K, N) into subcarriers, h[s] = Σ_ℓ h̄[ℓ] exp(−j2πℓs/S). Late taps alias."""
    folded = np.zeros((subcarriers, *taps.shape[1:]), complex)
    for first in range(0, len(taps), subcarriers):
        folded[: len(taps) - first] += taps[first : first + subcarriers]
    return np.fft.fft(folded, axis=0)
