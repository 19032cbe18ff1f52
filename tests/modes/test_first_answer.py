"""Small jobs of the modes and the maximum subarray load nothing heavy."""

import subprocess
import sys

PROGRAM = """
import sys
import numpy as np
import minplus

assert minplus.rolling_mode(["x", "y", "y", "z", "z"], 3).values.tolist()[2:] == ["y", "y", "z"]
assert minplus.max_subarray([[1, -9], [2, 3]]).sum == 5
rng = np.random.default_rng(0)
numbers, raster = rng.normal(size=1000).round(1), rng.normal(size=(60, 60))
minplus.rolling_mode(numbers, "1h", on=np.arange(1000).astype("M8[m]"), by=numbers > 0)
minplus.range_mode(numbers, [0, 5], [1000, 9])
minplus.mode_filter(raster.round(), 5)
minplus.max_subarrays(raster, 2, max_shape=9, tight=True)
assert not {"numba", "pandas", "scipy"} & set(sys.modules)

from minplus.cli.app import app

np.savetxt("grid.csv", raster.round(), "%d", ",")
for command in "mode --column 1 --window 3", "mode-filter", "subarray", "subarray --column 2":
    app([*command.split(), "grid.csv", "--no-header"], standalone_mode=False)
assert not {"numba", "pandas", "scipy"} & set(sys.modules)
print("done")
"""


def test_small_jobs_load_neither_numba_nor_pandas(tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.endswith("done\n"), done.stderr
    assert "error" not in done.stderr
