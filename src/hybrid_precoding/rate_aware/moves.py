"""The random ingredients of simulated annealing, drawn up front so that a seed fixes them."""

from typing import NamedTuple

import numpy as np

from hybrid_precoding.common.compiled import hot
from hybrid_precoding.model.alphabets import phases
from hybrid_precoding.rate_aware.tuning import TUNING, Anneal

TABLE = 4099  # a prime, so that cycling through the table never falls in step with a sweep


class Moves(NamedTuple):
    """Proposal i multiplies a phase by `turns[i]`, and may lose `luck[i]` times the temperature."""

    turns: np.ndarray
    luck: np.ndarray


@hot
def raised(ratio: float, weight: float) -> float:
    """Raise a ratio of 1 + SINR to its user's weight. The usual weight of 1 costs no time."""
    return ratio if weight == 1 else ratio**weight


def draw_moves(rng: np.random.Generator, bits: int | None) -> Moves:
    """Turns by ±1, ±2, ±4, … phase steps, each half as likely as the last, and thresholds."""
    bits = bits or TUNING.ideal_bits
    steps = rng.choice([-1, 1], TABLE) * 2 ** ((rng.geometric(0.5, TABLE) - 1) % bits)
    return Moves(phases(bits)[steps], rng.standard_exponential(TABLE))


def cooling(plan: Anneal, steps: int, bits: int | None) -> np.ndarray:
    """A geometric schedule that ends in a quench; colder for the small moves of more bits."""
    fineness = 2.0 ** (1 - (bits or TUNING.ideal_bits))
    temperatures = np.geomspace(plan.hot * fineness, plan.cold * fineness**2, steps)
    temperatures[-max(1, steps // 30) :] = 0
    return temperatures
