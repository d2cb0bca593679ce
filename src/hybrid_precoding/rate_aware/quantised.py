"""`rate-aware-q`: b-bit phases and q-bit labels. docs/rate-aware.md has the derivation."""

from dataclasses import replace

import numpy as np

from hybrid_precoding.common.compiled import allow_interrupt, hot, kernel
from hybrid_precoding.hybrid.alternating import Progress
from hybrid_precoding.hybrid.digital import sphere
from hybrid_precoding.hybrid.digital.grid import at_full_power
from hybrid_precoding.model.alphabets import levels, nearest_labels
from hybrid_precoding.model.precoder import Precoder, Problem
from hybrid_precoding.model.rates import user_rates
from hybrid_precoding.model.receivers import as_streams, combined, mmse
from hybrid_precoding.model.wiring import rounded
from hybrid_precoding.rate_aware.free import better, counterpart, improve
from hybrid_precoding.rate_aware.label_moves import BLOCK, sweep_labels
from hybrid_precoding.rate_aware.moves import TABLE, cooling, draw_moves
from hybrid_precoding.rate_aware.phase_moves import link_gains, sweep_phases
from hybrid_precoding.rate_aware.state import State, cap, interference, measure, square

ROUNDS = 100  # at effort 1
BATCH = 25  # rounds for each batch of random numbers, which bounds their memory
RECEIVER_BATCH = 5  # rounds between two updates of the receivers, for users with several antennas
HOT, COLD = 1.0, 0.15
LABEL_SCALE = 0.1  # the labels' temperature, in nats
EASY_SNR = 10.0  # the search starts with enough noise to bring every user down to this SNR
ARRIVAL = 0.9  # the share of the rounds after which the objective is the true rate


def design(problem: Problem) -> Precoder:
    """Anneal Algorithm 2's design, and return that if nothing better is found."""
    problem, start = counterpart(problem, sphere.step)
    system = problem.system
    if system.fronthaul_bits > 1 or system.connection == "dynamic" or system.receive_chains:
        start = better(problem, start, _quantise_free_design(problem, start))
    return better(problem, start, _anneal(problem, start))


def _quantise_free_design(problem: Problem, start: Precoder) -> Precoder:
    """One-level moves are too short for a fine grid, and they move no switch or combiner."""
    free, run = improve(problem, start), Progress()
    target = replace(problem, fully_digital=Precoder(None, free.matrix))
    found = sphere.finish(target, np.asarray(free.analog), run)
    return replace(found, exact=run.exact, combiner=free.combiner)


def _streams(problem: Problem, precoder: Precoder) -> np.ndarray:
    """The channel of each stream behind its MMSE receiver, as if it were a one-antenna user."""
    channel, users = combined(problem.channel, precoder.combiner), problem.system.users
    if channel.shape[1] > users:
        channel = as_streams(channel, mmse(channel @ precoder.matrix, users).vectors)
    return np.ascontiguousarray(channel)


def _schedule(problem: Problem, shifters: int) -> np.ndarray:
    """A row per round: strictness of the cap, the two temperatures, and each stream's noise."""
    system, rounds = problem.system, max(2, round(ROUNDS * problem.solver.effort))
    strictness = np.minimum(np.linspace(0, 1, rounds) / ARRIVAL, 1)
    target = problem.fully_digital
    snr = 2 ** user_rates(_streams(problem, target), target.digital) - 1
    sensitivity = np.mean(snr / (1 + snr))  # of the rate to a relative change in gain
    links_per_phase = system.subcarriers * system.all_streams / shifters
    return np.column_stack(
        [
            strictness,
            sensitivity * links_per_phase * cooling(HOT, COLD, rounds, system.phase_bits),
            sensitivity * LABEL_SCALE * cooling(HOT, COLD, rounds, system.fronthaul_bits),
            np.maximum(snr / EASY_SNR, 1) ** (1 - strictness[:, None]),
        ]
    )


def _anneal(problem: Problem, start: Precoder) -> Precoder:
    system, analog = problem.system, np.array(start.analog, order="C")
    schedule = _schedule(problem, int(np.count_nonzero(analog)))
    bits, rng = system.fronthaul_bits, np.random.default_rng(system.seed)
    labels = nearest_labels(start.digital / start.step, bits).transpose(0, 2, 1).copy()
    moves, top = draw_moves(rng, system.phase_bits), levels(bits)[-1]
    found, size = [start], BATCH if system.receive_antennas == 1 else RECEIVER_BATCH
    for batch in np.array_split(schedule, -(-len(schedule) // size)):
        dice = rng.random((len(batch), *labels.shape[:2], BLOCK + 1))
        channel = _streams(problem, found[-1])
        _, phases, grid = _run(channel, analog, labels, top, batch, dice, *moves)
        phases = rounded(phases, system.phase_bits, system.connection)
        best = at_full_power(phases, grid.transpose(0, 2, 1).copy())
        found = [better(problem, found[0], found[-1]), replace(best, combiner=start.combiner)]
    return better(problem, *found)


@hot
def _rate(state: State) -> float:
    rate, limit = 0.0, cap(state.power, 1.0)
    for s in range(state.received.shape[0]):
        for k in range(state.received.shape[1]):
            signal = square(state.received[s, k, k])
            rate += np.log1p(signal / (interference(state.received, s, k, k) + limit))
    return rate


@kernel(
    "(c16[:, :, ::1], c16[:, ::1], c16[:, :, ::1], f8,"
    " f8[:, ::1], f8[:, :, :, ::1], c16[::1], f8[::1])"
)
def _run(
    channel: np.ndarray,
    analog: np.ndarray,
    labels: np.ndarray,
    top: float,
    schedule: np.ndarray,
    dice: np.ndarray,
    turns: np.ndarray,
    luck: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray]:
    """Anneal `analog` and `labels` in place. Returns the best true rate seen, and its point."""
    best = (-1.0, analog.copy(), labels.copy())
    gains, noise = link_gains(channel), np.empty(len(channel) * channel.shape[1])
    for t in range(len(schedule)):
        allow_interrupt()
        strictness, phase_temperature, label_temperature = schedule[t, :3]
        for link in range(len(noise)):
            noise[link] = schedule[t, 3 + link % channel.shape[1]]
        state = measure(channel, analog, labels)
        sweep_labels(state, top, noise, strictness, label_temperature, dice[t])
        move = int(dice[t, 0, 0, 0] * TABLE)
        sweep_phases(state, gains, noise, strictness, phase_temperature, turns, luck, move)
        rate = _rate(state)
        if rate > best[0]:
            best = (rate, analog.copy(), labels.copy())
    return best
