"""Analog combiners for the baselines that work from the channel."""

import numpy as np

from hybrid_precoding.common.spectra import leading_directions
from hybrid_precoding.model.alphabets import nearest_phases
from hybrid_precoding.model.networks import Network
from hybrid_precoding.model.precoder import Problem, side_by_side
from hybrid_precoding.model.receivers import by_user

SWEEPS = 30


def per_user(rows: np.ndarray, users: int) -> list[np.ndarray]:
    """Give each user's rows with the subcarriers side by side: (S, KR, n) becomes K of (R, Sn)."""
    return [side_by_side(own) for own in by_user(rows, users).swapaxes(0, 1)]


def matched(problem: Problem) -> np.ndarray | None:
    """Co-phase the leading directions of each user's channel; None for digital receivers."""
    system = problem.system
    if (network := system.combiner) is None:
        return None
    rng, found = np.random.default_rng([system.seed, 1]), []
    for target in per_user(problem.channel, system.users):
        random = np.exp(2j * np.pi * rng.random(network.mask.shape))
        found.append(network.rounded(network.leading_phases(target, random)))
    return np.array(found)


def by_elements(network: Network, start: np.ndarray, heard: np.ndarray) -> np.ndarray:
    """Maximise log det(I + XᴴBBᴴX) for B = `heard`, one phase at a time.

    This is Sohrabi and Yu's Algorithm 1. With Y the other columns, column x adds
    xᴴB (I + BᴴYYᴴB)⁻¹ Bᴴx.
    """
    analog, heard = start.copy(), leading_directions(heard, len(heard))
    for _ in range(SWEEPS):
        before = analog.copy()
        for m, connected in enumerate(network.mask.T):
            others = np.delete(analog, m, 1).conj().T @ heard
            load = np.eye(len(others)) + others @ others.conj().T
            solved = heard - heard @ others.conj().T @ np.linalg.lstsq(load, others)[0]
            total = heard.conj().T @ analog[:, m]
            for n in np.flatnonzero(connected):
                total -= heard[n].conj() * analog[n, m]
                if pull := solved[n] @ total:
                    analog[n, m] = nearest_phases(pull, network.bits)
                total += heard[n].conj() * analog[n, m]
        if np.abs(analog - before).max() < 1e-2:
            break
    return analog
