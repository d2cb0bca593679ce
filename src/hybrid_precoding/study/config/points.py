"""A sweep point: one system, one channel and one set of solver constants."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from hybrid_precoding.channels.drawn import Drawn
from hybrid_precoding.channels.models import MODELS, Clustered, Rician
from hybrid_precoding.channels.source import Source
from hybrid_precoding.common.errors import InputError, unknown
from hybrid_precoding.files.channels import FileOptions
from hybrid_precoding.files.source import Read
from hybrid_precoding.files.survey import Survey
from hybrid_precoding.model.solver import Solver
from hybrid_precoding.model.system import MAX_ENTRIES, System
from hybrid_precoding.study.cache.surveys import survey
from hybrid_precoding.study.config.parsing import NUMERIC, field_types, locate, parse, within
from hybrid_precoding.study.config.schema import SystemSection

CHANNELS: dict[str, Any] = {**MODELS, "file": FileOptions}
Sections = dict[str, dict[str, Any]]  # 'system', 'channel' and 'solver', as typed


@dataclass(frozen=True)
class Point:
    system: SystemSection
    model: str
    channel: Rician | Clustered | FileOptions
    solver: Solver
    survey: Survey | None

    def __getitem__(self, key: str) -> Any:
        return (vars(self.system) | vars(self.channel) | vars(self.solver))[key]

    @property
    def hardware(self) -> System:
        shared = vars(self.system).keys() & field_types(System).keys()
        return System(**{key: self[key] for key in shared})

    @property
    def pooled(self) -> bool:
        """Whether each draw samples its users from the file's."""
        return self.survey is not None and self.survey.shape[2] > self.system.users

    def source(self, seed: int) -> Source:
        size = self.system.antennas, self.system.users, self.system.subcarriers
        if not isinstance(self.channel, FileOptions):
            return Drawn(*size, self.channel, self.system.antenna_rows, seed)
        assert self.survey
        return Read(*size, self.channel, self.survey, seed if self.pooled else None)

    def resolved(self) -> dict[str, Any]:
        channel = {"model": self.model, **asdict(self.channel)}
        return {"system": asdict(self.system), "channel": channel, "solver": asdict(self.solver)}


def model_of(channel: dict[str, Any]) -> str:
    model = str(channel.get("model", "file" if "path" in channel else "rician")).strip().lower()
    if model not in CHANNELS:
        raise unknown("channel model", model, CHANNELS)
    return model


def override(base: Sections, own: Sections) -> Sections:
    """An experiment's sections over the study's. Another model inherits only the keys it has."""
    merged = {name: base[name] | own[name] for name in base}
    if "model" in own["channel"] and model_of(own["channel"]) != model_of(base["channel"]):
        old, new = (field_types(CHANNELS[model_of(s["channel"])]) for s in (base, own))
        kept = {k: v for k, v in base["channel"].items() if k in new or k not in old}
        merged["channel"] = kept | own["channel"]
    return merged


def swept(sections: Sections, values: dict[str, Any]) -> Sections:
    """The sections with a sweep's values put in."""
    classes = SystemSection, CHANNELS[model_of(sections["channel"])], Solver
    homes = {
        key: name
        for name, section in zip(("system", "channel", "solver"), classes, strict=True)
        for key, kind in field_types(section).items()
        if kind in NUMERIC
    }
    for key, value in values.items():
        if key not in homes:
            raise unknown("sweep key", key, homes)
        sections = sections | {homes[key]: sections[homes[key]] | {key: value}}
    return sections


def resolve_point(sections: Sections, folders: list[Path], base: Path) -> Point:
    with within("system"):
        system = parse(SystemSection, sections["system"])
        # Cache files are named by power, so it is held to digits that a name can carry.
        system = replace(system, power_dbm=round(system.power_dbm, 9) + 0.0)
    with within("solver"):
        solver = parse(Solver, sections["solver"])
    with within("channel"):
        model, facts = model_of(sections["channel"]), None
        keys = {key: value for key, value in sections["channel"].items() if key != "model"}
        for key in keys.keys() - field_types(CHANNELS[model]).keys():
            owners = [name for name, section in CHANNELS.items() if key in field_types(section)]
            if owners:
                raise InputError(f"'{key}' belongs to model: {owners[0]}, not {model}.")
            raise unknown("key", key, ["model", *field_types(CHANNELS[model])])
        channel = parse(CHANNELS[model], keys)
        if isinstance(channel, FileOptions):
            channel = replace(channel, path=locate(channel.path, folders))
            facts = survey(channel, base)
            system = _sized_by_file(system, facts)
    point = Point(system, model, channel, solver, facts)
    _ = point.hardware  # refuses an impossible system
    if point.source(0).entries > MAX_ENTRIES:
        raise InputError(f"taps or rays × users × antennas may be at most {MAX_ENTRIES:,}.")
    return point


def _sized_by_file(system: SystemSection, facts: Survey) -> SystemSection:
    _, subcarriers, users, antennas = facts.shape
    if not facts.has_draws and users > system.users:
        if len(facts.audible) < system.users:
            raise InputError(
                f"only {len(facts.audible)} of the file's {users} users have a channel that is not "
                f"all zero, but users is {system.users}; lower it."
            )
        users = system.users
    return replace(system, antennas=antennas, users=users, subcarriers=subcarriers)
