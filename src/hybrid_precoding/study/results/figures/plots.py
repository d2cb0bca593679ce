"""The kinds of figure. Each draws one experiment's tables on a canvas."""

from pathlib import Path

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.ticker import MaxNLocator, NullFormatter
from pandas.api.types import is_numeric_dtype

from hybrid_precoding.study.results.figures.canvas import Canvas, show
from hybrid_precoding.study.results.figures.style import axis_label

CDF_DRAWS = 5000  # more would not show, and would make memory grow with the study
SHOWN_ITERATIONS = 20


def energy(canvas: Canvas, folder: Path, sweep: list[str]) -> None:
    rate(canvas, folder, sweep, "energy_efficiency")


def rate(canvas: Canvas, folder: Path, sweep: list[str], y: str = "sum_rate") -> None:
    """A column against the first swept key; without one, a dot per scheme."""
    summary = pd.read_parquet(folder / "summary.parquet")
    summary[summary.filter(like="energy_efficiency").columns] /= 1e6
    varied = [key for key in sweep if summary[key].nunique(dropna=False) > 1]
    for rows, (axes,) in canvas.panels(summary, varied[1:]):
        if not varied:
            canvas.dots(axes, rows, range(len(rows)), y)
            axes.set(xticks=[], xlabel="Scheme", xlim=(-0.5, len(rows) - 0.5))
            continue
        x = varied[0]
        values, words = rows[x].drop_duplicates(), not is_numeric_dtype(rows[x])
        values = values if words else values.sort_values()
        numbers = np.full(1, np.inf) if words else values.to_numpy(float, na_value=np.inf)
        if np.isfinite(numbers).all():
            canvas.curves(axes, rows.astype({x: float}), x, y, markevery=-(-len(values) // 16))
            if len(values) <= 10 and np.diff(numbers).min() > np.ptp(numbers) / 20:
                axes.set_xticks(numbers, map(show, values))
        else:  # words, ideal phases and pure line of sight have no place on a number line
            places = pd.Index(values).get_indexer(rows[x])
            canvas.curves(axes, rows.assign(**{x: places}), x, y)
            axes.set_xticks(range(len(values)), map(show, values))


def convergence(canvas: Canvas, folder: Path, sweep: list[str]) -> None:
    """The objective and the sum rate per iteration, until every mean objective has settled."""
    traces = pd.read_parquet(folder / "convergence.parquet")
    for rows, panels in canvas.panels(traces, sweep, stacked=2):
        moving = rows.objective > 1.002 * rows.groupby("scheme").objective.transform("last")
        last = max([SHOWN_ITERATIONS, *rows.iteration[moving]])
        rows = rows[rows.iteration <= last]
        for axes, y in zip(panels, ("objective", "sum_rate"), strict=True):
            canvas.curves(axes, rows, "iteration", y, markevery=-(-last // 20))
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        panels[0].set_xlabel("")


def time(canvas: Canvas, folder: Path, sweep: list[str]) -> None:
    """Sum rate against the mean time of one design."""
    for rows, (axes,) in canvas.panels(pd.read_parquet(folder / "summary.parquet"), sweep):
        milliseconds = 1000 * rows.solve_time
        canvas.dots(axes, rows, milliseconds)
        low, high = np.log10([milliseconds.min(), milliseconds.max()])
        decades = np.floor(low) - 0.1, np.ceil(high) + 0.1
        axes.set(xscale="log", xlabel="Solve time [ms]", xlim=10 ** np.array(decades))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())


def cdf(canvas: Canvas, folder: Path, sweep: list[str]) -> None:
    """The distribution of the rates of single users."""
    columns, first = ["scheme", "user_rates", *sweep], [("draw", "<", CDF_DRAWS)]
    rates = pd.read_parquet(folder / "rates.parquet", columns=columns, filters=first)
    for rows, (axes,) in canvas.panels(rates, sweep):
        for scheme, group in rows.groupby("scheme", sort=False):
            values, style = np.concatenate(list(group.user_rates)), canvas.styles[scheme]
            sns.ecdfplot(x=values, ax=axes, markevery=max(1, len(values) // 8), **style)
        axes.set(xlabel=axis_label("user_rate"), ylabel="Cumulative probability")
