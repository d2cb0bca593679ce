"""The solvers' settings: keywords of `design`, and the config's `solver` section."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.common.settings import Settings, setting

hybrid = partial(setting, stages=("design",))


@dataclass(frozen=True)
class Solver(Settings):
    section: ClassVar[str] = "solver"
    initialisation: str = hybrid(
        "auto", "`auto` is `random` for `pe-ls` and `mo-ls`, else `svd`", ("auto", "svd", "random")
    )
    tolerance: float = hybrid(1e-3, "alternation stops at this relative change", (0, 1))
    max_iterations: int = hybrid(100, "alternation stops after so many iterations", (1, 10**5))
    node_budget: int = hybrid(10**6, "tree nodes of one exact search", (1, 10**18))
    bisection_steps: int = hybrid(8, "halvings of 1/(1 + μ) in the `sd` digital step", (1, 60))
    effort: float = hybrid(1.0, "multiplies the search of the rate-aware schemes", (0.01, 1000))
    oversampling: int = hybrid(4, "`omp-ls`: directions per antenna, along each axis", (1, 16))
    increment_min: float = hybrid(0.1, "`np2-ls`: first and least step, in radians", (1e-6, 2))
    increment_max: float = hybrid(0.5, "`np2-ls`: largest step", (1e-6, 2))
    increment_grow: float = hybrid(1.25, "`np2-ls`: its factor while the error falls fast", (1, 10))
    increment_shrink: float = hybrid(0.8, "`np2-ls`: its factor otherwise", (0.01, 1))
    wmmse_tolerance: float = setting(1e-6, "WMMSE stops at this relative gain in rate", (0, 1))
    wmmse_iterations: int = setting(500, "WMMSE stops after so many iterations", (1, 10**6))

    def check(self) -> None:
        if self.increment_min > self.increment_max:
            raise InputError("increment_min must not exceed increment_max.")
