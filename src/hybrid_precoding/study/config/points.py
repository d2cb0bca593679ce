"""A sweep point: one system, one channel, and one set of solver constants and parts' powers."""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from hybrid_precoding.channels.drawn import Drawn
from hybrid_precoding.channels.models import MODELS, Model
from hybrid_precoding.channels.source import Source
from hybrid_precoding.common.errors import InputError, unknown
from hybrid_precoding.common.numbers import check_ranges
from hybrid_precoding.files.options import FileOptions, Grid
from hybrid_precoding.files.presets import preset_of
from hybrid_precoding.files.source import Read, Surveyed, check_estimate
from hybrid_precoding.files.stacking import matching_files
from hybrid_precoding.model.energy import Energy
from hybrid_precoding.model.solver import Solver
from hybrid_precoding.model.system import MAX_ENTRIES, RANGES, System
from hybrid_precoding.study.cache.surveys import survey
from hybrid_precoding.study.config.parsing import NUMERIC, field_types, locate, parse, within
from hybrid_precoding.study.config.schema import SharedChannelKeys, SystemSection

CHANNELS: dict[str, Any] = {**MODELS, "file": FileOptions}
SECTIONS = ("system", "channel", "solver", "energy")
Sections = dict[str, dict[str, Any]]  # as typed


@dataclass(frozen=True)
class Point:
    system: SystemSection
    model: str
    channel: Model | FileOptions
    solver: Solver
    energy: Energy
    estimation_error_db: float | None
    normalise: bool
    file: Surveyed | None = None
    estimate: Surveyed | None = None

    @cached_property
    def values(self) -> dict[str, Any]:
        parts = self.system, self.channel, self.solver, self.energy
        merged = {key: value for part in parts for key, value in vars(part).items()}
        return merged | {"estimation_error_db": self.estimation_error_db, "model": self.model}

    def __getitem__(self, key: str) -> Any:
        return self.values[key]

    @cached_property
    def hardware(self) -> System:
        return System(**{key: self[key] for key in self.values.keys() & field_types(System)})

    @property
    def pooled(self) -> bool:
        """Whether each draw samples its users from the file's."""
        return self.file is not None and self.file.survey.shape[2] > self.system.users

    def source(self, seed: int) -> Source:
        system = self.system
        size = system.antennas, system.users, system.subcarriers, system.receive_antennas
        if not isinstance(self.channel, FileOptions):
            lossless = self.normalise or system.snr_db is not None
            model = self.channel.without_path_loss() if lossless else self.channel
            return Drawn(*size, model, system.antenna_rows, system.receive_rows, seed)
        assert self.file
        return Read(*size, self.file, self.estimate, seed if self.pooled else None, self.normalise)

    def resolved(self) -> dict[str, Any]:
        """As a config, with every default filled in."""
        sections = {name: asdict(getattr(self, name)) for name in SECTIONS}
        estimate = asdict(self.estimate.options) if self.estimate else None
        known = SharedChannelKeys(self.normalise, self.estimation_error_db, estimate)
        return sections | {"channel": {"model": self.model, **sections["channel"], **vars(known)}}


def model_of(channel: dict[str, Any]) -> str:
    model = str(channel.get("model", "file" if "path" in channel else "rician")).strip().lower()
    if model not in CHANNELS:
        raise unknown("channel model", model, CHANNELS)
    return model


def override(base: Sections, own: Sections) -> Sections:
    """An experiment's sections over the study's. Another model inherits only the keys it has."""
    merged = {name: base[name] | own.get(name, {}) for name in base}
    if "model" in own.get("channel", {}):
        new = field_types(CHANNELS[model_of(own["channel"])]).keys()
        dropped = {key for section in CHANNELS.values() for key in field_types(section)} - new
        dropped |= {"estimate"} if "path" in dropped else set()
        kept = {key: value for key, value in base["channel"].items() if key not in dropped}
        merged["channel"] = kept | own["channel"]
    return merged


def homes(model: str) -> dict[str, str]:
    """The section of each key that holds one number or word."""
    classes = [("system", SystemSection), ("solver", Solver), ("energy", Energy)]
    classes += [("channel", CHANNELS[model]), ("channel", SharedChannelKeys)]
    return {"model": "channel"} | {
        key: name
        for name, section in classes
        for key, kind in field_types(section).items()
        if kind in NUMERIC or (kind is str and name != "channel")
    }


