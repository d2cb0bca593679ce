"""How a channel file is to be read."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import log10
from typing import NamedTuple

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.common.numbers import check_ranges, choice

DELAY_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


@dataclass(frozen=True)
class FileOptions:
    """The arguments of `load_channels`, which are also the keys of `model: file`."""

    path: str
    axes: str | Sequence[str | int] | None = None
    variable: str | Sequence[str] | None = None
    conjugate: bool = False
    gain_db: float = 0.0
    fft_size: int | None = None
    real: bool = False
    delays: str | None = None
    delay_axes: str | Sequence[str | int] | None = None
    delay_unit: str = "s"

    def __post_init__(self) -> None:
        check_ranges(self, {"gain_db": (-400, 400), "fft_size": (1, 2**24)})
        unit = choice("delay_unit", str(self.delay_unit).replace("µ", "u"), list(DELAY_UNITS))
        object.__setattr__(self, "delay_unit", unit)
        if len(self.variables) > 2:
            raise InputError("variable takes one name, or two: the real and the imaginary part.")

    @property
    def variables(self) -> list[str]:
        return [self.variable] if isinstance(self.variable, str) else list(self.variable or ())

    @property
    def total_gain_db(self) -> float:
        return self.gain_db + 10 * log10(self.fft_size or 1)

    def facts(self, scale: float = 1.0) -> dict[str, float]:
        """What turns the file's array into the channel, if that was scaled once more."""
        return {"gain_db": self.total_gain_db + 20 * log10(scale), "conjugate": self.conjugate}


class Grid(NamedTuple):
    """Where paths are evaluated: subcarrier s lies (s − S//2) bandwidths from the carrier."""

    subcarriers: int
    bandwidth_hz: float
