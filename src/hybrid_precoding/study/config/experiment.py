"""One experiment: each of its curves at each of its sweep points."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from hybrid_precoding.common.errors import InputError, unknown
from hybrid_precoding.common.values import expanded, value_of
from hybrid_precoding.custom.scheme import CustomScheme
from hybrid_precoding.model.scheme import Look, Scheme
from hybrid_precoding.model.system import SIZES
from hybrid_precoding.registry import check
from hybrid_precoding.study.config.custom import Variant
from hybrid_precoding.study.config.parsing import within
from hybrid_precoding.study.config.points import Point, Sections, all_homes, resolve_point, swept
from hybrid_precoding.study.config.schema import FigureSection

MAX_POINTS = 5000  # in all experiments together


@dataclass(frozen=True)
class Case:
    """One curve at one sweep point. `settings` are the swept keys and the curve's own."""

    scheme: Scheme
    point: Point
    settings: dict[str, Any]


@dataclass(frozen=True)
class Experiment:
    name: str
    curves: Mapping[str, Variant]
    sweep: tuple[str, ...]  # the x axis, then the facets
    points: tuple[Point, ...]
    cases: tuple[dict[str, Case], ...]  # for each point, by curve
    draws: int
    baseline: str
    figures: tuple[str, ...]
    title: str | None
    figure: FigureSection
    looks: dict[str, Look]
    keep_precoders: bool
    typed: Sections  # the study's sections with the experiment's over them


@dataclass(frozen=True)
class Sweep:
    """What an experiment's points are made from. `base` is the folder that holds `results`."""

    typed: dict[str, Any]
    sections: Sections
    curves: Mapping[str, Variant]
    folders: list[Path]
    base: Path

    def resolve(self, room: int) -> dict[str, tuple[Point, dict[str, Case]]]:
        """The distinct points, of which there may be `room`."""
        lists = list(map(expanded, self.typed.values()))
        if len(lists) > 2 or not all(lists):
            raise InputError("sweep takes one or two keys, each with at least one value.")
        if prod(map(len, lists)) > room:
            raise InputError(f"a study may have {MAX_POINTS:,} sweep points; split it.")
        parameters, keys = self._split()
        found = {}
        for values in product(*lists):
            typed = dict(zip(self.typed, values, strict=True))
            sections = swept(self.sections, {key: typed[key] for key in keys})
            point = resolve_point(sections, self.folders, self.base)
            place = {k: point[k] if k in keys else value_of(v) for k, v in typed.items()}
            _check_sizes(point, {key: typed[key] for key in keys}, "so it cannot be swept")
            own = {key: place[key] for key in parameters}
            cases = {name: self._case(name, sections, point, place, own) for name in self.curves}
            same = [v + 0.0 if type(v) is int and abs(v) < 2**53 else v for v in place.values()]
            found[json.dumps(same)] = point, cases
        return found

    def _split(self) -> tuple[list[str], list[str]]:
        """The swept parameters and the swept keys. A solver's key may be both."""
        known = all_homes()
        parameters = {key for curve in self.curves.values() for key in curve.scheme.parameters}
        for key in self.typed:
            if key not in known and key not in parameters:
                error = unknown("sweep key", key, [*known, *parameters])
                raise InputError(f"{error} A scheme's own must stand under its `parameters`.")
            if key in parameters and known.get(key, "solver") != "solver":
                raise InputError(f"'{key}' is a parameter and a key of {known[key]}; rename it.")
            for name, curve in self.curves.items():
                if key in curve.keys or key in curve.parameters:
                    raise InputError(
                        f"the variant '{name}' sets {key}, which is also swept; remove it from "
                        "one of the two."
                    )
        return [k for k in self.typed if k in parameters], [k for k in self.typed if k in known]

    def _case(self, name: str, sections: Sections, point: Point, place: dict, own: dict) -> Case:
        scheme, keys = self.curves[name].scheme, self.curves[name].keys
        if isinstance(scheme, CustomScheme) and own:
            scheme = scheme.given({k: v for k, v in own.items() if k in scheme.parameters})
        if keys:
            with within(f"variant '{name}'"):
                point = resolve_point(swept(sections, keys), self.folders, self.base)
                _check_sizes(point, keys, "so a variant cannot set it")
                check(scheme, point.system)
        else:
            check(scheme, point.system)
        return Case(scheme, point, place | {key: point[key] for key in keys})


def _check_sizes(point: Point, typed: Mapping[str, Any], why: str) -> None:
    """Refuse a size that a channel file overrules."""
    for key in typed.keys() & SIZES:
        if point[key] != value_of(str(typed[key])):
            if key == "users" and point.file and not point.file.survey.has_draws:
                raise InputError(f"the file has {point[key]} users, not {typed[key]}; lower users.")
            raise InputError(f"{key} comes from the channel file, {why}.")
