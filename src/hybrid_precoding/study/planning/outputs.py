"""An experiment's tables and figures, as jobs."""

import json
from dataclasses import asdict

from hybrid_precoding import __version__
from hybrid_precoding.custom.scheme import CustomScheme
from hybrid_precoding.study.cache.fingerprints import stage_code
from hybrid_precoding.study.config.schema import FIGURES
from hybrid_precoding.study.config.study import Experiment
from hybrid_precoding.study.planning.output_jobs import Curve, FiguresJob, TablesJob
from hybrid_precoding.study.planning.plan import Plan

TABLES = ("rates.parquet", "summary.parquet", "summary.csv", "differences.csv")
TRACES = ("convergence.parquet",)


def tables_job(plan: Plan, experiment: Experiment) -> TablesJob:
    points = []
    for point, designs in zip(experiment.points, plan.designs[experiment.name], strict=True):
        columns = tuple((asdict(point.system) | {k: point[k] for k in experiment.sweep}).items())
        power = point["power_dbm"]
        points.append(
            tuple(Curve(s, columns, d.folders["design"], power) for s, d in designs.items())
        )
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
