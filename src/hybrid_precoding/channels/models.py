"""Each model draws the time-domain taps (L, KR, N) of one channel, path loss included."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from hybrid_precoding.channels.arrays import steering
from hybrid_precoding.common.errors import InputError
from hybrid_precoding.common.settings import setting
from hybrid_precoding.model.band import Carrier
from hybrid_precoding.model.receivers import stacked


class Array(NamedTuple):
    antennas: int = 1
    rows: int = 1


SINGLE = Array()
TAPS = "taps, any line of sight included"


@dataclass(frozen=True)
class Cell(Carrier):
    """Where the users stand, and their path loss."""

    min_distance_m: float = setting(100.0, "users stand uniformly from here", (0.01, 1e8))
    max_distance_m: float = setting(200.0, "to here", (0.01, 1e8))
    max_angle_deg: float = setting(60.0, "azimuths are uniform within ± this", (0, 180))
    path_loss_exponent: float = setting(2.2, "n in the loss 10 n log₁₀(d / 1 m) + …", (0, 10))
    path_loss_offset_db: float = setting(28.0, "… this + 20 log₁₀(f / 1 GHz)", (-200, 200))

    def check(self) -> None:
        if self.min_distance_m > self.max_distance_m:
            raise InputError("min_distance_m must not exceed max_distance_m.")

    def without_path_loss(self) -> Self:
        """Return the same model with a path gain of 1. Its draws differ only in scale."""
        return self.but(path_loss_exponent=0.0, path_loss_offset_db=0.0, carrier_hz=1e9)

    def amplitudes(self, rng: np.random.Generator, users: int) -> np.ndarray:
        """Place the users, and return the root of each one's path gain β."""
        distance = rng.uniform(self.min_distance_m, self.max_distance_m, users)
        loss_db = 10 * self.path_loss_exponent * np.log10(distance) + self.path_loss_offset_db
        loss_db += 20 * np.log10(self.carrier_hz / 1e9)
        return 10 ** (-loss_db / 20)


@dataclass(frozen=True)
class Rician(Cell):
    """The paper's channel: a line-of-sight tap, then i.i.d. Rayleigh taps of power β/(κ+1) each."""

    taps: int = setting(4, TAPS, (1, 1024))
    rician_factor_db: float = setting(10.0, "κ; `inf` for pure line of sight", (-np.inf, np.inf))

    def draw(
        self, rng: np.random.Generator, users: int, antennas: int, rows: int, own: Array = SINGLE
    ) -> np.ndarray:
        amplitude = self.amplitudes(rng, users)
        azimuth = np.radians(self.max_angle_deg) * rng.uniform(-1, 1, users)
        scattered = 1 / (1 + 10 ** min(self.rician_factor_db / 10, 300))
        direct = np.sqrt(1 - scattered) * steering(np.sin(azimuth), np.zeros(users), antennas, rows)
        echoes = np.sqrt(scattered) * _gaussian(rng, (self.taps - 1, users, own.antennas, antennas))
        arrival = np.radians(self.max_angle_deg) * rng.uniform(-1, 1, users)
        direct = steering(np.sin(arrival), np.zeros(users), *own)[..., None] * direct[:, None]
        return stacked(np.concatenate([direct[None], echoes]) * amplitude[:, None, None])


@dataclass(frozen=True)
class Rayleigh(Cell):
    """Every antenna pair and tap is i.i.d. Gaussian, and the taps share the power β equally."""

    taps: int = setting(4, TAPS, (1, 1024))

    def draw(
        self, rng: np.random.Generator, users: int, antennas: int, rows: int, own: Array = SINGLE
    ) -> np.ndarray:
        amplitude = self.amplitudes(rng, users)[:, None, None] / np.sqrt(self.taps)
        return stacked(_gaussian(rng, (self.taps, users, own.antennas, antennas)) * amplitude)


@dataclass(frozen=True)
class Clustered(Cell):
    """The wideband Saleh–Valenzuela channel: cluster c is tap c, and sums rays around its angle.

    h̄[c] = √(β / (clusters · rays)) Σ_r α_cr a_R a_Nᵀ, with α ~ CN(0, 1), and at both ends uniform
    cluster angles and Laplacian ray offsets. The mean gain per antenna is β.
    """

    clusters: int = setting(5, "clusters, one per tap", (1, 1024))
    rays: int = setting(10, "rays per cluster", (1, 256))
    angle_spread_deg: float = setting(10.0, "standard deviation of a ray's angles", (0, 180))
    max_elevation_deg: float = setting(30.0, "on a planar array, the widest elevation", (0, 90))

    def draw(
        self, rng: np.random.Generator, users: int, antennas: int, rows: int, own: Array = SINGLE
    ) -> np.ndarray:
        amplitude = self.amplitudes(rng, users) / np.sqrt(self.clusters * self.rays)
        departures = self._cosines(rng, users, rows)
        gains = _gaussian(rng, departures.shape[:-1])
        arrivals = self._cosines(rng, users, own.rows)
        taps = []
        for gain, arrival, departure in zip(gains, arrivals, departures, strict=True):
            heard = gain[..., None] * steering(arrival[..., 0], arrival[..., 1], *own)
            sent = steering(departure[..., 0], departure[..., 1], antennas, rows)
            taps.append(np.einsum("kra,krn->kan", heard, sent))
        return stacked(np.array(taps) * amplitude[:, None, None])

    def _cosines(self, rng: np.random.Generator, users: int, rows: int) -> np.ndarray:
        """Each ray's horizontal and vertical direction cosine, (clusters, K, rays, 2)."""
        azimuth = self._angles(rng, users, self.max_angle_deg)
        elevation = self._angles(rng, users, self.max_elevation_deg) * (rows > 1)
        return np.stack([np.sin(azimuth) * np.cos(elevation), np.sin(elevation)], -1)

    def _angles(self, rng: np.random.Generator, users: int, widest: float) -> np.ndarray:
        means = rng.uniform(-widest, widest, (self.clusters, users, 1))
        scale = self.angle_spread_deg / np.sqrt(2)
        return np.radians(rng.laplace(means, scale, (self.clusters, users, self.rays)))


Model = Rician | Clustered | Rayleigh
MODELS: dict[str, type[Model]] = {"rician": Rician, "clustered": Clustered, "rayleigh": Rayleigh}


def _gaussian(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)
