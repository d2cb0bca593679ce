"""The library's front door: one channel in, one precoder out."""

from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hybrid_precoding.common.errors import InputError, unknown
from hybrid_precoding.common.numbers import positive
from hybrid_precoding.designing import Outcome, design_draw
from hybrid_precoding.fully_digital.wmmse import wmmse
from hybrid_precoding.model.precoder import Precoder, Problem, normalised
from hybrid_precoding.model.scheme import Scheme
from hybrid_precoding.model.solver import Solver
from hybrid_precoding.model.system import System
from hybrid_precoding.registry import find


def design(
    channel: ArrayLike,
    scheme: str,
    *,
    power: float,
    noise: float,
    rf_chains: int | None = None,
    phase_bits: int | None = 1,
    fronthaul_bits: int = 1,
    antenna_rows: int = 1,
    seed: int = 0,
    trace: bool = False,
    **settings: Any,
) -> Precoder:
    """Design a precoder; users receive `channel[s] @ precoder.matrix[s] @ symbols`.

    channel: complex (S, K, N).
    scheme: a name from docs/schemes.md.
    power, noise: per subcarrier, linear, in one unit.
    rf_chains: M; a fully digital scheme needs none.
    phase_bits: b, or None for ideal phase shifters.
    fronthaul_bits: q, per real dimension.
    antenna_rows: the rows of a planar array, for `omp-ls`.
    seed: the same seed gives the same precoder.
    trace: record an alternating scheme's objective and sum rate per iteration.
    settings: any key of the config's `solver` section, such as `effort` or `node_budget`.
    """
    entry = find(scheme)
    channel = np.asarray(channel, complex)
    if channel.ndim != 3:
        raise InputError(
            f"The channel must have shape (subcarriers, users, antennas), not {channel.shape}; "
            "pass one draw at a time, and use channel[None] for a single subcarrier."
        )
    power, noise = positive("power", power), positive("noise", noise)
    known = [field.name for field in fields(Solver)]
    for name in settings.keys() - known:
        raise unknown("setting", name, known)
    subcarriers, users, antennas = channel.shape
    if entry.hardware == "fully-digital":
        rf_chains = users
    elif rf_chains is None:
        raise InputError(f"{scheme} is a hybrid scheme: pass rf_chains.")
    system = System(
        antennas, rf_chains, users, subcarriers, phase_bits, fronthaul_bits, antenna_rows, seed=seed
    )
    return solve(entry, channel, power / noise, system, Solver(**settings), trace).at_power(power)


def solve(
    scheme: Scheme,
    channel: np.ndarray,
    snr: float,
    system: System,
    solver: Solver,
    trace: bool = False,
) -> Outcome:
    """Find the target, which a study has in its cache, and design for it. `snr` is P/N₀."""
    scheme.check(system)
    channel = normalised(channel, snr)
    problem = Problem(channel, wmmse(channel, solver).precoder(channel), system, solver, trace)
    return design_draw(scheme.load(), scheme.hardware, problem)
