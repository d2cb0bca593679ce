"""The one interface through which a study gets channels, whether drawn or read."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

Stored = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Source:
    """Channels of one size. Draw i depends on the source's fields and on i alone."""

    antennas: int
    users: int
    subcarriers: int
    receive_antennas: int

    @property
    def name(self) -> str:
        raise NotImplementedError

    @property
    def entries(self) -> int:
        """The numbers that one draw takes at its largest."""
        return self.antennas * self.users * self.receive_antennas * self.subcarriers

    def pack(self, draws: range) -> Stored:
        """These draws in their smallest form, which is what the cache holds."""
        raise NotImplementedError

    def unpack(self, stored: Stored, index: int) -> np.ndarray:
        """One of them as (S, KR, N)."""
        raise NotImplementedError

    def estimate(self, stored: Stored, index: int) -> np.ndarray | None:
        """What the base station knows of it, if the source has that."""
        return None
