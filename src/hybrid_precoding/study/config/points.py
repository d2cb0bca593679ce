"""Turn the config's sections into a sweep point: one system, level, channel and solver."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from hybrid_precoding.channels.drawn import Drawn
from hybrid_precoding.channels.models import MODELS
from hybrid_precoding.channels.source import Source
from hybrid_precoding.common.errors import InputError, unknown
from hybrid_precoding.common.numbers import NUMERIC
from hybrid_precoding.common.settings import Setting, Settings
from hybrid_precoding.files.arranging.presets import preset_of
from hybrid_precoding.files.arranging.stacking import matching_files
from hybrid_precoding.files.options import FileOptions, Grid
from hybrid_precoding.files.source import Read, Surveyed, check_estimate
from hybrid_precoding.model.energy import Energy
from hybrid_precoding.model.level import Level
from hybrid_precoding.model.solver import Solver
from hybrid_precoding.model.system import MAX_ENTRIES, System
from hybrid_precoding.study.cache.surveys import survey
from hybrid_precoding.study.config.parsing import locate, within
from hybrid_precoding.study.config.schema import SharedChannelKeys

CHANNELS: dict[str, Any] = {**MODELS, "file": FileOptions}
GROUPS: tuple[type[Settings], ...] = (System, Level, Solver, Energy, SharedChannelKeys)
SECTIONS = ("system", "channel", "solver", "energy")
Sections = dict[str, dict[str, Any]]  # as typed


@dataclass(frozen=True)
class Point:
    system: System
    level: Level
    solver: Solver
    energy: Energy
    shared: SharedChannelKeys
    model: str
    channel: Any  # the model, or the file's options
    file: Surveyed | None = None
    estimate: Surveyed | None = None

    @cached_property
    def values(self) -> dict[str, Any]:
        """Every key's value."""
        parts = self.system, self.level, self.solver, self.energy, self.shared, self.channel
        return {"model": self.model} | {k: v for part in parts for k, v in part.values().items()}

    def __getitem__(self, key: str) -> Any:
        return self.values[key]

    @property
    def pooled(self) -> bool:
        """Whether each draw samples its users from the file's."""
        return self.file is not None and self.file.survey.shape[2] > self.system.users

    def source(self, seed: int) -> Source:
        system, normalise = self.system.read_by("channels"), self.shared.normalise
        if self.file:
            system = system.without(["antenna_rows", "receive_rows"])
            return Read(system, self.file, self.estimate, seed if self.pooled else None, normalise)
        lossless = normalise or self.level.is_snr
        return Drawn(system, self.channel.without_path_loss() if lossless else self.channel, seed)

    def resolved(self) -> Sections:
        """The point as a config, with every default filled in."""
        sections: Sections = {name: {} for name in SECTIONS} | {"channel": {"model": self.model}}
        for key, declared in keys_of(self.model).items():
            sections[declared.section][key] = self[key]
        return sections


@cache
def keys_of(*models: str) -> dict[str, Setting]:
    """Every key that goes with these channel models."""
    groups = *GROUPS, *(CHANNELS[model] for model in models)
    return {name: key for group in groups for name, key in group.declared().items()}


def homes(*models: str) -> dict[str, str]:
    """The section of each key that can be swept, or set by a variant."""
    return {"model": "channel"} | {
        name: key.section
        for name, key in keys_of(*models).items()
        if key.type in NUMERIC or key.section in ("system", "solver")
    }


def all_homes() -> dict[str, str]:
    return homes(*CHANNELS)


def model_of(channel: dict[str, Any]) -> str:
    model = str(channel.get("model", "file" if "path" in channel else "rician")).strip().lower()
    if model not in CHANNELS:
        raise unknown("channel model", model, CHANNELS)
    return model


