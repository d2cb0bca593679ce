"""The constraints that every precoder must meet, so that none wins by breaking one."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.common.numbers import plain
from hybrid_precoding.model.alphabets import nearest_labels
from hybrid_precoding.model.networks import SLACK
from hybrid_precoding.model.precoder import Precoder
from hybrid_precoding.model.rates import subcarrier_power
from hybrid_precoding.model.system import System

Hardware = Literal["fully-digital", "hybrid", "quantised"]


def checked(precoder: Precoder, system: System, hardware: Hardware) -> Precoder:
    """Check that the hardware could transmit a precoder, and return it with complex arrays."""
    analog, combiner, delays, rows = None, None, None, system.antennas
    if hardware != "fully-digital":
        rows = system.rf_chains
        analog = _array("analog precoder", precoder.analog, (system.antennas, rows))
        system.network.check("analog precoder", analog)
        delays = system.network.checked_delays(precoder.delays_ps)
    elif precoder.analog is not None or precoder.delays_ps is not None:
        raise InputError("A fully digital scheme must return analog=None, and no delays.")
    if (network := system.combiner) and hardware != "fully-digital":
        shape = system.users, network.antennas, network.chains
        combiner = _array("combiner", precoder.combiner, shape)
        network.check("combiner", combiner)
    elif precoder.combiner is not None:
        raise InputError("The receivers are digital here, so return combiner=None.")
    shape = system.subcarriers, rows, system.all_streams
    digital, step = _array("digital precoder", precoder.digital, shape), plain(precoder.step)
    parts: dict[str, Any] = {"analog": analog, "digital": digital, "combiner": combiner}
    precoder = replace(precoder, **parts, step=step, delays_ps=delays, network=system.network)
    if hardware == "quantised":
        _check_labels(digital, precoder.step, system.fronthaul_bits)
    power = subcarrier_power(precoder.matrix) / system.power
    if not system.load(power) <= 1 + SLACK:
        where = "The mean subcarrier" if system.shares_power else f"Subcarrier {power.argmax()}"
        raise InputError(
            f"{where} carries {system.load(power):.7g} times the power limit; "
            "scale the digital precoder down."
        )
    return precoder


def _array(name: str, values: np.ndarray | None, shape: tuple[int, ...]) -> np.ndarray:
    if np.shape(values) != shape:  # type: ignore[arg-type]
        found = "None" if values is None else np.shape(values)
        raise InputError(f"The {name} must have shape {shape}, not {found}.")
    array = np.array(values, complex)  # a copy, since a scheme may fill the same array again
    if not np.isfinite(array).all():
        raise InputError(f"The {name} holds NaN or infinity.")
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


def unused_power(peak: float, mean: float, total: bool) -> str | None:
    """A warning if the subcarriers' powers, as shares of the limit, suggest a wrong scale."""
    if peak >= 0.9 and mean >= (0.9 if total else 0.25):
        return None
    where = "for the subcarriers' mean" if total else "on each subcarrier"
    return (
        f"uses only {mean:.1%} of the power that it may; the limit holds {where}, and "
        "is 1 for a user's scheme."
    )
