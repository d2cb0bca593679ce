"""The hash of a frozen value, which names the files that are computed from it."""

import hashlib
import json
from dataclasses import fields
from typing import Any


def key(value: Any) -> str:
    """Hash a value into a short name. A dataclass field with `compare=False` does not count."""
    text = json.dumps(value, sort_keys=True, default=_compared)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _compared(record: Any) -> dict[str, Any]:
    values = {field.name: getattr(record, field.name) for field in fields(record) if field.compare}
    return {type(record).__name__: values}
