"""Flags that several commands share."""

import sys
from argparse import ArgumentParser, Namespace
from dataclasses import fields
from pathlib import Path
from typing import Any

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.common.numbers import number
from hybrid_precoding.common.values import value_of
from hybrid_precoding.files.channels import ChannelFile
from hybrid_precoding.files.loading import grid_of
from hybrid_precoding.files.options import FileOptions
from hybrid_precoding.files.presets import PRESETS


def add_output(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="OUT")
    parser.add_argument("--force", action="store_true", help="replace OUT if it exists")


def add_reading(parser: ArgumentParser) -> None:
    """The file, the options of `load_channels`, and the power."""
    add, default = parser.add_argument, " (default: %(default)s)"
    add("channels", type=Path, metavar="CHANNELS", help="a file; a quoted * stacks several")
    add("--axes", help=f"such as 'antenna user subcarrier draw', or one of {', '.join(PRESETS)}")
    add("--variable", action="append", help="the array; give two for real and imaginary parts")
    add("--conjugate", action="store_true", help="the file follows y = h^H x")
    add("--gain-db", type=float, default=0, help="path gain for normalised channels, such as -105")
    add("--fft-size", type=int, help="undo DeepMIMO's division by its root")
    add("--real", action="store_true", help="the channel is truly real")
    add("--delays", help="the array of the paths' delays")
    add("--delay-axes", help="its axes, if they are in doubt")
    add("--delay-unit", default="s", help="s, ms, us or ns" + default)
    add("--subcarriers", type=int, default=16, help="on which paths are evaluated" + default)
    add("--subcarrier-bandwidth-hz", type=float, default=10e6, help="their spacing" + default)
    level = parser.add_mutually_exclusive_group().add_argument
    level("--power-dbm", type=float, default=25, help="total over the subcarriers" + default)
    level("--snr-db", type=float, help="P/N0 on each subcarrier, with the noise as the unit")
    add("--noise-dbm", type=float, default=-94, help="per subcarrier" + default)


def open_channels(options: Namespace, **changes: Any) -> ChannelFile:
    keys: dict[str, Any] = {
        f.name: getattr(options, f.name) for f in fields(FileOptions) if f.name != "path"
    }
    grid = grid_of(options.subcarriers, options.subcarrier_bandwidth_hz)
    keys["path"] = str(options.channels)
    file = ChannelFile(FileOptions(**keys | changes), grid)
    for note in filter(None, [file.choice(), *(f"Warning: {text}" for text in file.warnings())]):
        print(note, file=sys.stderr)
    return file


def power_and_noise(options: Namespace, subcarriers: int) -> tuple[float, float]:
    """Per subcarrier, in W; with an SNR, in units of the noise."""
    if options.snr_db is not None:
        return 10 ** (number("--snr-db", options.snr_db, -150, 200) / 10), 1.0
    power = number("--power-dbm", options.power_dbm, -300, 300)
    noise = number("--noise-dbm", options.noise_dbm, -300, 300)
    return 10 ** (power / 10 - 3) / subcarriers, 10 ** (noise / 10 - 3)


def assignments(typed: list[str] | None) -> dict[str, Any]:
    """Words of the form KEY=VALUE, where a value in brackets is a list."""
    found = {}
    for word in typed or ():
        key, equals, value = map(str.strip, word.partition("="))
        if not equals:
            raise InputError(f"Write '{word}' as KEY=VALUE.")
        listed = value.startswith("[") and value.endswith("]")
        found[key] = value_of(value[1:-1].replace(",", " ").split() if listed else value)
    return found
