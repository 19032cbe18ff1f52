"""What a new process waits for: imports, and first calls on a cold and on a warm cache."""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.harness import duration, print_header, print_row, timed, wanted
from benchmarks.workloads import workload

FIRST_PRODUCT = "import numpy, minplus; a = numpy.load('small.npy'); minplus.matmul(a, a)"
COMMANDS = {
    "import": ("`import minplus`", ["-c", "import minplus"]),
    "help": ("`minplus --help`", "--help"),
    "matmul": ("a first `matmul`, n = 512", ["-c", FIRST_PRODUCT]),
    "product": ("`minplus product`, n = 512", "product small.npy small.npy -o c.npy"),
    "pruned": ("`minplus product`, n = 2048, pruned", "product large.npy large.npy -o c.npy"),
    "explain": ("`minplus explain`, n = 2048", "explain large.npy large.npy"),
    "sparse": ("`minplus paths`, a 50 × 50 grid", "paths roads.csv -o d.npy"),
    "complete": ("`minplus paths`, complete, n = 512", "paths small.npy -o d.npy"),
    "metric": ("`minplus paths`, Euclidean, n = 4096, pruned", "paths metric.npy -o d.npy"),
    "mode": ("`minplus mode`, 10⁵ rows", "mode log.csv --column page --window 100 -o m.csv"),
    "subarray": ("`minplus subarray`, 512 × 512", "subarray small.npy --subtract mean"),
}


def write_inputs(folder):
    rng = np.random.default_rng(0)
    np.save(folder / "small.npy", workload("uniform", 512)[0])
    np.save(folder / "large.npy", workload("squared", 2048)[0])
    points = rng.random((4096, 2))
    np.save(folder / "metric.npy", cdist(points, points))
    pairs = [(u, v) for u in range(2500) for v in (u - 50, u - 1, u + 1, u + 50) if 0 <= v < 2500]
    roads = "".join(f"{u},{v},{rng.integers(1, 99)}\n" for u, v in pairs)
    (folder / "roads.csv").write_text("source,target,weight\n" + roads)
    pages = "".join(f"p{page}\n" for page in rng.integers(0, 99, 10**5))
    (folder / "log.csv").write_text("page\n" + pages)


def launch(arguments, folder, cache):
    """The seconds that the process takes, and whether it says that it is compiling."""
    if isinstance(arguments, str):
        arguments = ["-m", "minplus", *arguments.split()]
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
    options = {"cwd": folder, "env": environment, "capture_output": True}
    seconds, done = timed(
        lambda: subprocess.run([sys.executable, *arguments], check=True, **options)
    )
    return seconds, b"ompiling" in done.stderr


def run(only):
    print_header("New processes, whole time", "Call", "Cold cache", "Says so", "Warm cache")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_inputs(folder)
        for key, (label, arguments) in COMMANDS.items():
            if wanted(key, only):
                (cold, notice), *warm = (launch(arguments, folder, folder / key) for _ in range(4))
                assert not any(compiled for _, compiled in warm), f"{key} compiles again"
                typical = statistics.median(seconds for seconds, _ in warm)
                print_row(label, duration(cold), "yes" if notice else "", duration(typical))