def swept(sections: Sections, values: dict[str, Any]) -> Sections:
    """The sections with a sweep's values put in."""
    known = homes(model_of(sections["channel"] | values))
    own: Sections = {name: {} for name in SECTIONS}
    for key, value in values.items():
        if key not in known:
            raise unknown("sweep key", key, known)
        own[known[key]][key] = value
    return override(sections, own)


def resolve_point(sections: Sections, folders: list[Path], base: Path) -> Point:
    with within("system"):
        system = _with_one_level(parse(SystemSection, sections["system"]), sections["system"])
    with within("solver"):
        solver = parse(Solver, sections["solver"])
    with within("energy"):
        energy = parse(Energy, sections["energy"])
    with within("channel"):
        model, channel, known = _channel(sections["channel"])
        point = Point(
            system, model, channel, solver, energy, known.estimation_error_db, known.normalise
        )
        if isinstance(channel, FileOptions):
            point = _with_files(point, sections["channel"], known, folders, base)
    check_ranges(point.system, RANGES)
    if point.source(0).entries > MAX_ENTRIES:
        raise InputError(
            f"taps or rays × all users' antennas × antennas may be at most {MAX_ENTRIES:,}."
        )
    return point


def _with_one_level(system: SystemSection, typed: dict[str, Any]) -> SystemSection:
    if system.snr_db is None:
        if system.power_dbm is None:
            raise InputError("give power_dbm or snr_db a number.")
        return replace(system, power_dbm=system.level)
    if "power_dbm" in typed and system.power_dbm is not None:
        raise InputError(
            "snr_db and power_dbm both set the power; remove one, or set it to null for this "
            "experiment."
        )
    return replace(system, power_dbm=None, snr_db=system.level)


def _channel(typed: dict[str, Any]) -> tuple[str, Any, SharedChannelKeys]:
    model, shared = model_of(typed), field_types(SharedChannelKeys).keys()
    keys = {key: value for key, value in typed.items() if key != "model" and key not in shared}
    for key in keys.keys() - field_types(CHANNELS[model]).keys():
        owners = [name for name, section in CHANNELS.items() if key in field_types(section)]
        if key in field_types(SystemSection):
            raise InputError(f"'{key}' belongs in the section system; move it there.")
        if owners:
            raise InputError(f"'{key}' belongs to model: {owners[0]}, not {model}.")
        raise unknown("key", key, ["model", *shared, *field_types(CHANNELS[model])])
    known = parse(SharedChannelKeys, {key: typed[key] for key in shared & typed.keys()})
    if known.estimate and model != "file":
        raise InputError(f"'estimate' needs model: file; with {model}, use estimation_error_db.")
    return model, parse(CHANNELS[model], keys), known


def _with_files(
    point: Point, typed: dict[str, Any], known: SharedChannelKeys, folders: list[Path], base: Path
) -> Point:
    def surveyed(own: dict[str, Any]) -> Surveyed:
        inherited = {key: typed[key] for key in typed.keys() & field_types(FileOptions)}
        options = parse(FileOptions, inherited | own)
        options = replace(options, path=locate(options.path, folders, _matches))
        grid = Grid(point.system.subcarriers, point.system.subcarrier_bandwidth_hz)
        needed = grid if options.delays or preset_of(options) == "quadriga" else None
        return Surveyed(options, needed, survey(options, needed, base))

    file, estimate = surveyed({}), None
    if own := known.estimate:
        with within("estimate"):
            estimate = surveyed({"path": own} if isinstance(own, str) else own)
        check_estimate(file.survey.shape, estimate.survey.shape)
    system = _sized_by_file(point.system, file)
    return replace(point, system=system, channel=file.options, file=file, estimate=estimate)


def _matches(path: Path) -> bool:
    return any(file.exists() for file in matching_files(path).values())


def _sized_by_file(system: SystemSection, file: Surveyed) -> SystemSection:
    _, subcarriers, _, receive_antennas, antennas = file.survey.shape
    users = file.pool_size(system.users)
    sizes = {"users": users, "subcarriers": subcarriers, "receive_antennas": receive_antennas}
    return replace(system, antennas=antennas, **sizes)  # type: ignore[arg-type]
