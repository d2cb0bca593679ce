"""Channels from users' files."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from math import log10
from pathlib import Path

import numpy as np

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.common.numbers import check_ranges
from hybrid_precoding.files.axes import ORDER, choose, parse_axes
from hybrid_precoding.files.formats.detect import list_variables
from hybrid_precoding.files.formats.variable import Variable, check_loadable

ALL = slice(None)


def load_channels(
    path: str | os.PathLike[str],
    axes: str | Sequence[str] | None = None,
    *,
    variable: str | None = None,
    conjugate: bool = False,
    gain_db: float = 0.0,
) -> np.ndarray:
    """Read `.npy`, `.npz`, `.mat`, HDF5 or CSV into a complex array (draws, S, K, N).

    path: the file.
    axes: the array's axes in the order that your own program shows them, from `draw`, `user`,
        `antenna`, `subcarrier` and `_` (length 1); or the preset `sionna` or `deepmimo`.
    variable: the array's name, where the file holds several that fit.
    conjugate: the file follows y = hᴴx; we use y = hᵀx.
    gain_db: added to every channel, such as −105 for normalised channels without path loss.
    """
    file = ChannelFile(FileOptions(os.fspath(path), axes, variable, conjugate, gain_db))
    return file.read() if "receive_antenna" in file.axes else file.read()[:, :, :, 0]


@dataclass(frozen=True)
class FileOptions:
    """The arguments of `load_channels`, which are also the keys of `model: file`."""

    path: str
    axes: str | Sequence[str] | None = None
    variable: str | None = None
    conjugate: bool = False
    gain_db: float = 0.0

    def __post_init__(self) -> None:
        check_ranges(self, {"gain_db": (-400, 400)})

    def facts(self, scale: float = 1.0) -> dict[str, float]:
        """What turns the file's array into the channel, if that was scaled once more."""
        return {"gain_db": self.gain_db + 20 * log10(scale), "conjugate": self.conjugate}


class ChannelFile:
    """An open file, read in parts. `shape` is (draws, S, K, R, N)."""

    def __init__(self, options: FileOptions) -> None:
        self.path, self.options = Path(options.path).expanduser(), options
        self.variables: list[Variable] = []
        with self.explaining():
            self.variables = list_variables(self.path)
            self.axes = parse_axes(options.axes)
            self.variable = choose(self.variables, self.axes, options.variable)
        lengths = dict(zip(self.axes, self.variable.shape, strict=False))
        self.shape = tuple(lengths.get(name, 1) for name in ORDER)

    def read(self, draws: slice = ALL, users: slice = ALL) -> np.ndarray:
        parts = (draws, ALL, users, ALL, ALL)
        spans = [range(length)[part] for length, part in zip(self.shape, parts, strict=True)]
        stored = (self.axes + ["_"] * len(self.variable.shape))[: len(self.variable.shape)]
        with self.explaining():
            shape = tuple(map(len, spans))
            check_loadable(shape, "a study reads such a file in shards")
            values = self.variable.read(
                tuple(parts[ORDER.index(name)] if name in ORDER else ALL for name in stored)
            )
            order = np.argsort([(*ORDER, "_").index(name) for name in stored])
            values = np.array(values.transpose(order), complex, order="C").reshape(shape)
            if not np.isfinite(values).all():
                first = np.unravel_index(np.isfinite(values).argmin(), shape)
                where = (
                    f"{n} {span[i]}"
                    for n, span, i in zip(ORDER, spans, first, strict=True)
                    if n in self.axes
                )
                raise InputError(
                    f"there is NaN or infinity at {', '.join(where)}, counting from 0; "
                    "mend or remove those entries."
                )
        values *= 10 ** (self.options.gain_db / 20)
        return np.conj(values, out=values) if self.options.conjugate else values

    def require_draws(self, draws: int) -> None:
        with self.explaining():
            if draws > self.shape[0]:
                raise InputError(
                    f"{draws:,} draws were asked for but it has {self.shape[0]:,}; "
                    "lower draws, or check the axes."
                )

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Give any failure the file's name, a cause and what the file holds."""
        try:
            yield
        except Exception as error:  # each library has its own errors for a damaged file
            if isinstance(error, InputError):
                cause = str(error)
            elif isinstance(error, FileNotFoundError | IsADirectoryError | PermissionError):
                cause = f"{error.strerror}; check the path."
            else:
                cause = f"it is truncated or damaged ({error}); copy or save it again."
            listed = ", ".join(map(str, self.variables[:20]))
            holds = f" It holds {listed}." if listed else ""
            raise InputError(f"Cannot use {self.path}: {cause}{holds}") from None


def snr_warning(snr: float) -> str | None:
    """A warning if a typical user's matched-filter SNR, which is linear, suggests wrong units."""
    if 1e-3 <= snr <= 1e9:
        return None
    advice = (
        "if the channels are normalised, give the path loss as gain_db, such as -105"
        if snr > 1
        else "check the channels' units, gain_db, the power and the noise; with snr_db, normalise"
    )
    return f"The SNR of {10 * np.log10(max(snr, 1e-99)):.0f} dB is implausible: {advice}."


def typical_gain(energies: np.ndarray) -> float:
    """The median of ‖h‖² over the users that have a channel."""
    return float(np.median(energies[energies > 0])) if energies.any() else 0.0
