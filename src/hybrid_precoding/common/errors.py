"""Errors that the user can mend."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the cause and the fix, and is shown without a traceback."""


def unknown(kind: str, name: object, valid: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest valid one."""
    names = list(valid)
    nearest = get_close_matches(str(name).lower(), names, n=1, cutoff=0.4)
    hint = f"did you mean '{nearest[0]}'?" if nearest else f"choose from {', '.join(names)}."
    return InputError(f"Unknown {kind} '{str(name)[:80]}'; {hint}")


def described(error: BaseException) -> str:
    """Put an error on one line, with the places that were noted on it."""
    cause = str(error) if isinstance(error, InputError | OSError) else repr(error)
    return cause + "".join(f" ({note})" for note in getattr(error, "__notes__", ()) if note)


@contextmanager
def naming(work: str) -> Iterator[None]:
    """Turn any failure into an error that says which work failed, and why."""
    try:
        yield
    except (Exception, SystemExit) as error:
        cause = error.__cause__ if isinstance(error, InputError) else error
        raise InputError(f"{work}: {described(error)}") from cause
