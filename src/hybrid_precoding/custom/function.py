"""A function in a user's Python or MATLAB file: how it is checked, identified, loaded and run."""

import json
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.common.sources import library_fingerprint
from hybrid_precoding.custom import matlab, python
from hybrid_precoding.custom.readings import digest, files_in
from hybrid_precoding.custom.tracking import Watch

HARMLESS = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ResourceWarning)


@dataclass(frozen=True)
class UserFunction:
    """Names a user's function. Its place counts as well as its text, since it reads from there.

    Nothing appears in `repr`, which Snakemake's report pastes into a script element.
    """

    file: str = field(repr=False)
    function: str = field(repr=False)
    depends_on: tuple[str, ...] = field(default=(), repr=False)
    command: str = field(default=matlab.OCTAVE, repr=False)
    keywords: str = field(default="{}", repr=False)  # the parameters as JSON, which can be hashed

    @property
    def language(self) -> Any:
        return matlab if self.file.endswith(".m") else python

    @property
    def parameters(self) -> dict[str, Any]:
        return json.loads(self.keywords)

    def given(self, parameters: Mapping[str, Any]) -> Self:
        """The function with these parameters too, checked as far as can be without running it."""
        merged = self.parameters | dict(parameters)
        if not Path(self.file).is_file():
            raise InputError(f"there is no file {self.file}; check the path.")
        self.language.check(Path(self.file), self.function, merged)
        return replace(self, keywords=json.dumps(merged, sort_keys=True, default=_listed))

    def identity(self) -> object:
        """Checksums of its source, its libraries, this package and the files that it declares."""
        declared = [{n: digest(f) for n, f in files_in(place).items()} for place in self.depends_on]
        return [self.language.identity(Path(self.file)), declared, library_fingerprint()]

    def load(self) -> "Running":
        return Running(self)


def _listed(value: Any) -> Any:
    if not isinstance(value, np.ndarray | np.generic) or np.iscomplexobj(value):
        raise InputError(f"a file's parameters hold real numbers, text and lists, not {value!r}.")
    return value.tolist()


class Running:
    """A user's function, ready to call. In a job, what it reads and warns of is recorded."""

    def __init__(self, own: UserFunction) -> None:
        file, self.own = Path(own.file), own
        if watch := Watch.current:
            declared = [path for place in own.depends_on for path in files_in(place).values()]
            code, texts = own.language.texts(file, _words(own.parameters))
            watch.suspect(texts, file.parent, code)
            for path in *own.language.sources(file), *declared:
                watch.note(str(path))
        with self._watched():
            self.loaded = own.language.Loaded(file, own.function, own.command, own.depends_on)

    @property
    def seconds(self) -> float:
        """What the last call took, without starting its interpreter or passing its arrays."""
        return self.loaded.seconds

    def __call__(self, seed: int, *arguments: Any) -> Any:
        with self._watched():
            return self.loaded(seed, arguments, self.own.parameters)

    @contextmanager
    def _watched(self) -> Iterator[None]:
        watch = Watch.current
        if not watch or self.own.language is matlab:  # which reports to the watch by itself
            yield
            return
        with warnings.catch_warnings(record=True) as caught, watch.listening():
            warnings.simplefilter("default")
            yield
        for warning in caught:
            if not issubclass(warning.category, HARMLESS):
                watch.warn(f"{Path(self.own.file).name} warned: {warning.message}")


def _words(value: Any) -> list[str]:
    """The texts among the parameters, at any depth."""
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return [word for item in items for word in _words(item)]
    return [value] if isinstance(value, str) else []
