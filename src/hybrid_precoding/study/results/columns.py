"""How settings become columns of a table."""

import json
from collections.abc import Iterable
from typing import Any

NULLABLE = {"phase_bits": "Int64", "receive_chains": "Int64"}
NULL_MEANS = {"phase_bits": "ideal", "receive_chains": "digital"}
# A scheme's parameter may have the name of a result.
RESULTS = (
    "scheme draw draws baseline difference share objective iteration iterations converged exact"
)
RESULTS += " sum_rate user_rates least_user_rate fully_digital_rate decomposition_error solve_time"
RESULTS += " peak_power mean_power power_drawn_w energy_efficiency"
RESULTS += " analog digital combiner step power noise conjugate"


def column_of(key: str) -> str:
    taken = key.removesuffix("_low").removesuffix("_high") in RESULTS.split()
    return f"parameter_{key}" if taken else key


def type_of(column: str, values: Iterable[Any]) -> str:
    """One type for all points and curves."""
    kinds = set(map(type, values))
    if column in NULLABLE or not kinds - {int, float, type(None)}:
        return NULLABLE.get(column, "int64" if kinds == {int} else "float64")
    return "boolean" if kinds <= {bool, type(None)} else "string"


def cell(value: Any, kind: str) -> Any:
    return json.dumps(value) if kind == "string" and not isinstance(value, str | None) else value


def shown(column: str, value: Any) -> str:
    """For people: a number, a word, or what its absence means."""
    text = str(value)
    if text in ("", "None", "nan", "<NA>"):
        return NULL_MEANS.get(column, "none")
    if isinstance(value, str) or text in ("True", "False"):
        return text
    return short if float(short := f"{value:g}") == value else f"{value:.15g}"


def as_text(value: Any) -> Any:
    """A spreadsheet must not take a user's word for a formula."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value
