"""Channels from a random model."""

from dataclasses import dataclass

import numpy as np

from hybrid_precoding.channels.arrays import frequency_response
from hybrid_precoding.channels.models import Array, Model
from hybrid_precoding.channels.source import Source, Stored


@dataclass(frozen=True)
class Drawn(Source):
    model: Model
    antenna_rows: int
    receive_rows: int
    seed: int

    @property
    def name(self) -> str:
        return type(self.model).__name__.lower()

    @property
    def entries(self) -> int:
        depth = max(getattr(self.model, key, 0) for key in ("taps", "clusters", "rays"))
        return max(self.subcarriers, depth) * self.users * self.receive_antennas * self.antennas

    def pack(self, draws: range) -> Stored:
        own = Array(self.receive_antennas, self.receive_rows)
        size = self.users, self.antennas, self.antenna_rows, own
        taps = [self.model.draw(np.random.default_rng([self.seed, draw]), *size) for draw in draws]
        return {"taps": np.array(taps)}

    def unpack(self, stored: Stored, index: int) -> np.ndarray:
        return frequency_response(stored["taps"][index], self.subcarriers)
