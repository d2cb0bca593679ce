"""Least squares over a finite alphabet, solved exactly."""

import numpy as np
from numpy.typing import ArrayLike

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.search.alphabet import Alphabet, analyse
from hybrid_precoding.search.factor import factor
from hybrid_precoding.search.tree import search

UNLIMITED = 2**62


class Decoder:
    """Minimises xᴴGx − 2 Re zᴴx over the alphabet, for many z and one factorisation of G.

    A search that passes `budget` nodes returns its best point so far and clears `exact`; later
    searches then get a hundredth of the budget.
    """

    def __init__(
        self, gram: np.ndarray, alphabet: Alphabet, budget: int = UNLIMITED, exact: bool = True
    ) -> None:
        self.alphabet, self.budget, self.exact = alphabet, budget, exact
        if alphabet.shape == "line":
            gram = gram.real.copy()
        elif alphabet.shape == "square":
            # Real and imaginary parts interleave, as they do in memory.
            rows = np.empty((len(gram), 2, len(gram)), complex)
            rows[:, 0] = gram.T
            rows[:, 1] = 1j * gram.T
            gram = rows.view(float).reshape(2 * len(gram), -1)
        self.factors = factor(gram, alphabet.ridge)

    def solve(self, correlations: np.ndarray) -> np.ndarray:
        """Rows z, (T, M) -> rows x, (T, M)."""
        alphabet = self.alphabet
        rows = np.ascontiguousarray(correlations.real if alphabet.shape == "line" else correlations)
        if alphabet.shape == "square":
            rows = rows.view(float)
        indices, self.exact = search(*self.factors, rows, alphabet.points, self.budget, self.exact)
        if alphabet.shape == "square":
            return alphabet.values[indices[:, ::2], indices[:, 1::2]]
        return alphabet.values.take(indices)


def sphere_decode(basis: ArrayLike, targets: ArrayLike, alphabet: ArrayLike) -> np.ndarray:
    """Least squares over a finite alphabet. The worst case is exponential; Ctrl-C stops it.

        x = argmin ‖a − basis x‖² over x in alphabet^M, exactly, for each column a of `targets`

    basis: (R, M), of any rank.
    targets: (R, T), in the unit of `basis` times `alphabet`.
    alphabet: (L,), real or complex.
    Returns (M, T) alphabet values.
    """
    basis, targets = np.asarray(basis, complex), np.asarray(targets, complex)
    alphabet = np.asarray(alphabet)
    if basis.ndim != 2 or targets.ndim != 2 or len(basis) != len(targets) or not basis.shape[1]:
        raise InputError(
            "sphere_decode needs a basis of shape (R, M) and targets of shape (R, T), "
            f"not {basis.shape} and {targets.shape}."
        )
    if alphabet.ndim != 1 or not alphabet.size:
        raise InputError(f"The alphabet must list at least one value, not shape {alphabet.shape}.")
    if not (1e-100 < _energy(basis) < 1e100 and _energy(targets) + _energy(alphabet) < 1e100):
        if not all(np.isfinite(array).all() for array in (basis, targets, alphabet)):
            raise InputError("The basis, targets or alphabet hold NaN or infinity.")
        scale = np.abs(basis).max(initial=0) or 1  # squares would leave the floating-point range
        basis, targets = basis / scale, targets / scale
    conjugate = basis.conj()
    found = Decoder(conjugate.T.dot(basis), analyse(alphabet)).solve(targets.T.dot(conjugate)).T
    return found if alphabet.dtype.kind == "c" else found.real


def _energy(array: np.ndarray) -> float:
    flat = array.ravel("K")
    return np.vdot(flat, flat).real
