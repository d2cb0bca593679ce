"""Compile the solvers now, so that no job has to wait for it."""

from argparse import ArgumentParser, Namespace
from importlib import import_module

from tqdm import tqdm

from hybrid_precoding.registry import SCHEMES


def configure(parser: ArgumentParser) -> None:
    """There are no options."""


def run(options: Namespace) -> None:
    import_module("hybrid_precoding.api")
    for scheme in tqdm(SCHEMES.values(), desc="Compiling", unit="scheme", disable=None):
        scheme.load()
