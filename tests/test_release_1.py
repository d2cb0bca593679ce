"""What release 1.0.0 wrote or accepted still works. Never edit the files in release_1/."""

import json
import shutil
import sys

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import ROOT
from scipy.io import loadmat
from studies import Folder

import hybrid_precoding as hp
from hybrid_precoding.study.config.study import load_study

RELEASE = ROOT / "tests/release_1"
HEURISTICS = ("pe-ls", "mo-ls", "rate-aware", "rate-aware-q")  # these may improve


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    shell = Folder(tmp_path_factory.mktemp("shell"))
    shell.path = tmp_path_factory.mktemp("program")
    shell.call("bash", "-c", '"$@" > found.json', "-", sys.executable, RELEASE / "program.py")
    return shell.path


def test_a_program_that_uses_every_name_and_flag(program):
    found = json.loads((program / "found.json").read_text())
    for name, expected in json.loads((RELEASE / "program.json").read_text()).items():
        if name in HEURISTICS:
            assert found[name] > 0.95 * expected
        else:
            assert found[name] == pytest.approx(expected, rel=1e-6), name


@pytest.mark.parametrize(
    "name", ["quantised.npz", "quantised.mat", "ideal.npz", "fully_digital.mat"]
)
def test_exports_keep_every_variable(program, name):
    read = loadmat if name.endswith(".mat") else lambda path: dict(np.load(path))
    old, new = read(RELEASE / "exports" / name), read(program / name)
    for variable in old.keys() - {"__header__", "__version__", "__globals__", "package_version"}:
        assert (new[variable].shape, new[variable].dtype) == (
            old[variable].shape,
            old[variable].dtype,
        )
        if old[variable].dtype.kind in "fc":
            np.testing.assert_allclose(new[variable], old[variable], rtol=1e-5, atol=1e-8)
        else:
            np.testing.assert_array_equal(new[variable], old[variable])


@pytest.mark.parametrize("path", sorted(RELEASE.glob("configs/*")), ids=lambda path: path.name)
def test_configs_load(here, path):
    assert (
        load_study([path]).experiments.keys()
        == yaml.safe_load(path.read_text())["experiments"].keys()
    )


@pytest.mark.parametrize("name", ["rates", "summary", "convergence"])
def test_tables_open_whole(name):
    table = hp.read_table(RELEASE / f"tables/{name}.parquet")
    assert (table.attrs["format_version"], table.attrs["config"]["seed"]) == (1, 2)
    pd.testing.assert_frame_equal(table, pd.read_parquet(RELEASE / f"tables/{name}.parquet"))


def test_a_folder_made_by_init_gives_the_same_rates_and_columns(tmp_path):
    folder = Folder(tmp_path)
    folder.path = shutil.copytree(RELEASE, tmp_path / "release") / "study"
    assert folder.run("--dry-run", "--profile", "profiles/slurm")["my-scheme"] == 1

    stored = hp.read_table(RELEASE / "tables/rates.parquet").attrs["config"]
    config = yaml.safe_load((RELEASE / "configs/every_key.yaml").read_text())
    tiny = stored["experiments"]["tiny"] | {"figures": "convergence"}
    (folder.path / "stored.yaml").write_text(json.dumps(stored | {"experiments": {"tiny": tiny}}))
    folder.run("--configfile", "stored.yaml")
    for name in "rates", "summary", "convergence":
        old = pd.read_parquet(RELEASE / f"tables/{name}.parquet").drop(
            columns="solve_time", errors="ignore"
        )
        pd.testing.assert_frame_equal(folder.table(name)[old.columns], old)

    folder.run("--configfile", "../configs/every_key.yaml")
    rates = json.loads((RELEASE / "rates.json").read_text())
    for name in config["experiments"]:
        assert list(folder.table(experiment=name).sum_rate) == pytest.approx(rates[name], rel=1e-6)
