"""The solver stages' jobs.

A recipe holds exactly what a stage's numbers depend on, and its hash names a folder of the cache.
A job is a recipe with some draws and powers. Its path says all three, so any process can tell how
to make it.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Generic, TypeVar

from hybrid_precoding.channels.source import Source
from hybrid_precoding.common.keys import key
from hybrid_precoding.model.scheme import Scheme
from hybrid_precoding.model.solver import Solver
from hybrid_precoding.model.system import System
from hybrid_precoding.study.cache.storage import CACHE

SHARD = f"{CACHE}/{{channels}}/{{first}}-{{stop}}"


@dataclass(frozen=True)
class Channels:
    stage: ClassVar[str] = "channels"
    pattern: ClassVar[str] = SHARD + "/channels.npz"
    by_user: ClassVar[bool] = False
    source: Source
    code: str = field(repr=False)

    @cached_property
    def folders(self) -> dict[str, str]:
        return {"channels": f"{self.source.name}-{key(self)}"}


@dataclass(frozen=True)
class Target:
    """The WMMSE precoders, for the channels as they are known. `point` is for messages.

    Without `noise_dbm`, a job's powers are SNRs in dB.
    """

    stage: ClassVar[str] = "fully_digital"
    pattern: ClassVar[str] = SHARD + "/{fully_digital}/{powers}.npz"
    by_user: ClassVar[bool] = False
    channels: Channels
    system: System
    noise_dbm: float | None
    solver: Solver
    code: str = field(repr=False)
    point: str = field(compare=False, repr=False)

    @cached_property
    def folders(self) -> dict[str, str]:
        return self.channels.folders | {"fully_digital": f"wmmse-{key(self)}"}

    @property
    def source(self) -> Source:
        return self.channels.source


@dataclass(frozen=True)
class Design:
    """What the scheme does not read is at its default. `system.seed` is the study's seed."""

    stage: ClassVar[str] = "design"
    pattern: ClassVar[str] = SHARD + "/{fully_digital}/{design}/{powers}.npz"
    target: Target
    scheme: Scheme
    system: System
    solver: Solver
    trace: bool
    keep_precoders: bool
    code: str = field(repr=False)

    @property
    def by_user(self) -> bool:
        """Whether users' code runs, whose reading of files has to be checked."""
        return type(self.scheme) is not Scheme

    @cached_property
    def folders(self) -> dict[str, str]:
        name = "custom" if self.by_user else self.scheme.name
        return self.target.folders | {"design": f"{name}-{key(self)}"}

    @property
    def source(self) -> Source:
        return self.target.source


Recipe = TypeVar("Recipe", Channels, Target, Design)


@dataclass(frozen=True)
class Job(Generic[Recipe]):
    recipe: Recipe
    draws: range
    powers: tuple[float, ...] = ()

    @property
    def stage(self) -> str:
        return self.recipe.stage

    @property
    def unit(self) -> str:
        """Of the powers."""
        target = getattr(self.recipe, "target", self.recipe)
        return "dB" if getattr(target, "noise_dbm", None) is None else "dBm"

    @cached_property
    def path(self) -> str:
        span = {"first": self.draws.start, "stop": self.draws.stop}
        powers = "_".join(map(str, self.powers))
        return self.recipe.pattern.format(**self.recipe.folders, **span, powers=powers)


def inputs(job: Job[Design]) -> tuple[Job[Channels], list[Job[Target]]]:
    target = job.recipe.target
    return Job(target.channels, job.draws), [Job(target, job.draws, (p,)) for p in job.powers]


def parse_powers(name: str) -> tuple[float, ...]:
    return tuple(map(float, name.split("_"))) if name else ()
