"""The plausible readings of a file whose axes nobody has named, likeliest first."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any

from hybrid_precoding.files.advising import advice
from hybrid_precoding.files.arranging.axes import Labelled, misfit
from hybrid_precoding.files.arranging.catalogue import Catalogue, Group
from hybrid_precoding.files.arranging.presets import PRESETS, names_for
from hybrid_precoding.files.arranging.selection import contenders
from hybrid_precoding.files.formats.variable import Variable
from hybrid_precoding.files.options import FileOptions

ORDERS = (
    "draw subcarrier user receive_antenna antenna",
    "draw user receive_antenna antenna subcarrier",
    "antenna receive_antenna user subcarrier draw",
    "user receive_antenna antenna subcarrier draw",
    "draw user subcarrier receive_antenna antenna",
    "subcarrier antenna receive_antenna user draw",
    "user draw subcarrier antenna receive_antenna",
)
MOST = 8  # for one array


def readings(catalogue: Catalogue) -> Iterator[dict[str, Any]]:
    """Options of `load_channels`."""
    groups = [g for g in catalogue.groups if not advice.is_delays(g.variable)]
    likely = contenders([group.variable for group in groups])
    for group in sorted(groups, key=lambda g: (not g.variable.is_complex, -g.variable.rank)):
        if group.variable in likely:
            variable = advice.one_or_two(group.names) if len(catalogue.names) > 1 else None
            yield from ({"variable": variable} | way for way in _ways(catalogue, group)[:MOST])


def _ways(catalogue: Catalogue, group: Group) -> list[dict[str, Any]]:
    variable, ways = group.variable, []
    guesses = sorted(_guesses(variable), key=lambda names: _oddness(Labelled(variable, names)))
    seen = set()
    for preset, names in [*_presets(variable), *((None, names) for names in guesses)]:
        way = advice.as_paths(catalogue, variable, names) or {"axes": " ".join(names)}
        if preset == "deepmimo" and "delays" not in way:
            ways.append({"axes": preset})  # by name, it asks for its fft_size
        elif way["axes"] not in seen and not misfit(variable, way["axes"].split()):
            seen.add(way["axes"])
            ways.append(way)
    paths = [way for way in ways if "delays" in way]
    even = [w for w in paths if all(w["axes"].split()[i] == "path" for i in variable.uneven)]
    return even or paths or ways


def _presets(variable: Variable) -> Iterator[tuple[str, list[str]]]:
    """Those of its rank, with the receive antennas named and other surplus axes picked."""
    for preset in PRESETS:
        names = names_for(replace(FileOptions(""), axes=preset), variable)
        if len(names) == len(variable.shape) and (variable.is_complex or "part" in names):
            if not misfit(variable, names):
                yield preset, names
            elif len(names) > 5:
                yield preset, names  # it may hold paths
                yield from ((preset, way) for _, way in advice.repairs(variable, names, preset))


def _guesses(variable: Variable) -> Iterator[list[str]]:
    shape = variable.shape
    parts = [] if variable.is_complex else [i for i, length in enumerate(shape) if length == 2]
    for part in [*parts[::-1], None]:
        long = [i for i, length in enumerate(shape) if length > 1 and i != part]
        for order in ORDERS:
            for chosen in combinations(order.split(), len(long)):
                named = dict(zip(long, chosen, strict=True)) | {part: "part"}
                if "antenna" in chosen:
                    yield [named.get(i, "_") for i in range(len(shape))]


def _oddness(reading: Labelled) -> float:
    antennas, users, receivers = map(reading.length, ("antenna", "user", "receive_antenna"))
    stacked = reading.names[: reading.variable.stars]
    return (
        4 * (users > antennas and "draw" in reading.names)
        + 3 * (antennas < 4 or antennas % 2)
        + 3 * (receivers > antennas)
        + 2 * (not reading.variable.is_complex and "part" not in reading.names)
        + 2 * ("antenna" in stacked)
        + 1.5 * (receivers > 1)
        + (users == 1)
        + 0.5 * (antennas < max(reading.length("subcarrier"), users))
    )
