"""Propose readings of a file whose axes nobody has named, ranked by its numbers and its shape."""

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, permutations
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.files.advising import advice
from hybrid_precoding.files.advising.evidence import LONG, Signs, sample_of, signs_of
from hybrid_precoding.files.arranging.axes import ORDER, Labelled, is_pick, misfit
from hybrid_precoding.files.arranging.catalogue import Catalogue, Group
from hybrid_precoding.files.arranging.paths import delay_axes
from hybrid_precoding.files.arranging.presets import PRESETS, names_for
from hybrid_precoding.files.arranging.selection import contenders
from hybrid_precoding.files.channels import ChannelFile
from hybrid_precoding.files.formats.variable import Variable
from hybrid_precoding.files.options import FileOptions, Grid

USUAL = (
    "draw subcarrier user receive_antenna antenna",
    "draw user receive_antenna antenna subcarrier",
    "antenna receive_antenna user subcarrier draw",
    "user receive_antenna antenna subcarrier draw",
    "draw user subcarrier receive_antenna antenna",
    "subcarrier antenna receive_antenna user draw",
    "user draw subcarrier antenna receive_antenna",
)
# What the name before a * suggests, and what a channel is often called.
HINTS = {"user": r"user|\bue|position", "draw": r"run|draw|snap|trial|reali[sz]|sample|cir_"}
CHANNEL = r"(?i)(^|[./])(h($|[_\d./])|.*(chan|csi|cir|cfr|coeff|gain))"
MOST, ARRAYS, TRIED = 8, 4, 20  # readings that are proposed, arrays looked at, readings checked
FAR = 7.0  # a reading that costs this much more than the best is left out


class Reading(NamedTuple):
    cost: float
    options: dict[str, Any]  # of `load_channels`
    gains: Labelled
    margin: float  # others within this cost put it in doubt; a usual order alone is worth less
    notes: tuple[str, ...] = ()


def readings(path: Path, catalogue: Catalogue) -> list[Reading]:
    """List the likeliest readings that load, best first."""
    groups = [g for g in catalogue.groups if not advice.is_delays(g.variable)]
    likely = contenders([group.variable for group in groups])
    groups = [group for group in groups if group.variable in likely]
    groups.sort(key=lambda g: (not re.search(CHANNEL, g.names[0]), -prod(g.variable.shape)))
    groups.sort(key=lambda group: not group.variable.is_complex)
    found = []
    for place, group in enumerate(groups[:ARRAYS]):
        own = _of_group(catalogue, group)
        loading = list(
            islice(filter(None, (_checked(path, catalogue, r) for r in islice(own, TRIED))), MOST)
        )
        # Arrays are compared by what they are, since their axes' costs have no common scale.
        rank = 0.5 * place + FAR * (groups[0].variable.is_complex > group.variable.is_complex)
        found += [
            r._replace(cost=r.cost - loading[0].cost + rank - 3 * ("delays" in r.options))
            for r in loading
        ]
    found.sort(key=lambda reading: reading.cost)
    return [reading for reading in found[:MOST] if reading.cost <= found[0].cost + FAR]


def doubt(found: list[Reading]) -> str | None:
    """Say what the file leaves open between the best reading and those close to it."""
    best, *close = (reading for reading in found if reading.cost < found[0].cost + found[0].margin)
    same = [other for other in close if other.gains.variable is best.gains.variable]
    pairs = (
        pair for other in same for pair in zip(best.gains.names, other.gains.names, strict=True)
    )
    unsure = {name for pair in pairs if pair[0] != pair[1] for name in pair}
    axes = ", ".join(name for name in (*ORDER, "path", "part") if name in unsure)
    questions = ["which array is the channel"] * (len(same) < len(close))
    return ", nor ".join(questions + [f"which axis is which among {axes}"] * bool(axes)) or None


def _of_group(catalogue: Catalogue, group: Group) -> Iterator[Reading]:
    """Rank every way to name the axes. If the file has delays that fit, paths come first."""
    variable = group.variable
    named: dict[str, Any] = (
        {"variable": advice.one_or_two(group.names)} if len(catalogue.names) > 1 else {}
    )
    parts = [] if variable.is_complex else [i for i, n in enumerate(variable.shape) if n == 2]
    delayed = any(advice.DELAYS.search(name) for name in catalogue.families)
    presets, scored = list(_presets(variable)), []
    for part in [*parts, None]:
        signs = signs_of(sample_of(variable, part))
        # The less the numbers show, the more the usual orders of axes count.
        weight = 1.0 if sum(sign.within > 0.5 for sign in signs.values()) > 1 else 2.5
        for names in _namings(variable, part, delayed):
            reading = Labelled(variable, names)
            cost = (
                _oddness(reading) + _misfit(reading, signs) - _familiarity(reading, presets, weight)
            )
            scored.append(Reading(cost, named | {"axes": " ".join(names)}, reading, weight + 1))
    scored.sort(key=lambda one: one.cost)
    with_paths = False
    for one in islice((one for one in scored if "path" in one.gains.names), 300):
        if delays := advice.delays_for(catalogue, one.gains):
            with_paths = True
            yield _with_delays(catalogue, one, delays)
    for one in (one for one in scored if "path" not in one.gains.names):
        real = {"real": True} if parts and "part" not in one.gains.names else {}
        scaled = ("deepmimo", one.gains.names) in presets
        notes = ("if DeepMIMO wrote it, add your fft_size",) * scaled
        cost = one.cost + 2 * FAR * with_paths
        yield one._replace(cost=cost, options=one.options | real, notes=notes)


