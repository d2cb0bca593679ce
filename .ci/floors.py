"""Print the lowest version of each dependency that pyproject.toml allows, for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
print(*(re.sub("[>~]=", "==", wanted) for wanted in project["dependencies"]), sep="\n")
