"""A whole config, checked and resolved into experiments."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from hybrid_precoding.common.errors import InputError, unknown
from hybrid_precoding.files.yaml_file import as_typed, read_yaml
from hybrid_precoding.model.scheme import Look, Scheme
from hybrid_precoding.registry import SCHEMES, check
from hybrid_precoding.study.config.custom import resolve_scheme, resolve_style
from hybrid_precoding.study.config.file_checks import check_file
from hybrid_precoding.study.config.parsing import check_name, parse, within
from hybrid_precoding.study.config.points import SECTIONS, Point, override, resolve_point, swept
from hybrid_precoding.study.config.schema import (
    DEFAULT_DRAWS,
    FIGURES,
    ExperimentSection,
    StudySection,
)

MAX_EXPERIMENTS = 200
MAX_POINTS = 5000  # in all experiments together


@dataclass(frozen=True)
class Experiment:
    name: str
    schemes: Mapping[str, Scheme]
    sweep: tuple[str, ...]  # the x axis, then the facets
    points: tuple[Point, ...]
    draws: int
    baseline: str
    figures: tuple[str, ...]
    title: str | None


@dataclass(frozen=True)
class Study:
    seed: int
    shard_draws: int | None
    base: Path  # the folder that holds `results`
    experiments: dict[str, Experiment]
    schemes: dict[str, Scheme]  # ours and the user's
    looks: dict[str, Look]  # those that the user changed
    warnings: list[str]


def load_study(
    files: Sequence[str | Path], overrides: Mapping[str, Any] | None = None, base: Path = Path()
) -> Study:
    """Later files, and then the overrides, are merged over earlier ones."""
    paths = [Path(file).expanduser() for file in files]
    raw: dict[str, Any] = {}
    for layer in [*map(read_yaml, paths), as_typed(overrides or {})]:
        raw = _merge(raw, layer)
    with within(paths[-1].name if paths else "config"):
        return _resolve(parse(StudySection, raw), [Path(), *(path.parent for path in paths)], base)


def _merge(base: Any, layer: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(layer, Mapping)):
        return layer
    return base | {key: _merge(base.get(key), value) for key, value in layer.items()}


def _resolve(top: StudySection, folders: list[Path], base: Path) -> Study:
    if not 1 <= len(top.experiments) <= MAX_EXPERIMENTS:
        raise InputError(f"list from 1 to {MAX_EXPERIMENTS} experiments under `experiments`.")
    study = Study(top.seed, top.shard_draws, base, {}, dict(SCHEMES), {}, [])
    for name, raw in _distinct(top.custom_schemes):
        with within(f"custom scheme '{name}'"):
            study.schemes[name] = resolve_scheme(name, raw, folders)
    for name, raw in _distinct(top.styles):
        with within(f"style '{name}'"):
            scheme = _pick("scheme", name, study.schemes)
            study.looks[scheme] = resolve_style(raw, study.schemes[scheme].look)
    for name, raw in _distinct(top.experiments):
        with within(f"experiment '{name[:100]}'"):
            check_name(name)
            study.experiments[name] = _experiment(
                name, parse(ExperimentSection, raw), top, study, folders
            )
    return study


def _distinct(named: dict[str, Any]) -> Iterable[tuple[str, Any]]:
    for name, count in Counter(map(str.lower, named)).most_common(1):
        if count > 1:
            raise InputError(f"'{name}' appears twice, in different letter cases; keep one.")
    return named.items()


def _pick(kind: str, typed: str, valid: Collection[str]) -> str:
    for name in valid:
        if name.lower() == typed.strip().lower():
            return name
    raise unknown(kind, typed, valid)


def _pick_all(kind: str, typed: list[str], valid: Collection[str]) -> list[str]:
    names = [name for entry in typed for name in entry.replace(",", " ").split()]
    if not names:
        raise InputError(f"list at least one {kind}.")
    return list(dict.fromkeys(_pick(kind, name, valid) for name in names))


def _experiment(
    name: str, own: ExperimentSection, top: StudySection, study: Study, folders: list[Path]
) -> Experiment:
    schemes = {s: study.schemes[s] for s in _pick_all("scheme", own.schemes, study.schemes)}
    sections = override(*({key: getattr(layer, key) for key in SECTIONS} for layer in (top, own)))
    lists = [values if isinstance(values, list) else [values] for values in own.sweep.values()]
    if len(lists) > 2 or not all(lists):
        raise InputError("sweep takes one or two keys, each with at least one value.")
    if prod(map(len, lists)) + sum(len(e.points) for e in study.experiments.values()) > MAX_POINTS:
        raise InputError(f"a study may have {MAX_POINTS:,} sweep points; split it.")

    distinct = {}
    for values in product(*lists):
        typed = swept(sections, dict(zip(own.sweep, values, strict=True)))
        point = resolve_point(typed, folders, study.base)
        for scheme in schemes.values():
            check(scheme, point.hardware)
        distinct[tuple(point[key] for key in own.sweep)] = point
    points, draws = list(distinct.values()), own.draws or top.draws
    if len({point.file is None for point in points}) > 1:
        raise InputError("a sweep cannot mix a file with models; give the file its own experiment.")
    if points[0].file:
        draws = check_file(points, own.sweep, draws, sections["system"], study.warnings)

    hybrid = [s for s in schemes if s not in SCHEMES or SCHEMES[s].hardware != "fully-digital"]
    baseline = _pick("baseline", own.baseline or [*hybrid, *schemes][0], schemes)
    figures = tuple(_pick_all("figure", own.figures, FIGURES))
    sweep, draws = tuple(own.sweep), draws or DEFAULT_DRAWS
    return Experiment(name, schemes, sweep, tuple(points), draws, baseline, figures, own.title)
