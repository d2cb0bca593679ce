"""`rate-aware`: b-bit phases and a free digital precoder. docs/rate-aware.md has the derivation."""

from dataclasses import replace

import numpy as np

from hybrid_precoding.channels.estimation import discounted
from hybrid_precoding.hybrid import combining
from hybrid_precoding.hybrid.alternating import DigitalStep
from hybrid_precoding.hybrid.analog import projection, sphere
from hybrid_precoding.hybrid.digital import least_squares
from hybrid_precoding.hybrid.fit import Fit, best_of, better, fit_digital
from hybrid_precoding.model.precoder import Precoder, Problem
from hybrid_precoding.model.wiring import rounded
from hybrid_precoding.rate_aware.ascent import ascend
from hybrid_precoding.rate_aware.rounds import anneal, refine, scaled

# At effort 1.
FULL, SHORT = (15, 1.4), (4, 0.25)  # steps and heat on the rate itself, from a poor or a good start
SMALL_RIDGE = 0.1  # below it, a start that ignores the ridge is still a good one
ASCENT_STEPS, FINAL_STEPS = 50, 120  # from each start, and then from the best if it stays ideal
FINE_BITS = 3  # from here on, rounding the best ideal phases is a good start
FEW_LINKS, RESTARTS = 16, 2  # with fewer subcarriers × streams further starts are cheap


def design(problem: Problem) -> Precoder:
    """Start from Algorithm 1, and return it if nothing better is found."""
    problem, start = counterpart(problem, least_squares.step)
    return with_account(better(problem, start, improve(problem, start)), start)


def counterpart(problem: Problem, digital_step: DigitalStep) -> tuple[Problem, Precoder]:
    """The problem with the estimate's error counted as noise, and the paper's design for it."""
    problem = replace(problem, trace=False)
    analog_step = sphere.step if problem.system.phase_bits else projection.step
    start = combining.design(problem, analog_step, digital_step)
    return replace(problem, channel=discounted(problem.channel, problem.system)), start


def with_account(found: Precoder, start: Precoder) -> Precoder:
    """With the start's account of its iterations and searches."""
    return replace(found, iterations=start.iterations, converged=start.converged, exact=start.exact)


def improve(problem: Problem, start: Precoder, ridge: float = 0) -> Precoder:
    """A `ridge` also prices ‖F_BB‖², per antenna, which keeps the phases well conditioned."""
    system, rng = problem.system, np.random.default_rng(problem.system.seed)
    first = best = fit_digital(problem, np.asarray(start.analog), start.combiner)
    bits = system.phase_bits or np.inf
    switched = "dynamic" in (system.connection, system.receive_chains and system.receive_connection)
    linear = system.receive_chains or (system.connection == "full" and ridge < SMALL_RIDGE)
    if switched or (linear and bits < FINE_BITS):
        best = anneal(problem, best, rng)
    if bits >= FINE_BITS:
        best = best_of(best, _nearest(problem, _ideal(problem, best, rng, thorough=not ridge)))
    if system.phase_bits or ridge >= SMALL_RIDGE:
        gained = best.rate > first.rate and ridge < SMALL_RIDGE
        best = refine(problem, best, rng, *(SHORT if gained else FULL), ridge)
    if system.phase_bits and not ridge and system.subcarriers * system.all_streams < FEW_LINKS:
        for _ in range(round(RESTARTS * problem.solver.effort)):
            best = best_of(best, refine(problem, first, rng, *FULL, ridge))
    return best.precoder


def _ideal(problem: Problem, start: Fit, rng: np.random.Generator, thorough: bool) -> Fit:
    """Ascents from `start`, and from coarse phases that were annealed out of its basin."""
    steps = min(scaled(problem, ASCENT_STEPS), 2 * ASCENT_STEPS)
    best = ascend(problem, start, steps)
    solver = replace(problem.solver, effort=min(problem.solver.effort, 1))
    coarse = replace(problem, system=replace(problem.system, phase_bits=2), solver=solver)
    for _ in range(round(problem.solver.effort) * thorough):
        annealed = refine(coarse, _nearest(coarse, start), rng, *FULL, 0)
        best = best_of(best, ascend(problem, annealed, steps))
    if thorough and not problem.system.phase_bits:
        best = ascend(problem, best, scaled(problem, FINAL_STEPS))
    return best


def _nearest(problem: Problem, ideal: Fit) -> Fit:
    system, combiner = problem.system, ideal.precoder.combiner
    if combiner is not None:
        combiner = rounded(combiner, system.phase_bits, system.receive_connection)
    return fit_digital(
        problem, rounded(ideal.analog, system.phase_bits, system.connection), combiner
    )
