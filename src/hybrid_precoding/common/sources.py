"""Fingerprints of source code, so that an edit invalidates exactly the caches that it affects."""

import ast
import hashlib
import os
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_cache_path

PACKAGE = Path(__file__).resolve().parents[1]
NOT_CALLED = {"figures", "commands", "workflow", "metrics.py"}  # by users' functions


class Module(NamedTuple):
    digest: bytes
    imported: list[Path]
    libraries: set[str]  # top-level names that it imports from elsewhere


def compiled_code() -> Path:
    """The folder that keeps our compiled solvers."""
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path(), "hybrid-precoding")


def module_file(name: str) -> Path:
    """The file of one of our modules, named relative to the package: 'search.tree'."""
    return PACKAGE.joinpath(*name.split(".")).with_suffix(".py")


def fingerprint(*files: Path, root: Path | None = None) -> str:
    """A hash of `files` and of the modules that they import: ours, or else those under `root`."""
    digests = sorted(module.digest for module in closure(files, root).values())
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]


@cache
def library_fingerprint() -> str:
    """A hash of all our code that a user's function could call for a number."""
    files = [file for file in sorted(PACKAGE.rglob("*.py")) if not NOT_CALLED & {*file.parts[-3:]}]
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()[:16]


def closure(files: Iterable[Path], root: Path | None = None) -> dict[Path, Module]:
    found: dict[Path, Module] = {}
    pending = list(files)
    while pending:
        if (file := pending.pop()) not in found:
            found[file] = _read(file, root) if root else _ours(file)
            pending.extend(found[file].imported)
    return found


@cache
def _ours(file: Path) -> Module:
    return _read(file, None)


def _read(file: Path, root: Path | None) -> Module:
    source = file.read_bytes()
    module = Module(hashlib.sha256(source).digest(), [], set())
    for level, parts in _parsed(source, file):
        # Once installed, our neighbours are all of site-packages, which must not count as ours.
        if root is None and parts[:1] != [PACKAGE.name]:
            continue
        base = file.parents[level - 1] if level else root or PACKAGE.parent
        # Our own `__init__` files only describe, and the top one would pull in every module.
        paths = [base.joinpath(*parts[:depth]) for depth in range(1, len(parts) + 1)]
        options = [path.with_name(f"{path.name}.py") for path in paths]
        options += [path / "__init__.py" for path in paths if root]
        local = [option for option in options if option.is_file()]
        module.imported.extend(local)
        if not local and not level:
            module.libraries.add(parts[0])
    return module


@cache
def _parsed(source: bytes, file: Path) -> list[tuple[int, list[str]]]:
    return list(_imports(ast.parse(source, str(file))))


def _imports(node: ast.AST) -> Iterator[tuple[int, list[str]]]:
    """The level and dotted name of each import. Expressions hold none, and are most of a tree."""
    if isinstance(node, ast.Import):
        yield from ((0, alias.name.split(".")) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        parts = node.module.split(".") if node.module else []
        yield from ((node.level, [*parts, alias.name]) for alias in node.names)
    elif not isinstance(node, ast.expr):
        for child in ast.iter_child_nodes(node):
            yield from _imports(child)
