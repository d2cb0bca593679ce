"""Other exact decoders. Each is prepared for a problem, untimed, and then called."""

import ctypes
import subprocess
import tempfile
from collections.abc import Callable
from functools import cache, partial
from itertools import product
from pathlib import Path

import numpy as np
from plain_decoder import plain_decode

Prepared = Callable[[], np.ndarray]


def numpy_search(basis: np.ndarray, targets: np.ndarray, alphabet: np.ndarray) -> Prepared | None:
    """All points by one product. Only the list of points is made beforehand."""
    if len(alphabet) ** basis.shape[1] > 2**16:
        return None
    points, real = _points(tuple(alphabet), basis.shape[1]), len(alphabet) == 2
    flat = points.real.copy() if real else points.T.copy().view(float).T.copy()

    def solve() -> np.ndarray:
        conjugate = basis.conj()
        gram, pulls = conjugate.T @ basis, targets.T @ conjugate
        if real:
            energies, pulls = np.einsum("ip,ip->p", flat, gram.real @ flat), pulls.real.copy()
        else:
            energies, pulls = (
                np.einsum("ip,ip->p", points.conj(), gram @ points).real,
                pulls.view(float),
            )
        scores = pulls @ flat
        scores -= energies / 2
        return points[:, scores.argmax(1)]

    return solve


@cache
def _points(alphabet: tuple[complex, ...], size: int) -> np.ndarray:
    return np.array(list(product(alphabet, repeat=size))).T.copy()


def itpp(basis: np.ndarray, targets: np.ndarray, alphabet: np.ndarray) -> Prepared | None:
    """It takes real entries of ±1, so one or two bits. Its QR is done beforehand."""
    if len(alphabet) > 4 or not (library := _itpp()):
        return None
    unit = np.eye(basis.shape[1])
    mixing = unit if len(alphabet) == 2 else np.hstack([unit * (1 + 1j) / 2, unit * (1 - 1j) / 2])
    tall, wanted = (np.vstack([part.real, part.imag]) for part in (basis @ mixing, targets))
    # Its Cholesky step needs full rank. A ridge adds the same cost to every point.
    ridge = 1e-5 * np.linalg.norm(tall) * np.eye(tall.shape[1])
    unitary, upper = np.linalg.qr(np.vstack([tall, ridge]))
    unitary = unitary[: len(tall)]
    upper, rotated = np.ascontiguousarray(upper), np.ascontiguousarray(wanted.T @ unitary)
    found = np.zeros_like(rotated)
    pointers = [ctypes.c_void_p(array.ctypes.data) for array in (upper, rotated, found)]

    def solve() -> np.ndarray:
        if library.decode(len(upper), len(rotated), *pointers):
            raise RuntimeError("IT++ found no point")
        return mixing @ found.T

    return solve


@cache
def _itpp() -> ctypes.CDLL | None:
    with tempfile.TemporaryDirectory() as folder:
        source, built = Path(__file__).with_name("itpp_decoder.cpp"), f"{folder}/itpp.so"
        try:
            subprocess.run(
                ["g++", "-O3", "-shared", "-fPIC", source, "-litpp", "-o", built], check=True
            )
        except (OSError, subprocess.CalledProcessError):
            print("IT++ is left out; for it, install g++ and libitpp-dev.")
            return None
        return ctypes.CDLL(built)


def textbook(basis: np.ndarray, targets: np.ndarray, alphabet: np.ndarray) -> Prepared | None:
    """Left out where its search of a singular basis would take minutes."""
    if len(alphabet) ** basis.shape[1] > 2**16 and np.linalg.matrix_rank(basis) < basis.shape[1]:
        return None
    return partial(plain_decode, basis, targets, alphabet)


PEERS = {"NumPy, all points": numpy_search, "IT++": itpp, "Textbook, compiled": textbook}
