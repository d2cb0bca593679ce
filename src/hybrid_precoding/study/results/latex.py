"""Write an experiment's means as a LaTeX table, for the package booktabs."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from hybrid_precoding.study.results.columns import shown

COLUMNS = 6  # sweep points side by side
SPECIAL = {letter: "\\" + letter for letter in "&%$#_{}"} | {"[": "{[}", "]": "{]}", "*": "{*}"}
SPECIAL |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
SPECIAL |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': "''", "−": "$-$"}
SPECIAL |= {"≤": r"$\le$", "≥": r"$\ge$", "∞": r"$\infty$", "≈": r"$\approx$", "‖": r"$\|$"}
SPECIAL |= {chr(0x2080 + digit): f"$_{digit}$" for digit in range(10)}
CAPITALS = "gamma delta theta lambda xi pi sigma upsilon phi psi omega"  # that are not Latin too


def escaped(text: str, maths: bool = False) -> str:
    """Make text safe for LaTeX. With `maths`, what stands between dollar signs is kept."""
    parts = re.split(r"((?<!\\)\$.*?(?<!\\)\$)", text) if maths else [text]
    parts[::2] = ("".join(map(_letter, p.replace("\\$", "$") if maths else p)) for p in parts[::2])
    return re.sub(r"-(?=-)", "-{}", "".join(parts))


def _letter(letter: str) -> str:
    name = unicodedata.name(letter, "").lower().replace("lamda", "lambda")
    greek = re.fullmatch(r"greek (small|capital) letter (?!omicron)(\w+)", name)
    if greek and (greek[1] == "small" or greek[2] in CAPITALS.split()):
        return f"$\\{greek[2] if greek[1] == 'small' else greek[2].title()}$"
    return SPECIAL.get(letter, letter if letter.isprintable() else " ")


def _cell(row: pd.Series, y: str) -> str:
    """Give the mean, and half its 95 % interval if it has one."""
    mean, margin = row[y], row.get(f"{y}_high", float("nan")) - row[y]
    power = int(f"{mean:e}".partition("e")[2] or 0)
    power, digits = (0, 2 + (abs(mean) < 1)) if -2 < power < 5 else (power, 2)
    text = " \\pm ".join(f"{v / 10.0**power:.{digits}f}" for v in (mean, margin) if v == v)
    return f"$({text}) \\cdot 10^{{{power}}}$" if power else f"${text}$"


def table(
    summary: pd.DataFrame,
    sweep: Sequence[str],
    y: str,
    names: Mapping[str, str],
    label: Callable[[str], str],
    maths: bool,
) -> str:
    """Lay out a row for each scheme and a column for each x, in one block for each facet."""
    x, facets = [*sweep, "draws"][0], list(sweep[1:])
    texts = {
        key: summary[key].astype(object).map(lambda v, k=key: shown(k, v)) for key in (x, *facets)
    }
    places, lines = list(texts[x].unique()), []
    width = min(len(places), COLUMNS)
    for facet, rows in summary.groupby(texts[facets[0]], sort=False) if facets else [("", summary)]:
        cells = {(row.scheme, texts[x][at]): _cell(row, y) for at, row in rows.iterrows()}
        title = f"{label(y)}, {label(facets[0])}: {facet}" if facets else label(y)
        lines += [r"\midrule", rf"\multicolumn{{{width + 1}}}{{l}}{{{escaped(title, maths)}}} \\"]
        for first in range(0, len(places), width):
            part = places[first : first + width]
            grid = [[escaped(label(x), maths), *(escaped(re.sub("^-", "−", p)) for p in part)]]
            grid += [
                [escaped(text, maths), *(cells[s, p] for p in part)] for s, text in names.items()
            ]
            head, *body = (" & ".join(row) + r" \\" for row in grid)
            lines += (
                [r"\midrule"] * bool(first) + [head, r"\midrule", *body]
                if sweep
                else [r"\midrule", *body]
            )
    note = f"% Means of {summary.draws.iloc[0]} draws, with 95 % intervals. It needs booktabs."
    start = [note, rf"\begin{{tabular}}{{l{'r' * width}}}", r"\toprule"]
    return "\n".join([*start, *lines[1:], r"\bottomrule", r"\end{tabular}", ""])
