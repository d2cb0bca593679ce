"""From a sweep point and a scheme to exactly the parameters that each stage depends on."""

from dataclasses import replace

from hybrid_precoding.model.scheme import Scheme
from hybrid_precoding.model.solver import Solver
from hybrid_precoding.model.system import System
from hybrid_precoding.study.cache.fingerprints import code_of
from hybrid_precoding.study.config.points import Point
from hybrid_precoding.study.config.study import Experiment
from hybrid_precoding.study.planning.jobs import Channels, Design, Target

SIZE = ("antennas", "users", "subcarriers")
WMMSE = ("wmmse_tolerance", "wmmse_iterations")


def recipe(experiment: Experiment, point: Point, scheme: Scheme, seed: int) -> Design:
    source = point.source(seed)
    place = "".join(f", {key}={point[key]}" for key in experiment.sweep if key != "power_dbm")
    target = Target(
        Channels(source, code_of("channels", source)),
        point.system.noise_dbm,
        Solver(**{key: point[key] for key in WMMSE}),
        code_of("fully_digital"),
        f"{place}, draw {{draw}}, seed {seed}",
    )
    read = {*SIZE, *scheme.settings}
    hardware = {key: value for key, value in vars(point.hardware).items() if key in read}
    system = System(**{"rf_chains": point["users"]} | hardware)
    return Design(
        target,
        scheme,
        replace(system, seed=seed) if scheme.settings else system,
        Solver(**{key: value for key, value in vars(point.solver).items() if key in read}),
        scheme.traceable and "convergence" in experiment.figures,
        code_of("design", scheme),
    )
