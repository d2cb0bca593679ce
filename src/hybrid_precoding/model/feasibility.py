"""The constraints that every precoder must meet, so that none wins by breaking one."""

from dataclasses import replace
from typing import Literal

import numpy as np

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.common.numbers import plain
from hybrid_precoding.model.alphabets import nearest_labels, nearest_phases
from hybrid_precoding.model.precoder import Precoder
from hybrid_precoding.model.rates import subcarrier_power
from hybrid_precoding.model.system import System

Hardware = Literal["fully-digital", "hybrid", "quantised"]
SLACK = 1e-6  # admits single-precision rounding


def checked(precoder: object, system: System, hardware: Hardware) -> Precoder:
    """The precoder with complex arrays; an InputError if the hardware could not transmit it."""
    if not isinstance(precoder, Precoder):
        raise InputError(
            f"The scheme returned {type(precoder).__name__}; "
            "return hybrid_precoding.Precoder(analog, digital)."
        )
    analog, rows = None, system.antennas
    if hardware != "fully-digital":
        rows = system.rf_chains
        analog = _array("analog", precoder.analog, (system.antennas, rows))
        if np.abs(analog - nearest_phases(analog, system.phase_bits)).max() > SLACK:
            kind = f"{system.phase_bits}-bit phases" if system.phase_bits else "of unit modulus"
            raise InputError(f"The analog precoder has entries that are not {kind}; round them.")
    elif precoder.analog is not None:
        raise InputError("A fully digital scheme must return analog=None.")
    digital = _array("digital", precoder.digital, (system.subcarriers, rows, system.users))
    precoder = replace(precoder, analog=analog, digital=digital, step=plain(precoder.step))
    if hardware == "quantised":
        _check_labels(digital, precoder.step, system.fronthaul_bits)
    power = subcarrier_power(precoder.matrix) / system.power
    if not power.max() <= 1 + SLACK:
        raise InputError(
            f"Subcarrier {power.argmax()} carries {power.max():.7g} times the power limit; "
            "scale the digital precoder down."
        )
    return precoder


def _array(name: str, values: np.ndarray | None, shape: tuple[int, ...]) -> np.ndarray:
    if np.shape(values) != shape:  # type: ignore[arg-type]
        found = "None" if values is None else np.shape(values)
        raise InputError(f"The {name} precoder must have shape {shape}, not {found}.")
    array = np.asarray(values, complex)
    if not np.isfinite(array).all():
        raise InputError(f"The {name} precoder holds NaN or infinity.")
    return array


def _check_labels(digital: np.ndarray, step: float | None, bits: int) -> None:
    if step is None or not 0 < step < np.inf:
        raise InputError("A quantised scheme must return its label spacing Δ > 0 as `step`.")
    labels = digital / step
    if np.abs(labels - nearest_labels(labels, bits)).max() > SLACK * 2**bits:
        raise InputError(
            f"The digital precoder has entries off the {bits}-bit grid of step {step:.6g}; "
            "all subcarriers and users share one grid."
        )
