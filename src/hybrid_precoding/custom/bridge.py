"""An Octave or MATLAB process that calls one function on request. The `.m` file here is its end.

Arrays travel as `.mat` files in a temporary folder, and empty files there say when one is ready.
That needs no pipe or standard input, which `matlab -batch`, Windows and users' code can all upset.
"""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
import time
import weakref
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.files.writing.matlab_order import to_matlab

OCTAVE = "octave-cli --quiet --no-history --eval"
BRIDGE = Path(__file__).with_name("hybrid_precoding_bridge.m")
NAME = r"[A-Za-z]\w{0,62}"
COPY = "precoding_users_function"  # for a file whose own name MATLAB cannot call
# Nobody watches or types, so these are replaced. Octave without a screen cannot draw at all.
WAITING = "keyboard kbhit waitforbuttonpress uiwait waitfor dbstop"
DRAWING = """figure plot plot3 semilogx semilogy loglog subplot tiledlayout nexttile hold grid box
    axis axes xlabel ylabel zlabel title sgtitle legend xlim ylim zlim xticks yticks xticklabels
    yticklabels xline yline line text annotation stem stairs bar barh area fill errorbar scatter
    scatter3 histogram cdfplot polar polarplot image imagesc imshow pcolor surf mesh contour
    contourf shading colorbar colormap caxis clim view drawnow close clf cla gca gcf set saveas
    savefig print exportgraphics waitbar"""
ASKING = """if nargout, error('it waits for typed input; pass that value as a parameter.'); end"""
PAUSING = """if nargin && isnumeric(varargin{1}) && isfinite(varargin{1})
builtin('pause', varargin{1}); end"""
NOTHING = "varargout = repmat({struct()}, 1, nargout);"


class Outputs(NamedTuple):
    """What a function may return, in order. MATLAB has to be told how many outputs we want."""

    names: tuple[str, ...] = ()
    needed: tuple[str, ...] = ()
    welcome: tuple[str, ...] = ()  # asked for as long as it sets them
    known_by: Mapping[str, str] = {}  # patterns for the names of outputs that may stand anywhere


class Pages(NamedTuple):
    """A large complex array, made one entry of its first axis at a time."""

    shape: tuple[int, ...]
    entries: Iterator[np.ndarray]


class Reply(NamedTuple):
    values: list[np.ndarray]
    seconds: float
    failure: str
    place: str  # the file and line that failed
    warned: str
    added: list[str]  # folders that it put on the path


def program(command: str) -> list[str]:
    """Split a command into words, and check that its program is installed."""
    try:
        words = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
    except ValueError as error:
        raise InputError(f"the command {command!r} cannot be read: {error}.") from None
    name = "".join(words[:1])
    if not (found := shutil.which(str(Path(name).expanduser()) if name[:1] == "~" else name)):
        raise InputError(
            f"a .m file needs Octave or MATLAB, and '{name}' was not found. Install Octave "
            "(apt install octave, brew install octave, or conda install octave), or give the "
            "file a `command`, such as 'matlab -batch'."
        )
    return [found, *words[1:]]


