"""A figure of panels, one per value of its facet keys, above a shared legend."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hybrid_precoding.model.scheme import Look
from hybrid_precoding.study.results.figures.style import FOOTNOTE, HEIGHT, WIDTH, axis_label

MAX_PANELS = 24


class Canvas:
    def __init__(self, looks: dict[str, Look], title: str | None, footnote: bool = False) -> None:
        self.figure, self.footnote = Figure(layout="constrained"), footnote
        self.styles = {scheme: look._asdict() for scheme, look in looks.items()}
        if title:
            self.figure.suptitle(title, parse_math=False)

    def panels(
        self, data: pd.DataFrame, facets: list[str], stacked: int = 1
    ) -> Iterator[tuple[pd.DataFrame, list[Axes]]]:
        """Each facet's rows and its `stacked` axes. Of very many facets, an even selection."""
        facets = [key for key in facets if data[key].nunique(dropna=False) > 1]
        groups = list(data.groupby(facets, dropna=False, sort=False)) if facets else [((), data)]
        groups = groups[:: -(-len(groups) // MAX_PANELS)]
        columns = min(len(groups), 2 if len(groups) <= 4 else 3)
        rows = -(-len(groups) // columns)
        height = rows * HEIGHT * (1 + 0.6 * (stacked - 1)) + self._legend(2 * columns)
        self.figure.set_size_inches(columns * WIDTH, height)
        grid = self.figure.add_gridspec(rows * stacked, columns)
        for index, (values, part) in enumerate(groups):
            row, column = divmod(index, columns)
            axes = [
                self.figure.add_subplot(grid[row * stacked + i, column]) for i in range(stacked)
            ]
            if facets:
                named = zip(facets, values, strict=True)
                axes[0].set_title("\n".join(f"{axis_label(k)}: {show(v)}" for k, v in named))
            yield part, axes

    def _legend(self, columns: int) -> float:
        """Draw it, and return its height in inches."""
        handles = [Line2D([], [], **style) for style in self.styles.values()]
        labels = [style["label"] for style in self.styles.values()]
        if self.footnote:
            handles, labels = [*handles, Line2D([], [], linestyle="")], [*labels, FOOTNOTE]
        if max(map(len, labels)) > 26:
            columns //= 2
        legend = self.figure.legend(
            handles, ["."] * len(labels), loc="outside lower center", ncols=columns, frameon=False
        )
        for text, label in zip(legend.get_texts(), labels, strict=True):
            # Passed directly, a label that starts with _ would be hidden.
            text.set(text=label, parse_math=False)
        return 0.1 + 0.14 * -(-len(labels) // columns)

    def curves(self, axes: Axes, data: pd.DataFrame, x: str, y: str, **options: Any) -> None:
        """A line per scheme, in its 95 % band."""
        for scheme, rows in data.sort_values(x, kind="stable").groupby("scheme", sort=False):
            style = self.styles[scheme] | options
            sns.lineplot(
                rows,
                x=x,
                y=y,
                ax=axes,
                estimator=None,
                legend=False,
                markeredgecolor=style["color"],
                markeredgewidth=0.6,
                **style,
            )
            band = rows[x], rows[f"{y}_low"], rows[f"{y}_high"]
            axes.fill_between(*band, color=style["color"], alpha=0.2, linewidth=0)
        axes.set(xlabel=axis_label(x), ylabel=axis_label(y))

    def dots(self, axes: Axes, summary: pd.DataFrame, x: Any, y: str = "sum_rate") -> None:
        """Each row's `y` at `x`, with its interval."""
        for position, row in zip(x, summary.to_dict("records"), strict=True):
            style: dict[str, Any] = self.styles[row["scheme"]] | {"linestyle": ""}
            margin = row[f"{y}_high"] - row[y]
            axes.errorbar(position, row[y], margin, markersize=5, elinewidth=0.8, **style)
        axes.set_ylabel(axis_label(y))


def show(value: Any) -> str:
    return value if isinstance(value, str) else "ideal" if pd.isna(value) else f"{value:g}"
