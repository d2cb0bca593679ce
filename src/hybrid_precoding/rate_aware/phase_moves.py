"""Metropolis moves on single phases, scored by the true sum rate with the labels fixed."""

import numpy as np

from hybrid_precoding.common.compiled import helper, hot
from hybrid_precoding.common.small_systems import square
from hybrid_precoding.rate_aware.moves import TABLE
from hybrid_precoding.rate_aware.state import State, cap
from hybrid_precoding.rate_aware.tuning import TUNING

# Changing a phase of column m by δ adds e = δh to entry m of each link's effective channel, a link
# being a subcarrier and a user. Its signal and its interference are then quadratics in e:
# VALUE + 2 Re(e · (REAL + j IMAGINARY)) + |e|² CURVATURE. Real rows let the loops vectorise.
VALUE, REAL, IMAGINARY, CURVATURE = 0, 1, 2, 3
SIGNAL, LEAKAGE = 0, 4


@hot
def _quadratic(terms: np.ndarray, part: int, link: int, e: complex) -> float:
    linear = e.real * terms[part + REAL, link] - e.imag * terms[part + IMAGINARY, link]
    return terms[part + VALUE, link] + 2 * linear + square(e) * terms[part + CURVATURE, link]


@hot
def _advance(terms: np.ndarray, part: int, link: int, e: complex) -> None:
    terms[part + VALUE, link] = _quadratic(terms, part, link, e)
    terms[part + REAL, link] += e.real * terms[part + CURVATURE, link]
    terms[part + IMAGINARY, link] -= e.imag * terms[part + CURVATURE, link]


@hot
def _expand(state: State, m: int, terms: np.ndarray, coupling: np.ndarray) -> None:
    """The links' quadratics, and how column m's labels overlap with each other column's."""
    subcarriers, users, chains = state.labels.shape
    for s in range(subcarriers):
        for other in range(chains):
            overlap = 0j
            for i in range(users):
                overlap += np.conj(state.labels[s, i, other]) * state.labels[s, i, m]
            coupling[other, s] = 0 if other == m else overlap
        for k in range(users):
            link = s * users + k
            for row in range(len(terms)):
                terms[row, link] = 0
            for i in range(users):
                part = SIGNAL if i == k else LEAKAGE
                slope = np.conj(state.received[s, k, i]) * state.labels[s, i, m]
                terms[part + VALUE, link] += square(state.received[s, k, i])
                terms[part + REAL, link] += slope.real
                terms[part + IMAGINARY, link] += slope.imag
                terms[part + CURVATURE, link] += square(state.labels[s, i, m])


@hot
def _growth(terms: np.ndarray, link: int, e: complex, noise: float) -> float:
    """Compute 1 + SINR for a link whose effective channel changes by e."""
    disturbance = abs(_quadratic(terms, LEAKAGE, link, e)) + noise
    return 1 + _quadratic(terms, SIGNAL, link, e) / disturbance


def link_gains(channel: np.ndarray, delayed: np.ndarray) -> np.ndarray:
    """Arrange the channel as (1, N, real and imaginary, links); with delays, one for each chain."""
    gains = channel[..., None] * delayed[:, None] if len(delayed) else channel[..., None]
    links = gains.reshape(-1, *gains.shape[2:]).T
    return np.ascontiguousarray(np.stack([links.real, links.imag], 2))


@helper
def sweep_phases(
    state: State,
    all_gains: np.ndarray,
    noise: np.ndarray,
    strictness: float,
    temperature: float,
    turns: np.ndarray,
    luck: np.ndarray,
    move: int,
) -> None:
    """Visit every phase. `noise` is per link, and `move` is where to start in the tables."""
    analog, power = state.analog, state.power
    subcarriers, users, chains = state.labels.shape
    links = subcarriers * users
    terms, inverse, shift = np.zeros((8, links)), np.zeros(links), np.zeros(links, np.complex128)
    coupling, trial = np.zeros((chains, subcarriers), np.complex128), np.zeros(subcarriers)
    ratios, weighted = np.zeros(links), state.weights.min() < 1
    for m in range(chains):
        _expand(state, m, terms, coupling)
        others, gains = np.dot(np.conj(analog), coupling), all_gains[min(m, len(all_gains) - 1)]
        for s in range(len(state.delayed)):
            for n in range(len(analog)):
                total = 0j
                for other in range(chains):
                    total += (
                        np.conj(analog[n, other] * state.delayed[s, n, other]) * coupling[other, s]
                    )
                others[n, s] = total * state.delayed[s, n, m]
        limit = cap(power, strictness)
        for link in range(links):
            inverse[link], shift[link] = 1 / _growth(terms, link, 0j, limit * noise[link]), 0
        for _ in range(TUNING.phase_sweeps):
            for n in range(len(analog)):
                if analog[n, m] == 0:  # not connected
                    continue
                move = move + 1 if move < TABLE - 1 else 0
                change = analog[n, m] * (turns[move] - 1)
                for s in range(subcarriers):
                    trial[s] = power[s] + 2 * (change * others[n, s]).real
                limit, ratio = cap(trial, strictness), 1.0
                for link in range(links):
                    e = change * complex(gains[n, 0, link], gains[n, 1, link])
                    ratios[link] = _growth(terms, link, e, limit * noise[link]) * inverse[link]
                    ratio *= ratios[link]
                for k in range(users if weighted else 0):
                    ratio *= ratios[k::users].prod() ** (state.weights[k] - 1)
                if ratio > np.exp(-temperature * luck[move]):
                    analog[n, m] *= turns[move]
                    for s in range(subcarriers):
                        power[s] = trial[s]
                    for link in range(links):
                        e = change * complex(gains[n, 0, link], gains[n, 1, link])
                        inverse[link] = 1 / _growth(terms, link, e, limit * noise[link])
                        _advance(terms, SIGNAL, link, e)
                        _advance(terms, LEAKAGE, link, e)
                        shift[link] += e
        for s in range(subcarriers):
            for k in range(users):
                for i in range(users):
                    state.received[s, k, i] += shift[s * users + k] * state.labels[s, i, m]
