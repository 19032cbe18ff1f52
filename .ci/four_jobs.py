"""Run each job through the installed command, in the current folder, with no extras at hand."""

import importlib.util
import json
import subprocess
from pathlib import Path

import minplus

assert "site-packages" in minplus.__file__, minplus.__file__
assert Path(minplus.__file__).with_name("py.typed").exists()
for extra in ("matplotlib", "networkx", "dask", "openpyxl"):
    assert importlib.util.find_spec(extra) is None, f"{extra} came with the plain install"

Path("grid.csv").write_text("1,-9\n2,3\n")
Path("roads.csv").write_text("from,to,km\na,b,2\nb,c,0\na,c,5\n")
Path("log.csv").write_text("page\nx\ny\ny\n")


def command(line):
    words = ["minplus", *line.split(), "--json"]
    return json.loads(subprocess.run(words, check=True, stdout=subprocess.PIPE).stdout)


assert command("product grid.csv grid.csv")["values"] == [[-7, -8], [3, -7]]
assert command("paths roads.csv --from a --to c")["route"] == ["a", "b", "c"]
assert command("mode log.csv --column page --window 3")["mode"] == [None, None, "y"]
assert command("subarray grid.csv")["boxes"] == [{"sum": 5, "start": [1, 0], "stop": [2, 2]}]
