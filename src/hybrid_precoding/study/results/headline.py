"""What a run prints at its end. It reads the CSV, since importing pandas would take a second."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from tabulate import tabulate

from hybrid_precoding.study.results.columns import column_of, shown

MAX_COLUMNS = 5


def headline(folder: Path, sweep: Sequence[str]) -> str:
    """Mean sum rates in the first and last facet, and a warning if a search was cut short."""
    path = folder / "summary.csv"
    try:
        with path.open(encoding="utf-8", newline="") as file:
            return _describe(folder.name, sweep, list(csv.DictReader(file)))
    except (FileNotFoundError, LookupError, TypeError, ValueError):
        return f"{path} is missing or was edited; delete it and run again."


def _describe(experiment: str, sweep: Sequence[str], rows: list[dict[str, str]]) -> str:
    x, facet = [*map(column_of, sweep), "", ""][:2]
    facets = list(dict.fromkeys(_setting(row, facet) for row in rows))
    lines = []
    for chosen in dict.fromkeys([facets[0], facets[-1]]):
        name = f"{experiment} at {chosen}" if chosen else experiment
        lines += [
            f"{name}: mean sum rate in bit/s/Hz (share of fully digital), {rows[0]['draws']} draws",
            _table([row for row in rows if _setting(row, facet) == chosen], x),
        ]
    if cut := [row for row in rows if float(row["exact"]) < 1]:
        designs = round(sum((1 - float(row["exact"])) * int(row["draws"]) for row in cut))
        schemes = ", ".join(dict.fromkeys(row["scheme"] for row in cut))
        lines.append(
            f"Warning: {designs} designs of {schemes} are not exact, since a search ran out of "
            "nodes; see the `exact` column, and raise solver.node_budget."
        )
    return "\n".join(lines)


def _setting(row: dict[str, str], key: str) -> str:
    if key not in row:
        return ""
    try:
        return f"{key}={float(row[key]):g}"
    except ValueError:
        return f"{key}={shown(key, row[key])}"


def _table(rows: list[dict[str, str]], x: str) -> str:
    cells: dict[str, dict[str, str]] = defaultdict(dict)
    for row in rows:
        rate, share = float(row["sum_rate"]), float(row["share"])
        cells[_setting(row, x) or "sum rate"][row["scheme"]] = f"{rate:.2f} ({share:.1%})"
    points, count = list(cells), min(MAX_COLUMNS, len(cells))
    few = [points[round(i * (len(points) - 1) / max(count - 1, 1))] for i in range(count)]
    table = [[scheme, *(cells[point][scheme] for point in few)] for scheme in cells[points[0]]]
    alignment = ["left"] + ["right"] * count
    return tabulate(table, ["scheme", *few], colalign=alignment, disable_numparse=True)
