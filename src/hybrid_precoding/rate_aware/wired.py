"""Anneal max ‖ΠV‖² where each antenna is on one chain.

The columns are then orthogonal, so each adds ‖Vᴴx‖² over its number of antennas.
"""

import numpy as np

from hybrid_precoding.common.compiled import allow_interrupt, kernel
from hybrid_precoding.rate_aware.moves import TABLE
from hybrid_precoding.rate_aware.subspace import add_row, inner
from hybrid_precoding.rate_aware.tuning import TUNING


@kernel("(i8[::1], c16[::1], c16[:, ::1], f8[::1], c16[::1], f8[::1], i8, i8)")
def anneal_wired(
    chain: np.ndarray,
    phase: np.ndarray,
    rows: np.ndarray,
    temperatures: np.ndarray,
    turns: np.ndarray,
    luck: np.ndarray,
    chains: int,
    points: int,
) -> None:
    """Improve each antenna's `phase` in place, for `rows`, the conjugate of V.

    If `points` is not 0, antennas also switch their `chain`, and take the best of so many phases.
    """
    sums, counts = np.zeros((chains, rows.shape[1]), np.complex128), np.zeros(chains)
    for n in range(len(chain)):
        add_row(sums, chain[n], phase[n], rows, n)
        counts[chain[n]] += 1
    move = 0
    for temperature in temperatures:
        allow_interrupt()
        for _, n in np.ndindex(TUNING.linear_sweeps, len(chain)):
            move = move + 1 if move < TABLE - 1 else 0
            m, own, allowed = chain[n], inner(rows, n, rows, n).real, temperature * luck[move]
            rest = inner(sums, m, rows, n) - np.conj(phase[n]) * own
            change = phase[n] * (turns[move] - 1)
            if 2 * (change * rest).real > -allowed * counts[m]:
                add_row(sums, m, change, rows, n)
                phase[n] *= turns[move]
            if not points or chains == 1 or counts[m] == 1:
                continue
            other = (m + 1 + move % (chains - 1)) % chains
            pull = inner(sums, other, rows, n)
            angle = np.rint(-np.angle(pull) * points / (2 * np.pi)) * 2 * np.pi / points
            new = complex(np.cos(angle), np.sin(angle))
            here, there = inner(sums, m, sums, m).real, inner(sums, other, sums, other).real
            gain = (here - own - 2 * (phase[n] * rest).real) / (counts[m] - 1) - here / counts[m]
            gain += (there + own + 2 * (new * pull).real) / (counts[other] + 1)
            if gain - there / max(counts[other], 1) > -temperature * luck[TABLE - 1 - move]:
                add_row(sums, m, -phase[n], rows, n)
                add_row(sums, other, new, rows, n)
                counts[m], counts[other] = counts[m] - 1, counts[other] + 1
                chain[n], phase[n] = other, new
