"""The config's sections. docs/config.md describes every key."""

from dataclasses import dataclass, field
from math import log10
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator

from hybrid_precoding.common.numbers import check_ranges, choice
from hybrid_precoding.custom.matlab import OCTAVE
from hybrid_precoding.model.feasibility import Hardware
from hybrid_precoding.model.wiring import CONNECTIONS

RANGES = {
    "seed": (0, 2**63),
    "draws": (1, 10**7),
    "shard_draws": (1, 10**5),
    "power_dbm": (-100, 150),
    "snr_db": (-150, 200),
    "legend_columns": (1, 50),
    "noise_dbm_per_hz": (-250, 100),
    "subcarrier_bandwidth_hz": (1, 1e12),
}
DEFAULT_DRAWS = 200

Item = TypeVar("Item")
OneOrMore = Annotated[
    list[Item], BeforeValidator(lambda value: value if isinstance(value, list) else [value])
]
Section = Annotated[dict[str, Any], BeforeValidator(lambda value: {} if value is None else value)]
FIGURES = ("rate", "convergence", "time", "cdf", "energy", "beams")


@dataclass(frozen=True)
class Ranged:
    def __post_init__(self) -> None:
        check_ranges(self, RANGES)


@dataclass(frozen=True)
class SystemSection(Ranged):
    antennas: int = 64
    rf_chains: int = 8
    users: int = 2
    subcarriers: int = 16
    phase_bits: int | None = 1
    fronthaul_bits: int = 1
    antenna_rows: int = 1
    power_dbm: float | None = 25.0
    snr_db: float | None = None
    noise_dbm_per_hz: float = -164.0
    subcarrier_bandwidth_hz: float = 10e6
    connection: str = "full"
    receive_antennas: int = 1
    receive_rows: int = 1
    streams: int = 1
    receive_chains: int | None = None
    receive_connection: str = "full"

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in "connection", "receive_connection":
            object.__setattr__(self, name, choice(name, getattr(self, name), CONNECTIONS))

    @property
    def level(self) -> float:
        """The SNR or the power, whichever is given, to digits that a file's name can carry."""
        return round((self.power_dbm if self.snr_db is None else self.snr_db) or 0.0, 9) + 0.0

    @property
    def snr(self) -> float:
        """P/N₀ on a subcarrier."""
        if self.snr_db is not None:
            return 10 ** (self.level / 10)
        return 10 ** ((self.level - self.noise_dbm) / 10) / self.subcarriers

    @property
    def noise_dbm(self) -> float:
        return self.noise_dbm_per_hz + 10 * log10(self.subcarrier_bandwidth_hz)


@dataclass(frozen=True)
class SharedChannelKeys:
    """The keys of `channel` that every model has: its scale, and what is known of it."""

    normalise: bool = False
    estimation_error_db: float | None = None
    estimate: dict[str, Any] | str | None = None


@dataclass(frozen=True)
class SchemeSection:
    file: str
    function: str = "design"
    hardware: Hardware = "hybrid"
    parameters: Section = field(default_factory=dict)
    depends_on: OneOrMore[str] = field(default_factory=list)
    command: str = OCTAVE


@dataclass(frozen=True)
class StyleSection:
    label: str | None = None
    color: str | None = None
    marker: str | None = None
    linestyle: str | None = None


@dataclass(frozen=True)
class FigureSection(Ranged):
    y: str = "sum_rate"
    x_label: str | None = None
    y_label: str | None = None
    x_limits: tuple[float | None, float | None] | None = None
    y_limits: tuple[float | None, float | None] | None = None
    x_scale: str | None = None
    y_scale: str | None = None
    size: tuple[float, float] | None = None
    legend: str = "below"
    legend_columns: int | None = None
    maths: bool = False


@dataclass(frozen=True)
class ExperimentSection(Ranged):
    schemes: OneOrMore[str]
    sweep: Section = field(default_factory=dict)
    system: Section = field(default_factory=dict)
    channel: Section = field(default_factory=dict)
    solver: Section = field(default_factory=dict)
    energy: Section = field(default_factory=dict)
    draws: int | None = None
    baseline: str | None = None
    figures: OneOrMore[str] = field(default_factory=lambda: ["rate"])
    title: str | None = None
    figure: Section = field(default_factory=dict)
    keep_precoders: bool | None = None


@dataclass(frozen=True)
class StudySection(Ranged):
    experiments: Section
    seed: int = 1
    draws: int | None = None
    shard_draws: int | None = None
    system: Section = field(default_factory=dict)
    channel: Section = field(default_factory=dict)
    solver: Section = field(default_factory=dict)
    energy: Section = field(default_factory=dict)
    custom_schemes: Section = field(default_factory=dict)
    styles: Section = field(default_factory=dict)
    variants: Section = field(default_factory=dict)
    figure: Section = field(default_factory=dict)
    keep_precoders: bool = False
