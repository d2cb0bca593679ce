"""Reduce a sweep point and a scheme to what each stage reads, so that little is computed twice."""

from hybrid_precoding.metrics import METRICS
from hybrid_precoding.model.level import LEVELS
from hybrid_precoding.model.system import SIZES, System
from hybrid_precoding.study.cache.fingerprints import code_of, scoring_code
from hybrid_precoding.study.config.experiment import Case, Experiment
from hybrid_precoding.study.planning.jobs import Channels, Design, Score, Scoring, Target


def recipe(experiment: Experiment, case: Case, seed: int) -> Design | Score:
    """The recipe whose files hold a curve's scores."""
    point, scheme, source = case.point, case.scheme, case.point.source(seed)
    place = "".join(f", {key}={value}" for key, value in case.settings.items() if key not in LEVELS)
    system = point.system.read_by("fully_digital")
    noisy = system.estimation_error_db is not None and not point.estimate
    target = Target(
        Channels(source, code=code_of("channels", source)),
        system.but(seed=seed) if noisy else system.without(["estimation_error_db"]),
        point.level.at(0.0),
        point.solver.read_by("fully_digital"),
        f"{place}, draw {{draw}}, seed {seed}",
        code=code_of("fully_digital"),
    )
    system, scoring = point.system.read_by("design"), _scoring(point.system)
    design = Design(
        target,
        scheme,
        system.without(scheme.ignores).but(seed=0 if "seed" in scheme.ignores else seed),
        point.solver.without(scheme.ignores),
        scheme.traceable and "convergence" in experiment.figures,
        None if experiment.keep_precoders else scoring,
        code=code_of("design", scheme),
    )
    return Score(design, scoring, code=code_of("score")) if experiment.keep_precoders else design


def _scoring(system: System) -> Scoring:
    measured = [metric for metric in METRICS.values() if metric.measure]
    every = system.declared()
    read = {key for metric in measured for key in (every if metric.reads is None else metric.reads)}
    names = tuple(metric.name for metric in measured)
    return Scoring(names, system.without(every.keys() - {*SIZES, "streams", *read}), scoring_code())
