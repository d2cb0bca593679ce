"""`rate-aware`: b-bit phases and a free digital precoder. docs/rate-aware.md has the derivation."""

from dataclasses import replace

import numpy as np

from hybrid_precoding.channels.estimation import discounted
from hybrid_precoding.hybrid import combining
from hybrid_precoding.hybrid.alternating import DigitalStep
from hybrid_precoding.hybrid.analog import projection, sphere
from hybrid_precoding.hybrid.digital import least_squares
from hybrid_precoding.model.precoder import Precoder, Problem
from hybrid_precoding.model.rates import user_rates
from hybrid_precoding.rate_aware.ascent import ascend
from hybrid_precoding.rate_aware.capture import capture
from hybrid_precoding.rate_aware.fit import Fit, best_of, fit_digital
from hybrid_precoding.rate_aware.moves import Moves, cooling, draw_moves

STEPS = 30  # temperatures, at effort 1
STEPS_PER_ROUND = 10  # between two linearisations of the rate
HOT, COLD = 0.4, 0.1  # in units of ‖V‖² per phase shifter
ASCENT_STEPS = 60  # at effort 1


def design(problem: Problem) -> Precoder:
    """Start from Algorithm 1, and return it if nothing better is found."""
    problem, start = counterpart(problem, least_squares.step)
    return better(problem, start, improve(problem, start))


def counterpart(problem: Problem, digital_step: DigitalStep) -> tuple[Problem, Precoder]:
    """The problem with the estimate's error counted as noise, and the paper's design for it."""
    problem = replace(problem, trace=False)
    analog_step = sphere.step if problem.system.phase_bits else projection.step
    start = combining.design(problem, analog_step, digital_step)
    return replace(problem, channel=discounted(problem.channel, problem.system)), start


def rate_of(problem: Problem, precoder: Precoder) -> float:
    users = problem.system.users
    return user_rates(problem.channel, precoder.matrix, users, precoder.combiner).sum()


def better(problem: Problem, start: Precoder, found: Precoder) -> Precoder:
    """The precoder of higher rate, with the start's account of its iterations and searches."""
    winner = max(start, found, key=lambda precoder: rate_of(problem, precoder))
    exact = start.exact and found.exact
    return replace(winner, iterations=start.iterations, converged=start.converged, exact=exact)


def improve(problem: Problem, start: Precoder) -> Precoder:
    system, rng = problem.system, np.random.default_rng(problem.system.seed)
    best = fit_digital(problem, np.asarray(start.analog), start.combiner)
    if system.phase_bits or "dynamic" in (system.connection, system.receive_connection):
        best = anneal(problem, best, rng)
    if system.phase_bits is None:
        best = ascend(problem, best, max(2, round(ASCENT_STEPS * problem.solver.effort)))
    return best.precoder


def anneal(problem: Problem, start: Fit, rng: np.random.Generator) -> Fit:
    """Alternate between linearising the rate and annealing the phases for that linearisation."""
    system, steps = problem.system, max(2, round(STEPS * problem.solver.effort))
    turns, luck = draw_moves(rng, system.phase_bits)
    temperatures = cooling(HOT, COLD, steps, system.phase_bits)
    best = latest = start
    for schedule in np.array_split(temperatures, -(-steps // STEPS_PER_ROUND)):
        moves, combiner = Moves(turns, rng.permutation(luck)), latest.precoder.combiner
        analog = capture(latest.analog, latest.directions, system, schedule, moves)
        latest = fit_digital(problem, analog, combiner)
        if combiner is not None:
            parts = zip(
                combining.receiver_problems(problem, latest.precoder.matrix), combiner, strict=True
            )
            moved = [
                capture(own, part.target, part.system, temperatures, moves) for part, own in parts
            ]
            latest = best_of(latest, fit_digital(problem, analog, np.array(moved)))
        best = best_of(best, latest)
    return best
