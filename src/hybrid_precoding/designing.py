"""Design, check and score one draw. The library, the command and the design stage all come here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import numpy as np

from hybrid_precoding.model.feasibility import Hardware, checked
from hybrid_precoding.model.precoder import Precoder, Problem
from hybrid_precoding.model.rates import relative_error, subcarrier_power, user_rates


@dataclass(frozen=True, eq=False)
class Outcome:
    """A feasible precoder for a problem, in its units of P = N₀ = 1."""

    problem: Problem
    precoder: Precoder
    seconds: float

    def at_power(self, power: float) -> Precoder:
        precoder, gain = self.precoder, float(np.sqrt(power))
        step = precoder.step and precoder.step * gain
        return replace(precoder, digital=precoder.digital * gain, step=step)

    def scores(self) -> dict[str, Any]:
        """The columns of a result table; docs/export.md describes them."""
        problem, precoder, matrix = self.problem, self.precoder, self.precoder.matrix
        rates = user_rates(problem.channel, matrix)
        return {
            "sum_rate": rates.sum(),
            "user_rates": rates,
            "fully_digital_rate": user_rates(problem.channel, problem.fully_digital.matrix).sum(),
            "decomposition_error": relative_error(problem.fully_digital.digital, matrix),
            "iterations": int(precoder.iterations),
            "converged": bool(precoder.converged),
            "exact": bool(precoder.exact),
            "peak_power": subcarrier_power(matrix).max(),
            "solve_time": self.seconds,
        }


def design_draw(
    scheme: Callable[[Problem], Precoder], hardware: Hardware, problem: Problem, spent: float = 0.0
) -> Outcome:
    """`spent` is the time that the scheme owes for the problem's target."""
    start = perf_counter()
    precoder = scheme(problem)
    seconds = perf_counter() - start + spent
    return Outcome(problem, checked(precoder, problem.system, hardware), seconds)
