"""Annealing in rounds, between which WMMSE renews what the objective holds fixed."""

from dataclasses import replace

import numpy as np

from hybrid_precoding.hybrid import combining
from hybrid_precoding.hybrid.fit import Fit, best_of, dual_uplink, fit_digital
from hybrid_precoding.model.precoder import Problem
from hybrid_precoding.model.wiring import rounded
from hybrid_precoding.rate_aware.capture import capture
from hybrid_precoding.rate_aware.moves import Moves, cooling, draw_moves
from hybrid_precoding.rate_aware.uplink import anneal_rate

# Temperatures are in units of the rate's sensitivity to one phase shifter.
STEPS, STEPS_PER_ROUND, HEAT = 30, 10, (0.4, 0.1)  # on the linearised rate, at effort 1
COLD, SWEEPS = 0.25, 6  # on the rate itself; sweeps over a column at each temperature


def scaled(problem: Problem, steps: int) -> int:
    return max(2, round(steps * problem.solver.effort))


def anneal(problem: Problem, start: Fit, rng: np.random.Generator) -> Fit:
    """Alternate between linearising the rate and annealing the phases for that linearisation."""
    system, steps = problem.system, scaled(problem, STEPS)
    turns, luck = draw_moves(rng, system.phase_bits)
    temperatures = cooling(*HEAT, steps, system.phase_bits)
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


def refine(
    problem: Problem, start: Fit, rng: np.random.Generator, steps: int, hot: float, ridge: float
) -> Fit:
    """Alternate between annealing the rate at fixed uplink powers, and updating those."""
    system, steps, combiner = problem.system, scaled(problem, steps), start.precoder.combiner
    turns, luck = draw_moves(rng, system.phase_bits)
    # The ridge is the power of one more antenna for each chain, which nobody hears.
    unheard = np.sqrt(ridge * system.antennas) * np.eye(system.rf_chains)[: None if ridge else 0]
    wider = replace(problem, channel=np.pad(problem.channel, [(0, 0), (0, 0), (0, len(unheard))]))
    best = latest = (
        fit_digital(wider, np.vstack([start.analog, unheard]), combiner) if ridge else start
    )
    temperatures = cooling(hot, min(hot / 2.5, COLD), steps, system.phase_bits)
    for schedule in np.array_split(temperatures, -(-steps // 5)):
        columns, (gains, sensitivity) = latest.analog.T.copy(), dual_uplink(wider, latest.precoder)
        schedule = schedule * sensitivity / np.count_nonzero(start.analog)
        anneal_rate(columns, gains.T.copy(), schedule, turns, rng.permutation(luck), SWEEPS)
        analog = rounded(columns.T[: system.antennas], system.phase_bits, system.connection)
        latest = fit_digital(wider, np.vstack([analog, unheard]), combiner)
        best = best_of(best, latest)
    return fit_digital(problem, best.analog[: system.antennas], combiner) if ridge else best
