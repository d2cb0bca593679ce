"""From a sweep point and a scheme to exactly the parameters that each stage depends on."""

from collections.abc import Collection

from hybrid_precoding.model.solver import Solver
from hybrid_precoding.model.system import System
from hybrid_precoding.registry import WMMSE
from hybrid_precoding.study.cache.fingerprints import code_of
from hybrid_precoding.study.config.experiment import Case, Experiment
from hybrid_precoding.study.config.points import Point
from hybrid_precoding.study.planning.jobs import Channels, Design, Target

LEVELS = ("power_dbm", "snr_db")
SIZE = ("antennas", "users", "subcarriers", "receive_antennas", "streams")


def recipe(experiment: Experiment, case: Case, seed: int) -> Design:
    point, scheme, source = case.point, case.scheme, case.point.source(seed)
    place = "".join(f", {key}={value}" for key, value in case.settings.items() if key not in LEVELS)
    noisy = point.estimation_error_db is not None and not point.estimate
    target = Target(
        Channels(source, code_of("channels", source)),
        _only(point, ("estimation_error_db",) * noisy, seed * noisy),
        point.system.noise_dbm if point.system.snr_db is None else None,
        Solver(**{key: point[key] for key in WMMSE}),
        code_of("fully_digital"),
        f"{place}, draw {{draw}}, seed {seed}",
    )
    return Design(
        target,
        scheme,
        _only(point, scheme.settings, seed * bool(scheme.settings)),
        Solver(
            **{key: value for key, value in vars(point.solver).items() if key in scheme.settings}
        ),
        scheme.traceable and "convergence" in experiment.figures,
        experiment.keep_precoders,
        code_of("design", scheme),
    )


def _only(point: Point, settings: Collection[str], seed: int) -> System:
    """The point's system, with all but its size and these settings at their defaults."""
    kept = {key: value for key, value in vars(point.hardware).items() if key in (*SIZE, *settings)}
    kept.setdefault("rf_chains", point.hardware.all_streams)
    kept["seed"] = seed
    return System(**kept)
