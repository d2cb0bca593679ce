"""A fully digital precoder as a combination of the users' channels, F = HᴴC."""

from typing import NamedTuple

import numpy as np

from hybrid_precoding.model.precoder import Precoder
from hybrid_precoding.model.rates import subcarrier_power, unit_gain


class UserSpace(NamedTuple):
    """The coefficients C, (S, KR, Kd): far smaller than F, so this is the form we cache."""

    coefficients: np.ndarray
    iterations: int = 0
    converged: bool = True

    def precoder(self, channel: np.ndarray) -> Precoder:
        """Expand the coefficients to the precoder F, with unit power on each subcarrier."""
        matrix = channel.conj().swapaxes(-1, -2) @ self.coefficients
        matrix *= unit_gain(subcarrier_power(matrix))[:, None, None]
        return Precoder(None, matrix, iterations=self.iterations, converged=self.converged)
