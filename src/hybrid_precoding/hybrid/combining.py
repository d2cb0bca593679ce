"""A whole alternating design: the users' analog combiners, if they have any, then the precoder."""

from dataclasses import replace
from functools import partial

import numpy as np

from hybrid_precoding.fully_digital.target import optimise
from hybrid_precoding.hybrid.alternating import AnalogStep, DigitalStep, alternate
from hybrid_precoding.hybrid.digital import least_squares
from hybrid_precoding.model.precoder import Precoder, Problem
from hybrid_precoding.model.receivers import combined, mmse
from hybrid_precoding.model.system import System


def design(
    problem: Problem, analog_step: AnalogStep, digital_step: DigitalStep, start: str = "svd"
) -> Precoder:
    """A combiner is the same decomposition, applied to the target's MMSE receivers.

    It comes first, so that the precoder nulls interference where the users really listen.
    """
    if problem.system.receive_chains is None:
        return alternate(problem, analog_step, digital_step, start)
    parts = [
        alternate(part, analog_step, least_squares.step, start)
        for part in receiver_problems(problem, problem.fully_digital.digital)
    ]
    combiner = np.array([part.analog for part in parts])
    precoder = alternate(behind(problem, combiner), analog_step, digital_step, start)
    exact = precoder.exact and all(part.exact for part in parts)
    return replace(precoder, combiner=combiner, exact=exact)


# The AltMin algorithms are published with a random start.
design_from_random = partial(design, start="random")


def receiver_problems(problem: Problem, matrix: np.ndarray) -> list[Problem]:
    """For each user, its MMSE receivers for `matrix` as the target, and its array as the system."""
    system = problem.system
    assert system.receive_chains
    directions = mmse(problem.channel @ matrix, system.users).directions()
    array = System(
        system.receive_antennas,
        system.receive_chains,
        system.streams,
        system.subcarriers,
        system.phase_bits,
        antenna_rows=system.receive_rows,
        connection=system.receive_connection,
    )
    return [
        Problem(
            target.conj().swapaxes(1, 2),
            Precoder(None, target),
            replace(array, seed=(system.seed + 1 + k) % 2**63),
            problem.solver,
        )
        for k, target in enumerate(directions.swapaxes(0, 1))
    ]


def behind(problem: Problem, combiner: np.ndarray) -> Problem:
    """The problem whose users are their receive chains, with its own WMMSE target."""
    channel = np.ascontiguousarray(combined(problem.channel, combiner))
    target = optimise(channel, problem.system, problem.solver).precoder(channel)
    return replace(problem, channel=channel, fully_digital=target)
