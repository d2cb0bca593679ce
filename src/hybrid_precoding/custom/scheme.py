"""A scheme in a file of the user's."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hybrid_precoding.custom import python
from hybrid_precoding.model.precoder import Precoder, Problem
from hybrid_precoding.model.receivers import by_user
from hybrid_precoding.model.scheme import Look, Scheme
from hybrid_precoding.model.system import System

COLOURS = ("#EE3377", "#33BBEE", "#663333", "#225555", "#CCBB44")
MARKERS = ("*", "d", "H")


@dataclass(frozen=True, kw_only=True)
class CustomScheme(Scheme):
    """`code` lists what it may call in the library. Its file counts by content, not by name."""

    file: str = field(compare=False)
    function: str

    def load(self) -> Callable[[Problem], Precoder]:
        function = python.load(Path(self.file), self.function)
        return lambda problem: function(*arguments(problem))

    def outside_code(self) -> object:
        return python.identity(Path(self.file))


def arguments(problem: Problem) -> tuple[np.ndarray, np.ndarray, System]:
    """Copies, so that a scheme cannot change the channel that it is scored on."""
    channel, system = problem.channel.copy(), problem.system
    if system.receive_antennas > 1:
        channel = by_user(channel, system.users)
    return channel, problem.fully_digital.digital.copy(), system


def default_look(name: str) -> Look:
    """It follows from the name, so it is the same in every figure."""
    pick = zlib.crc32(name.encode())
    return Look(name, COLOURS[pick % len(COLOURS)], MARKERS[pick % len(MARKERS)], "-")
