"""An experiment's tables and figures, as jobs."""

import json

from hybrid_precoding import __version__
from hybrid_precoding.custom.scheme import CustomScheme
from hybrid_precoding.study.cache.fingerprints import stage_code
from hybrid_precoding.study.config.points import Point
from hybrid_precoding.study.config.schema import FIGURES
from hybrid_precoding.study.config.study import Experiment
from hybrid_precoding.study.planning.jobs import Design
from hybrid_precoding.study.planning.output_jobs import Curve, FiguresJob, TablesJob
from hybrid_precoding.study.planning.plan import Plan

TABLES = ("rates.parquet", "summary.parquet", "summary.csv", "differences.csv")
TRACES = ("convergence.parquet",)


def tables_job(plan: Plan, experiment: Experiment) -> TablesJob:
    points = [
        tuple(_curve(experiment, point, name, design) for name, design in designs.items())
        for point, designs in zip(experiment.points, plan.designs[experiment.name], strict=True)
    ]
    traced = "convergence" in experiment.figures
    return TablesJob(
        experiment.name,
        files=TABLES + TRACES * traced,
        outdated=TRACES * (not traced),
        code=stage_code("tables") + __version__,
        config=_config(experiment, plan.study.seed),
        points=tuple(points),
        draws=experiment.draws,
        baseline=experiment.baseline,
    )


def _curve(experiment: Experiment, point: Point, name: str, design: Design) -> Curve:
    system, energy = point.system, point.energy
    keys = *vars(system), "estimation_error_db", *experiment.sweep
    return Curve(
        name,
        tuple({key: point[key] for key in keys}.items()),
        design.folders["design"],
        system.power_dbm,
        energy.circuit_watts(point.hardware, design.scheme.hardware),
        10 ** (system.power_dbm / 10 - 3) / energy.amplifier_efficiency,
        system.subcarriers * system.subcarrier_bandwidth_hz,
    )


def _config(experiment: Experiment, seed: int) -> str:
    """This experiment alone, with every default filled in."""
    points = experiment.points
    sweep = {key: list(dict.fromkeys(point[key] for point in points)) for key in experiment.sweep}
    custom = {
        name: {"file": scheme.file, "function": scheme.function, "hardware": scheme.hardware}
        for name, scheme in experiment.schemes.items()
        if isinstance(scheme, CustomScheme)
    }
    own = {"schemes": list(experiment.schemes), "sweep": sweep, "baseline": experiment.baseline}
    top = {"seed": seed, "draws": experiment.draws, **points[0].resolved()}
    return json.dumps(top | {"custom_schemes": custom, "experiments": {experiment.name: own}})


def figures_job(plan: Plan, experiment: Experiment, tables: TablesJob) -> FiguresJob:
    images = {f"{kind}.{suffix}": kind for kind in FIGURES for suffix in ("pdf", "png")}
    own = {name: s.look for name, s in experiment.schemes.items()}
    looks = {name: plan.study.looks.get(name, look) for name, look in own.items()}
    return FiguresJob(
        experiment.name,
        files=tuple(image for image, kind in images.items() if kind in experiment.figures),
        outdated=tuple(image for image, kind in images.items() if kind not in experiment.figures),
        code=stage_code("figures"),
        tables=tables.stamp,
        kinds=experiment.figures,
        sweep=experiment.sweep,
        looks=tuple(looks.items()),
        footnote=any(own[s].label == looks[s].label and own[s].label.endswith("*") for s in own),
        title=experiment.title,
    )
