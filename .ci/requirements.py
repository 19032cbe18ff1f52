"""Print the core requirements or, with --oldest, every requirement pinned to its lower bound."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
requirements = project["dependencies"]
if "--oldest" in sys.argv:
    every = sum(project["optional-dependencies"].values(), requirements)
    bounded = (requirement.split(">=") for requirement in every if ">=" in requirement)
    requirements = {f"{name.partition('[')[0]}=={bound}" for name, bound in bounded}
print(*sorted(requirements), sep="\n")
