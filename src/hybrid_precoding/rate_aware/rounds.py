"""Annealing in rounds, between which WMMSE renews what the objective holds fixed."""

from dataclasses import replace

import numpy as np

from hybrid_precoding.hybrid import combining
from hybrid_precoding.hybrid.fit import Fit, best_of, dual_uplink, fit_digital
from hybrid_precoding.model.precoder import Problem
from hybrid_precoding.rate_aware.capture import capture
from hybrid_precoding.rate_aware.moves import Moves, cooling, draw_moves
from hybrid_precoding.rate_aware.tuning import TUNING, Anneal, scaled
from hybrid_precoding.rate_aware.uplink import anneal_rate


def anneal(problem: Problem, start: Fit, rng: np.random.Generator) -> Fit:
    """Alternate between linearising the rate and annealing the phases for that linearisation."""
    system, steps = problem.system, scaled(problem, TUNING.linear.steps)
    turns, luck = draw_moves(rng, system.phase_bits)
    temperatures = cooling(TUNING.linear, steps, system.phase_bits)
    best = latest = start
    for schedule in np.array_split(temperatures, -(-steps // TUNING.linear.batch)):
        moves, combiner = Moves(turns, rng.permutation(luck)), latest.precoder.combiner
        analog = capture(latest.analog, latest.directions, system, schedule, moves)
        latest = fit_digital(problem, analog, combiner)
        if combiner is not None:
            receivers = combining.receiver_problems(problem, latest.precoder.matrix)
            parts = zip(receivers, combiner, strict=True)
            moved = [capture(own, p.target, p.system, temperatures, moves) for p, own in parts]
            latest = best_of(latest, fit_digital(problem, analog, np.array(moved)))
        best = best_of(best, latest)
    return best


def refine(
    problem: Problem, start: Fit, rng: np.random.Generator, plan: Anneal, ridge: float
) -> Fit:
    """Alternate between annealing the rate at fixed uplink powers, and updating those."""
    system, steps, combiner = problem.system, scaled(problem, plan.steps), start.precoder.combiner
    turns, luck = draw_moves(rng, system.phase_bits)
    # The ridge is the power of one more antenna for each chain, which nobody hears.
    unheard = np.sqrt(ridge * system.antennas) * np.eye(system.rf_chains)[: None if ridge else 0]
    wider = replace(problem, channel=np.pad(problem.channel, [(0, 0), (0, 0), (0, len(unheard))]))
    padded = np.vstack([start.analog, unheard])
    best = latest = fit_digital(wider, padded, combiner) if ridge else start
    temperatures = cooling(plan, steps, system.phase_bits)
    for schedule in np.array_split(temperatures, -(-steps // plan.batch)):
        columns, (gains, sensitivity) = latest.analog.T.copy(), dual_uplink(wider, latest.precoder)
        schedule = schedule * sensitivity / np.count_nonzero(start.analog)
        moves = turns, rng.permutation(luck), TUNING.rate_sweeps
        anneal_rate(columns, gains.T.copy(), system.stream_priorities, schedule, *moves)
        analog = system.network.rounded(columns.T[: system.antennas])
        latest = fit_digital(wider, np.vstack([analog, unheard]), combiner)
        best = best_of(best, latest)
    return fit_digital(problem, best.analog[: system.antennas], combiner) if ridge else best
