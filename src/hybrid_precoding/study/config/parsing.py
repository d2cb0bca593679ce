"""Turn what was typed into a section's dataclass, or into one plain sentence."""

import os
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from hybrid_precoding.common.errors import InputError, unknown

Record = TypeVar("Record")
NUMERIC = (int, float, int | None, float | None)


@contextmanager
def within(place: str) -> Iterator[None]:
    """Prefix errors with where in the config they arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def parse(record: type[Record], raw: Any) -> Record:
    section: Any = record
    if not isinstance(raw, dict):
        raise InputError(f"expected keys and values here, not {str(raw)[:60]!r}.")
    types = field_types(section)
    for key in raw:
        if key not in types:
            raise unknown("key", key, types)
    values = {key: _number(value) if types[key] in NUMERIC else value for key, value in raw.items()}
    for key, value in raw.items():
        if types[key] == tuple[float, ...] and not isinstance(value, list):
            values[key] = [value]
    try:
        return _adapter(section).validate_python(values)
    except ValidationError as error:
        first = error.errors()[0]
    if first["type"] == "value_error":
        raise InputError(str(first["ctx"]["error"]))
    key = first["loc"][0]
    if first["type"] == "missing":
        raise InputError(f"the key '{key}' is missing; add it.")
    expected = first["msg"].removeprefix("Input should be ").split(", unable")[0].split(", got")[0]
    several = types[str(key)] in NUMERIC and re.search(r"[\[:]", str(first["input"]))
    hint = " To try several values, use `sweep`." * bool(several or first["type"] == "string_type")
    raise InputError(f"{key} must be {expected}, not {str(first['input'])[:60]!r}.{hint}")


@cache
def field_types(section: Any) -> dict[str, Any]:
    return {field.name: field.type for field in fields(section)}


_adapter = cache(TypeAdapter)


def _number(value: Any) -> Any:
    if isinstance(value, str):
        text = value.strip().lower().replace("−", "-").replace(".inf", "inf")
        if text in ("null", "none"):
            return None
        for convert in int, float:
            with suppress(ValueError):
                return convert(text)
    return value


def check_name(name: str) -> None:
    """Names become folders, table cells and job names, so they hold nothing special to any."""
    if not re.fullmatch(r"\w[\w.+-]*", name) or len(name.encode()) > 100:
        raise InputError(
            f"the name {name[:100]!r} must start with a letter or digit, hold only letters, digits "
            "and _ . + -, and be at most 100 bytes; use `title` or `label` for free text."
        )


def pick(kind: str, typed: str, valid: Collection[str]) -> str:
    for name in valid:
        if name.lower() == typed.strip().lower():
            return name
    raise unknown(kind, typed, valid)


def pick_all(kind: str, typed: list[str], valid: Collection[str]) -> list[str]:
    names = [name for entry in typed for name in entry.replace(",", " ").split()]
    if not names:
        raise InputError(f"list at least one {kind}.")
    return list(dict.fromkeys(pick(kind, name, valid) for name in names))


def locate(typed: str, folders: list[Path], exists: Callable[[Path], object] = Path.is_file) -> str:
    """A file named from the working folder or from beside the config, if only one exists.

    The path is stored with the results, so it is relative unless it must name this machine.
    """
    try:
        options = [folder / Path(typed).expanduser() for folder in folders]
        found = {option.resolve(): option for option in reversed(options) if exists(option)}
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{typed[:200]!r} is not a usable path: {error}") from None
    if len(found) > 1:
        raise InputError(f"'{typed}' could be {' or '.join(map(str, found))}; give the full path.")
    if not found:
        raise InputError(f"there is no file {options[0].absolute()}; check the path.")
    ((real, spelt),) = found.items()
    for path in spelt.absolute(), real:  # a link within the study stays a link
        if path.is_relative_to(Path.cwd()) and ".." not in path.parts:
            return path.relative_to(Path.cwd()).as_posix()
    return str(real) if Path(typed).expanduser().is_absolute() else os.path.relpath(real)
