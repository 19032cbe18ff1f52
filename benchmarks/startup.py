"""What a new process waits for: small jobs, and first calls on a cold and on a warm cache."""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.harness import data_path, duration, print_header, print_row, timed, wanted
from benchmarks.release import ROOT, released
from benchmarks.workloads import workload

YARDSTICK = ["-c", "import scipy.sparse.csgraph"]
SMALL_JOBS = """
import numpy as np, minplus
rng = np.random.default_rng(0)
grid = rng.normal(size=(60, 60))
minplus.matmul(grid, grid)
minplus.max_subarray(grid)
minplus.rolling_ball(grid, 5)
minplus.mode_filter(grid > 0)
minplus.viterbi(rng.normal(size=(1000, 4)), grid[:4, :4])
minplus.shortest_paths(minplus.Graph.from_points(rng.random((100, 2)))).path(0, 99)
minplus.rolling_mode(rng.integers(0, 9, 1000), 50)
"""
FIRST_PRODUCT = "import numpy, {0}; a = numpy.load('small.npy'); {0}.matmul(a, a)"
RELEASED_COMMANDS = {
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
NEW_COMMANDS = {
    "background": ("`minplus background`, 512 × 512", "background image.npy --radius 50 -o b.npy"),
    "viterbi": ("`minplus viterbi`, 512 states", "viterbi small.npy small.npy -o s.csv"),
    "filter": ("`minplus mode-filter`, 512 × 512", "mode-filter image.npy --size 5 -o f.npy"),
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
    np.save(folder / "image.npy", rng.integers(0, 99, (512, 512), np.uint8))


def launch(arguments, folder, cache, package="minplus"):
    """The seconds that the process takes, and whether it says that it is compiling."""
    if isinstance(arguments, str):
        arguments = ["-m", package, *arguments.split()]
    arguments = [str(word).replace("{0}", package) for word in arguments]
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder / cache / package)}
    if package != "minplus":
        environment["PYTHONPATH"] = str(Path(released().__file__).parents[1])
    options = {"cwd": folder, "env": environment, "capture_output": True}
    seconds, done = timed(
        lambda: subprocess.run([sys.executable, *arguments], check=True, **options)
    )
    return seconds, b"ompiling" in done.stderr


def readme_examples():
    lines = (ROOT / "README.md").read_text().splitlines()
    return "\n".join(line[4:] for line in lines if line.startswith((">>> ", "... ")))


def small_jobs(folder):
    calls = {
        "`import minplus`": ["-c", "import minplus"],
        "`minplus --help`": "--help",
        "the README's tiny examples": ["-c", readme_examples()],
        "seven small jobs": ["-c", SMALL_JOBS],
    }
    if network := data_path("roads/SiouxFalls_net.tntp"):
        calls["`minplus paths SiouxFalls_net.tntp`"] = ["-m", "minplus", "paths", network.resolve()]
    print_header("Small jobs, on an empty cache", "Process", "Time", "Time ÷ importing csgraph")
    for label, arguments in calls.items():
        rounds = [
            [launch(words, folder, "empty")[0] for words in (arguments, YARDSTICK)]
            for _ in range(5)
        ]
        ours, yardstick = map(statistics.median, zip(*rounds, strict=True))
        print_row(label, duration(ours), f"{ours / yardstick:.2f}")
    assert not list((folder / "empty").rglob("*.nbc")), "a small job compiled"


def first_calls(folder, only):
    print_header("Larger jobs", "Process", "First run", "Its time ÷ release 0.1's", "Later runs")
    release = released().__name__
    launch("product --help", folder, "none", release)  # writes its bytecode
    for key, (label, arguments) in {**RELEASED_COMMANDS, **NEW_COMMANDS}.items():
        if wanted(key, only):
            (cold, _), *warm = (launch(arguments, folder, key) for _ in range(4))
            assert not any(compiled for _, compiled in warm), f"{key} compiles again"
            share = "new"
            if key in RELEASED_COMMANDS:
                share = f"{cold / launch(arguments, folder, key, release)[0]:.2f}"
            typical = statistics.median(seconds for seconds, _ in warm)
            print_row(label, duration(cold), share, duration(typical))


def run(only):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_inputs(folder)
        if wanted("small", only):
            small_jobs(folder)
        first_calls(folder, only)
        if wanted("compile", only):
            print(f"\n`minplus compile`: {duration(launch('compile', folder, 'all')[0])}")
