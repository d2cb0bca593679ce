"""A function in a `.m` file, run by one Octave or MATLAB process for all draws."""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
import weakref
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.custom.readings import digest, files_in
from hybrid_precoding.custom.tracking import Watch
from hybrid_precoding.files.writing.matlab_order import from_matlab, to_matlab
from hybrid_precoding.model.precoder import Precoder

OCTAVE = "octave-cli --quiet --no-history --eval"
SERVER = Path(__file__).with_name("serve_precoding_scheme.m")
DONE = "<<precoder>>"
NAME = r"[A-Za-z]\w{0,62}"
WRITING = r"^\s*(save|saveas|diary|print|\w+write|write\w+)(\(| +[^= ])[^;\n]*"
WRITING += r"""|\bfopen\([^;\n]*['"][wa]\w?['"]\s*\)"""
CURVE = r"trace|curve|hist|conver|rates"  # what a fifth output that is a vector may be called


def check(file: Path, function: str, parameters: Iterable[str]) -> None:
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


def texts(file: Path, words: list[str]) -> tuple[str, list[str]]:
    """Its source, and whatever could name a file that it reads; `load` adds .mat by itself."""
    code = "\n".join(_text(source) for source in sources(file) if source.suffix == ".m")
    reading = re.sub(WRITING, "", code, flags=re.MULTILINE)
    found = [*re.findall(r"""(?=['"]([^'"\n]+)['"])""", reading), *words]
    commands = re.findall(r"\b(?:load|run|source) +([^(=\n;][^\n;]*)", reading)
    found += [word for command in commands for word in command.split()]
    endings = ("", ".mat", "*.mat") if re.search(r"\b(load|matfile)\b", code) else ("",)
    return code, [name + ending for name in found for ending in endings]


class Loaded:
    """The function, in a running interpreter. Arrays travel as .mat files, and a pipe says when."""

    def __init__(self, file: Path, function: str, command: str, depends_on: Iterable[str]) -> None:
        words, self.name, self.seconds = program(command), file.name, 0.0
        folders = filter(Path.is_dir, map(Path, depends_on))
        outputs = re.search(r"^\W*function\s*\[(.*?)\]", _text(file), re.MULTILINE | re.DOTALL)
        self.outputs = re.findall(NAME, outputs[1]) if outputs else []
        self.folder = Path(tempfile.mkdtemp(prefix="hybrid-precoding-"))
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

    def __call__(self, seed: int, arguments: Sequence[Any], parameters: dict[str, Any]) -> Precoder:
        from scipy.io import loadmat, savemat  # planning need not wait for it

        channel, target, system = arguments
        request = {"channel": channel, "fully_digital": target, "system": vars(system)}
        request |= {"parameters": parameters, "seed": seed % 2**32, **self.setting}
        savemat(self.folder / "request.mat", to_matlab(request), long_field_names=True)
        os.write(self.requests, b"!")
        self._wait()
        reply = loadmat(self.folder / "reply.mat")
        if reply["failure"].size:
            raise InputError(" ".join(reply["failure"].item().split()))
        self.seconds = reply["seconds"].item()
        if watch := Watch.current:
            for folder in filter(None, "".join(reply["added"]).split(os.pathsep)):
                for source in Path(folder).glob("*.m"):
                    watch.note(str(source))
            for text in reply["warned"]:
                watch.warn(f"{self.name} warned: {text}")
        ranks = {"analog": 2, "digital": 3, "step": 0, "combiner": 3}
        parts: dict[str, Any] = {
            name: from_matlab(reply[name], rank) if reply[name].size else None
            for name, rank in ranks.items()
        }
        return Precoder(**parts, trace=self._curve(reply["trace"]))

    def _curve(self, output: np.ndarray) -> Any:
        """The fifth output, if it is a convergence curve; older schemes return other things."""
        if output.dtype.names:
            fields = {"objective", "sum_rate"}.intersection(output.dtype.names)
            return {name: output[name].item() for name in fields} or None
        named = re.search(CURVE, "".join(self.outputs[4:5]), re.IGNORECASE)
        if output.size == 0 or not (named or (output.size > 2 and 2 in output.shape)):
            return None
        return output.ravel() if 1 in output.shape else output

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
