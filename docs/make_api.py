"""Write api.md from the docstrings: python docs/make_api.py"""

import inspect
import re
import textwrap
from pathlib import Path

import hybrid_precoding as hp

PAGE = Path(__file__).with_name("api.md")
INTERNAL = {"iterates", "seconds"}
INTRO = """# API

`import hybrid_precoding as hp`. N antennas, M RF chains, K users with R antennas and d streams
each, S subcarriers, D draws.
`python docs/make_api.py` writes this page from the docstrings.
"""


def signature(name: str) -> str:
    if name == "InputError":
        return "class hp.InputError(ValueError)"
    given = inspect.signature(getattr(hp, name))
    bare = [
        p.replace(annotation=p.empty) for p in given.parameters.values() if p.name not in INTERNAL
    ]
    call = f"hp.{name}{inspect.Signature(bare)}"
    return textwrap.fill(call, 100, subsequent_indent="    ", break_on_hyphens=False)


def markdown(docstring: str) -> str:
    """Indented paragraphs are equations, and lines of the form `name: text` are a list."""
    text = re.sub(r"(?<=\S)\n {4}(?=\S)", "\n  ", docstring)
    text = re.sub(r"^(\w+(?:, \w+)*): ", r"- **\1**: ", text, flags=re.MULTILINE)
    return re.sub(r"\n+Returns ", "\n\nReturns ", text)


def page() -> str:
    parts = [INTRO]
    for name in sorted(hp.__all__, key=lambda name: (name[0].isupper(), name)):
        text = markdown(inspect.getdoc(getattr(hp, name)) or "")
        parts.append(f"## `{name}`\n\n```python\n{signature(name)}\n```\n\n{text}\n")
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
