"""Convert typed text to values where no type is declared, and expand ranges of numbers."""

import re
from decimal import Decimal
from typing import Any

from hybrid_precoding.common.errors import InputError

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?"
WORDS = {"true": True, "false": False, "null": None, "inf": float("inf"), "-inf": -float("inf")}
MAX_RANGE = 5000


def value_of(typed: Any) -> Any:
    """Convert text that spells a number, a truth value or null. Quoted text stays text."""
    if isinstance(typed, dict):
        return {str(key): value_of(item) for key, item in typed.items()}
    if isinstance(typed, list):
        return list(map(value_of, typed))
    if type(typed) is not str:
        return str(typed) if isinstance(typed, str) else typed
    text = typed.strip().lower().replace("−", "-").replace(".inf", "inf").replace("inity", "")
    if re.fullmatch(NUMBER, text):
        return int(text) if text.lstrip("+-").isdecimal() else float(text)
    return WORDS.get(text, typed)


def expanded(typed: Any) -> list[Any]:
    """A value or a list of them, with MATLAB's first:last and first:step:last written out."""
    if isinstance(typed, list):
        return [v for item in typed for v in ([item] if isinstance(item, list) else expanded(item))]
    text = re.sub(r"[\s\[\]]", "", str(typed)).lower().replace("−", "-")
    if not re.fullmatch(f"{NUMBER}(:{NUMBER}){{1,2}}", text):
        return [typed]
    first, *middle, last = map(Decimal, text.split(":"))
    step = middle[0] if middle else Decimal(1)
    if not (step and 0 <= (last - first) / step < MAX_RANGE):
        raise InputError(
            f"the range '{typed}' must hold from 1 to {MAX_RANGE:,} values; write first:step:last."
        )
    return [f"{first + i * step:f}" for i in range(int((last - first) / step) + 1)]
