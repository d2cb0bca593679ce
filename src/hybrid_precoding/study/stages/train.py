"""Train a user's scheme, on channels that no test draw has."""

import os
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from hybrid_precoding.channels.estimation import estimated
from hybrid_precoding.common.errors import InputError, naming
from hybrid_precoding.custom.bridge import Outputs, Pages
from hybrid_precoding.custom.channel import CustomChannel
from hybrid_precoding.custom.scheme import as_shown
from hybrid_precoding.model.precoder import normalised
from hybrid_precoding.model.system import draw_seed
from hybrid_precoding.study.cache.trained import packed, scratch
from hybrid_precoding.study.planning.jobs import Job, Train

THREADS = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS")
COMPARED = 200  # test draws that are looked for among the training's


def compute(job: Job[Train]) -> dict[str, np.ndarray]:
    train, system = job.recipe, job.recipe.system
    seed, level = draw_seed(system.seed, 0, 4), f"{train.level.key}={train.level.value:g}"
    receivers = (system.receive_antennas,) * (system.receive_antennas > 1)
    shape = len(job.draws), system.subcarriers, system.users, *receivers, system.antennas
    # A profile's `cores` caps the threads that Snakemake tells the libraries, so we tell them.
    threads = min(train.options.threads, os.cpu_count() or 1)
    os.environ.update(dict.fromkeys(THREADS * (threads > 1), str(threads)))
    with naming(f"training {train.scheme} at {level}, seed {system.seed}"), scratch() as folder:
        channels: Any = Pages(shape, _channels(job))
        if not train.own.is_matlab:
            channels = np.fromiter(channels.entries, np.dtype((complex, shape[1:])), shape[0])
        told, running = train.level.told(system, train.band).but(seed=seed), train.own.load()
        with threadpool_limits(threads):
            running(seed, channels, told, folder, outputs=Outputs())
        with train.own.blamed():
            if not (files := packed(folder)):
                raise InputError("It wrote nothing; save what it learnt into `folder`.")
        return files


def _channels(job: Job[Train]) -> Iterator[np.ndarray]:
    """Yield the draws as the scheme will see them: estimated, and scaled so that P = N₀ = 1."""
    train, system = job.recipe, job.recipe.system
    tested = train.tested.each(range(min(train.test_draws, COMPARED))) if train.tested else ()
    marks = np.array([_mark(channel) for channel, _ in tested]).reshape(-1, 2)
    # One function repeats itself exactly; another file may hold a copy in single precision.
    near = 1e-12 if isinstance(train.source, CustomChannel) else 1e-6
    for draw, (channel, known) in zip(job.draws, train.source.each(job.draws), strict=True):
        same = np.flatnonzero(np.abs(marks - _mark(channel)).max(1) < near)
        if len(same) and channel.any():
            raise InputError(
                f"One of its channels is also test draw {same[0]}. Draw your channel with `rng`, "
                "or give train a channel without the test draws."
            )
        known = estimated(channel, system, system.seed, draw) if known is None else known
        yield as_shown(normalised(known, train.level.snr(system.subcarriers)), system)


def _mark(channel: np.ndarray) -> np.ndarray:
    """Reduce a channel to two numbers that tell it from any other, whatever its gain."""
    parts = _probes(channel.size) @ channel.ravel()
    return parts / (np.linalg.norm(channel) or 1)


@cache
def _probes(size: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=(2, size))
