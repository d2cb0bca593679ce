"""One pass over a channel file: its size, a checksum of its numbers, and its users' gains."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.common.keys import key
from hybrid_precoding.files.channels import ChannelFile, FileOptions, typical_gain
from hybrid_precoding.model.system import MAX_ENTRIES, RANGES

BLOCK = 2**22  # numbers read at once
MAX_FILE_ENTRIES = 2**35


@dataclass(frozen=True)
class Survey:
    digest: str  # of the numbers, so that saving the same ones again reruns nothing
    shape: list[int] = field(compare=False)  # (draws, S, K, R, N)
    has_draws: bool = field(compare=False)
    audible: np.ndarray = field(compare=False, repr=False)  # a pool's users that have a channel
    gain: float = field(compare=False)
    mean_gain: float = field(compare=False)  # of |h|², over the users that have a channel
    identity: str = field(compare=False)


def identity(options: FileOptions) -> str:
    """It changes whenever the file may have, and is known without reading it."""
    status = Path(options.path).expanduser().stat()
    return key([options, status.st_size, status.st_mtime_ns, status.st_ctime_ns])


def scan(options: FileOptions) -> Survey:
    file = ChannelFile(options)
    before = identity(options)
    draws, subcarriers, users, receive_antennas, antennas = file.shape
    has_draws = "draw" in file.axes
    count, size = (draws, users) if has_draws else (users, 1)
    size *= subcarriers * receive_antennas * antennas
    with file.explaining():
        too_wide = antennas > RANGES["antennas"][1] or subcarriers > RANGES["subcarriers"][1]
        if too_wide or size > MAX_ENTRIES or count * size > MAX_FILE_ENTRIES:
            raise InputError(
                f"{draws:,} draws of {subcarriers:,} subcarriers, {users:,} users and {antennas:,} "
                "antennas are above the limits in docs/config.md; check the axes, or split it."
            )
    digest, energies, stride = hashlib.sha256(repr(file.shape).encode()), [], -(-BLOCK // size)
    for first in range(0, count, stride):
        part = slice(first, first + stride)
        block = file.read(draws=part) if has_draws else file.read(users=part)
        digest.update(block.data)
        energies.append((np.abs(block) ** 2).sum(-1).mean((1, 3)).ravel())
    energy = np.concatenate(energies)
    audible = np.flatnonzero([] if has_draws else energy)
    gains = typical_gain(energy), float(energy.sum() / antennas / max(np.count_nonzero(energy), 1))
    return Survey(digest.hexdigest(), list(file.shape), has_draws, audible, *gains, before)
