"""Solve least-squares problems through their small Gram matrices."""

import numpy as np

from hybrid_precoding.common.compiled import kernel
from hybrid_precoding.common.small_systems import solve_in_place
from hybrid_precoding.common.spectra import whitener


def least_squares(matrix: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Solve matrix · x ≈ targets with the least norm, whatever the matrix's rank."""
    adjoint = matrix.conj().T
    solution = adjoint.dot(targets)
    if _solve_if_regular(adjoint.dot(matrix), solution):
        return solution
    root = whitener(matrix)
    return root @ ((matrix @ root).conj().T @ targets)


@kernel("(c16[:, ::1], c16[:, ::1])")
def _solve_if_regular(gram: np.ndarray, right: np.ndarray) -> bool:
    trace = 0.0
    for i in range(len(gram)):
        trace += gram[i, i].real
    solve_in_place(gram, right)
    regular = True
    for i in range(len(gram)):
        regular &= gram[i, i].real > 1e-7 * trace
    return regular
