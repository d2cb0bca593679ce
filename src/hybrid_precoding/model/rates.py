"""Rates and powers."""

import numpy as np
from numpy.typing import ArrayLike

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.common.numbers import positive


def user_rates(channel: np.ndarray, matrix: np.ndarray, noise: float = 1.0) -> np.ndarray:
    """Each user's rate in bit/s/Hz, mean over subcarriers: (..., K)."""
    received = np.abs(channel @ matrix) ** 2
    own = np.eye(received.shape[-1], dtype=bool)
    interference = np.where(own, 0, received).sum(-1)
    return np.log1p(received[..., own] / (interference + noise)).mean(-2) / np.log(2)


def sum_rate(channel: ArrayLike, matrix: ArrayLike, noise: float = 1.0) -> np.ndarray:
    """The sum rate in bit/s/Hz, mean over subcarriers.

    R = (1/S) Σ_s Σ_k log₂(1 + |h_kᵀ f_k|² / (Σ_{i≠k} |h_kᵀ f_i|² + N₀))

    channel: (..., S, K, N). matrix: (..., S, N, K). noise: N₀ per subcarrier, linear.
    Returns one number per leading index; a scalar if there are none.
    """
    channel, matrix = np.asarray(channel, complex), np.asarray(matrix, complex)
    if channel.ndim < 3 or matrix.shape[-3:] != channel.swapaxes(-1, -2).shape[-3:]:
        raise InputError(
            "sum_rate needs a channel of shape (S, K, N) and a matrix of shape (S, N, K), "
            f"not {channel.shape} and {matrix.shape}."
        )
    return user_rates(channel, matrix, positive("noise", noise)).sum(-1)


def subcarrier_power(matrix: np.ndarray) -> np.ndarray:
    """(..., S, N, K) -> (..., S)."""
    return (matrix.real**2 + matrix.imag**2).sum((-2, -1))


def unit_gain(power: np.ndarray) -> np.ndarray:
    """The amplitude gain that brings `power` to 1; silence stays silent."""
    return 1 / np.sqrt(np.where(power > 1e-200, power, 1.0))


def relative_error(target: np.ndarray, approximation: np.ndarray) -> float:
    """‖target − approximation‖² / ‖target‖², or the plain square for a zero target."""
    residual = target - approximation
    return float(np.vdot(residual, residual).real / (np.vdot(target, target).real or 1.0))
