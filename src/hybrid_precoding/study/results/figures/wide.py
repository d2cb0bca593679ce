"""A figure's data as a plain CSV: a row for each x, and a column for each curve."""

import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from hybrid_precoding.study.results.columns import as_text

MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
NO_WORD = rf"\d[-+.\de]*|true|false|nan|inf|(\d+[-.]?)?({MONTHS})[a-z]*[-.]?\d+|\d+[-.]?({MONTHS})"


class WideTable:
    def __init__(self) -> None:
        self.x, self.facet = "", dict[str, str]()
        self._columns: dict[str, dict[Any, float]] = {}

    def add(
        self, curve: str, x: str, places: Iterable[Any], y: Iterable[float], part: str = ""
    ) -> None:
        words = [curve, part, *(f"{key}_{value}" for key, value in self.facet.items())]
        name = _plain("_".join(filter(None, words)))
        # A spreadsheet would make a number or a date of it, and readtable a row of data.
        name = f"_{name}" if re.fullmatch(NO_WORD, name, re.IGNORECASE) else name
        while name in (x, *self._columns):
            name += "_"
        self.x, self._columns[name] = x, dict(zip(map(_place, places), y, strict=True))

    def text(self) -> str:
        rows = dict.fromkeys(place for column in self._columns.values() for place in column)
        lines = [[self.x, *self._columns]]
        taken: set[str] = set()
        for place in rows:
            name = _cell(self.x, place)
            while isinstance(place, str) and name in taken:  # two words may be written alike
                name += "_"
            taken.add(name)
            lines.append([name, *(str(c.get(place, "nan")) for c in self._columns.values())])
        return "".join(",".join(line) + "\n" for line in lines)


def _plain(text: str) -> str:
    """Replace the characters that pgfplots would misread; it knows no quoting."""
    return re.sub(r"[^\w.+-]", "_", text)


def _place(value: Any) -> Any:
    return None if pd.isna(value) else value


def _cell(x: str, value: Any) -> str:
    if pd.isna(value):
        return "inf" if x == "phase_bits" else "nan"
    return as_text(_plain(value)) if isinstance(value, str) else f"{float(value):.15g}"
