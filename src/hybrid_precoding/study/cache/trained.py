"""Keep the folder that a training wrote as one cache file, which is whole or absent."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from hybrid_precoding.custom.tracking import Watch
from hybrid_precoding.study.cache.storage import load

PREFIX = "files/"


@contextmanager
def scratch() -> Iterator[Path]:
    """Give an empty folder, whose files do not count as data that users' code read."""
    with TemporaryDirectory(prefix="trained-", ignore_cleanup_errors=True) as name:
        if Watch.current:
            Watch.current.disregard(Path(name))
        yield Path(name)


def packed(folder: Path) -> dict[str, np.ndarray]:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {PREFIX + f.relative_to(folder).as_posix(): np.fromfile(f, np.uint8) for f in files}


def unpack(file: str, folder: Path) -> None:
    for name, contents in load(file, PREFIX).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        contents.tofile(folder / name)


@contextmanager
def unpacked(file: str) -> Iterator[Path]:
    """Give a copy of the folder, so that no job can change what another one reads."""
    with scratch() as folder:
        unpack(file, folder)
        yield folder
