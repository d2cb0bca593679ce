"""The exact analog step where each antenna is on one chain, so that antennas do not interact."""

import numpy as np

from hybrid_precoding.model.alphabets import nearest_phases
from hybrid_precoding.model.precoder import Problem
from hybrid_precoding.model.wiring import subarrays


def step(problem: Problem, analog: np.ndarray, digital: np.ndarray, run: object) -> np.ndarray:
    """Antenna n takes the phase nearest to (F_FD F_BBᴴ)[n, m], and with switches the best m."""
    pull = problem.target.dot(digital.conj().T)
    phases = nearest_phases(pull, problem.system.phase_bits)
    if problem.system.connection == "subarray":
        return np.where(analog != 0, phases, 0)
    gains = 2 * (phases.conj() * pull).real - (np.abs(digital) ** 2).sum(1)
    chain, chains = gains.argmax(1), np.arange(len(digital))
    # An idle chain would stay idle. It takes the antenna that is served worst, and can fit it.
    for idle in np.flatnonzero(np.bincount(chain, minlength=len(chains)) == 0):
        errors = (np.abs(problem.target) ** 2).sum(1) - gains.max(1)
        chain[np.where(np.bincount(chain)[chain] > 1, errors, -np.inf).argmax()] = idle
    return np.where(chain[:, None] == chains, phases, 0)


def leading_phases(problem: Problem) -> np.ndarray:
    """On each subarray, the phases of the leading left singular vector of its rows of F_FD."""
    system, target = problem.system, problem.target
    wiring = subarrays(system.antennas, system.rf_chains)
    place = (wiring.cumsum(0) - 1)[wiring]
    blocks = np.zeros((system.rf_chains, place.max() + 1, target.shape[1]), complex)
    blocks[wiring.argmax(1), place] = target
    adjoint = blocks.conj().swapaxes(1, 2)
    if blocks.shape[1] <= blocks.shape[2]:
        vectors = np.linalg.eigh(blocks @ adjoint)[1][..., -1]
    else:
        vectors = (blocks @ np.linalg.eigh(adjoint @ blocks)[1][..., -1:])[..., 0]
    if system.phase_bits:  # a chain's common phase is free, so it turns to suit the alphabet
        points = 2**system.phase_bits
        fit = (np.abs(vectors) * nearest_phases(vectors) ** points).sum(1, keepdims=True)
        vectors = vectors * np.exp(-1j * np.angle(fit) / points)
    return wiring * nearest_phases(vectors[wiring.argmax(1), place], system.phase_bits)[:, None]
