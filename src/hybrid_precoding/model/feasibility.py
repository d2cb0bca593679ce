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
from hybrid_precoding.model.wiring import subarrays

Hardware = Literal["fully-digital", "hybrid", "quantised"]
SLACK = 1e-6  # admits single-precision rounding


def checked(precoder: Precoder, system: System, hardware: Hardware) -> Precoder:
    """The precoder with complex arrays; an InputError if the hardware could not transmit it."""
    analog, combiner, rows = None, None, system.antennas
    if hardware != "fully-digital":
        rows = system.rf_chains
        analog = _array("analog precoder", precoder.analog, (system.antennas, rows))
        _check_phases("analog precoder", analog, system.phase_bits, system.connection)
    elif precoder.analog is not None:
        raise InputError("A fully digital scheme must return analog=None.")
    if system.receive_chains and hardware != "fully-digital":
        shape = system.users, system.receive_antennas, system.receive_chains
        combiner = _array("combiner", precoder.combiner, shape)
        _check_phases("combiner", combiner, system.phase_bits, system.receive_connection)
    elif precoder.combiner is not None:
        raise InputError("The receivers are digital here, so return combiner=None.")
    shape = system.subcarriers, rows, system.all_streams
    digital, step = _array("digital precoder", precoder.digital, shape), plain(precoder.step)
    precoder = replace(precoder, analog=analog, digital=digital, step=step, combiner=combiner)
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
        raise InputError(f"The {name} must have shape {shape}, not {found}.")
    array = np.asarray(values, complex)
    if not np.isfinite(array).all():
        raise InputError(f"The {name} holds NaN or infinity.")
    return array


def _check_phases(name: str, values: np.ndarray, bits: int | None, connection: str) -> None:
    connected = np.abs(values) > SLACK if connection != "full" else np.True_
    if connection == "subarray" and (connected != subarrays(*values.shape[-2:])).any():
        raise InputError(
            f"The {name} is not wired as subarrays: of N antennas and M chains, antenna n must "
            "have a phase on chain floor(n·M/N), counting from 0, and zero on the others."
        )
    if connection == "dynamic" and (connected.sum(-1) != 1).any():
        raise InputError(f"The {name} must give each antenna a phase on one chain, and else zero.")
    if np.abs(values - connected * nearest_phases(values, bits)).max() > SLACK:
        kind = f"{bits}-bit phases" if bits else "of unit modulus"
        raise InputError(f"The {name} has entries that are not {kind}; round them.")


def _check_labels(digital: np.ndarray, step: float | None, bits: int) -> None:
    if step is None or not 0 < step < np.inf:
        raise InputError("A quantised scheme must return its label spacing Δ > 0 as `step`.")
    labels = digital / step
    if np.abs(labels - nearest_labels(labels, bits)).max() > SLACK * 2**bits:
        raise InputError(
            f"The digital precoder has entries off the {bits}-bit grid of step {step:.6g}; "
            "all subcarriers and users share one grid."
        )


def unused_power(peak: float, mean: float) -> str | None:
    """A warning if the subcarriers' powers, as shares of the limit, suggest a wrong scale."""
    if peak >= 0.9 and mean >= 0.25:
        return None
    return (
        f"uses only {mean:.1%} of the power that it may; the limit holds on each subcarrier, and "
        "is 1 for a user's scheme."
    )
