"""Independent references and shared inputs."""

import itertools
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from hybrid_precoding.channels.arrays import frequency_response
from hybrid_precoding.channels.models import Rician

ROOT = Path(__file__).parents[1]
NOISE = 10**-9.4
MEASURED = ROOT.parent / "shared" / "channels"
PEERS = MEASURED.with_name("peers")
needs_octave = pytest.mark.skipif(
    not shutil.which("octave-cli") and not os.getenv("CI"), reason="needs Octave"
)
needs_measured = pytest.mark.skipif(not MEASURED.is_dir(), reason="no external channel files")


def gaussian(rng, *shape):
    return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)


def rician(draw, users=2, antennas=64, subcarriers=16, **model):
    rng = np.random.default_rng([2025, draw])
    return frequency_response(Rician(**model).draw(rng, users, antennas, 1), subcarriers)


def powers(total_dbm, subcarriers=16):
    return {"power": 10 ** (total_dbm / 10) / subcarriers, "noise": NOISE}


def all_vectors(alphabet, size):
    return np.array(list(itertools.product(alphabet, repeat=size))).T


def rate_by_loops(channel, matrix, noise):
    total = 0.0
    for h, f in zip(channel, matrix, strict=True):
        for k in range(len(h)):
            gains = [abs(np.dot(h[k], f[:, i])) ** 2 for i in range(len(h))]
            total += np.log2(1 + gains[k] / (sum(gains[:k]) + sum(gains[k + 1 :]) + noise))
    return total / len(channel)


def assert_feasible(precoder, scheme, power, phase_bits=1, fronthaul_bits=1):
    """The paper's constraints, checked without the package's own alphabets."""
    assert np.isfinite(precoder.matrix).all()
    assert (np.abs(precoder.matrix) ** 2).sum((1, 2)).max() <= power * (1 + 1e-9)
    if scheme in ("fully-digital", "rzf", "bd"):
        assert precoder.analog is None
        return
    np.testing.assert_allclose(np.abs(precoder.analog), 1)
    if phase_bits:
        np.testing.assert_allclose(precoder.analog ** (2**phase_bits), 1, atol=1e-10)
    if scheme.endswith(("-sd", "-np", "-q", "sd-wmmse")):
        parts = np.stack([precoder.digital.real, precoder.digital.imag]) / precoder.step
        indices = parts + (2**fronthaul_bits - 1) / 2
        np.testing.assert_allclose(indices, indices.round(), atol=1e-9)
        assert 0 <= indices.round().min() <= indices.round().max() < 2**fronthaul_bits
