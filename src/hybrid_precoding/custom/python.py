"""A function in a Python file: check it, identify it and load it."""

import ast
import symtable
import sys
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from hybrid_precoding.common.errors import InputError, unknown
from hybrid_precoding.common.sources import PACKAGE, closure, fingerprint


def check(file: Path, function: str, parameters: Collection[str]) -> None:
    """What can be told without running it."""
    try:
        identity(file)
    except SyntaxError as error:
        raise InputError(f"{error.filename}, line {error.lineno}: {error.msg}.") from None
    except ValueError:
        raise InputError(f"{file} is not Python source in UTF-8; save it as that.") from None
    tree = ast.parse(file.read_bytes())
    source = ast.unparse(tree)
    names = symtable.symtable(source, str(file), "exec").get_identifiers()
    if function not in names and "import *" not in source:
        raise unknown(f"function in {file.name}:", function, names)
    found = [node for node in tree.body if getattr(node, "name", None) == function]
    if len(found) == 1 and isinstance(found[0], ast.FunctionDef) and not found[0].decorator_list:
        given = found[0].args
        accepted = [argument.arg for argument in (*given.args, *given.kwonlyargs)]
        for name in () if given.kwarg else set(parameters).difference(accepted):
            raise InputError(
                f"{function} in {file.name} takes no parameter '{name}'; add it to the function's "
                "arguments, or correct its name."
            )


def sources(file: Path) -> list[Path]:
    return list(closure([file.resolve()], file.resolve().parent))


def texts(file: Path) -> list[str]:
    """The text constants in it and in the neighbours that it imports."""
    nodes = (node for source in sources(file) for node in ast.walk(ast.parse(source.read_bytes())))
    return [n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)]


def identity(file: Path) -> tuple[str, dict[str, list[str]]]:
    """The source of the file and of its neighbours that it imports, and its libraries' versions."""
    file = file.resolve()
    names = {name for module in closure([file], file.parent).values() for name in module.libraries}
    names -= {*sys.stdlib_module_names, PACKAGE.name}
    return fingerprint(file, root=file.parent), {name: _versions(name) for name in names}


@cache
def _versions(library: str) -> list[str]:
    with suppress(metadata.PackageNotFoundError):
        return [metadata.version(library)]
    return sorted(map(metadata.version, metadata.packages_distributions().get(library, [])))


def load(file: Path, function: str) -> Callable[..., Any]:
    file = file.resolve()
    sys.path.append(str(file.parent))
    sys.dont_write_bytecode = True  # bytecode misses an edit within a second that keeps the size
    module = sys.modules["custom_scheme"] = ModuleType("custom_scheme")
    module.__file__ = str(file)
    SourceFileLoader(module.__name__, str(file)).exec_module(module)
    return getattr(module, function)
