"""Channels from users' files."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import numpy as np

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.files.advising import advice
from hybrid_precoding.files.arranging import paths
from hybrid_precoding.files.arranging.axes import ALL, ORDER, Labelled, misfit, parse_axes
from hybrid_precoding.files.arranging.catalogue import Catalogue
from hybrid_precoding.files.arranging.presets import preset_of, with_defaults
from hybrid_precoding.files.arranging.selection import check_even, select
from hybrid_precoding.files.formats.variable import check_loadable
from hybrid_precoding.files.options import DELAY_UNITS, FileOptions, Grid

SAMPLE = 2**18  # numbers that are looked at to tell paths from subcarriers


class ChannelFile:
    """An open file, read in parts. `shape` is (draws, S, K, R, N). Paths need a `grid`."""

    def __init__(
        self, options: FileOptions, grid: Grid | None = None, listed: Catalogue | None = None
    ) -> None:
        self.path, self.grid = Path(options.path).expanduser(), grid
        self.delays: Labelled | None = None
        with self.explaining():
            needed = [*options.variables, options.delays or ""] if options.variable else []
            self.catalogue = listed or Catalogue(self.path, needed)
            self.options = with_defaults(options, self.catalogue)
            self.gains = select(self.catalogue, self.options)
            self.axes, lengths = self.gains.names, {n: self.gains.length(n) for n in ORDER}
            if "path" in self.axes or self.options.delays:
                self.delays = self._find_delays()
                lengths["subcarrier"] = self._require_grid().subcarriers
            check_even(self.gains)
            self._doubt = self._check_real()
        self.shape = tuple(lengths.values())

    def _find_delays(self) -> Labelled:
        options, gains = self.options, self.gains
        if not options.delays:
            name = advice.delays_for(self.catalogue, gains) or "tau"
            raise InputError(f"paths need their delays; add {advice.block(delays=name)}.")
        if "path" not in self.axes or gains.length("subcarrier") > 1 or options.fft_size:
            raise InputError("delays go with an axis named path, and no subcarrier or fft_size.")
        delays = self.catalogue.get(options.delays)
        if not delays.usable or delays.is_complex:
            raise InputError(f"{delays} cannot be delays, which are real numbers; name others.")
        typed = options.delay_axes
        ways = [parse_axes(typed)] if typed else paths.delay_axes(gains, delays)
        if len(ways) != 1 or misfit(delays, ways[0]):
            ways = [] if typed else ways
            fix = " or ".join(advice.block(delay_axes=" ".join(way)) for way in ways)
            raise InputError(
                f"it is unclear how {delays} lines up with {gains.variable}; name its axes with "
                f"{fix or 'delay_axes, or check that these are their delays'}."
            )
        found = Labelled(delays, ways[0])
        for name in (*ORDER, "path", "part"):
            allowed = {gains.length(name)} if name == "path" else {1, gains.length(name)}
            if found.length(name) not in allowed or (name == "part" and name in found.names):
                raise InputError(
                    f"{delays} and {gains.variable} differ in '{name}'; check the axes."
                )
        check_even(found)
        return found

    def _require_grid(self) -> Grid:
        if not self.grid:
            raise InputError("paths need `subcarriers` and `subcarrier_bandwidth_hz`; add both.")
        return self.grid

    def _check_real(self) -> str | None:
        if self.options.real or "part" in self.axes or self.gains.variable.is_complex:
            return None
        doubt = advice.could_be_parts(self.catalogue, self.gains, self.options)
        if doubt and preset_of(self.options):
            raise InputError(f"{doubt}.")
        return doubt

    @property
    def entries(self) -> int:
        """The numbers that one user of one draw takes while it is read."""
        return max(self.shape[1], self.gains.length("path")) * self.shape[3] * self.shape[4]

    def choice(self) -> str | None:
        """Which array was taken, if that was left to us."""
        if self.options.variable or len(self.catalogue.names) < 2:
            return None
        return f"Took {self.gains.variable} as the channel; `variable` names another."

    def warnings(self) -> list[str]:
        """What suggests a wrong reading that is possible all the same."""
        found, options, reading = [self._doubt], self.options, None
        if not self.delays and self.gains.length("subcarrier") > 1:
            reading = advice.as_paths(self.catalogue, self.gains.variable, self.axes)
            users = max(1, min(self.shape[2], SAMPLE // self.entries))
            draws = slice(max(1, SAMPLE // (self.entries * users)))
            with self.explaining():
                sample = np.nan_to_num(self.gains.read(draws, slice(users))[..., 0])
            if reading or paths.looks_like_paths(sample):
                fix = advice.block(**reading) if reading else "the axis name path, and `delays`"
                found.append(f"the axis named subcarrier looks like paths; if it is, use {fix}")
        if preset_of(options) == "deepmimo" and not (options.fft_size or self.delays or reading):
            found.append(_scale_warning(self.shape[1]))
        return [f"{text[0].upper()}{text[1:]}." for text in found if text]

    def read(self, draws: slice = ALL, users: slice = ALL) -> np.ndarray:
        parts = (draws, ALL, users, ALL, ALL)
        spans = [range(length)[part] for length, part in zip(self.shape, parts, strict=True)]
        with self.explaining():
            check_loadable(tuple(map(len, spans)), "a study reads such a file in shards")
            values = self.gains.read(draws, users)
            if self.delays:
                asked = {"draw": draws, "user": users}
                own = (part if self.delays.length(n) > 1 else ALL for n, part in asked.items())
                values, delays = paths.without_padding(values, self.delays.read(*own).real)
            self._check_finite(values, spans)
            if self.delays:
                delays *= DELAY_UNITS[self.options.delay_unit]
                values = paths.evaluate(values, delays, self._require_grid())
        values = values.reshape(values.shape[:5])
        values *= 10 ** (self.options.total_gain_db / 20)
        return np.conj(values, out=values) if self.options.conjugate else values

    def _check_finite(self, values: np.ndarray, spans: list[range]) -> None:
        if not np.isfinite(values).all():
            first = np.unravel_index(np.isfinite(values).argmin(), values.shape)
            places = zip((*ORDER, "path"), [*spans, range(values.shape[-1])], first, strict=True)
            where = ", ".join(f"{name} {span[i]}" for name, span, i in places if name in self.axes)
            raise InputError(
                f"there is NaN or infinity at {where}, counting from 0; mend or remove it."
            )

    def require_draws(self, draws: int) -> None:
        with self.explaining():
            if draws > self.shape[0]:
                raise InputError(
                    f"{draws:,} draws were asked for but it has {self.shape[0]:,}; "
                    "lower draws, or check the axes."
                )

    def explaining(self) -> AbstractContextManager[None]:
        return explaining(self.path, lambda: str(getattr(self, "catalogue", "")))


def _scale_warning(subcarriers: int) -> str:
    size = max(512, subcarriers)  # DeepMIMO's default, unless there are more
    whole = f", or {10 * np.log10(subcarriers):.1f} dB if it is {subcarriers}"
    return (
        "DeepMIMO divides its response by the root of its FFT size, so these channels are likely "
        f"{10 * np.log10(size):.1f} dB too weak if that is {size}{whole * (1 < subcarriers < size)}"
        "; give it as fft_size, or 1 if they are not scaled"
    )


@contextmanager
def explaining(path: Path, contents: Callable[[], str] = str) -> Iterator[None]:
    """Give any failure the file's name, a cause and what the file holds."""
    try:
        yield
    except BrokenPipeError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        if isinstance(error, InputError):
            cause = str(error)
        elif isinstance(error, FileNotFoundError | PermissionError):
            cause = f"{error.strerror}; check the path."
        else:
            cause = f"it is truncated or damaged ({error}); copy or save it again."
        member = "".join(f" ({name})" for name in getattr(error, "__notes__", ()) if name)
        holds = f" It holds {contents()}." if contents() else ""
        raise InputError(f"Cannot use {path}{member}: {cause}{holds}") from None
