"""Print the table of rates with which a run ended."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import hybrid_precoding as hp
from hybrid_precoding.common.errors import InputError, unknown
from hybrid_precoding.study.cache.storage import RESULTS
from hybrid_precoding.study.results.headline import headline


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "experiments", nargs="*", metavar="EXPERIMENT", help="its name or folder (default: all)"
    )


def run(options: Namespace) -> None:
    for folder in map(results_of, options.experiments or _finished() or [""]):
        config = hp.read_table(folder / "summary.parquet").attrs["config"]
        (experiment,) = config["experiments"].values()
        print(headline(folder, list(experiment["sweep"])), end="\n\n")


def results_of(experiment: str) -> Path:
    """The folder of a finished experiment, given by its name or its path."""
    for folder in Path(RESULTS, experiment), Path(experiment).expanduser():
        if (folder / "summary.parquet").is_file():
            return folder.absolute()
    if not _finished():
        raise InputError("There are no results here; go to the study's folder, and run snakemake.")
    raise unknown("experiment", experiment, _finished())


def _finished() -> list[str]:
    return sorted(table.parent.name for table in Path(RESULTS).glob("*/summary.parquet"))
