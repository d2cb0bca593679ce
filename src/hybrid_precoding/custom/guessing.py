"""Guess from the text of users' code what it may read where Python cannot see."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

OF_THE_MACHINE = re.compile(r"(SLURM|PBS|SGE|LSB|CUDA|OMP)_|.*_THREADS$|TMP|TEMP|HOST|DISPLAY|PWD")
VARIABLES = re.compile(r"""\b(?:getenv|environ(?:\.get)?)\b(?:\s*[(\[]\s*['"](\w+))?""")
CAPITALS = re.compile(r"[A-Z][A-Z\d_]+")  # a text that may name a variable from elsewhere
OPENED_BY_PYTHON = (".npy", ".npz", ".py")


def pattern(path: str) -> str:
    """Turn a text such as 'w_%d.mat', 'w_{}' or '.h5' into a pattern for the files it may name."""
    name = re.sub(r"%[-+ #.\d]*[a-zA-Z]|{[^}]*}|[\[\]]", "*", Path(path).name)
    suffixed = re.search(r"\.[A-Za-z]\w{0,11}$", name) and not name.endswith(OPENED_BY_PYTHON)
    numbered = "*" in name and re.fullmatch(r"[-*]*\w[-\w*]*", name)
    return f"*{name}" if suffixed else name if numbered else ""


def folders(paths: set[str], roots: set[str]) -> set[str]:
    """List the roots, and the folders that the paths or their starts reach in three steps."""
    steps = paths | {str(Path(path).parent) for path in paths}
    found = latest = roots
    for _ in range(3):
        reached = {os.path.normpath(Path(root, step)) for root in latest for step in steps}
        latest = set(filter(os.path.isdir, reached - found))
        found = found | latest
    return found


def words(command: Any) -> set[str]:
    """List what could be files in a command: its arguments, and the words of a shell's line."""
    given = [command] if isinstance(command, str | bytes | os.PathLike) else command
    whole = {os.fsdecode(argument) for argument in given}
    return whole | {word for text in whole for word in re.split(r"""[\s'"<|;&=]+""", text) if word}


def variables(code: str, texts: Iterable[str]) -> list[str]:
    """List the environment variables that the code may read, but not those that vary by machine."""
    spelt = VARIABLES.findall(code)
    names = [*spelt, *filter(CAPITALS.fullmatch, texts)] if spelt else []
    return [name for name in names if name and not OF_THE_MACHINE.match(name)]
