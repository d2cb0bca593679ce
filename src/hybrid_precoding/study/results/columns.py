"""How settings become columns of a table."""

import json
from collections.abc import Iterable
from typing import Any

from hybrid_precoding.metrics import COMPARISONS, METRICS
from hybrid_precoding.model.system import System

NULLABLE = {name: "Int64" for name, key in System.declared().items() if key.type == int | None}
NULL_MEANS = {name: key.null for name, key in System.declared().items() if key.null}
# A scheme's parameter may have the name of a result.
RESULTS = {name for name, metric in METRICS.items() if not metric.optional}
RESULTS |= {*COMPARISONS, "scheme", "draw", "draws", "baseline", "objective", "iteration"}
RESULTS |= {"analog", "digital", "combiner", "step", "power", "noise", "conjugate"}


def column_of(key: str) -> str:
    taken = key.removesuffix("_low").removesuffix("_high") in RESULTS
    return f"parameter_{key}" if taken else key


def type_of(column: str, values: Iterable[Any]) -> str:
    """Choose one pandas type that holds all of a column's values."""
    kinds = set(map(type, values))
    if column in NULLABLE or not kinds - {int, float, type(None)}:
        return NULLABLE.get(column, "int64" if kinds == {int} else "float64")
    return "boolean" if kinds <= {bool, type(None)} else "string"


def cell(value: Any, kind: str) -> Any:
    return json.dumps(value) if kind == "string" and not isinstance(value, str | None) else value


def shown(column: str, value: Any) -> str:
    """Format a value for people: a number, a word, or what its absence means."""
    text = str(value)
    if text in ("", "None", "nan", "<NA>"):
        return NULL_MEANS.get(column, "none")
    if isinstance(value, str) or text in ("True", "False"):
        return text
    return short if float(short := f"{value:g}") == value else f"{value:.15g}"


def as_text(value: Any) -> Any:
    """Guard a user's word that a spreadsheet would take for a formula."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value
