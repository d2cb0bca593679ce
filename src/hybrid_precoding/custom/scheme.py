"""A scheme in a file of the user's."""

import json
import zlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.custom import matlab, python
from hybrid_precoding.custom.tracking import Reads, digest, files_in
from hybrid_precoding.model.precoder import Precoder, Problem
from hybrid_precoding.model.receivers import by_user
from hybrid_precoding.model.scheme import Look, Scheme
from hybrid_precoding.model.system import System

COLOURS = ("#EE3377", "#33BBEE", "#663333", "#225555", "#CCBB44")
MARKERS = ("*", "d", "H")


@dataclass(frozen=True, kw_only=True)
class CustomScheme(Scheme):
    """`code` lists what it may call in the library. Its files count by content, not by name."""

    file: str = field(compare=False, repr=False)
    function: str
    keywords: str = field(default="{}", repr=False)  # the parameters as JSON, which can be hashed
    depends_on: Sequence[str] = field(default=(), compare=False, repr=False)
    command: str = field(default=matlab.OCTAVE, repr=False)

    @property
    def language(self) -> Any:
        return matlab if self.file.endswith(".m") else python

    @property
    def parameters(self) -> dict[str, Any]:
        return json.loads(self.keywords)

    def given(self, parameters: Mapping[str, Any]) -> Self:
        """With these parameters too, once it is checked as far as can be without running it."""
        merged = self.parameters | dict(parameters)
        if not Path(self.file).is_file():
            raise InputError(f"there is no file {self.file}; check the path.")
        if self.language is matlab:
            matlab.check(Path(self.file), merged)
        else:
            python.check(Path(self.file), self.function, merged)
        return replace(self, keywords=json.dumps(merged, sort_keys=True, default=_listed))

    def load(self) -> "Running":
        return Running(self)

    def outside_code(self) -> object:
        declared = [{n: digest(f) for n, f in files_in(place).items()} for place in self.depends_on]
        return [self.language.identity(Path(self.file)), declared]


def _listed(value: Any) -> Any:
    if not isinstance(value, np.ndarray | np.generic) or np.iscomplexobj(value):
        raise InputError(f"a file's parameters hold real numbers, text and lists, not {value!r}.")
    return value.tolist()


class Running:
    """A loaded scheme, and the files that it has been seen to read."""

    def __init__(self, scheme: CustomScheme) -> None:
        file, self.scheme = Path(scheme.file), scheme
        declared = [path for place in scheme.depends_on for path in files_in(place).values()]
        self.reads = Reads([*scheme.language.sources(file), *declared])
        self.reads.suspect([*scheme.language.texts(file), *scheme.parameters.values()], file.parent)
        self.function: Callable[..., Precoder]
        if scheme.language is matlab:
            folders = filter(Path.is_dir, map(Path, scheme.depends_on))
            self.function = matlab.Session(file, scheme.command, folders)
        else:
            with self.reads.watching():
                self.function = python.load(file, scheme.function)

    def __call__(self, problem: Problem) -> Precoder:
        with nullcontext() if self.scheme.language is matlab else self.reads.watching():
            return self.function(*arguments(problem), **self.scheme.parameters)

    def files_read(self) -> dict[str, str]:
        for folder in filter(None, getattr(self.function, "added_folders", ())):
            self.reads.suspect(Path(folder).glob("*.m"))
        return self.reads.digests()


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
