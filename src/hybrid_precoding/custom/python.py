"""A function in a Python file: check it, identify it and load it."""

import ast
import inspect
import re
import symtable
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from importlib import import_module, metadata
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from hybrid_precoding.common import clock
from hybrid_precoding.common.errors import InputError, unknown
from hybrid_precoding.common.keys import key
from hybrid_precoding.common.sources import PACKAGE, closure
from hybrid_precoding.custom.seeding import seeded

MODULE = "custom_scheme"  # what a user's file is called in Python; their pickles may name it
INDIRECT = re.compile(r"\b(locals|globals|eval(?!\(\))|exec|inspect|_getframe|__main__\.)\b")
# Calls that write the file of their first argument, or whose reading Python reports.
NO_HIDDEN_READ = re.compile(r"(open|[\w.]*\b(save\w*|mkdir|makedirs))\(")


def check(file: Path, function: str, parameters: Collection[str]) -> None:
    """Refuse a file that cannot be parsed, or lacks the function or one of its parameters."""
    try:
        identity(file)
    except SyntaxError as error:
        raise InputError(f"{error.filename}, line {error.lineno}: {error.msg}.") from None
    except ValueError:
        raise InputError(f"{file} is not Python source in UTF-8; save it as that.") from None
    source = ast.unparse(_tree(file))
    names = symtable.symtable(source, str(file), "exec").get_identifiers()
    if function not in names and "import *" not in source:
        raise unknown(f"function in {file.name}:", function, names)
    for name in (name for name in parameters if not takes(file, function, name)):
        raise InputError(
            f"{function} in {file.name} takes no parameter '{name}'; add it to the function's "
            "arguments, or correct its name."
        )


def _tree(file: Path) -> ast.Module:
    return _parsed(file.read_bytes())


_parsed = lru_cache(64)(ast.parse)


def _definition(file: Path, function: str) -> ast.FunctionDef | None:
    """Find a function whose text says what it does: it is defined once, and not decorated."""
    tree = _tree(file)
    found = [node for node in tree.body if getattr(node, "name", None) == function]
    rebound = any(name.id == function and type(name.ctx) is ast.Store for name in _names(tree))
    plain = len(found) == 1 and not rebound and not getattr(found[0], "decorator_list", True)
    return found[0] if plain and isinstance(found[0], ast.FunctionDef) else None


def _names(node: ast.AST) -> list[ast.Name]:
    return [child for child in ast.walk(node) if isinstance(child, ast.Name)]


def first_line(file: Path, function: str) -> int:
    return next((n.lineno for n in _tree(file).body if getattr(n, "name", "") == function), 1)


def takes(file: Path, function: str, parameter: str, arguments: int = 0) -> bool:
    if not (found := _definition(file, function)) or found.args.kwarg:
        return True
    return parameter in [argument.arg for argument in (*found.args.args, *found.args.kwonlyargs)]


def attributes(file: Path, function: str, position: int) -> set[str] | None:
    found = _definition(file, function)
    arguments = [*found.args.posonlyargs, *found.args.args] if found else []
    if not found or len(arguments) <= position or INDIRECT.search(ast.unparse(_tree(file))):
        return None
    uses = [name for name in _names(found) if name.id == arguments[position].arg]
    read = [n.attr for n in ast.walk(found) if isinstance(n, ast.Attribute) and n.value in uses]
    return set(read) if len(read) == len(uses) else None


def sources(file: Path) -> list[Path]:
    """The file, and the neighbours that it imports."""
    return list(closure([file.resolve()], file.resolve().parent))


def texts(file: Path, words: list[str]) -> tuple[str, list[str]]:
    """Its source, and whatever could name a file: its text constants, and the given words."""
    trees = [_tree(source) for source in sources(file)]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    calls = (n for n in nodes if isinstance(n, ast.Call) and NO_HIDDEN_READ.match(ast.unparse(n)))
    plain = {part for call in calls for first in call.args[:1] for part in ast.walk(first)}
    found = {_template(n) for n in nodes if isinstance(n, ast.Constant) or n not in plain}
    return "\n".join(map(ast.unparse, trees)), [*found, *words]


def _template(node: ast.AST) -> str:
    """Give the text that an expression builds, with {} for each part that it computes."""
    if isinstance(node, ast.JoinedStr):
        return "".join(map(_template, node.values))
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        return _template(node.left) + _template(node.right)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else "{}"


def identity(file: Path, sibling: str = "") -> object:
    """Hash the file, the neighbours that it imports, and its libraries' versions.

    The function `sibling` is left out, unless any of that code could call it.
    """
    file = file.resolve()
    digests = {path: module.digest.hex() for path, module in closure([file], file.parent).items()}
    if sibling and (skipped := _definition(file, sibling)):
        rest = "\n".join(ast.unparse(node) for node in _tree(file).body if node is not skipped)
        code = "\n".join([rest, *(ast.unparse(_tree(path)) for path in digests if path != file)])
        if not (re.search(rf"(?<!hp\.)\b{sibling}\b", code) or INDIRECT.search(code)):
            digests[file] = key(rest)
    return sorted(digests.values()), {name: _versions(name) for name in _libraries(file)}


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


def call(function: Callable[..., Any], arguments: Sequence[Any], more: dict, keywords: dict) -> Any:
    """Call a function. `more` go by name if it has such arguments, and else by position."""
    if more and more.keys() <= inspect.signature(function).parameters.keys():
        return function(*arguments, **more, **keywords)
    return function(*arguments, *more.values(), **keywords)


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
        # Under its own name, a worker process that starts afresh can import its functions too.
        free = (
            file.stem.isidentifier() and file.stem not in sys.modules and not find_spec(file.stem)
        )
        module = self.modules[MODULE] = ModuleType(file.stem if free else MODULE)
        self.modules[module.__name__] = module
        module.__file__ = str(file)
        with self._importable(), seeded(0):
            exec(compile(file.read_bytes(), file, "exec", dont_inherit=True), vars(module))
        self.function = getattr(module, function)

    def __call__(
        self, seed: int, arguments: Sequence[Any], more: dict, parameters: dict, _: object
    ) -> Any:
        with self._importable(), seeded(seed, map(vars, self.modules.values())):
            start = clock.now()
            found = call(self.function, arguments, more, parameters)
            self.seconds = clock.now() - start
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
