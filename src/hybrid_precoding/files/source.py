"""Channels from a file: its draws, or samples from its pool of users."""

from dataclasses import dataclass, field

import numpy as np

from hybrid_precoding.channels.source import Source, Stored
from hybrid_precoding.common.errors import InputError
from hybrid_precoding.files.channels import ChannelFile, FileOptions
from hybrid_precoding.files.survey import Survey, identity


@dataclass(frozen=True)
class Read(Source):
    """The file counts by its numbers, not by its name. `seed` is None unless it is a pool."""

    options: FileOptions = field(compare=False)
    survey: Survey
    seed: int | None

    @property
    def name(self) -> str:
        return "file"

    def pack(self, draws: range) -> Stored:
        file = ChannelFile(self.options)
        if self.seed is None:
            response = file.read(draws=slice(draws.start, draws.stop))
        else:
            response = np.array([self._sample(file, self.seed, draw) for draw in draws])
        if identity(self.options) != self.survey.identity:
            raise InputError(f"{file.path} changed during the run; run again.")
        single = response.astype(np.complex64)
        return {"response": single if np.array_equal(single, response) else response}

    def _sample(self, file: ChannelFile, seed: int, draw: int) -> np.ndarray:
        rng = np.random.default_rng([seed, draw])
        users = rng.choice(self.survey.audible, self.users, replace=False)
        return np.hstack([file.read(users=slice(k, k + 1))[0] for k in users])

    def unpack(self, stored: Stored, index: int) -> np.ndarray:
        return stored["response"][index].astype(complex)
