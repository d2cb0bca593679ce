"""What the two solver stages share."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from hybrid_precoding.channels.estimation import estimated
from hybrid_precoding.channels.source import Stored
from hybrid_precoding.common.errors import InputError
from hybrid_precoding.model.precoder import normalised
from hybrid_precoding.study.planning.jobs import Target


def true_and_known(target: Target, stored: Stored, index: int, draw: int) -> list[np.ndarray]:
    channel, known = target.source.unpack(stored, index), target.source.estimate(stored, index)
    if known is None:
        known = estimated(channel, target.system, target.system.seed, draw)
    return [channel, known]


def at_power(target: Target, response: np.ndarray, power: float) -> np.ndarray:
    """Normalised to P = N₀ = 1."""
    if target.noise_dbm is None:
        return normalised(response, 10 ** (power / 10))
    return normalised(response, 10 ** ((power - target.noise_dbm) / 10) / len(response))


@contextmanager
def blaming(target: Target, scheme: str, draw: int, power: float) -> Iterator[None]:
    """A draw that fails stops the job by name; it is never dropped."""
    try:
        yield
    except (Exception, SystemExit) as error:
        level = "snr_db" if target.noise_dbm is None else "power_dbm"
        point = f"{level}={power:g}{target.point.replace('{draw}', str(draw))}"
        cause = error if isinstance(error, InputError) else repr(error)
        raise InputError(f"scheme {scheme} at {point}: {cause}") from error