def override(base: Sections, own: Sections) -> Sections:
    """Lay an experiment's sections over the study's. Another model inherits only its own keys."""
    merged = {name: base[name] | own.get(name, {}) for name in base}
    if "model" in own.get("channel", {}):
        dropped = keys_of(*CHANNELS).keys() - keys_of(model_of(own["channel"])).keys()
        dropped |= {"estimate"} if "path" in dropped else set()
        kept = {key: value for key, value in base["channel"].items() if key not in dropped}
        merged["channel"] = kept | own["channel"]
    return merged


def swept(sections: Sections, values: dict[str, Any]) -> Sections:
    """Put a sweep's or a variant's values into the sections."""
    known = homes(model_of(sections["channel"] | values))
    own: Sections = {name: {} for name in SECTIONS}
    for key, value in values.items():
        if key not in known:
            raise unknown("sweep key", key, known)
        own[known[key]][key] = value
    return override(sections, own)


def resolve_point(sections: Sections, folders: list[Path], base: Path) -> Point:
    """Check the sections. `folders` are where files are looked for, and `base` holds `results`."""
    with within("channel"):
        model = model_of(sections["channel"])
    typed = _by_key(sections, model)

    parts: list[Any] = []
    for group in *GROUPS[1:], CHANNELS[model]:
        with within(group.section):
            parts.append(group.parse(group.among(typed)))
    with within("system"):  # it is checked as a whole once a file has given its sizes
        system = System().but(**System.convert(System.among(typed)))
    level, solver, energy, shared, channel = parts
    point = Point(system, level, solver, energy, shared, model, channel)
    with within("channel"):
        if model == "file":
            point = _with_files(point, FileOptions.among(typed), folders, base)
        elif point.shared.estimate:
            raise InputError("'estimate' needs model: file; else use estimation_error_db.")
    point = replace(point, system=replace(point.system))
    if point.source(0).entries > MAX_ENTRIES:
        raise InputError(
            f"taps or rays × all users' antennas × antennas may be at most {MAX_ENTRIES:,}."
        )
    return point


def _by_key(sections: Sections, model: str) -> dict[str, Any]:
    """Merge the sections, refusing a key that does not belong where it stands."""
    known = keys_of(model)
    for section, keys in sections.items():
        valid = [name for name, key in known.items() if key.section == section]
        valid += ["model"] * (section == "channel")
        for key in keys.keys() - valid:
            with within(section):
                if key in known:
                    raise InputError(f"move '{key}' to the section {known[key].section}.")
                for other in (name for name in CHANNELS if key in keys_of(name)):
                    raise InputError(f"'{key}' belongs to model: {other}, not {model}.")
                raise unknown("key", key, valid)
    return {key: value for keys in sections.values() for key, value in keys.items()}


def _with_files(point: Point, typed: dict[str, Any], folders: list[Path], base: Path) -> Point:
    """Survey the channel file and its estimates, and take the system's sizes from them."""

    def surveyed(own: dict[str, Any]) -> Surveyed:
        options = FileOptions.parse(typed | own)
        options = options.but(path=locate(options.path, folders, _matches))
        grid = Grid(point.system.subcarriers, point.level.subcarrier_bandwidth_hz)
        needed = grid if options.delays or preset_of(options) == "quadriga" else None
        return Surveyed(options, needed, survey(options, needed, base))

    file, estimate, shared = surveyed({}), None, point.shared
    if own := shared.estimate:
        own = {"path": own} if isinstance(own, str) else own
        with within("estimate"):
            estimate = surveyed(own)
        check_estimate(file.survey.shape, estimate.survey.shape)
        # Only its own keys are stored, since those that it inherits may be swept.
        shared = shared.but(estimate={key: getattr(estimate.options, key) for key in sorted(own)})
    _, subcarriers, _, receive_antennas, antennas = file.survey.shape
    system = point.system.but(users=file.pool_size(point.system.users), antennas=antennas)
    system = system.but(subcarriers=subcarriers, receive_antennas=receive_antennas)
    point = replace(point, system=system, shared=shared, channel=file.options)
    return replace(point, file=file, estimate=estimate)


def _matches(path: Path) -> bool:
    return any(file.exists() for file in matching_files(path).values())
