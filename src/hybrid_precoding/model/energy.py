"""The power that a base station draws. docs/systems.md has the model and its sources."""

from dataclasses import dataclass

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.common.numbers import check_ranges, number
from hybrid_precoding.model.feasibility import Hardware
from hybrid_precoding.model.system import System

MILLIWATTS = (0, 1e9)
RANGES = {
    "rf_chain_mw": MILLIWATTS,
    "switch_mw": MILLIWATTS,
    "baseband_mw": MILLIWATTS,
    "amplifier_efficiency": (1e-6, 1),
}


@dataclass(frozen=True)
class Energy:
    """`phase_shifter_mw` is for 1, 2, … bits. Its last entry also serves more, and ideal phases."""

    rf_chain_mw: float = 1165.0
    phase_shifter_mw: tuple[float, ...] = (10.0, 21.0, 31.5, 42.0)
    switch_mw: float = 5.0
    baseband_mw: float = 10000.0
    amplifier_efficiency: float = 0.5

    def __post_init__(self) -> None:
        check_ranges(self, RANGES)
        if not [number("phase_shifter_mw", value, *MILLIWATTS) for value in self.phase_shifter_mw]:
            raise InputError("phase_shifter_mw must list at least one power.")

    def circuit_watts(self, system: System, hardware: Hardware) -> float:
        """All but the amplifiers."""
        antennas, chains = system.antennas, system.rf_chains
        if hardware == "fully-digital":
            return (self.baseband_mw + antennas * self.rf_chain_mw) / 1000
        shifters = antennas * (chains if system.connection == "full" else 1)
        analog = shifters * self.phase_shifter_mw[: system.phase_bits][-1]
        analog += antennas * self.switch_mw * (system.connection == "dynamic")
        return (self.baseband_mw + chains * self.rf_chain_mw + analog) / 1000
