"""The user's files that a scheme's result depends on: those declared, and those seen being read."""

import hashlib
import os
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from hybrid_precoding.common.sources import PACKAGE

ELSEWHERE = (PACKAGE, sysconfig.get_path("stdlib"), "/dev", "/etc", "/proc", "/sys", "/usr/share")
MACHINERY = {"site-packages", "dist-packages", "__pycache__", ".cache", ".snakemake"}
_watchers: list["Reads"] = []


def digest(file: str | Path) -> str:
    """Of its contents; empty if it cannot be read."""
    try:
        status = Path(file).stat()
        return _digest(Path(file).absolute(), (status.st_ctime_ns, status.st_size))
    except OSError:
        return ""


@cache
def _digest(file: Path, version: object) -> str:
    with file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()[:16]


def files_in(place: str | Path) -> dict[str, Path]:
    """A file, or a folder's files by their names within it; not hidden ones, nor our results."""
    found, seen = {"": Path(place)} if Path(place).is_file() else {}, set()
    for folder, folders, files in os.walk(place, followlinks=True):
        here = Path(folder)
        if here.resolve() in seen or (here.name == "results" and ".cache" in folders):
            folders[:] = files = []
        seen.add(here.resolve())
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__pycache__")))
        visible = (here / name for name in files if not name.startswith("."))
        found |= {file.relative_to(place).as_posix(): file for file in visible}
    return found


class Reads:
    """The files that a running scheme read, beyond those that its cache key covers."""

    def __init__(self, covered: Iterable[Path]) -> None:
        self._ignored = {file.resolve() for file in covered}
        self._opened: dict[Path, str] = {}
        self._suspected: dict[Path, str] = {}

    def suspect(self, names: Iterable[object], folder: Path = Path()) -> None:
        """Count any of these that names a file, since compiled libraries read unseen."""
        for name in names:
            with suppress(OSError, ValueError, TypeError):
                for file in Path(str(name)), folder / str(name):
                    if file.is_file() and _is_users(file := file.resolve()):
                        self._suspected.setdefault(file, digest(file))

    @contextmanager
    def watching(self) -> Iterator[None]:
        _install_hook()
        _watchers.append(self)
        try:
            yield
        finally:
            _watchers.pop()

    def opened(self, file: Path, writing: bool) -> None:
        if file.suffix == ".pyc":
            file = Path(source_from_cache(str(file)))
        if writing:
            self._ignored.add(file)
        elif file not in self._opened and _is_users(file) and file.is_file():
            self._opened[file] = digest(file)

    def digests(self) -> dict[str, str]:
        """By path. What changed or vanished while the scheme ran is its own output."""
        unchanged = {file: old for file, old in self._suspected.items() if digest(file) == old}
        home = Path.cwd().resolve()
        return {
            str(file.relative_to(home) if file.is_relative_to(home) else file): found
            for file, found in (unchanged | self._opened).items()
            if file not in self._ignored and file.exists()
        }


def _is_users(file: Path) -> bool:
    foreign = MACHINERY.intersection(file.parts) or file.suffix in (".nbi", ".nbc")
    return not (foreign or any(file.is_relative_to(str(place)) for place in ELSEWHERE))


@cache
def _install_hook() -> None:
    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and _watchers and not isinstance(arguments[0], int):
            reads, writing = _watchers.pop(), bool(arguments[2] & (os.O_WRONLY | os.O_CREAT))
            try:  # off the list meanwhile, since a digest opens the file too
                with suppress(OSError, ValueError):
                    reads.opened(Path(os.fsdecode(arguments[0])).resolve(), writing)
            finally:
                _watchers.append(reads)

    sys.addaudithook(hook)
