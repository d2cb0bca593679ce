"""Measure, from a file's own numbers, what each of its axes behaves like.

Along antennas, a link's spectrum peaks at its angles. Along subcarriers it peaks just after
delay 0, for every link alike. Along draws and users it is flat, and the others' peaks move.
"""

from math import prod
from typing import NamedTuple

import numpy as np

from hybrid_precoding.files.formats.variable import Variable

WEAK = 0.35  # a sign below this counts as none
LONG = 6  # entries of an axis
SAMPLE, MEMBERS = 2**18, 400  # numbers that are looked at, and arrays of a stack


class Signs(NamedTuple):
    """What one axis shows, each from 0 to 1."""

    within: float  # it runs within one link, as antennas and subcarriers do
    delays: float  # its spectrum lies where delays would


def sample_of(variable: Variable, part: int | None) -> np.ndarray:
    """Read the start of each axis as complex numbers. The axis `part` is left with length 1."""
    sizes, stars = list(variable.shape), variable.stars
    while prod(sizes[:stars]) > MEMBERS:
        sizes[sizes.index(max(sizes[:stars]))] = -(-max(sizes[:stars]) // 2)
    while prod(sizes) > SAMPLE:
        sizes[sizes.index(max(sizes))] = -(-max(sizes) // 2)
    values = np.nan_to_num(
        np.array(variable.read(tuple(map(slice, sizes))), complex), posinf=0, neginf=0
    )
    values /= np.abs(values).max() or 1
    if part is not None:
        values = values.take([0], part) + 1j * values.take([-1], part)
    return values


def signs_of(values: np.ndarray) -> dict[int, Signs]:
    """Measure each axis that is longer than 1."""
    axes = [axis for axis, length in enumerate(values.shape) if length > 1]
    spectra = {axis: _spectra(values, axis) for axis in axes}
    peaked = {axis: _peaked(spectra[axis], axis) for axis in axes}
    early = {axis: _early(spectra[axis], axis) for axis in axes}
    # Only a long axis with clear peaks can show whether they stay along another.
    telling = [axis for axis in axes if values.shape[axis] >= LONG and peaked[axis] > 0.3]
    found = {}
    for axis in axes:
        kept = [_kept_along(spectra[own], own, axis, early[own]) for own in telling if own != axis]
        trusted = values.shape[axis] >= LONG or not kept
        within = max([peaked[axis] * trusted, *kept])
        link = tuple(
            own for own in axes if own != axis and (own in telling or values.shape[own] >= 16)
        )
        found[axis] = Signs(
            within * (trusted or not _gains_differ(values, link, axis)), early[axis]
        )
    return found


def _gains_differ(values: np.ndarray, link: tuple[int, ...], axis: int) -> bool:
    """Tell whether neighbours along `axis` differ by 3 dB, which one user's antennas do not."""
    gains = np.log2((np.abs(values) ** 2).sum(link, keepdims=True) + 1e-200)
    return bool(np.median(np.abs(np.diff(gains, axis=axis))) > 1)


def _spectra(values: np.ndarray, axis: int) -> np.ndarray:
    """Compute the power spectra along an axis, each with a sum of 1 unless it is empty."""
    power = np.abs(np.fft.ifft(values, 2 * values.shape[axis], axis)) ** 2
    return power / np.maximum(power.sum(axis, keepdims=True), 1e-200)


def _beyond_chance(excess: float, chance: float, full: float) -> float:
    share = min((excess - 3 * chance) / full, 1)
    return float(share) if share > WEAK else 0.0


def _peaked(spectra: np.ndarray, axis: int) -> float:
    """Place the spectra's peakedness between that of independent entries and of one plane wave."""
    length, squares = spectra.shape[axis] / 2, (spectra**2).sum(axis)
    if not (alive := np.count_nonzero(squares)):
        return 0.0
    noise, wave = 2 * length / (length + 1), (2 * length**2 + 1) / (3 * length)
    share = (2 * length * np.median(squares[squares > 0]) - noise) / (wave - noise)
    return _beyond_chance(share, 1 / (length - 1) / np.sqrt(alive), min(0.5, 2 / length))


def _kept_along(spectra: np.ndarray, own: int, axis: int, early: float) -> float:
    """Correlate neighbours along `axis` in what is peculiar to their spectra along `own`."""
    others = tuple(other for other in range(spectra.ndim) if other != own)
    alive = spectra.any(own, keepdims=True)
    usual = spectra.sum(others, keepdims=True) / max(alive.sum(), 1)
    if early < 0.7:  # all links have the same delays, but only roughly the same angles
        lags = np.fft.rfft(usual, axis=own)
        usual = np.fft.irfft(lags.take(range(3), own), usual.shape[own], own)
    peculiar = (spectra - usual) * alive
    first, second = (np.moveaxis(peculiar, axis, 0)[part] for part in (np.s_[:-1], np.s_[1:]))
    correlation = np.vdot(first, second) / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-12)
    return _beyond_chance(correlation - 0.1, 2 / np.sqrt(first.size), 0.3)


def _early(spectra: np.ndarray, axis: int) -> float:
    """Measure how much of all power lies in the first third of the delays, beyond its share."""
    mean = spectra.mean(tuple(other for other in range(spectra.ndim) if other != axis))
    early = np.fft.fftfreq(len(mean)) + 1.5 / len(mean)
    window = (early >= 0) & (early < 1 / 3 + 1.5 / len(mean))
    share = mean[window].sum() / (mean.sum() or 1)
    return float(np.clip(1.3 * (share - window.mean()) / (1 - window.mean()), 0, 1))
