"""Flags that several commands share."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.common.values import value_of


def add_output(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="OUT")
    parser.add_argument("--force", action="store_true", help="replace OUT if it exists")


def assignments(typed: list[str] | None) -> dict[str, Any]:
    """Words of the form KEY=VALUE, where a value in brackets is a list."""
    found = {}
    for word in typed or ():
        key, equals, value = map(str.strip, word.partition("="))
        if not equals:
            raise InputError(f"Write '{word}' as KEY=VALUE.")
        listed = value.startswith("[") and value.endswith("]")
        found[key] = value_of(value[1:-1].replace(",", " ").split() if listed else value)
    return found
