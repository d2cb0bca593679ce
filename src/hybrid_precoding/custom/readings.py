"""Checksums of what users' code can read: files, folder listings and environment variables.

Each has a name that `reading` understands. A result stores the names and their checksums, and is
current as long as they all read the same.
"""

import hashlib
import os
import stat
import sys
import zlib
from collections.abc import Iterable
from contextlib import suppress
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

from hybrid_precoding.common.keys import key

SMALL = 2**20  # bytes; a smaller file is read again, as its times can miss a quick edit
LISTING, VARIABLE = "\0listing\0", "\0variable\0"  # no path holds a NUL
NOT_DATA = (".", "__pycache__")


def reading(name: str) -> str:
    """The present checksum of a file, of a `listing` or of a `variable`."""
    if name.startswith(VARIABLE):
        return key(os.environ.get(name.removeprefix(VARIABLE)))
    if name.startswith(LISTING):
        folder, *patterns = name.removeprefix(LISTING).split("\0")
        return key(matching(folder, patterns)) if Path(folder).is_dir() else ""
    return digest(name)


def listing(folder: str, patterns: Iterable[str] = "*") -> str:
    """Name the list of a folder's entries that match a pattern; with none, that it exists."""
    return LISTING + "\0".join([folder, *sorted(patterns)])


def variable(name: str) -> str:
    return VARIABLE + name


def matching(folder: str, patterns: Iterable[str]) -> list[str]:
    """A folder's entries that match any pattern, without hidden ones and a study's results."""
    names = []
    with suppress(OSError, ValueError):
        names = sorted(entry.name for entry in Path(folder).iterdir())
    visible = (name for name in names if not name.startswith(NOT_DATA) and name != "results")
    return [name for name in visible if any(fnmatchcase(name, each) for each in patterns)]


def version(file: str | Path) -> tuple[int, ...]:
    """Return a file's size, times and inode, which change when it is written. Empty if missing."""
    with suppress(OSError, ValueError):
        if stat.S_ISREG((status := Path(file).stat()).st_mode):
            changed = (
                _probed(file, status.st_size) if sys.platform == "win32" else status.st_ctime_ns
            )
            return status.st_size, status.st_mtime_ns, changed, status.st_ino
    return ()


def _probed(file: str | Path, size: int) -> int:
    """Sum up pieces of a file. Windows has no time that a copy cannot set back."""
    checksum = 0
    with Path(file).open("rb") as opened:
        for start in range(0, size, max(size // 64, 2**14)):
            opened.seek(start)
            checksum = zlib.crc32(opened.read(2**14), checksum)
    return checksum


def digest(file: str | Path) -> str:
    """A checksum of a file's contents. Empty if it is missing or cannot be read."""
    with suppress(OSError):
        if found := version(file):
            read = _digest if found[0] > SMALL else _digest.__wrapped__
            return read(Path(file).absolute(), found)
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
        if here.resolve() in seen or (here.name == "results" and here.parent.samefile(".")):
            folders[:] = files = []
        seen.add(here.resolve())
        folders[:] = sorted(name for name in folders if not name.startswith(NOT_DATA))
        visible = (here / name for name in files if not name.startswith("."))
        found |= {file.relative_to(place).as_posix(): file for file in visible}
    return found
