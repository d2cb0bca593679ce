"""The workflow on two cores from an empty folder: time, overhead, memory and disk.

Usage: study.py [CONFIG DRAWS]. Without them: the default study, and 2,000 draws of the paper's.
"""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import pandas as pd
import psutil
from setting import print_table, race

ROOT = Path(__file__).resolve().parents[1]


def snakemake(folder: Path, *options: object) -> int:
    """Run it; returns the largest memory of any one process, in bytes."""
    command, peak = ["snakemake", "--cores", "2", *map(str, options)], 0
    with (folder / "log").open("w") as log:
        process = psutil.Popen(command, cwd=folder, stdout=log, stderr=log)
        while True:
            try:
                for member in [process, *process.children(recursive=True)]:
                    peak = max(peak, member.memory_info().rss)
            except psutil.NoSuchProcess:
                pass
            try:
                status = process.wait(0.25)
                break
            except psutil.TimeoutExpired:
                continue
    if status:
        sys.exit((folder / "log").read_text())
    return peak


def measure(config: Path, draws: int) -> dict[str, str]:
    options = (
        "--snakefile",
        ROOT / "Snakefile",
        "--configfile",
        config,
        "--config",
        f"draws={draws}",
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "Snakefile").touch()  # no rule, so that it starts no job
        (graph,) = race(partial(snakemake, folder, *options, "--dry-run"), rounds=1)
        start = time.perf_counter()
        peak = snakemake(folder, *options)
        wall = time.perf_counter() - start
        idle, empty = race(partial(snakemake, folder, *options), partial(snakemake, folder))
        rates = pd.concat(map(pd.read_parquet, folder.glob("results/*/rates.parquet")))
        designs = rates.drop_duplicates(["scheme", "power_dbm", "draw"])
        disk = sum(file.stat().st_size for file in folder.glob("results/**/*") if file.is_file())
        jobs = len(list(folder.glob("results/.cache/**/*.npz")))
    return {
        "Draws": f"{draws:,}",
        "Designs": f"{len(designs):,}",
        "Solver jobs": f"{jobs}",
        "Wall time, s": f"{wall:,.0f}",
        "Ratio to half the recorded solve times": f"{wall / (designs.solve_time.sum() / 2):.2f}",
        "Largest process, MB": f"{peak / 1e6:.0f}",
        "Disk per 1,000 draws, MB": f"{disk / draws / 1e3:.0f}",
        "Dry run from empty, s": f"{graph:.1f}",
        "Run with nothing to do, s": f"{idle:.1f}",
        "Empty workflow, s": f"{empty:.1f}",
    }


if __name__ == "__main__":
    subprocess.run(["hybrid-precoding", "compile"], check=True, capture_output=True)
    runs = [(ROOT / "config/config.yaml", 200), (ROOT / "benchmarks/paper_schemes.yaml", 2000)]
    if len(sys.argv) == 3:
        runs = [(Path(sys.argv[1]).resolve(), int(sys.argv[2]))]
    results = [measure(*run) for run in runs]
    print_table(*([key, *(result[key] for result in results)] for key in results[0]))
