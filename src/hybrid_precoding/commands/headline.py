"""Print the table of rates with which a run ended."""

from argparse import ArgumentParser, Namespace

import hybrid_precoding as hp
from hybrid_precoding.study.cache.store import Store
from hybrid_precoding.study.results.folders import finished, results_of
from hybrid_precoding.study.results.headline import Headline


def configure(parser: ArgumentParser) -> None:
    about = "its name or folder (default: all)"
    parser.add_argument("experiments", nargs="*", metavar="EXPERIMENT", help=about)


def run(options: Namespace) -> None:
    for folder in map(results_of, options.experiments or finished() or [""]):
        config = hp.read_table(folder / "summary.parquet").attrs["config"]
        (experiment,) = config["experiments"].values()
        headline = Headline(Store(), str(folder), list(experiment["sweep"]))
        print(headline.text(), *(f"Warning: {text}" for text in headline.warnings()), "", sep="\n")
