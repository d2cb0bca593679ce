"""A function in a Python file: check it, identify it and load it."""

import ast
import symtable
import sys
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from time import perf_counter
from types import ModuleType
from typing import Any

from hybrid_precoding.common.errors import InputError, unknown
from hybrid_precoding.common.keys import key
from hybrid_precoding.common.sources import PACKAGE, closure, fingerprint
from hybrid_precoding.custom.seeding import seeded

MODULE = "custom_scheme"  # what a user's file is called in Python; their pickles may name it


def check(file: Path, function: str, parameters: Collection[str]) -> None:
    """Refuse a file that cannot be parsed, or lacks the function or one of its parameters."""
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
    """The file, and the neighbours that it imports."""
    return list(closure([file.resolve()], file.resolve().parent))


def texts(file: Path, words: list[str]) -> tuple[str, list[str]]:
    """Its source, and whatever could name a file: its text constants, and the given words."""
    trees = [ast.parse(source.read_bytes()) for source in sources(file)]
    nodes = (node for tree in trees for node in ast.walk(tree))
    found = [n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)]
    return "\n".join(map(ast.unparse, trees)), [*found, *words]


def identity(file: Path) -> tuple[str, dict[str, list[str]]]:
    """A checksum of the file and the neighbours that it imports, and its libraries' versions."""
    file = file.resolve()
    return fingerprint(file, root=file.parent), {name: _versions(name) for name in _libraries(file)}


def _libraries(file: Path) -> set[str]:
    names = {name for module in closure([file], file.parent).values() for name in module.libraries}
    return names - {*sys.stdlib_module_names, PACKAGE.name}


@cache
def _versions(library: str) -> list[str]:
    with suppress(metadata.PackageNotFoundError):
        return [_version(library)]
    return sorted(map(_version, metadata.packages_distributions().get(library, [])))


def _version(name: str) -> str:
    """A package that was installed from a folder can change while its version stays."""
    package = metadata.distribution(name)
    files = package.files if package.read_text("direct_url.json") else None
    own = [f for f in files or () if f.hash and not f.parts[0].endswith(("..", "-info"))]
    return key([package.version, sorted(file.hash.value for file in own if file.hash)])


class Loaded:
    """The function, with its own copies of the neighbours that it imports.

    Two users' folders may both hold a `utils.py`, so neighbours are importable only during a call.
    """

    def __init__(self, file: Path, function: str, *_: object) -> None:
        file = file.resolve()
        self.folder, self.seconds, self.modules = str(file.parent), 0.0, dict[str, ModuleType]()
        if "torch" in _libraries(file):  # it has to be there to be seeded
            with suppress(ImportError):
                import_module("torch")
        module = self.modules[MODULE] = ModuleType(MODULE)
        module.__file__ = str(file)
        with self._importable(), seeded(0):
            exec(compile(file.read_bytes(), file, "exec", dont_inherit=True), vars(module))
        self.function = getattr(module, function)

    def __call__(self, seed: int, arguments: Sequence[Any], parameters: dict[str, Any]) -> Any:
        with self._importable(), seeded(seed, map(vars, self.modules.values())):
            start = perf_counter()
            found = self.function(*arguments, **parameters)
            self.seconds = perf_counter() - start
        return found

    @contextmanager
    def _importable(self) -> Iterator[None]:
        sys.path.append(self.folder)
        sys.modules.update(self.modules)
        before, writing = set(sys.modules), sys.dont_write_bytecode
        sys.dont_write_bytecode = True  # bytecode misses a quick edit that keeps the size
        try:
            yield
        finally:
            sys.dont_write_bytecode = writing
            with suppress(ValueError):
                sys.path.remove(self.folder)
            sys.path_importer_cache.pop(self.folder, None)
            for name in sys.modules.keys() - before:
                if _place(sys.modules[name]).startswith(str(Path(self.folder, name.split(".")[0]))):
                    self.modules[name] = sys.modules[name]
            for name in self.modules:
                sys.modules.pop(name, None)


def _place(module: object) -> str:
    """The file or folder that a module was imported from."""
    spec = getattr(module, "__spec__", None)
    return str(spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), "")))
