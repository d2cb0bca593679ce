"""Anneal the phases on the sum rate itself, through the dual uplink.

Users who send at fixed powers p to MMSE receivers behind the phases' span reach

    R = −Σ_s Σ_k log [(I + G_s Π G_sᴴ)⁻¹]_kk,    G_s = diag(√p_s) H_s,

and by duality so does the downlink. Let Q project off the other columns, Y = GQ, and A be that
inverse without column x. Then x lowers its diagonal by |AYx|² / (‖Qx‖² + xᴴYᴴAYx).
"""

from typing import NamedTuple

import numpy as np

from hybrid_precoding.common.compiled import allow_interrupt, helper, hot, kernel
from hybrid_precoding.common.small_systems import solve_in_place
from hybrid_precoding.rate_aware.moves import TABLE
from hybrid_precoding.rate_aware.subspace import DEPENDENT, add_row, basis_without, inner


class Column(NamedTuple):
    """Subcarriers come last, and real and imaginary parts lie apart, so that loops vectorise."""

    novel: np.ndarray  # Y, (N, 2, K, S)
    filtered: np.ndarray  # AY, likewise
    own: np.ndarray  # the diagonal of YᴴAY, (N, S)
    diagonal: np.ndarray  # of A, (K, S)
    heard: np.ndarray  # AYx, (2, K, S)
    growth: np.ndarray  # 1 + SINR, (K, S)
    sums: np.ndarray  # xᴴYᴴAYx, its value in a trial, and scratch, (4, S)


@helper
def _prepare(column: Column, gains: np.ndarray, basis: np.ndarray, phases: np.ndarray) -> None:
    users, subcarriers = column.diagonal.shape
    others = np.dot(gains, basis.T)
    novel, adjoint = np.dot(others, np.conj(basis)), np.conj(others)
    for link, n in np.ndindex(novel.shape):
        novel[link, n] = gains[link, n] - novel[link, n]
    inverse = np.zeros((users, users), np.complex128)
    for s in range(subcarriers):
        rows = slice(s * users, (s + 1) * users)
        matrix = np.dot(others[rows], adjoint[rows].T)
        for k in range(users):
            matrix[k, k] = 1 + matrix[k, k].real * (1 + 1e-14)
            for i in range(users):
                inverse[k, i] = k == i
        solve_in_place(matrix, inverse)
        filtered, load = np.dot(inverse, novel[rows]), 0.0
        for k in range(users):
            heard = plain = 0j
            for n in range(len(phases)):
                y, z = novel[s * users + k, n], filtered[k, n]
                column.novel[n, 0, k, s], column.novel[n, 1, k, s] = y.real, y.imag
                column.filtered[n, 0, k, s], column.filtered[n, 1, k, s] = z.real, z.imag
                column.own[n, s] = (column.own[n, s] if k else 0) + (np.conj(y) * z).real
                heard, plain = heard + z * phases[n], plain + y * phases[n]
            column.heard[0, k, s], column.heard[1, k, s] = heard.real, heard.imag
            column.diagonal[k, s], load = inverse[k, k].real, load + (np.conj(plain) * heard).real
        column.sums[0, s] = load


@hot
def _loss(column: Column, n: int, change: complex, length: float) -> float:
    """exp(−ΔR), if phase n changes so, and ‖Qx‖² becomes `length`."""
    (users, subcarriers), a, b = column.diagonal.shape, change.real, change.imag
    novel, filtered, heard, sums = column.novel, column.filtered, column.heard, column.sums
    for s in range(subcarriers):
        sums[1, s] = sums[0, s] + (a * a + b * b) * column.own[n, s]
    for k in range(users):
        for s in range(subcarriers):
            real = a * novel[n, 0, k, s] - b * novel[n, 1, k, s]
            imaginary = a * novel[n, 1, k, s] + b * novel[n, 0, k, s]
            sums[1, s] += 2 * (real * heard[0, k, s] + imaginary * heard[1, k, s])
    for s in range(subcarriers):
        sums[2, s] = 1 / (length + sums[1, s])
    loss = 1.0
    for k in range(users):
        for s in range(subcarriers):
            real = heard[0, k, s] + a * filtered[n, 0, k, s] - b * filtered[n, 1, k, s]
            imaginary = heard[1, k, s] + a * filtered[n, 1, k, s] + b * filtered[n, 0, k, s]
            error = column.diagonal[k, s] - (real * real + imaginary * imaginary) * sums[2, s]
            loss *= abs(error) * column.growth[k, s]
    return loss


@hot
def _accept(column: Column, n: int, change: complex) -> None:
    """The trial that `_loss` has just scored."""
    (users, subcarriers), a, b = column.diagonal.shape, change.real, change.imag
    filtered, heard, sums = column.filtered, column.heard, column.sums
    for k in range(users):
        for s in range(subcarriers):
            heard[0, k, s] += a * filtered[n, 0, k, s] - b * filtered[n, 1, k, s]
            heard[1, k, s] += a * filtered[n, 1, k, s] + b * filtered[n, 0, k, s]
            error = column.diagonal[k, s] - (heard[0, k, s] ** 2 + heard[1, k, s] ** 2) * sums[2, s]
            column.growth[k, s] = 1 / abs(error)
    for s in range(subcarriers):
        sums[0, s] = sums[1, s]


@kernel("(c16[:, ::1], c16[:, :, ::1], f8[::1], c16[::1], f8[::1], i8)")
def anneal_rate(
    columns: np.ndarray,
    channel: np.ndarray,
    temperatures: np.ndarray,
    turns: np.ndarray,
    luck: np.ndarray,
    sweeps: int,
) -> None:
    """Improve `columns`, F_RFᵀ, in place, for G of shape (S, K, N). Zeros stay zeros."""
    subcarriers, users, antennas = channel.shape
    large, small = np.zeros((2, antennas, 2, users, subcarriers)), np.zeros((4, users, subcarriers))
    own, sums = np.zeros((antennas, subcarriers)), np.zeros((4, subcarriers))
    column = Column(large[0], large[1], own, small[0], small[1:3], small[3], sums)
    gains, move, least = channel.reshape(-1, antennas), 0, DEPENDENT * antennas
    for temperature in temperatures:
        for m in range(len(columns)):
            allow_interrupt()
            basis = basis_without(columns, m)
            known = np.conj(basis).T.copy()
            shared = np.dot(columns[m : m + 1], known)
            length = inner(columns, m, columns, m).real - inner(shared, 0, shared, 0).real
            _prepare(column, gains, basis, columns[m])
            _loss(column, 0, 0j, max(length, least))
            _accept(column, 0, 0j)
            for _, n in np.ndindex(sweeps, antennas):
                move = move + 1 if move < TABLE - 1 else 0
                change = columns[m, n] * (turns[move] - 1)
                if change == 0:
                    continue
                less = (np.conj(change) * change * inner(known, n, known, n)).real
                trial = length - less - 2 * (change * inner(shared, 0, known, n)).real
                if (
                    trial > least
                    and np.log(_loss(column, n, change, trial)) < temperature * luck[move]
                ):
                    _accept(column, n, change)
                    add_row(shared, 0, change, known, n)
                    columns[m, n], length = columns[m, n] * turns[move], trial
