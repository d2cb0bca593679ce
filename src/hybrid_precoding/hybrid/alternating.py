"""The one alternating loop: min ‖F_FD − F_RF F_BB‖², by an analog step and a digital step."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from hybrid_precoding.hybrid.analog import wired
from hybrid_precoding.hybrid.linear import leading_directions, least_squares
from hybrid_precoding.model.alphabets import nearest_phases
from hybrid_precoding.model.precoder import Precoder, Problem
from hybrid_precoding.model.rates import relative_error
from hybrid_precoding.model.wiring import rounded, subarrays


@dataclass
class Progress:
    """What the steps and the loop share."""

    errors: list[float] = field(default_factory=list)
    exact: bool = True
    stride: float = 0.0
    keep: Literal["best", "best when rounded", "last"] = "best"  # of the iterates
    rough: bool = False  # the last step was no attempt to converge


# Maps F_RF and F_BB to a better F_RF. Phases that it leaves continuous are rounded at the end.
AnalogStep = Callable[[Problem, np.ndarray, np.ndarray, Progress], np.ndarray]


class DigitalStep(NamedTuple):
    """`update` maps F_RF to F_BB, (M, SK), in the loop; `finish` maps it to a feasible precoder."""

    update: Callable[[Problem, np.ndarray, Progress], np.ndarray]
    finish: Callable[[Problem, np.ndarray, Progress], Precoder]


def alternate(
    problem: Problem, analog_step: AnalogStep, digital_step: DigitalStep, start: str = "svd"
) -> Precoder:
    """Iterate until the error settles or repeats, then finish on the analog precoder kept.

    An iteration is an analog step and then a digital step. Not every pair of steps is monotone.
    """
    system, solver, progress = problem.system, problem.solver, Progress()
    errors = progress.errors
    if system.connection != "full":
        analog_step = wired.step

    def finish(analog: np.ndarray, progress: Progress) -> Precoder:
        phases = rounded(analog, system.phase_bits, system.connection)
        return digital_step.finish(problem, phases, progress)

    analog = initial_analog(
        problem, start if solver.initialisation == "auto" else solver.initialisation
    )
    if system.connection == "dynamic":  # switches start from the fixed wiring's design
        fixed = replace(problem, system=replace(system, connection="subarray"), trace=False)
        analog = np.asarray(alternate(fixed, analog_step, digital_step, start).analog)
    digital = digital_step.update(problem, analog, progress)
    best, least, iterates, converged = analog, np.inf, [], False
    while len(errors) < solver.max_iterations and not converged:
        analog = analog_step(problem, analog, digital, progress)
        digital = digital_step.update(problem, analog, progress)
        error = relative_error(problem.target, analog.dot(digital))
        if errors and not progress.rough:
            # Searches that were cut short make the error jitter, so then a rise ends the loop too.
            stuck = error in errors or (not progress.exact and error > errors[-1])
            converged = stuck or abs(errors[-1] - error) <= solver.tolerance * error + 1e-14
        score = error
        if progress.keep == "best when rounded" and system.phase_bits:
            phases = rounded(analog, system.phase_bits, system.connection)
            score = relative_error(problem.target, phases @ least_squares(phases, problem.target))
        if not errors or score < least or progress.keep == "last":
            best, least = analog, score
        errors.append(error)
        if problem.trace:
            iterates.append((least, finish(best, Progress())))
    found = finish(best, progress)
    if iterates:  # a search that was cut short earlier can make the last step differ
        iterates[-1] = least, found
    return replace(
        found,
        iterations=len(errors),
        converged=converged,
        exact=progress.exact,
        iterates=tuple(iterates),
    )


def initial_analog(problem: Problem, start: str) -> np.ndarray:
    """Random phases, or those of the M leading left singular vectors of F_FD.

    Columns beyond the rank of F_FD get random phases: their singular vectors are rounding noise.
    """
    system = problem.system
    shape = system.antennas, system.rf_chains
    if system.connection != "full" and start == "svd":
        return wired.leading_phases(problem)
    analog = np.exp(2j * np.pi * np.random.default_rng(system.seed).random(shape))
    if start == "svd":
        vectors = leading_directions(problem.target, system.rf_chains)
        analog[:, : vectors.shape[1]] = nearest_phases(vectors)
    return analog if system.connection == "full" else analog * subarrays(*shape)