class Interpreter:
    def __init__(self, file: Path, command: str, libraries: Sequence[Path]) -> None:
        self.words, self.file, self.calls, self.heard = program(command), file.absolute(), 0, 0
        self.folder = Path(tempfile.mkdtemp(prefix="hybrid-precoding-"))
        self.processes: list[subprocess.Popen[bytes]] = []
        weakref.finalize(self, _stop, self.processes, self.folder)
        for kind, names, body in (
            ("everywhere", WAITING, NOTHING),
            ("everywhere", "input ginput menu inputdlg uigetfile", ASKING),
            ("everywhere", "pause", PAUSING),
            ("octave", DRAWING, NOTHING),
        ):
            (self.folder / kind).mkdir(exist_ok=True)
            for name in names.split():
                code = f"function varargout = {name}(varargin)\n{body}\nend\n"
                (self.folder / kind / f"{name}.m").write_text(code, "ascii")
        name, home = file.stem, self.file.parent
        if not re.fullmatch(NAME, name, re.ASCII):
            name = COPY
            shutil.copy(file, self.folder / "everywhere" / f"{COPY}.m")
        # The working folder comes before the path, so we leave it if it would hide a function.
        ours, theirs = ({m.stem.lower() for m in at.glob("*.m")} for at in (home, Path()))
        start = home if ours & theirs else Path.cwd()
        folders = [folder.absolute() for folder in libraries if folder.is_dir()]
        self.setup = {"name": name, "home": home, "start": start, "work": Path.cwd()}
        self.setup["libraries"] = os.pathsep.join(map(str, folders))

    def call(self, seed: int, inputs: Sequence[Any], outputs: Sequence[int]) -> Reply:
        """Run the function, and ask for the outputs at these places, counting from 0."""
        from scipy.io import loadmat, savemat  # planning need not wait for it

        taken = (
            f"o{{{i + 1}}}" if i in outputs else "~" for i in range(max(outputs, default=-1) + 1)
        )
        statement = f"[{', '.join(taken)}] = " * bool(outputs) + "f(in{:});"
        request = self.setup | {"statement": statement, "seed": seed % 2**32, "count": len(inputs)}
        request |= {f"input{place}": value for place, value in enumerate(inputs, 1)}
        sent = to_matlab(self._sent(request), logical=True)
        savemat(self.folder / "request.mat", sent, long_field_names=True)
        self._exchange()
        reply = loadmat(self.folder / "reply.mat")
        failure, place, warned, added = (
            reply[name].astype(np.uint8).tobytes().decode(errors="replace")
            for name in ("failure", "place", "warned", "added")
        )
        failure, place = (
            " ".join(t.replace(COPY, self.file.stem).split()) for t in (failure, place)
        )
        values = [] if failure else [reply[f"output{place + 1}"] for place in outputs]
        folders = list(filter(None, added.split(os.pathsep)))
        return Reply(values, reply["seconds"].item(), failure, place, warned, folders)

    def _sent(self, value: Any) -> Any:
        """Wrap what a `.mat` file would not carry whole: text, and very large arrays."""
        if isinstance(value, str | Path):
            return {"precoding_text": np.frombuffer(os.fsencode(value), np.uint8)}
        if isinstance(value, Pages):
            with (path := self.folder / "pages").open("wb") as file:
                for entry in value.entries:
                    page = to_matlab(entry)
                    file.write(np.asarray(page, "<c16").tobytes("F"))
            return {"precoding_pages": self._sent(path), "shape": [*page.shape, value.shape[0]]}
        if is_dataclass(value) or isinstance(value, dict):
            items = value if isinstance(value, dict) else vars(value)
            return {name: self._sent(item) for name, item in items.items()}
        return [self._sent(item) for item in value] if isinstance(value, list | tuple) else value

    def _exchange(self) -> None:
        """Signal the request, and wait for the reply. A process that was idle for long has left."""
        asked, done, idle = (self.folder / name for name in ("asked", "done", "idle"))
        asked.touch()
        pause = 2e-4
        while not done.exists():
            if not self.processes or (self.processes[-1].poll() is not None and idle.exists()):
                idle.unlink(missing_ok=True)
                self._start()
            elif self.processes[-1].poll() is not None and not done.exists():
                raise InputError(
                    f"the process that ran {self.file.name} ended; check the `command`, and that "
                    f"it does not call exit. It said: {self._echo()[-400:] or 'nothing'}"
                )
            time.sleep(pause := min(1.1 * pause, 0.05))
        done.unlink()
        self._echo()

    def _start(self) -> None:
        paths = {"PRECODING_BRIDGE": str(BRIDGE.parent), "PRECODING_EXCHANGE": str(self.folder)}
        command = [*self.words, f"addpath(getenv('PRECODING_BRIDGE')); {BRIDGE.stem}"]
        with (self.folder / "log").open("ab") as log:
            streams: Any = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            self.processes.append(subprocess.Popen(command, env=os.environ | paths, **streams))

    def _echo(self) -> str:
        """Print what the process has printed since last time, and return it on one line."""
        with (self.folder / "log").open("rb") as log:
            log.seek(self.heard)
            text, self.heard = log.read().decode(errors="replace"), log.tell()
        print(text, end="")
        return " ".join(text.split())


def _stop(processes: list[subprocess.Popen[bytes]], folder: Path) -> None:
    for process in processes:
        process.kill()
        process.wait()
    shutil.rmtree(folder, ignore_errors=True)  # a process behind a wrapper script notices this
