"""A function in a `.m` file: check it, identify it and call it."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.custom.bridge import BRIDGE, NAME, Interpreter, Outputs
from hybrid_precoding.custom.readings import digest, files_in
from hybrid_precoding.custom.tracking import Watch

WRITING = r"^\s*(save|saveas|diary|print|\w+write|write\w+)(\(| +[^= ])[^;\n]*"
WRITING += r"""|\bfopen\([^;\n]*['"][wa]\w?['"]\s*\)"""
NUMBERED = r"""['"]([^'"\n]+)['"][\s,+]*(?:num2str|int2str|string)\b"""
HEADER = r"^\W*function\b\s*(?:(\[[^\]]*\]|\w+)\s*=)?\s*[^\s(;,%]+[ \t]*(?:\(([^)]*)\))?"
UNSET = r"undefined in return list|not assigned|too many output|must be assigned|'\w+' undefined"


class Signature(NamedTuple):
    inputs: list[str]
    outputs: list[str]
    line: int
    body: str


def signature(file: Path) -> Signature:
    """Read the names of the inputs and outputs of a file's first function."""
    code = re.sub(r"(?ms)^\s*[%#]\{\s*$.*?^\s*[%#]\}\s*$", _blank, _text(file))
    code = re.sub(r"(?m)^[ \t\ufeff]*[%#].*", "", code)
    joined = re.sub(r"\.\.\..*\n", " ", code)
    if not (found := re.search(HEADER, joined, re.MULTILINE)):
        raise InputError(f"{file} is a script; make it a function, as docs/own-schemes.md shows.")
    outputs, inputs = (re.findall(r"\w+|~", part or "") for part in found.groups())
    return Signature(
        inputs, outputs, code.partition("function")[0].count("\n") + 1, joined[found.end() :]
    )


def _blank(match: re.Match[str]) -> str:
    return "\n" * match[0].count("\n")


def check(file: Path, function: str, parameters: Iterable[str]) -> None:
    signature(file)
    for name in (name for name in parameters if not re.fullmatch(NAME, name, re.ASCII)):
        raise InputError(f"'{name}' is no MATLAB name; use a letter, then letters, digits, _.")


def first_line(file: Path, function: str) -> int:
    return signature(file).line


def takes(file: Path, function: str, parameter: str, arguments: int) -> bool:
    inputs = signature(file).inputs
    return len(inputs) > arguments or "varargin" in inputs


def attributes(file: Path, function: str, position: int) -> set[str] | None:
    inputs, _, _, body = signature(file)
    code = "\n".join(_text(source) for source in sources(file) if source.suffix == ".m")
    if "varargin" in inputs or re.search(r"\b(eval\w*|run|save)\b", code):
        return None
    name = inputs[position - _skips_generator(inputs) : position + 1 - _skips_generator(inputs)]
    if len(sources(file)) > 1 or not name:  # a script that it calls shares its variables
        return None
    read = re.findall(rf"\b{name[0]}\b(?:\.(\w+))?", body)
    return set(read) if all(read) else None


def _skips_generator(inputs: list[str]) -> bool:
    """Tell whether a channel's function starts with `system`; MATLAB's generator is global."""
    return "".join(inputs[:1]).lower().startswith("sys")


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


def identity(file: Path, sibling: str = "") -> list[str]:
    return sorted(map(digest, [BRIDGE, *sources(file)]))


def texts(file: Path, words: list[str]) -> tuple[str, list[str]]:
    """Its source, and whatever could name a file that it reads; `load` adds .mat by itself."""
    code = "\n".join(_text(source) for source in sources(file) if source.suffix == ".m")
    reading = re.sub(WRITING, "", code, flags=re.MULTILINE)
    found = [*re.findall(r"""(?=['"]([^'"\n]+)['"])""", reading), *words]
    found += [f"{start}{{}}" for start in re.findall(NUMBERED, reading)]
    commands = re.findall(r"\b(?:load|run|source) +([^(=\n;][^\n;]*)", reading)
    found += [word for command in commands for word in command.split()]
    endings = ("", ".mat", "*.mat") if re.search(r"\b(load|matfile)\b", code) else ("",)
    return code, [name + ending for name in found for ending in endings]


class Loaded:
    """The function, with an interpreter that runs it for every draw of a job."""

    def __init__(self, file: Path, function: str, command: str, depends_on: Iterable[str]) -> None:
        self.file, self.signature, self.seconds = file, signature(file), 0.0
        self.interpreter = Interpreter(file, command, [Path(place) for place in depends_on])
        self.failed: list[list[int]] = []  # choices of outputs, of which it left one unset

    def __call__(
        self, seed: int, arguments: Sequence[Any], more: dict, parameters: dict, outputs: Outputs
    ) -> dict[str, np.ndarray]:
        """Return the outputs that it set, by our names for them."""
        inputs, names = self._inputs(seed, arguments, more, parameters), self._names(outputs)
        choices: list[list[int]] = []
        for wanted in outputs.names, (*outputs.needed, *outputs.welcome), outputs.needed:
            choice = [place for place, name in enumerate(names) if name in wanted]
            choices += [choice] * (choice not in (*choices, *self.failed))
        for choice in choices:
            reply = self.interpreter.call(seed, inputs, choice)
            if not (reply.failure and re.search(UNSET, reply.failure) and choice != choices[-1]):
                break
            self.failed.append(choice)
        if reply.failure:
            error = InputError(reply.failure)
            error.add_note(reply.place or f"{self.file.name}, line {self.signature.line}")
            raise error
        self.seconds = reply.seconds
        if watch := Watch.current:
            for source in (source for folder in reply.added for source in Path(folder).glob("*.m")):
                watch.note(str(source))
            if reply.warned:
                watch.warn(f"{self.file.name} warned: {reply.warned}")
        return {names[place]: value for place, value in zip(choice, reply.values, strict=True)}

    def _inputs(self, seed: int, arguments: Sequence[Any], more: dict, parameters: dict) -> list:
        declared = self.signature.inputs
        inputs = [seed % 2**32 if isinstance(a, np.random.Generator) else a for a in arguments]
        if isinstance(arguments[0], np.random.Generator) and _skips_generator(declared):
            del inputs[0]
        inputs += [*more.values(), parameters]
        if more and declared[len(inputs) - 1 : len(inputs)] == [*more]:
            inputs[-2:] = inputs[-1], inputs[-2]
        if "varargin" in declared:
            return inputs
        if parameters and len(declared) < len(inputs):
            raise InputError(
                f"{self.file.name} has parameters but no argument {len(inputs)}; add one, which "
                "gets a struct."
            )
        return inputs[: len(declared)]

    def _names(self, outputs: Outputs) -> list[str]:
        """Say what each output is: by its place, unless its name gives it away."""
        declared = self.signature.outputs
        names = list(outputs.names[: None if "varargout" in declared else len(declared)])
        for name, pattern in outputs.known_by.items():
            for place in (p for p, own in enumerate(declared) if re.search(pattern, own, re.I)):
                names = ["" if other == name else other for other in names]
                names[place : place + 1] = [name]
        if missing := [name for name in outputs.needed if name not in names]:
            raise InputError(
                f"{self.file.name} does not return {missing[0]}; its outputs are, in this order: "
                f"{', '.join(outputs.names)}."
            )
        return names
