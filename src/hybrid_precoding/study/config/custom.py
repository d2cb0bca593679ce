"""Check the user's own schemes, variants and styles before any job starts."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hybrid_precoding.common.errors import InputError, unknown
from hybrid_precoding.common.values import value_of
from hybrid_precoding.custom.function import UserFunction
from hybrid_precoding.custom.scheme import CustomScheme, default_look
from hybrid_precoding.model.scheme import Scheme
from hybrid_precoding.registry import SCHEMES
from hybrid_precoding.study.config.parsing import check_name, locate, pick
from hybrid_precoding.study.config.points import SECTIONS, all_homes, homes
from hybrid_precoding.study.config.schema import SchemeSection, StyleSection

# Configs older than these schemes may use their names, so a user's own scheme takes them over.
YIELDING = {"bd", "pzf", "sohrabi-yu", "wmmse-mo", "sd-wmmse"}


def resolve_scheme(name: str, raw: Any, folders: list[Path]) -> CustomScheme:
    check_name(name)
    if name.lower() in SCHEMES.keys() - YIELDING:
        raise InputError("a built-in scheme has this name; choose another.")
    typed = SchemeSection.parse({"file": raw} if isinstance(raw, str) else raw)
    file = locate(typed.file, folders)
    parameters = parameters_of(typed.parameters)
    if file.endswith(".m") and typed.function not in ("design", Path(file).stem):
        raise InputError("MATLAB calls a file's first function; remove `function`.")
    function = Path(file).stem if file.endswith(".m") else typed.function
    declared = tuple(locate(place, folders, Path.exists) for place in typed.depends_on)
    own = UserFunction(file, function, declared, typed.command)
    scheme = CustomScheme(name=name, hardware=typed.hardware, look=default_look(name), own=own)
    return scheme.given(parameters)


def parameters_of(typed: dict[str, Any]) -> dict[str, Any]:
    for name in typed:
        if not name.isidentifier() or homes().get(name) == "system" or name == "model":
            raise InputError(
                f"a parameter cannot be called '{name[:60]}'; use a variable's name that is no "
                "key of `system`."
            )
    return value_of(typed)


@dataclass(frozen=True)
class Variant:
    """A curve: a scheme, and the keys and parameters in which it differs from its experiment."""

    scheme: Scheme
    keys: dict[str, Any] = field(default_factory=dict)
    parameters: dict[str, Any] = field(default_factory=dict)


def resolve_variant(name: str, raw: Any, schemes: dict[str, Scheme]) -> Variant:
    check_name(name)
    if name.lower() in map(str.lower, schemes):
        raise InputError("a scheme has this name; choose another.")
    if not (isinstance(raw, dict) and isinstance(raw.get("scheme"), str)):
        raise InputError("write it as {scheme: sd-ls, phase_bits: 2}.")
    scheme = schemes[pick("scheme", raw["scheme"], schemes)]
    keys, parameters = dict[str, Any](), dict[str, Any]()
    known = all_homes().keys() - {"model"}
    for key, value in raw.items():
        if key in (*SECTIONS, "parameters") and isinstance(value, dict):
            own = key == "parameters" and isinstance(scheme, CustomScheme)
            (parameters if own else keys).update(value)
        elif key != "scheme":
            (parameters if key in scheme.parameters else keys)[key] = value
    for key in keys.keys() - known:
        raise unknown("key or parameter", key, [*sorted(known), *scheme.parameters])
    if isinstance(scheme, CustomScheme):
        scheme = replace(scheme, name=name).given(parameters := parameters_of(parameters))
    return Variant(scheme, keys, parameters)


def resolve_style(raw: Any) -> dict[str, str]:
    """The parts of a look that the user chose."""
    style = StyleSection.parse({"label": raw} if isinstance(raw, str) else raw)
    chosen: dict[str, Any] = {key: value for key, value in vars(style).items() if value is not None}
    if chosen.keys() - {"label"}:
        from matplotlib.lines import Line2D  # slow to import, and seldom needed

        try:
            Line2D([], [], **chosen)
        except ValueError as error:
            raise InputError(f"{error}; use a value that Matplotlib knows.") from None
    return chosen
