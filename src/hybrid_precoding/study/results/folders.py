"""Where finished experiments are."""

from pathlib import Path

from hybrid_precoding.common.errors import InputError, unknown
from hybrid_precoding.study.cache.storage import RESULTS


def results_of(experiment: str) -> Path:
    """The folder of a finished experiment, given by its name or its path."""
    for folder in Path(RESULTS, experiment), Path(experiment).expanduser():
        if (folder / "summary.parquet").is_file():
            return folder.absolute()
    if not finished():
        raise InputError("There are no results here; go to the study's folder, and run snakemake.")
    raise unknown("experiment", experiment, finished())


def finished() -> list[str]:
    return sorted(table.parent.name for table in Path(RESULTS).glob("*/summary.parquet"))
