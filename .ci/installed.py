"""Run each command of a plain install, in the current folder, with no extras at hand."""

import importlib.util
import json
import subprocess
from pathlib import Path

import numpy as np

import minplus

assert "site-packages" in minplus.__file__, minplus.__file__
assert Path(minplus.__file__).with_name("py.typed").exists()
for extra in ("matplotlib", "networkx", "dask", "openpyxl", "h5py", "tifffile", "torch"):
    assert importlib.util.find_spec(extra) is None, f"{extra} came with the plain install"

Path("grid.csv").write_text("1,-9\n2,3\n")
Path("roads.csv").write_text("from,to,km\na,b,2\nb,c,0\na,c,5\n")
Path("log.csv").write_text("page\nx\ny\ny\n")
np.save("line.npy", [0, 5, 1])
np.save("spot.npy", np.uint8([[7, 7, 7], [7, 99, 7], [7, 7, 7]]))


def run(line):
    return subprocess.run(["minplus", *line.split()], check=True, stdout=subprocess.PIPE).stdout


def printed(line):
    return json.loads(run(f"{line} --json"))


def saved(line):
    run(f"{line} -o out.npy")
    return np.load("out.npy")


assert printed("product grid.csv grid.csv")["values"] == [[-7, -8], [3, -7]]
assert printed("paths roads.csv --from a --to c")["route"] == ["a", "b", "c"]
assert printed("mode log.csv --column page --window 3")["mode"] == [None, None, "y"]
assert printed("subarray grid.csv")["boxes"] == [{"sum": 5, "start": [1, 0], "stop": [2, 2]}]
assert printed("viterbi grid.csv grid.csv")["states"] == [0, 0]
assert saved("convolve line.npy line.npy").tolist() == [0, 5, 1, 6, 2]
assert saved("background spot.npy --radius 1")[1, 1] == 8
assert (saved("mode-filter spot.npy --size 3") == 7).all()
