"""The solvers' constants: keywords of `design`, and the config's `solver` section."""

from dataclasses import dataclass

from hybrid_precoding.common.errors import InputError, unknown
from hybrid_precoding.common.numbers import check_ranges

RANGES = {
    "tolerance": (0, 1),
    "max_iterations": (1, 100_000),
    "node_budget": (1, 10**18),
    "bisection_steps": (1, 60),
    "effort": (0.01, 1000),
    "oversampling": (1, 16),
    "increment_min": (1e-6, 2),
    "increment_max": (1e-6, 2),
    "increment_grow": (1, 10),
    "increment_shrink": (0.01, 1),
    "wmmse_tolerance": (0, 1),
    "wmmse_iterations": (1, 1_000_000),
}
INITIALISATIONS = ("auto", "svd", "random")


@dataclass(frozen=True)
class Solver:
    """Each field is described in docs/config.md."""

    initialisation: str = "auto"
    tolerance: float = 1e-3
    max_iterations: int = 100
    node_budget: int = 1_000_000
    bisection_steps: int = 8
    effort: float = 1.0
    oversampling: int = 4
    increment_min: float = 0.1
    increment_max: float = 0.5
    increment_grow: float = 1.25
    increment_shrink: float = 0.8
    wmmse_tolerance: float = 1e-6
    wmmse_iterations: int = 500

    def __post_init__(self) -> None:
        if self.initialisation not in INITIALISATIONS:
            raise unknown("initialisation", self.initialisation, INITIALISATIONS)
        check_ranges(self, RANGES)
        if self.increment_min > self.increment_max:
            raise InputError("increment_min must not exceed increment_max.")
