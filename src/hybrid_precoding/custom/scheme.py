"""A user's scheme: what it is given, and how its answer becomes a precoder."""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.custom.function import UserFunction
from hybrid_precoding.model.precoder import Precoder, Problem, Trace
from hybrid_precoding.model.receivers import by_user
from hybrid_precoding.model.scheme import Look, Scheme
from hybrid_precoding.model.system import System

COLOURS = ("#EE3377", "#33BBEE", "#663333", "#225555", "#CCBB44")
MARKERS = ("*", "d", "H")


@dataclass(frozen=True, kw_only=True)
class CustomScheme(Scheme):
    """A scheme whose design function is in a user's file."""

    own: UserFunction
    traceable: bool = field(default=True, compare=False, repr=False)

    @property
    def parameters(self) -> dict[str, Any]:
        return self.own.parameters

    def given(self, parameters: Mapping[str, Any]) -> Self:
        return replace(self, own=self.own.given(parameters))

    def load(self) -> Callable[[Problem], Precoder]:
        running = self.own.load()

        def design(problem: Problem) -> Precoder:
            found = running(problem.system.seed, *arguments(problem))
            return as_precoder(found, problem, running.seconds)

        return design

    def outside_code(self) -> object:
        return self.own.identity()


def arguments(problem: Problem) -> tuple[np.ndarray, np.ndarray, System]:
    """What a user's scheme is given: copies, so that it cannot change what it is scored on."""
    channel, system = problem.channel.copy(), problem.system
    if system.receive_antennas > 1:
        channel = by_user(channel, system.users)
    return channel, problem.fully_digital.digital.copy(), system


def as_precoder(found: Any, problem: Problem, seconds: float | None = None) -> Precoder:
    """Check that a user's scheme returned a precoder, and attach its time and its curve."""
    if not isinstance(found, Precoder):
        raise InputError(
            f"The scheme returned {type(found).__name__}; "
            "return hybrid_precoding.Precoder(analog, digital)."
        )
    if problem.trace and found.trace is not None:
        trace = _trace(found.trace)
        found = replace(found, trace=trace, iterations=found.iterations or len(trace.sum_rate))
    return replace(found, seconds=seconds)


def _trace(given: Any) -> Trace:
    """Read a curve from sum rates, a pair, two columns or a mapping. What is missing is NaN."""
    try:
        if isinstance(given, Mapping):
            parts = [given.get(name) for name in Trace._fields]
        elif isinstance(given, np.ndarray) and given.ndim == 2 and given.shape[1] == 2:
            parts = list(given.T)
        else:
            parts = list(given) if len(given) == 2 and np.ndim(given[1]) else [None, given]
        found = [None if p is None else np.atleast_1d(np.squeeze(np.real(p))) * 1.0 for p in parts]
        ((length,),) = {part.shape for part in found if part is not None}
        if length and all(part is None or np.isfinite(part).all() for part in found):
            return Trace(*(np.full(length, np.nan) if part is None else part for part in found))
    except (TypeError, ValueError, LookupError):
        pass
    raise InputError(
        "The trace must hold a finite sum rate for each iteration, or be a pair (objective, "
        "sum_rate) of one length."
    )


def default_look(name: str) -> Look:
    """A colour and marker that follow from the name, and so are the same in every figure."""
    pick = zlib.crc32(name.encode())
    return Look(name, COLOURS[pick % len(COLOURS)], MARKERS[pick % len(MARKERS)], "-")
