"""Design, check and score one draw. The library, the command and the design stage all come here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import numpy as np

from hybrid_precoding.model.feasibility import Hardware, checked, unused_power
from hybrid_precoding.model.precoder import Precoder, Problem, Trace
from hybrid_precoding.model.rates import relative_error, subcarrier_power, user_rates


@dataclass(frozen=True, eq=False)
class Outcome:
    """A feasible precoder for a problem, in its units of P = N₀ = 1, and the true channel."""

    problem: Problem
    channel: np.ndarray
    precoder: Precoder
    seconds: float

    def rates(self, precoder: Precoder, combiner: np.ndarray | None = None) -> np.ndarray:
        return user_rates(self.channel, precoder.matrix, self.problem.system.users, combiner)

    def trace(self) -> Trace | None:
        if not self.precoder.iterates:
            return self.precoder.trace
        errors, iterates = zip(*self.precoder.iterates, strict=True)
        rates = [self.rates(iterate, self.precoder.combiner).sum() for iterate in iterates]
        return Trace(np.array(errors), np.array(rates))

    def caution(self) -> str | None:
        """A warning if the precoder leaves much of the power unused."""
        power = subcarrier_power(self.precoder.matrix)[self.problem.channel.any((1, 2))]
        return unused_power(power.max(), power.mean()) if power.size else None

    def at_power(self, power: float) -> Precoder:
        precoder, gain = self.precoder, float(np.sqrt(power))
        digital, step = precoder.digital * gain, precoder.step and precoder.step * gain
        return replace(precoder, digital=digital, step=step, trace=self.trace(), iterates=())

    def scores(self) -> dict[str, Any]:
        """The columns of a result table; docs/export.md describes them."""
        problem, precoder, matrix = self.problem, self.precoder, self.precoder.matrix
        rates, power = self.rates(precoder, precoder.combiner), subcarrier_power(matrix)
        return {
            "sum_rate": rates.sum(),
            "user_rates": rates,
            "fully_digital_rate": self.rates(problem.fully_digital).sum(),
            "decomposition_error": relative_error(problem.fully_digital.digital, matrix),
            "iterations": int(precoder.iterations),
            "converged": bool(precoder.converged),
            "exact": bool(precoder.exact),
            "peak_power": power.max(),
            "solve_time": self.seconds,
            "mean_power": power.mean(),
        }


def design_draw(
    scheme: Callable[[Problem], Precoder],
    hardware: Hardware,
    problem: Problem,
    channel: np.ndarray,
    spent: float = 0.0,
) -> Outcome:
    """The scheme never sees the true `channel`. It owes the time `spent` on the target."""
    start = perf_counter()
    precoder = scheme(problem)
    seconds = spent + (precoder.seconds or perf_counter() - start)
    return Outcome(problem, channel, checked(precoder, problem.system, hardware), seconds)
