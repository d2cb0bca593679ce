"""The constants of the rate-aware searches. docs/rate-aware.md says how they are used."""

from typing import NamedTuple

from hybrid_precoding.model.precoder import Problem


class Anneal(NamedTuple):
    """Temperatures are in units of the rate's sensitivity to one move."""

    steps: int
    hot: float
    cold: float
    batch: int  # steps between two updates of what the objective holds fixed


class Tuning(NamedTuple):
    """Counts are for an effort of 1. It is a tuple so that compiled code can read it."""

    # `rate-aware`
    linear: Anneal = Anneal(30, 0.4, 0.1, 10)  # on the linearised rate
    long: Anneal = Anneal(15, 1.4, 0.25, 5)  # on the rate itself, from a poor start
    short: Anneal = Anneal(4, 0.25, 0.1, 5)  # and from a good one
    linear_sweeps: int = 4  # over a column, at each temperature
    rate_sweeps: int = 6
    wired_heat: float = 0.25  # with one chain per antenna, a phase matters less
    fine_bits: int = 3  # from here on, rounding the best ideal phases is a good start
    ideal_bits: int = 7  # ideal phase shifters move in turns as fine as this
    ascent_steps: int = 50  # of L-BFGS, from each start
    final_steps: int = 120  # and then from the best, if the phases stay ideal
    memory: int = 20  # gradients that L-BFGS keeps
    few_links: int = 16  # with fewer subcarriers × streams, further starts are cheap
    restarts: int = 2
    small_ridge: float = 0.1  # below it, a start that ignores the ridge is still a good one
    # with delay lines
    ascents: int = 3  # on phases and delays, between which WMMSE renews the uplink's powers
    rough_ascents: int = 1  # the same, where the phases are then rounded to few bits
    delay_steps: int = 25  # of L-BFGS, in each
    delay_memory: int = 10
    delayed: Anneal = Anneal(400, 2.0, 0.5, 20)  # sweeps over the phases
    delayed_size: int = 1280  # beyond so many antennas × sampled subcarriers, they get fewer
    least_sweeps: float = 0.25  # but at least this share
    sampled: int = 16  # subcarriers that a batch of them sees; `rate-aware-q` samples as many
    last_sweeps: int = 3  # and then on all
    turn_steps: int = 6  # on the delays alone, after each batch of sweeps
    fine_turn: float = 0.125  # if their grid is finer than this share of a carrier period
    # `rate-aware-q`
    joint: Anneal = Anneal(100, 1.0, 0.15, 25)  # on phases and labels together
    receiver_batch: int = 5  # in its batch's place, for users with several antennas
    most_batches: int = 20  # for them, in a long anneal
    most_dice: int = 2**15  # label moves whose random numbers are drawn at once
    crowded_rounds: int = 300  # from the Hadamard start
    walk: Anneal = Anneal(4000, 3.0, 0.35, 25)  # at the true SNR, in small systems
    walk_size: int = 128  # beyond so many phases × subcarriers × streams, it is shorter
    least_walk: float = 0.1  # and below this share of its length, left out
    phase_sweeps: int = 2  # over a column, in each round
    label_block: int = 8  # label steps whose combinations one move tries
    label_heat: float = 0.1  # the labels' temperature, in nats
    easy_snr: float = 10.0  # the search starts with enough noise to bring every user down to this
    arrival: float = 0.9  # the share of the rounds after which the objective is the true rate
    trial_passes: int = 2  # of the lattice search, on each start
    final_passes: int = 4  # and on the best
    rounds_per_pass: int = 8
    wide_passes: int = 8  # at most, on all subcarriers after a search on a sample
    settled: float = 0.001  # they end when one gains less than this share
    final_heat: float = 4.0
    tries: int = 8  # phases for a stream, over the quarter turn that the grid does not repeat
    spread: float = 0.3  # they change the stream's power by up to this share
    width: int = 32  # of each K-best search
    leaves: int = 8
    leakage: float = 0.5  # other users' weights are scaled by up to this, since log is concave
    many_antennas: int = 80  # beyond so many, the start with one-bit labels is annealed longer
    many_chains: int = 16  # beyond this and the next, a short lattice search will do
    large: int = 2**18  # N·M·K·S
    least_effort: float = 0.3  # for annealing a start


TUNING = Tuning()


def scaled(problem: Problem, steps: int) -> int:
    """A number of steps at the problem's effort."""
    return max(2, round(steps * problem.solver.effort))
