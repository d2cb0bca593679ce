"""List a channel file's arrays and propose readings; with --axes, show what a reading gives."""

from argparse import ArgumentParser, Namespace
from math import prod
from pathlib import Path

import numpy as np
from tabulate import tabulate

from hybrid_precoding.channels.plausibility import snr_warning, typical_gain
from hybrid_precoding.commands.flags import add_reading, level_of, open_channels
from hybrid_precoding.common.errors import InputError
from hybrid_precoding.files.advising.advice import block
from hybrid_precoding.files.advising.readings import doubt, readings
from hybrid_precoding.files.arranging.axes import ORDER
from hybrid_precoding.files.arranging.catalogue import Catalogue
from hybrid_precoding.files.channels import explaining
from hybrid_precoding.files.formats.variable import Variable

SAMPLE = 2**22  # numbers of one array that are read
LISTED = 30  # arrays; beyond that, those that differ only in a number share a row
SHOWN_USERS = 16


def configure(parser: ArgumentParser) -> None:
    add_reading(parser)
    parser.add_argument("--plot", type=Path, help="draw the angle and delay profiles: .png or .pdf")
    parser.add_argument("--force", action="store_true", help="replace the plot if it exists")


def run(options: Namespace) -> None:
    if "axes" in options:
        _show_reading(options)
    elif options.plot:
        raise InputError("--plot needs --axes; run without both to get proposals.")
    else:
        _list(options.channels)


def _decibels(power: float) -> str:
    return f"{10 * np.log10(power):.1f}" if power > 0 else "-inf"


def _row(name: str, variable: Variable) -> list[str]:
    if not variable.usable:
        return [name, str(variable.shape), variable.kind.replace("numbers", "empty"), ""]
    sizes = list(variable.shape)
    while prod(sizes) > SAMPLE:
        sizes[sizes.index(max(sizes))] = -(-max(sizes) // 2)
    values = np.abs(np.asarray(variable.read(tuple(map(slice, sizes))), complex))
    values = values[np.isfinite(values)]
    gain = _decibels(float(np.mean(values**2))) if values.size else "nan"
    note = "" if tuple(sizes) == variable.shape else " (of its start)"
    return [name, str(variable.shape), str(variable.dtype), gain + note]


def _list(typed: Path) -> None:
    with explaining(path := typed.expanduser()):
        catalogue = Catalogue(path)
        if len(catalogue.names) > LISTED:
            families = list(catalogue.families.items())[: 3 * LISTED]
            names = [(f"{key} × {len(n)}" if len(n) > 1 else key, n[0]) for key, n in families]
            rows = [_row(shown, catalogue.get(name)) for shown, name in names]
        else:
            rows = [_row(variable.name, variable) for variable in catalogue.arrays]
        print(tabulate(rows, ["array", "shape", "type", "mean gain [dB]"], disable_numparse=True))
        found = readings(path, catalogue)
    if not found:
        raise InputError(
            "No array here loads as a channel; save one whose entries have one shape, or name its "
            "axes yourself with --axes to see what stands in the way."
        )
    if open_questions := doubt(found):
        print(f"\nThe file does not show {open_questions}. Choose by the sizes that you know.")
    else:
        print("\nThe first reading suits the numbers best. Confirm it with --axes and --plot.")
    for _, options, gains, _, notes in found:
        sizes = [f"{gains.length(n)} {n}s" for n in (*ORDER, "path") if gains.length(n) > 1]
        print(f"\n# {'; '.join([', '.join(sizes), *notes])}")
        print(f"channel: {block(model='file', path=str(typed), **options)}")


def _show_reading(options: Namespace) -> None:
    file = open_channels(options)
    print(", ".join(f"{name}s: {length}" for name, length in zip(ORDER, file.shape, strict=True)))
    users = max(1, min(file.shape[2], SAMPLE // file.entries))
    channels = file.read(slice(max(1, SAMPLE // (users * file.entries))), slice(users))
    if channels.shape != file.shape:
        print(f"What follows is from the first {len(channels):,} draws and {users:,} users.")
    power, noise = level_of(options).power_and_noise(file.shape[1])
    energies, antennas = (np.abs(channels) ** 2).sum(-1).mean((0, 1, 3)), file.shape[-1]
    snr = typical_gain(energies) * power / noise
    named = [*enumerate(energies[:SHOWN_USERS]), ("median", typical_gain(energies))]
    rows = [[k, _decibels(e / antennas), _decibels(e * power / noise)] for k, e in named]
    heads = ["user", "mean gain [dB]", "matched-filter SNR [dB]"]
    print(tabulate(rows, heads, disable_numparse=True))
    if silent := np.count_nonzero(energies == 0):
        print(f"{silent:,} users have an all-zero channel.")
    if warning := snr_warning(snr):
        print(f"Warning: {warning}")
    if options.plot:
        from hybrid_precoding.study.results.figures.profiles import draw  # slow to import

        draw(channels, options.plot.expanduser(), options.force)
        print(f"Wrote {options.plot}")
