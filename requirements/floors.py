"""Print each dependency, Dask too, pinned at its declared floor."""

import tomllib
from itertools import chain
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))[
    "project"
]
for requirement in chain(project["dependencies"], project["optional-dependencies"]["dask"]):
    print(requirement.replace(">=", "=="))
