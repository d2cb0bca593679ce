"""A function in a `.m` file, run by one Octave or MATLAB process for all draws."""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
import weakref
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.custom.tracking import digest, files_in
from hybrid_precoding.files.matlab_order import from_matlab, to_matlab
from hybrid_precoding.model.precoder import Precoder
from hybrid_precoding.model.system import System

OCTAVE = "octave-cli --quiet --no-history --eval"
SERVER = Path(__file__).with_name("serve_precoding_scheme.m")
DONE = "<<precoder>>"
NAME = r"[A-Za-z]\w{0,62}"


def check(file: Path, parameters: Iterable[str]) -> None:
    for name in file.stem, *parameters:
        if not re.fullmatch(NAME, name, re.ASCII):
            raise InputError(f"'{name}' is no MATLAB name; use a letter, then letters, digits, _.")
    if not re.search(r"^\W*function\b", _text(file), re.MULTILINE):
        raise InputError(
            f"{file} is a script; start it with: "
            f"function [analog, digital] = {file.stem}(channel, fully_digital, system)"
        )


def program(command: str) -> list[str]:
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise InputError(f"the command {command!r} cannot be read: {error}.") from None
    name = "".join(words[:1])
    if not (found := shutil.which(str(Path(name).expanduser()) if name[:1] == "~" else name)):
        raise InputError(
            f"a .m scheme needs Octave or MATLAB, and '{name}' was not found. Install Octave "
            "(apt install octave, brew install octave, or conda install octave), or give the "
            "scheme a `command`, such as 'matlab -batch'."
        )
    return [found, *words[1:]]


def _text(file: Path) -> str:
    return file.read_text("utf-8", "replace")


def sources(file: Path) -> list[Path]:
    """The file, and those beside it or in its private, class and package folders that it names."""
    nearby = [path for part in ("*.m", "private/*.m") for path in file.parent.glob(part)]
    nearby += [*file.parent.glob("[+@]*"), *file.parent.glob("*.mex*"), *file.parent.glob("*.oct")]
    found = [file]
    for source in found:
        words = set(re.findall(NAME, _text(source))) if source.suffix == ".m" else ()
        named = [path for path in sorted(nearby) if path.stem.lstrip("+@") in words]
        found += [f for path in named for f in files_in(path).values() if f not in found]
    return found


def identity(file: Path) -> list[str]:
    return sorted(map(digest, [SERVER, *sources(file)]))


def texts(file: Path) -> list[str]:
    """Whatever could name a data file; `load` adds the .mat by itself."""
    code = "\n".join(_text(source) for source in sources(file) if source.suffix == ".m")
    found = {*re.findall(r"""(?=['"]([^'"\n]+)['"])""", code), *re.findall(r"[\w./-]+", code)}
    return [name + suffix for name in found for suffix in ("", ".mat")]


class Session:
    """Call it like a Python scheme. Arrays travel as .mat files, and a pipe says when."""

    def __init__(self, file: Path, command: str, folders: Iterable[Path]) -> None:
        words, self.name = program(command), file.name
        self.folder = Path(tempfile.mkdtemp(prefix="hybrid-precoding-"))
        self.added_folders: set[str] = set()  # by the scheme, to its path
        self.setting = {"name": file.stem, "folder": str(file.absolute().parent), "done": DONE}
        self.setting["libraries"] = os.pathsep.join(str(f.absolute()) for f in folders)
        os.mkfifo(self.folder / "requests")
        self.requests = os.open(self.folder / "requests", os.O_RDWR)  # it ends if we are killed
        paths = {"PRECODING_SERVER": str(SERVER.parent), "PRECODING_EXCHANGE": str(self.folder)}
        self.process = subprocess.Popen(
            [*words, f"addpath(getenv('PRECODING_SERVER')); {SERVER.stem}"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | paths,
            errors="replace",
        )
        weakref.finalize(self, _stop, self.process, self.requests, self.folder)

    def __call__(
        self, channel: np.ndarray, target: np.ndarray, system: System, /, **parameters: Any
    ) -> Precoder:
        from scipy.io import loadmat, savemat  # planning need not wait for it

        request = {"channel": channel, "fully_digital": target, "system": vars(system)}
        request |= {"parameters": parameters, "seed": system.seed % 2**32, **self.setting}
        savemat(self.folder / "request.mat", to_matlab(request), long_field_names=True)
        os.write(self.requests, b"!")
        self._wait()
        reply = loadmat(self.folder / "reply.mat")
        if reply["failure"].size:
            raise InputError(" ".join(reply["failure"].item().split()))
        self.added_folders.update("".join(reply["added"]).split(os.pathsep))
        ranks = {"analog": 2, "digital": 3, "step": 0, "combiner": 3}
        parts: dict[str, Any] = {
            name: from_matlab(reply[name], rank) if reply[name].size else None
            for name, rank in ranks.items()
        }
        return Precoder(**parts)

    def _wait(self) -> None:
        said = []
        for line in self.process.stdout or ():
            if text := line.replace(DONE, "").rstrip():
                print(text)
                said.append(text)
            if DONE in line:
                return
        raise InputError(
            f"the process that ran {self.name} ended; check the `command`, and that the scheme "
            f"does not call exit. It said: {' '.join(said[-5:]) or 'nothing'}"
        )


def _stop(process: subprocess.Popen[str], requests: int, folder: Path) -> None:
    os.close(requests)
    with process:
        process.kill()
    shutil.rmtree(folder, ignore_errors=True)
