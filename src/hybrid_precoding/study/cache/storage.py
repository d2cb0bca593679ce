"""Cache files: plain arrays in `.npz`, whose checksums reveal damage."""

import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np

from hybrid_precoding.common.atomic import replacing
from hybrid_precoding.common.errors import InputError
from hybrid_precoding.custom.tracking import digest

RESULTS = "results"
CACHE = f"{RESULTS}/.cache"
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError)
State = Literal["missing", "damaged", "whole"]


def save(path: str | Path, arrays: Mapping[str, Any]) -> None:
    with replacing(path) as file:
        np.savez_compressed(file, allow_pickle=False, **arrays)


def load(path: str | Path, prefix: str = "") -> dict[str, np.ndarray]:
    """The arrays whose names start with `prefix`, named without it."""
    try:
        with np.load(path, allow_pickle=False) as archive:
            return {n.removeprefix(prefix): archive[n] for n in archive if n.startswith(prefix)}
    except DAMAGE:
        Path(path).unlink(missing_ok=True)
        raise InputError(f"{path} was damaged and has been removed; run again.") from None


def state(path: Path) -> State:
    """A custom design also counts as damaged once a file that it read has changed."""
    if not zipfile.is_zipfile(path):
        return "damaged" if path.exists() else "missing"
    if path.parent.name.startswith("custom-"):
        try:
            with np.load(path, allow_pickle=False) as archive:
                if any(digest(file) != old for file, old in archive["files_read"].tolist()):
                    return "damaged"
        except (*DAMAGE, KeyError):
            return "damaged"
    return "whole"
