"""The best digital precoder for given phases, and how its rate changes with them."""

from typing import NamedTuple

import numpy as np

from hybrid_precoding.fully_digital.target import optimise
from hybrid_precoding.hybrid.linear import whitener
from hybrid_precoding.model.precoder import Precoder, Problem, side_by_side
from hybrid_precoding.model.rates import subcarrier_power, unit_gain
from hybrid_precoding.model.receivers import adjoint, combined, mmse


class Fit(NamedTuple):
    """The rate is in nats over all subcarriers. It grows as ‖ΠV‖², with V the `directions`."""

    precoder: Precoder
    rate: float
    directions: np.ndarray

    @property
    def analog(self) -> np.ndarray:
        return np.asarray(self.precoder.analog)


def fit_digital(problem: Problem, analog: np.ndarray, combiner: np.ndarray | None = None) -> Fit:
    """WMMSE on the effective channel HQ, for Q an orthonormal basis of the phases' span."""
    channel, root = combined(problem.channel, combiner), whitener(analog)
    effective = channel @ (analog @ root)
    solution = optimise(effective, problem.system, problem.solver)
    weights = solution.precoder(effective).digital
    digital = root @ weights
    digital *= unit_gain(subcarrier_power(analog @ digital))[:, None, None]
    rate, multiplier = _rate_and_multiplier(effective @ weights, problem.system.users)
    beams = adjoint(channel) @ solution.coefficients
    directions = side_by_side(beams * np.sqrt(multiplier)[:, None, None])
    return Fit(Precoder(analog, digital, combiner=combiner), rate, directions)


def _rate_and_multiplier(received: np.ndarray, users: int) -> tuple[float, np.ndarray]:
    """The sum rate, and each subcarrier's price μ of power."""
    if received.shape[1] > users:
        vectors, weights = mmse(received, users)
        multiplier = np.abs((vectors @ weights * vectors.conj()).sum((1, 2, 3)))
        return np.linalg.slogdet(weights)[1].sum(), multiplier
    power = np.abs(received) ** 2
    signal, total = power.diagonal(0, 1, 2), power.sum(-1) + 1
    disturbance = np.maximum(total - signal, 1)
    return np.log1p(signal / disturbance).sum(), (signal / (disturbance * total)).sum(-1)


def best_of(*fits: Fit) -> Fit:
    return max(fits, key=lambda fit: fit.rate)
