"""An experiment's tables and figures, as jobs."""

from itertools import compress
from typing import Any

from hybrid_precoding import __version__
from hybrid_precoding.files.source import Read
from hybrid_precoding.metrics import COMPARISONS, METRICS
from hybrid_precoding.registry import SCHEMES
from hybrid_precoding.study.cache.fingerprints import stage_code
from hybrid_precoding.study.config.experiment import Case, Experiment
from hybrid_precoding.study.config.points import keys_of
from hybrid_precoding.study.config.schema import FIGURES
from hybrid_precoding.study.config.stored import stored_config
from hybrid_precoding.study.planning.jobs import Recipe
from hybrid_precoding.study.planning.output_jobs import Curve, FiguresJob, TablesJob
from hybrid_precoding.study.planning.plan import Plan
from hybrid_precoding.study.results.columns import cell, column_of, type_of

TABLES = ("rates.parquet", "summary.parquet", "summary.csv", "differences.csv")
LEVEL_COLUMN = 7  # where the level's columns stand among the system's
TEX = "summary.tex"  # it is made with the figures, since it has their labels
OPTIONAL = ("convergence.parquet", "precoders.parquet")
FIGURE_FILES = {f"{kind}.{suffix}": kind for kind in FIGURES for suffix in ("pdf", "png", "csv")}


def output_jobs(plan: Plan) -> tuple[dict[str, TablesJob], dict[str, FiguresJob]]:
    """The jobs for tables, and those for figures, by experiment."""
    experiments = plan.study.experiments
    tables = {name: _tables_job(plan, experiment) for name, experiment in experiments.items()}
    return tables, {name: _figures_job(e, tables[name]) for name, e in experiments.items()}


def _tables_job(plan: Plan, experiment: Experiment) -> TablesJob:
    shadowed = {key for curve in experiment.curves.values() for key in curve.scheme.parameters}
    shadowed |= {
        k
        for own in next(iter(experiment.cases[0].values())).metrics.values()
        for k in own.parameters
    }
    settings = [
        {n: _settings(case, experiment, shadowed) for n, case in cases.items()}
        for cases in experiment.cases
    ]
    rows = [row for point in settings for row in point.values()]
    columns = dict.fromkeys(column for row in rows for column in row)
    types = {column: type_of(column, (row.get(column) for row in rows)) for column in columns}
    points = []
    for cases, own, lasts in zip(
        experiment.cases, settings, plan.scored[experiment.name], strict=True
    ):
        points.append(tuple(_curve(n, cases[n], last, own[n], types) for n, last in lasts.items()))
    asked = "convergence" in experiment.figures, experiment.keep_precoders
    wanted = tuple(compress(OPTIONAL, asked))
    return TablesJob(
        experiment.name,
        files=TABLES + wanted,
        outdated=tuple(file for file in OPTIONAL if file not in wanted),
        code=stage_code("tables") + __version__,
        config=stored_config(plan.study, experiment),
        points=tuple(points),
        types=tuple(types.items()),
        metrics=tuple(experiment.metrics),
        draws=experiment.draws,
        baseline=experiment.baseline,
    )


def _settings(case: Case, experiment: Experiment, parameters: set[str]) -> dict[str, Any]:
    """A curve's columns: the system, what is swept or its own, and its parameters."""
    # A parameter keeps its column where a system key came later under its name.
    keys = [
        (f"system_{k}" if k in parameters else k, v) for k, v in case.point.system.values().items()
    ]
    keys[LEVEL_COLUMN:LEVEL_COLUMN] = case.point.level.values().items()
    own = {
        k: v
        for k, v in case.settings.items()
        if k in experiment.sweep or f"system_{k}" not in dict(keys)
    }
    values = dict(keys) | own | case.scheme.parameters
    return {column_of(key): value for key, value in values.items()}


def _curve(
    name: str, case: Case, last: Recipe, settings: dict[str, Any], types: dict[str, str]
) -> Curve:
    point, source = case.point, case.point.source(0)
    power, noise = point.level.power_and_noise(point.system.subcarriers)
    facts = {"power": power, "noise": noise, "gain_db": 0.0, "conjugate": False}
    facts["carrier_hz"] = point.band.carrier_hz
    if isinstance(source, Read):
        facts |= source.file.options.facts(source.scale)
    inherited = {
        c: None if f"system_{c}" in types else point.values.get(c) for c in types
    } | settings
    columns = tuple((column, cell(inherited[column], kind)) for column, kind in types.items())
    folders = last.folder, getattr(last, "design", last).folder
    budget = point.energy.budget(point.system, point.level, case.scheme.hardware)
    return Curve(name, columns, folders, point.level.value, budget, tuple(facts.items()))


def _figures_job(experiment: Experiment, tables: TablesJob) -> FiguresJob:
    labels = {name: key.label for name, key in keys_of().items() if key.label} | COMPARISONS
    labels |= {name: metric.label for name, metric in METRICS.items()} | experiment.metrics
    labels |= {
        f"{n}_difference": f"{text}, less the baseline's" for n, text in experiment.metrics.items()
    }
    marked = {scheme.look.label for scheme in SCHEMES.values() if "*" in scheme.look.label}
    files = tuple(file for file, kind in FIGURE_FILES.items() if kind in experiment.figures)
    return FiguresJob(
        experiment.name,
        files=(*files, TEX),
        outdated=tuple(file for file in FIGURE_FILES if file not in files),
        code=stage_code("figures"),
        tables=tables.key,
        kinds=experiment.figures,
        sweep=tuple(map(column_of, experiment.sweep)),
        looks=tuple(experiment.looks.items()),
        labels=tuple(labels.items()),
        footnote=experiment.figure.paper_marks
        and any(look.label in marked for look in experiment.looks.values()),
        headline=experiment.headline,
        title=experiment.title,
        options=experiment.figure,
    )
