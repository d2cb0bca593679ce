"""A whole config, checked and resolved into experiments."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.model.scheme import Scheme
from hybrid_precoding.registry import SCHEMES
from hybrid_precoding.study.config import custom, schema
from hybrid_precoding.study.config.custom import Variant
from hybrid_precoding.study.config.experiment import MAX_POINTS, Experiment, Sweep
from hybrid_precoding.study.config.figure import looks_of, resolve_figure
from hybrid_precoding.study.config.file_checks import check_file
from hybrid_precoding.study.config.parsing import check_name, pick, pick_all, within
from hybrid_precoding.study.config.points import SECTIONS, override
from hybrid_precoding.study.config.schema import ExperimentSection, StudySection
from hybrid_precoding.study.config.yaml_file import as_typed, read_yaml

MAX_EXPERIMENTS = 200


@dataclass(frozen=True)
class Study:
    seed: int
    shard_draws: int | None
    base: Path  # the folder that holds `results`
    experiments: dict[str, Experiment]
    schemes: dict[str, Scheme]  # ours and the user's
    variants: dict[str, Variant]
    styles: dict[str, dict[str, str]]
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
        return _resolve(StudySection.parse(raw), [Path(), *(path.parent for path in paths)], base)


def _merge(base: Any, layer: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(layer, Mapping)):
        return layer
    return base | {key: _merge(base.get(key), value) for key, value in layer.items()}


def _resolve(top: StudySection, folders: list[Path], base: Path) -> Study:
    if not 1 <= len(top.experiments) <= MAX_EXPERIMENTS:
        raise InputError(f"list from 1 to {MAX_EXPERIMENTS} experiments under `experiments`.")
    study = Study(top.seed, top.shard_draws, base, {}, dict(SCHEMES), {}, {}, [])
    for name, raw in _distinct(top.custom_schemes):
        with within(f"custom scheme '{name}'"):
            study.schemes.pop(name.lower(), None)
            study.schemes[name] = custom.resolve_scheme(name, raw, folders)
    for name, raw in _distinct(top.variants):
        with within(f"variant '{name[:100]}'"):
            study.variants[name] = custom.resolve_variant(name, raw, study.schemes)
    for name, raw in _distinct(top.styles):
        with within(f"style '{name}'"):
            curve = pick("scheme", name, [*study.schemes, *study.variants])
            study.styles[curve] = custom.resolve_style(raw)
    for name, raw in _distinct(top.experiments):
        with within(f"experiment '{name[:100]}'"):
            check_name(name)
            own = ExperimentSection.parse(raw)
            study.experiments[name] = _experiment(name, own, top, study, folders)
    return study


def _distinct(named: dict[str, Any]) -> Iterable[tuple[str, Any]]:
    for name, count in Counter(map(str.lower, named)).most_common(1):
        if count > 1:
            raise InputError(f"'{name}' appears twice, in different letter cases; keep one.")
    return named.items()


def _experiment(
    name: str, own: ExperimentSection, top: StudySection, study: Study, folders: list[Path]
) -> Experiment:
    every = {name: Variant(scheme) for name, scheme in study.schemes.items()} | study.variants
    curves = {name: every[name] for name in pick_all("scheme", own.schemes, every)}
    sections = override(*({key: getattr(layer, key) for key in SECTIONS} for layer in (top, own)))
    room = MAX_POINTS - sum(len(experiment.points) for experiment in study.experiments.values())
    found = Sweep(own.sweep, sections, curves, folders, study.base).resolve(room)
    (points, cases), draws = zip(*found.values(), strict=True), own.draws or top.draws
    if len({point.file is None for point in points}) > 1:
        raise InputError("a sweep cannot mix a file with models; give the file its own experiment.")
    if points[0].file:
        used = [*points, *(case.point for place in cases for case in place.values())]
        draws = check_file(used, own.sweep, draws, sections["system"], study.warnings)

    schemes = {name: curve.scheme for name, curve in curves.items()}
    hybrid = [n for n, s in schemes.items() if not s.code or s.hardware != "fully-digital"]
    figures, looks = (
        pick_all("figure", own.figures, schema.FIGURES),
        looks_of(schemes, study.styles),
    )
    with within("figure"):
        texts = [own.title, *(look.label for look in looks.values())]
        figure = resolve_figure(top.figure | own.figure, texts)
    if points[0].level.is_snr and {"energy", "energy_efficiency"} & {*figures, figure.y}:
        study.warnings.append(
            f"{name}: with snr_db, the power radiated is the SNR times the noise; set the noise "
            "keys to your paper's, or use power_dbm."
        )
    keep = top.keep_precoders if own.keep_precoders is None else own.keep_precoders
    baseline = pick("baseline", own.baseline or [*hybrid, *schemes][0], schemes)
    work = curves, tuple(own.sweep), points, cases, draws or schema.DEFAULT_DRAWS, baseline
    drawing = tuple(figures), own.title, figure, looks
    return Experiment(name, *work, *drawing, bool(keep) or "beams" in figures, sections)
