"""Compile all solvers now, so that no job has to wait for it."""

import os
from argparse import ArgumentParser, Namespace
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from pkgutil import resolve_name

from hybrid_precoding.registry import SCHEMES

MOST_PROCESSES = 6  # more would only wait for the longest kernel


def configure(parser: ArgumentParser) -> None:
    """There are no options."""


def run(options: Namespace) -> None:
    from hybrid_precoding.common.compiled import KERNELS, USUAL  # other commands need no numba

    for module in "api", "model.bit_errors":
        import_module(f"hybrid_precoding.{module}")
    for scheme in SCHEMES.values():
        scheme.load()
    names = [name for name in dict.fromkeys([*USUAL, *KERNELS]) if KERNELS[name].missing()]
    with ProcessPoolExecutor(
        min(os.cpu_count() or 1, MOST_PROCESSES), get_context("spawn")
    ) as pool:
        list(pool.map(_compile, names))


def _compile(name: str) -> None:
    kernel = resolve_name(f"hybrid_precoding.{name}")
    for signature in kernel.signatures:
        kernel.load(signature)
