"""Slow fault tests: `make test-faults`. Those that mount a file system need root."""

import os
import random
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pytest
from helpers import ROOT
from studies import Folder, tiny

CONFIG = tiny(["sd-sd", "np1-ls"], [20, 40], draws=60, shard_draws=30, system={})
needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="mounts a file system")


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("reference"), CONFIG)
    folder.call("hybrid-precoding", "compile")
    start = time.monotonic()
    folder.run()
    folder.seconds = time.monotonic() - start
    return folder


@contextmanager
def mounted(place, *options):
    place.mkdir()
    subprocess.run(["mount", *options, place], check=True)
    try:
        yield place
    finally:
        subprocess.run(["umount", "--lazy", place], check=True)


@pytest.mark.parametrize("trial", range(20))
def test_kill_at_a_random_moment(tmp_path, reference, trial):
    folder = Folder(tmp_path, CONFIG)
    with folder.start("snakemake", "--cores", 2) as process:
        time.sleep(reference.seconds * (trial + random.Random(trial).random()) / 20)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    before = folder.cached()
    folder.recover()
    folder.assert_same_tables(reference)
    assert len(before.items() - folder.cached().items()) <= 2  # those in flight
    assert (tmp_path / "results/tiny/rate.png").read_bytes().endswith(b"IEND\xaeB`\x82")


@needs_root
@pytest.mark.parametrize("size", ["150k", "650k", "800k"])
def test_a_full_disk(tmp_path, reference, size):
    with mounted(tmp_path / "disk", "-t", "tmpfs", "-o", f"size={size}", "tmpfs") as disk:
        folder = Folder(disk, CONFIG)
        folder.run(succeeds=False)
        before = folder.cached()
        subprocess.run(["mount", "-o", "remount,size=50m", disk], check=True)
        folder.recover()
        folder.assert_same_tables(reference)
        assert len(before.items() - folder.cached().items()) <= 2


@needs_root
def test_a_read_only_install_and_many_jobs_on_a_cold_compile_cache(tmp_path, reference):
    for part in "src", "workflow":
        shutil.copytree(
            ROOT / part, tmp_path / "copy" / part, ignore=shutil.ignore_patterns("__pycache__")
        )
    with mounted(tmp_path / "install", "--bind", "-o", "ro", tmp_path / "copy") as install:
        folder = Folder(
            tmp_path / "study",
            CONFIG,
            PYTHONPATH=install / "src",
            NUMBA_CACHE_DIR=tmp_path / "numba",
        )
        folder.run(cores=16)
    folder.assert_same_tables(reference)
    assert list((tmp_path / "numba").rglob("*.nbc"))


def test_freshly_compiled_and_cached_code_round_alike(tmp_path):
    program = """
import hashlib, hybrid_precoding as hp
from helpers import powers, rician
from hybrid_precoding.registry import SCHEMES
for scheme in SCHEMES:
    digest = hashlib.sha256()
    for draw in range(12):
        bits = {"phase_bits": 1 + draw % 3, "fronthaul_bits": 1 + draw % 2}
        channel = rician(draw, users=1 + draw % 4)
        digest.update(hp.design(channel, scheme, rf_chains=8, **bits, **powers(40)).matrix.data)
    print(scheme, digest.hexdigest())
for draw in range(400):  # ties between labels expose the last bit of a search
    print(hp.design(rician(draw), "sd-sd", rf_chains=8, **powers(40)).digital.tobytes().hex())
"""
    folder = Folder(tmp_path, PYTHONPATH=ROOT / "tests", NUMBA_CACHE_DIR=tmp_path / "numba")
    fresh, cached = (folder.call(sys.executable, "-c", program).splitlines() for _ in range(2))
    assert [line for line in fresh if not line.startswith("Compiling")] == cached
