"""The size of the cache, and the removal of what no study uses."""

from collections.abc import Collection
from pathlib import Path

from hybrid_precoding.study.cache.storage import CACHE


def used_and_unused(wanted: Collection[str]) -> tuple[list[Path], list[Path]]:
    """Split the cache's files by whether they are wanted. A job's log goes with its file."""
    stems = {Path(path).with_suffix("") for path in wanted}
    used: list[Path] = []
    unused: list[Path] = []
    for file in sorted(Path(CACHE).rglob("*")):
        if file.is_file():
            (used if file.with_suffix("") in stems else unused).append(file)
    return used, unused


def delete(files: list[Path]) -> None:
    for file in files:
        file.unlink()
    for folder in sorted(Path(CACHE).rglob("*"), reverse=True):
        if folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()
