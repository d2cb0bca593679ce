"""Numbers as callers hand them over: NumPy types, 4.0 for 4, and the 1 × 1 arrays of `loadmat`."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from numbers import Real
from typing import Any

import numpy as np

from hybrid_precoding.common.errors import InputError, unknown


def plain(value: Any) -> Any:
    """A single NumPy value as Python's own, whose integers cannot overflow."""
    return value.item() if isinstance(value, np.ndarray | np.generic) and value.size == 1 else value


def number(name: str, value: Any, low: float, high: float, whole: bool = False) -> Any:
    """`value` as an int or a float, if it is in range."""
    value = plain(value)
    real: bool = isinstance(value, Real)
    if not (real and low <= value <= high) or (whole and value != int(value)):
        kind = "a whole number" if whole else "a number"
        raise InputError(f"{name} must be {kind} from {low:,.10g} to {high:,.10g}, not {value!r}.")
    return int(value) if whole else float(value)


def positive(name: str, value: Any) -> float:
    value = plain(value)
    if not (isinstance(value, int | float) and 0 < value < np.inf):
        raise InputError(f"{name} must be positive and linear (not in dB), but is {value!r}.")
    return float(value)


def choice(name: str, value: Any, valid: Sequence[str]) -> str:
    """One of the `valid` words, in any letter case."""
    if (word := str(plain(value)).strip().lower()) not in valid:
        raise unknown(name, value, valid)
    return word


def check_ranges(record: Any, ranges: Mapping[str, tuple[float, float]]) -> None:
    """Check and convert the fields of a frozen dataclass that `ranges` names."""
    for field in fields(record):
        value = getattr(record, field.name)
        if field.name in ranges and not (
            value is None and field.type in (int | None, float | None)
        ):
            whole = field.type in (int, int | None)
            object.__setattr__(
                record, field.name, number(field.name, value, *ranges[field.name], whole)
            )
