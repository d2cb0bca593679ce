"""Named axes, and an array read through them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hybrid_precoding.common.errors import InputError, unknown
from hybrid_precoding.files.formats.variable import Variable, check_loadable

ORDER = ("draw", "subcarrier", "user", "receive_antenna", "antenna")
AXES = (*ORDER, "path", "part")
ALL = slice(None)


def words_of(axes: str | Sequence[str | int] | None) -> list[str]:
    text = axes if isinstance(axes, str) else " ".join(map(str, axes or ()))
    return text.lower().replace(",", " ").split()


def is_pick(name: str) -> bool:
    return bool(re.fullmatch(r"-?[0-9]{1,12}", name))


def parse_axes(axes: str | Sequence[str | int] | None, also: Sequence[str] = ()) -> list[str]:
    """Check the names of axes. `also` are further words to suggest for a misspelt one."""
    names = [word.removesuffix("s") for word in words_of(axes)]
    for name in names:
        if name not in (*AXES, "_") and not is_pick(name):
            raise unknown("axis", name, [*AXES, "_", *also])
        if name in AXES and names.count(name) > 1:
            raise InputError(f"the axes name '{name}' twice; name each once.")
    return names


def misfit(variable: Variable, names: list[str]) -> str | None:
    """Say why a variable cannot have these axes, if so. Trailing axes of length 1 may be absent."""
    shape = variable.shape
    if variable.kind != "numbers":
        return f"'{variable.name}' holds {variable.kind}"
    if 0 in shape:
        return f"'{variable.name}' is empty"
    absent = {"antenna", "part"}.intersection(names[len(shape) :])
    if absent or any(length > 1 for length in shape[len(names) :]):
        return f"{len(names)} axes are named but '{variable.name}' has {len(shape)}"
    for position, (name, length) in enumerate(zip(names, padded(shape, names), strict=False), 1):
        wrong = is_pick(name) and not -length <= int(name) < length
        if wrong or (name, length > 1) == ("_", True) or (name == "part" and length != 2):
            return f"axis {position} is named '{name}' but has length {length}"
    if "part" in names and variable.is_complex:
        return f"'{variable.name}' is complex, so it has no axis 'part'"
    return None


def padded(shape: tuple[int, ...], names: Sequence[object]) -> tuple[int, ...]:
    return shape + (1,) * (len(names) - len(shape))


@dataclass(frozen=True)
class Labelled:
    """A variable whose axes have names that fit it."""

    variable: Variable
    names: list[str]

    def length(self, name: str) -> int:
        return dict(zip(self.names, self.variable.shape, strict=False)).get(name, 1)

    def read(self, draws: slice = ALL, users: slice = ALL) -> np.ndarray:
        """Read a complex array of shape (draws, S, K, R, N, paths), with 1 for an absent axis."""
        shape = self.variable.shape
        stored = (self.names + ["_"] * len(shape))[: len(shape)]
        index = [
            slice(int(name) % length, int(name) % length + 1)
            if is_pick(name)
            else {"draw": draws, "user": users}.get(name, ALL)
            for name, length in zip(stored, shape, strict=True)
        ]
        sizes = {n: len(range(size)[i]) for n, size, i in zip(stored, shape, index, strict=True)}
        check_loadable(tuple(sizes.values()), "a study reads such a file in shards")
        order = np.argsort([AXES.index(name) if name in AXES else len(AXES) for name in stored])
        values = self.variable.read(tuple(index)).transpose(order)
        wanted = [sizes.get(name, 1) for name in AXES[:-1]]
        if "part" in stored:  # it comes last, as in memory
            return np.array(values, float, order="C").reshape(-1).view(complex).reshape(wanted)
        return np.array(values, complex, order="C").reshape(wanted)
