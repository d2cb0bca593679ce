"""What the two solver stages share."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.model.precoder import normalised
from hybrid_precoding.study.planning.jobs import Target


def at_power(target: Target, response: np.ndarray, power_dbm: float) -> np.ndarray:
    """Normalised to P = N₀ = 1."""
    return normalised(response, 10 ** ((power_dbm - target.noise_dbm) / 10) / len(response))


@contextmanager
def blaming(target: Target, scheme: str, draw: int, power_dbm: float) -> Iterator[None]:
    """A draw that fails stops the job by name; it is never dropped."""
    try:
        yield
    except (Exception, SystemExit) as error:
        point = f"power_dbm={power_dbm:g}{target.point.replace('{draw}', str(draw))}"
        cause = error if isinstance(error, InputError) else repr(error)
        raise InputError(f"scheme {scheme} at {point}: {cause}") from error
