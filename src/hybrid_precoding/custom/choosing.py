"""Find the scheme that a caller means: one of ours, a user's file, or a function."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, get_args

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.common.numbers import choice
from hybrid_precoding.custom.function import UserFunction
from hybrid_precoding.custom.scheme import CustomScheme, arguments, as_precoder, default_look
from hybrid_precoding.custom.seeding import seeded
from hybrid_precoding.model.feasibility import Hardware
from hybrid_precoding.model.precoder import Precoder, Problem
from hybrid_precoding.model.scheme import Scheme
from hybrid_precoding.registry import find

Given = str | os.PathLike[str] | Callable[..., Precoder]


def choose(
    given: Given, hardware: str | None, parameters: Mapping[str, Any], **keys: Any
) -> tuple[Scheme, Callable[[Problem], Precoder]]:
    """The scheme, and its function of a problem. `keys` are further fields for a file's scheme."""
    kind: Any = choice("hardware", hardware or "hybrid", get_args(Hardware))
    name = getattr(given, "__name__", "the function") if callable(given) else Path(str(given)).stem
    own = {"name": name, "hardware": kind, "look": default_look(name)}
    if callable(given):
        return Scheme(**own), partial(_call, given, parameters)
    if str(given).endswith((".py", ".m")):
        keys = {"file": str(Path(given).expanduser()), "function": "design"} | keys
        scheme: Scheme = CustomScheme(**own, own=UserFunction(**keys)).given(parameters)
    else:
        scheme = find(given)  # type: ignore[arg-type]
        if parameters or (hardware and kind != scheme.hardware):
            raise InputError(
                f"hardware and parameters are for your own scheme; {scheme.name} is "
                f"{scheme.hardware}, and takes the solver's settings."
            )
    return scheme, scheme.load()


def _call(
    function: Callable[..., Any], parameters: Mapping[str, Any], problem: Problem
) -> Precoder:
    with seeded(problem.system.seed, [getattr(function, "__globals__", {})]):
        return as_precoder(function(*arguments(problem), **parameters), problem)
