"""Watch what users' code reads while a job runs, so that a later change reruns the job.

Python tells us which files it opens, looks for or lists. Octave and compiled libraries do not, so
any file that the code's text could name counts too. In doubt, a file counts.
"""

import os
import site
import sys
import sysconfig
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import chdir, contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any, TypeVar

from hybrid_precoding.common.sources import PACKAGE, compiled_code
from hybrid_precoding.custom import guessing
from hybrid_precoding.custom.readings import listing, matching, reading, variable, version

Result = TypeVar("Result")

# Libraries count by their versions, and the system's files differ between a cluster's nodes.
LIBRARIES = (PACKAGE, sysconfig.get_path("stdlib"), *site.getsitepackages(), site.USER_SITE)
SYSTEM = ("/etc", "/proc", "/sys", "/usr/share", "/usr/lib", "/run")
MAX_WARNINGS = 5
HARMLESS = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ResourceWarning)


class Watch:
    """What one job's user code read, and what it warned of."""

    current: "Watch | None" = None

    def __init__(self) -> None:
        self.reads: dict[str, str] = {}  # checksums, by the names that `reading` takes
        self.warnings: dict[str, None] = {}
        self._versions: dict[str, object] = {}
        self._opened: set[str] = set()  # for reading
        self._written: set[str] = set()
        self._absolute: set[str] = set()  # paths that the code spells out in full
        self._beside: set[Path] = set()  # folders that are named from the working folder
        self._ignored: list[str] = []  # such as temporary folders that the code made
        self._listening = False
        self._home = Path.cwd()  # users' code may leave it

    def warn(self, text: str) -> None:
        if len(self.warnings) < MAX_WARNINGS:
            self.warnings[" ".join(text.split())[:300]] = None

    @contextmanager
    def collecting(self, prefix: str) -> Iterator[None]:
        """Record Python's warnings within this block, except those about code and not numbers."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("default")
            yield
        for warning in caught:
            if not issubclass(warning.category, HARMLESS):
                self.warn(f"{prefix}{warning.message}")

    def disregard(self, path: Path) -> None:
        """Leave a file, or all of a folder, out of the record."""
        for name in (*self._names(str(path)), *self._names(str(path.resolve()))):
            self.reads.pop(name, None)
            self._versions.pop(name, None)
        self._ignored += [str(path.resolve()), str(path.absolute())]

    def suspect(self, texts: Iterable[str], home: Path, code: str = "") -> None:
        """Count the files that these texts could name, whole or in part, from here or `home`."""
        texts = {text for text in texts if 0 < len(text) < 500 and "\0" not in text}
        paths = {os.path.expanduser(text) for text in texts}  # noqa: PTH111
        self._absolute |= {path for path in paths if Path(path).anchor and len(path) > 1}
        self._beside |= set() if home.is_absolute() else {home.resolve()}
        named = {str(folder / path) for folder in (Path(), home) for path in paths}
        for name in named:
            self.note(name)
        patterns = {guessing.pattern(path) for path in paths if not version(home / path)} - {""}
        for folder in guessing.folders(paths, {".", str(home)}) if patterns else ():
            self.note(folder, patterns)
            for name in matching(folder, patterns):
                self.note(str(Path(folder, name)))
        for name in map(variable, guessing.variables(code, texts)):
            self.reads[name] = reading(name)

    def note(self, path: str, patterns: Iterable[str] | None = None) -> None:
        """Count a file as it is now, even if missing; with `patterns`, a folder's listing."""
        for name in self._names(path):
            name = name if patterns is None else listing(name, patterns)
            if name not in self.reads and name not in self._written:
                self.reads[name] = reading(name)
                self._versions[name] = version(name) or self.reads[name]

    def _names(self, path: str) -> list[str]:
        """List the names under which a path is recorded. They must hold in a copied study too."""
        file, home = Path(path), self._home
        whole = Path(os.path.abspath(path))  # noqa: PTH100
        if not _is_users(whole, home) or _within(whole, self._ignored):
            return []
        if not file.is_absolute():
            return [str(file)]
        movable = any(map(file.is_relative_to, (home, *self._beside)))
        fixed = [str(file)] * (path.startswith(tuple(self._absolute)) or not movable)
        if not movable and path.startswith(tuple(self._absolute)):
            return fixed
        with suppress(ValueError):  # another drive has no relative path
            return [*fixed, os.path.relpath(file)]
        return [str(file)]

    def _heard(self, event: str, path: Any, writing: bool = False) -> None:
        if not self._listening or isinstance(path, int) or _importing_a_library():
            return
        self._listening = False  # a checksum opens the file too
        try:
            with suppress(OSError, ValueError, TypeError):
                name, here = os.fsdecode(path or "."), Path.cwd()
                with chdir(self._home):
                    self._record(event, name if here == self._home else str(here / name), writing)
        finally:
            self._listening = True

    def _record(self, event: str, path: str, writing: bool) -> None:
        if event == "list":
            self.note(path, "*")
        elif event == "scratch":
            self._ignored.append(path)
        elif event == "make":
            self._written.update(n for f in self._names(path) for n in (f, listing(f, ())))
        elif writing:
            self._written.update(self._names(path))
        elif event == "look" and Path(path).is_dir():
            self.note(path, ())
        else:
            self.note(source_from_cache(path) if path.endswith(".pyc") else path)
            if event == "open":
                self._opened.update(set(self._names(path)) - self._written)

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Hear of Python's access to files within this block."""
        _install_hook()
        stat, before = os.stat, self._listening

        def look(path: Any, *arguments: Any, **keywords: Any) -> os.stat_result:
            self._heard("look", path)  # `exists` and its kin raise no audit event
            return stat(path, *arguments, **keywords)

        os.stat, self._listening = look, True
        try:
            yield
        finally:
            os.stat, self._listening = stat, before

    def _finish(self) -> set[str]:
        """Drop the code's own outputs from the record. Returns what else changed meanwhile."""
        for name in self._written.intersection(self.reads):
            del self._versions[name], self.reads[name]
            if name in self._opened:
                self.reads[name] = reading(name)
        now = {name: version(name) or reading(name) for name in self._versions}
        return {name for name, old in self._versions.items() if now[name] != old}


