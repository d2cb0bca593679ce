"""Named axes, and the one variable of a file that fits them."""

from collections.abc import Sequence

from hybrid_precoding.common.errors import InputError, unknown
from hybrid_precoding.files.formats.variable import Variable

ORDER = ("draw", "subcarrier", "user", "receive_antenna", "antenna")
PRESETS = {
    "sionna": "draw user _ _ antenna _ subcarrier",
    "deepmimo": "user _ antenna subcarrier",
}


def parse_axes(axes: str | Sequence[str] | None) -> list[str]:
    text = (axes if isinstance(axes, str) else " ".join(axes or ())).strip().lower()
    names = [name.removesuffix("s") for name in PRESETS.get(text, text).replace(",", " ").split()]
    for name in names:
        if name not in (*ORDER, "_"):
            raise unknown("axis", name, [*ORDER, "_", *PRESETS])
        if name != "_" and names.count(name) > 1:
            raise InputError(f"the axes name '{name}' twice; name each once.")
    if "antenna" not in names:
        raise InputError(
            "name its axes in order, 'antenna' among them, such as axes 'antenna user subcarrier "
            f"draw', or use a preset ({', '.join(PRESETS)})."
        )
    return names


def misfit(variable: Variable, names: list[str]) -> str | None:
    """Why this variable cannot have these axes. Trailing axes of length 1 may be absent."""
    shape = variable.shape
    if variable.kind != "numbers":
        return f"'{variable.name}' holds {variable.kind}; save the channel as a plain numeric array"
    if 0 in shape:
        return f"'{variable.name}' is empty"
    if "antenna" in names[len(shape) :] or any(length > 1 for length in shape[len(names) :]):
        return f"{len(names)} axes are named but '{variable.name}' has {len(shape)}; name each one"
    for position, (name, length) in enumerate(zip(names, shape, strict=False), 1):
        if name == "_" and length > 1:
            return (
                f"axis {position} is named '_' but has length {length}; name it, "
                "such as receive_antenna, or keep one entry of it"
            )
    return None


def choose(variables: list[Variable], names: list[str], wanted: str | None) -> Variable:
    """The named variable, or the only one that can be the channel."""
    if wanted is not None:
        present = [variable.name for variable in variables]
        variables = [
            v
            for v in variables
            if v.name == wanted.strip("/").replace(".", "/") or v.name == wanted
        ]
        if not variables:
            raise unknown("variable", wanted, present)
    # Scalars and lists, such as a carrier or the frequencies, do not compete with an array.
    arrays = [variable for variable in variables if _rank(variable) > 1]
    arrays = arrays or [variable for variable in variables if _rank(variable)] or variables
    fitting = [variable for variable in arrays if misfit(variable, names) is None]
    # Nor does a real array of fewer axes than another, such as the users' positions.
    most = max(map(_rank, arrays), default=0)
    fitting = [v for v in fitting if _rank(v) == most or _is_complex(v)]
    if len(fitting) > 1:
        choices = " or ".join(f"'{variable.name}'" for variable in fitting)
        raise InputError(f"the channel could be {choices}; say which with the `variable` option.")
    if not fitting:
        cause = misfit(max(arrays, key=_rank), names) if arrays else "it holds no arrays"
        raise InputError(f"{cause}.")
    return fitting[0]


def _rank(variable: Variable) -> int:
    return sum(length > 1 for length in variable.shape)


def _is_complex(variable: Variable) -> bool:
    return variable.read((slice(0, 1),) * len(variable.shape)).dtype.kind == "c"
