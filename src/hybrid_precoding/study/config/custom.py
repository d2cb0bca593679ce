"""Check the user's own schemes and styles before any job starts."""

from pathlib import Path
from typing import Any

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.custom import python
from hybrid_precoding.custom.scheme import CustomScheme, default_look
from hybrid_precoding.model.scheme import Look
from hybrid_precoding.model.system import System
from hybrid_precoding.registry import SCHEMES
from hybrid_precoding.study.config.parsing import check_name, field_types, locate, parse
from hybrid_precoding.study.config.schema import SchemeSection, StyleSection

LIBRARY = ("api", *sorted({code for scheme in SCHEMES.values() for code in scheme.code}))


def resolve_scheme(name: str, raw: Any, folders: list[Path]) -> CustomScheme:
    check_name(name)
    if name.lower() in SCHEMES:
        raise InputError("a built-in scheme has this name; choose another.")
    typed = parse(SchemeSection, {"file": raw} if isinstance(raw, str) else raw)
    file = locate(typed.file, folders)
    python.check(Path(file), typed.function)
    return CustomScheme(
        name=name,
        code=LIBRARY,
        hardware=typed.hardware,
        settings=tuple(field_types(System)),
        look=default_look(name),
        file=file,
        function=typed.function,
    )


def resolve_style(raw: Any, default: Look) -> Look:
    style = parse(StyleSection, {"label": raw} if isinstance(raw, str) else raw)
    look = default._replace(**{k: v for k, v in vars(style).items() if v is not None})
    if look[1:] != default[1:]:
        from matplotlib.lines import Line2D  # slow to import, and seldom needed

        try:
            Line2D([], [], **look._asdict())
        except ValueError as error:
            raise InputError(f"{error}; use a value that Matplotlib knows.") from None
    return look
