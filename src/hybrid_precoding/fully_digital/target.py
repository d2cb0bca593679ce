"""The fully digital precoder of highest sum rate, for any users."""

import numpy as np

from hybrid_precoding.fully_digital.mimo import mimo_wmmse
from hybrid_precoding.fully_digital.user_space import UserSpace
from hybrid_precoding.fully_digital.wmmse import wmmse
from hybrid_precoding.model.solver import Solver
from hybrid_precoding.model.system import System


def optimise(
    channel: np.ndarray, system: System, solver: Solver, thorough: bool = True
) -> UserSpace:
    """Run WMMSE on a channel that has a row for each antenna, or receive chain, of each user."""
    if channel.shape[1] == system.users:
        return wmmse(channel, solver, thorough)
    return mimo_wmmse(channel, system.users, system.streams, solver, thorough)