def _namings(variable: Variable, part: int | None, delayed: bool) -> Iterator[list[str]]:
    """Give each long axis a role. One may be picked from, as Sionna's OFDM symbols are."""
    long = [axis for axis, length in enumerate(variable.shape) if length > 1 and axis != part]
    roles = [*ORDER, *["path"] * delayed, *["0"] * (len(variable.shape) > 4 or len(long) > 4)]
    for chosen in permutations(roles, len(long)):
        named = dict(zip(long, chosen, strict=True)) | {part: "part"}
        ragged = any(named.get(axis) != "path" for axis in variable.uneven)
        if "antenna" in chosen and not ragged and not {"path", "subcarrier"} <= {*chosen}:
            yield [named.get(axis, "_") for axis in range(len(variable.shape))]


def _presets(variable: Variable) -> Iterator[tuple[str, list[str]]]:
    for preset in PRESETS:
        for delays in None, "any":
            names = names_for(FileOptions("", preset, delays=delays), variable)
            if len(names) == len(variable.shape):
                yield preset, names


def _familiarity(reading: Labelled, presets: list[tuple[str, list[str]]], weight: float) -> float:
    """Favour the layouts of known tools, the more so the more axes they fix."""
    names, bonus = reading.names, 0.0
    for _, theirs in presets:
        lengths = reading.variable.shape
        differing = [
            (ours, own)
            for ours, own, n in zip(names, theirs, lengths, strict=True)
            if n > 1 and ours != own
        ]
        first = theirs.index("_") + (reading.variable.stars == 2)
        spare = [
            "receive_antenna" if i == first else "0"
            for i, n in enumerate(lengths)
            if n > 1 and theirs[i] == "_"
        ]
        if [ours for ours, _ in differing] == spare and all(own == "_" for _, own in differing):
            bonus = max(bonus, 8.0 if len(names) > 5 else 1.0)
    roles = [name for name in names if name in ORDER]
    usual = [roles == [name for name in order.split() if name in roles] for order in USUAL]
    return bonus + weight * (1 - 0.05 * usual.index(True) if any(usual) else 0)


def _misfit(reading: Labelled, signs: dict[int, Signs]) -> float:
    """Price each axis whose numbers do not behave as its name says."""
    cost, names = 0.0, reading.names
    for axis, (within, delays) in signs.items():
        delays *= within
        if names[axis] in ("draw", "user"):
            cost += 6 * within
        elif names[axis] == "subcarrier":
            cost += (1 - within) + (4 if reading.length("subcarrier") >= LONG else 1) * (
                within - delays
            )
        elif names[axis] in ("antenna", "receive_antenna"):
            cost += 1.5 * (1 - within) + (4 if names[axis] == "antenna" else 1) * delays
        else:
            cost += 3 + 2 * within
    return cost


def _oddness(reading: Labelled) -> float:
    """Price sizes that are unusual for their names."""
    draws, subcarriers, users, receivers, antennas = map(reading.length, ORDER)
    stacked = reading.names[: reading.variable.stars]
    odd = 0.8 * (users > antennas and draws > 1) + 3 * (antennas < 4 or antennas % 2)
    odd += 4 * (receivers > antennas) + 1.0 * (receivers > 1) + 1.0 * (receivers > 16)
    odd += 5 * (not reading.variable.is_complex and "part" not in reading.names)
    odd += 3 * len({"antenna", "receive_antenna", "subcarrier"} & {*stacked})
    odd += (
        1.5 * (antennas.bit_count() > 1)
        + 0.5 * (1 < subcarriers <= 4)
        + 2.5 * ("part" in reading.names[1:-1])
    )
    odd += 0.6 * (users == 1 and "path" not in reading.names) + 0.8 * (antennas < 8)
    odd += 0.8 * (1 < draws < users) + 0.8 * (users > antennas)
    for word, name in zip(reading.variable.name.split("*"), stacked, strict=False):
        hints = (role for role, pattern in HINTS.items() if re.search(pattern, word, re.I))
        odd += 1.5 * (next(hints, name) != name)
    return odd + 0.3 * (antennas < subcarriers) + 2 * sum(map(is_pick, reading.names))


def _with_delays(catalogue: Catalogue, reading: Reading, name: str) -> Reading:
    """Add the delays, their axes if those are in doubt, and the unit that their size suggests."""
    delays, options, notes = catalogue.get(name), reading.options | {"delays": name}, []
    if len(ways := delay_axes(reading.gains, delays)) > 1:
        options["delay_axes"] = " ".join(ways[0])
        notes.append("the delays' axes are a guess")
    values = np.nan_to_num(np.array(delays.read(tuple(slice(20) for _ in delays.shape)), float))
    if (longest := values.max()) > 1 or (longest > 1e-3 and np.ptp(values[values > 0]) > 1e-3):
        options["delay_unit"] = "ns" if longest > 10 else "us"
        notes.append(f"the delays reach {longest:.3g}, so their unit is a guess")
    return reading._replace(options=options, notes=tuple(notes))


def _checked(path: Path, catalogue: Catalogue, reading: Reading) -> Reading | None:
    """Keep a reading if the loader takes it."""
    if misfit(reading.gains.variable, reading.gains.names):
        return None
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        file = ChannelFile(FileOptions(str(path), **reading.options), Grid(2, 1e6), catalogue)
        file.read(slice(1), slice(1))
        return reading
    return None
