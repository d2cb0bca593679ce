"""The best digital precoder for given phases, and how its rate changes with them."""

from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from hybrid_precoding.common.spectra import whitener
from hybrid_precoding.fully_digital.target import optimise
from hybrid_precoding.model.precoder import Precoder, Problem, side_by_side
from hybrid_precoding.model.rates import subcarrier_power, unit_gain, user_rates
from hybrid_precoding.model.receivers import adjoint, as_streams, by_user, combined, mmse, stacked


class Fit(NamedTuple):
    """A precoder, its rate in nats over all subcarriers, and the directions it should span."""

    precoder: Precoder
    rate: float
    directions: np.ndarray

    @property
    def analog(self) -> np.ndarray:
        return np.asarray(self.precoder.analog)


def fit_digital(problem: Problem, analog: np.ndarray, combiner: np.ndarray | None = None) -> Fit:
    """Find the best digital precoder for given phases, by WMMSE on the channel through them."""
    channel, root = combined(problem.channel, combiner), whitener(analog)
    effective = channel @ (analog @ root)
    solution = optimise(effective, problem.system, problem.solver, thorough=False)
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


def stream_channel(problem: Problem, precoder: Precoder) -> np.ndarray:
    """The channel of each stream behind its MMSE receiver, as if it were a one-antenna user."""
    channel, users = combined(problem.channel, precoder.combiner), problem.system.users
    if channel.shape[1] > users:
        channel = as_streams(channel, mmse(channel @ precoder.matrix, users).vectors)
    return np.ascontiguousarray(channel)


def dual_uplink(problem: Problem, precoder: Precoder) -> tuple[np.ndarray, float]:
    """Scale each stream's channel by its power in the dual uplink; also give Σ SINR/(1 + SINR)."""
    channel, users = combined(problem.channel, precoder.combiner), problem.system.users
    matrix = precoder.matrix
    if channel.shape[1] > users:  # turned so that a user's streams do not disturb each other
        vectors, weights = mmse(channel @ matrix, users)
        growth, turn = np.linalg.eigh(weights)
        channel = stacked(adjoint(vectors @ turn) @ by_user(channel, users))
        growth, size = stacked(growth[..., None]), stacked(norm(vectors @ turn, axis=2)[..., None])
    else:
        power = np.abs(channel @ matrix) ** 2
        signal, total = power.diagonal(0, 1, 2)[..., None], power.sum(-1, keepdims=True) + 1
        growth, size = total / np.maximum(total - signal, 1), np.sqrt(signal) / total
        channel = channel * size
    growth = np.maximum(growth, 1)
    price = np.maximum((growth * size**2).sum(1, keepdims=True), 1e-290)
    return np.ascontiguousarray(channel * np.sqrt(growth / price)), float((1 - 1 / growth).sum())


def best_of(*fits: Fit) -> Fit:
    return max(fits, key=lambda fit: fit.rate)


def rate_of(problem: Problem, precoder: Precoder) -> float:
    users = problem.system.users
    return user_rates(problem.channel, precoder.matrix, users, precoder.combiner).sum()


def better(problem: Problem, *precoders: Precoder) -> Precoder:
    """Pick the precoder of highest rate; the first, in a tie."""
    return max(precoders, key=lambda precoder: rate_of(problem, precoder))
