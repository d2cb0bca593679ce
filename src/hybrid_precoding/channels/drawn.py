"""Channels from a random model."""

from dataclasses import dataclass

import numpy as np

from hybrid_precoding.channels.arrays import frequency_response
from hybrid_precoding.channels.models import Array, Model
from hybrid_precoding.channels.source import Source, Stored


@dataclass(frozen=True)
class Drawn(Source):
    model: Model
    seed: int

    @property
    def name(self) -> str:
        return type(self.model).__name__.lower()

    @property
    def entries(self) -> int:
        depth = max(getattr(self.model, key, 0) for key in ("taps", "clusters", "rays"))
        return super().entries // self.system.subcarriers * max(self.system.subcarriers, depth)

    def pack(self, draws: range) -> Stored:
        system, own = self.system, Array(self.system.receive_antennas, self.system.receive_rows)
        size = system.users, system.antennas, system.antenna_rows, own
        taps = [self.model.draw(np.random.default_rng([self.seed, draw]), *size) for draw in draws]
        return {"taps": np.array(taps)}

    def unpack(self, stored: Stored, index: int) -> np.ndarray:
        return frequency_response(stored["taps"][index], self.system.subcarriers)
