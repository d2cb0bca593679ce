"""An experiment's tables and figures, as jobs."""

from itertools import compress
from typing import Any

from hybrid_precoding import __version__
from hybrid_precoding.files.source import Read
from hybrid_precoding.registry import SCHEMES
from hybrid_precoding.study.cache.fingerprints import stage_code
from hybrid_precoding.study.config.experiment import Case, Experiment
from hybrid_precoding.study.config.schema import FIGURES
from hybrid_precoding.study.config.stored import stored_config
from hybrid_precoding.study.planning.jobs import Design
from hybrid_precoding.study.planning.output_jobs import Curve, FiguresJob, TablesJob
from hybrid_precoding.study.planning.plan import Plan
from hybrid_precoding.study.results.columns import cell, column_of, type_of

TABLES = ("rates.parquet", "summary.parquet", "summary.csv", "differences.csv")
OPTIONAL = ("convergence.parquet", "precoders.parquet")
FIGURE_FILES = {f"{kind}.{suffix}": kind for kind in FIGURES for suffix in ("pdf", "png", "csv")}


def output_jobs(plan: Plan) -> tuple[dict[str, TablesJob], dict[str, FiguresJob]]:
    """The jobs for tables, and those for figures, by experiment."""
    experiments = plan.study.experiments
    tables = {name: _tables_job(plan, experiment) for name, experiment in experiments.items()}
    return tables, {name: _figures_job(e, tables[name]) for name, e in experiments.items()}


def _tables_job(plan: Plan, experiment: Experiment) -> TablesJob:
    settings = [{n: _settings(case) for n, case in cases.items()} for cases in experiment.cases]
    rows = [row for point in settings for row in point.values()]
    columns = dict.fromkeys(column for row in rows for column in row)
    types = {column: type_of(column, (row.get(column) for row in rows)) for column in columns}
    points = [
        tuple(
            _curve(name, cases[name], design, own[name], types) for name, design in designs.items()
        )
        for cases, own, designs in zip(
            experiment.cases, settings, plan.designs[experiment.name], strict=True
        )
    ]
    wanted = tuple(
        compress(OPTIONAL, ["convergence" in experiment.figures, experiment.keep_precoders])
    )
    return TablesJob(
        experiment.name,
        files=TABLES + wanted,
        outdated=tuple(file for file in OPTIONAL if file not in wanted),
        code=stage_code("tables") + __version__,
        config=stored_config(plan.study, experiment),
        points=tuple(points),
        types=tuple(types.items()),
        draws=experiment.draws,
        baseline=experiment.baseline,
    )


def _settings(case: Case) -> dict[str, Any]:
    system = vars(case.point.system) | {"estimation_error_db": case.point.estimation_error_db}
    return {column_of(k): v for k, v in (system | case.settings | case.scheme.parameters).items()}


def _curve(
    name: str, case: Case, design: Design, settings: dict[str, Any], types: dict[str, str]
) -> Curve:
    point, system = case.point, case.point.system
    noise = 10 ** (system.noise_dbm / 10 - 3)
    unit = noise if system.snr_db is None else 1.0
    facts = {"power": system.snr * unit, "noise": unit, "gain_db": 0.0, "conjugate": False}
    if isinstance(design.source, Read):
        facts |= design.source.file.options.facts(design.source.scale)
    inherited = {column: point.values.get(column) for column in types} | settings
    return Curve(
        name,
        tuple((column, cell(inherited[column], kind)) for column, kind in types.items()),
        design.folders["design"],
        system.level,
        point.energy.circuit_watts(point.hardware, design.scheme.hardware),
        system.snr * noise * system.subcarriers / point.energy.amplifier_efficiency,
        system.subcarriers * system.subcarrier_bandwidth_hz,
        tuple(facts.items()),
    )


def _figures_job(experiment: Experiment, tables: TablesJob) -> FiguresJob:
    labels = [look.label for name, look in experiment.looks.items() if name in SCHEMES]
    return FiguresJob(
        experiment.name,
        files=tuple(file for file, kind in FIGURE_FILES.items() if kind in experiment.figures),
        outdated=tuple(
            file for file, kind in FIGURE_FILES.items() if kind not in experiment.figures
        ),
        code=stage_code("figures"),
        tables=tables.key,
        kinds=experiment.figures,
        sweep=tuple(map(column_of, experiment.sweep)),
        looks=tuple(experiment.looks.items()),
        footnote=any(s.look.label in labels for s in SCHEMES.values() if "*" in s.look.label),
        title=experiment.title,
        options=experiment.figure,
    )