def watched(compute: Callable[[], Result]) -> tuple[Result, Watch]:
    """Compute something that may run users' code; once more if its data changed meanwhile."""
    earlier: set[str] = set()
    for _ in range(2):
        Watch.current = watch = Watch()
        try:
            result = compute()
        finally:
            Watch.current = None
        changed = watch._finish()
        for name in (changed & earlier) - watch._opened:  # it changes on every run: an output
            del watch.reads[name]
        if not (earlier := changed):
            break
    return result, watch


def _is_users(file: Path, home: Path) -> bool:
    ours = (home / ".snakemake", home / "results/.cache", compiled_code())
    if _within(file, (*LIBRARIES, *ours)) or file.suffix in (".nbi", ".nbc"):
        return False
    if "snakemake-runtime-cache" in file.parts:  # a new folder on `sys.path` in every run
        return False
    return file.is_relative_to(home) or not _within(file, SYSTEM)


def _importing_a_library() -> bool:
    """Tell whether a library is being imported; the files that it then opens do not count."""
    for frame, _ in traceback.walk_stack(sys._getframe()):
        if frame.f_code.co_name == "<module>":
            return _within(Path(frame.f_code.co_filename), LIBRARIES)
        if frame.f_globals.get("__name__") == f"{__package__}.python":
            break
    return False


def _within(file: Path, folders: Iterable[Any]) -> bool:
    return f"{file}{os.sep}".startswith(tuple(f"{folder}{os.sep}" for folder in folders))


@cache
def _install_hook() -> None:
    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if not (watch := Watch.current):
            return
        if event == "open":
            watch._heard("open", arguments[0], bool(arguments[2] & (os.O_WRONLY | os.O_CREAT)))
        elif event in ("os.listdir", "os.scandir"):
            if "importlib" not in sys._getframe(1).f_code.co_filename:
                watch._heard("list", arguments[0])
        elif event in ("os.mkdir", "tempfile.mkdtemp"):
            watch._heard("make" if event == "os.mkdir" else "scratch", arguments[0])
        elif event == "os.rename":
            watch._heard("open", arguments[1], writing=True)
        elif event in ("sqlite3.connect", "ctypes.dlopen") and arguments[0]:
            watch._heard("look", arguments[0])
        elif event in ("subprocess.Popen", "os.system"):
            for word in guessing.words(arguments[event != "os.system"]):
                watch._heard("look", word)

    sys.addaudithook(hook)
