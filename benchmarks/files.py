"""Reading and writing files, against pandas and PyArrow on the same file."""

import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.harness import data_path, duration, print_header, print_row, race, ratio, wanted
from minplus import read_graph
from minplus.files import FileNote
from minplus.files.output.writers import write_matrix
from minplus.files.rasters.read import read_matrix

EDGES, EDGES_PER_NODE, SIDE = 2_000_000, 10, 2000
ROUNDS = 11  # the calls are short, and single ones differ by a third
# For each kind of edge list: its dialect, and the most time allowed as a multiple of pandas'.
KINDS = {
    "integer labels": ({"sep": ",", "decimal": "."}, 6),
    "text labels": ({"sep": ",", "decimal": "."}, 3),
    "integer labels, semicolons and decimal commas": ({"sep": ";", "decimal": ","}, 6),
    "text labels, semicolons and decimal commas": ({"sep": ";", "decimal": ","}, 3),
}
PEAK = """
import sys, minplus
from benchmarks.harness import peak_memory
minplus.read_graph(sys.argv[1])
before = peak_memory()
minplus.read_graph(sys.argv[2])
print(before, peak_memory())
"""


def save_edges(path, kind, count):
    rng = np.random.default_rng(0)
    nodes = np.arange(max(count // EDGES_PER_NODE, 2)).astype(str)
    nodes = pa.array(np.strings.add("n", nodes) if kind.startswith("text") else nodes)
    ends = [nodes.take(rng.integers(0, len(nodes), count)) for _ in range(2)]
    weights = rng.integers(1, 10_000, count) / 100
    buffer = pa.BufferOutputStream()
    settings = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    pyarrow.csv.write_csv(pa.table([*ends, weights], ["a", "b", "c"]), buffer, settings)
    content = b"source,target,weight\n" + buffer.getvalue().to_pybytes()
    path.write_bytes(
        content.translate(bytes.maketrans(b",.", b";,")) if "semi" in kind else content
    )
    return path


def same_edges(graph, frame):
    weights = frame["weight" if "weight" in frame else "length"]
    return graph.edge_count == len(frame) and np.isclose(graph.arcs.weights.sum(), weights.sum())


def edge_lists(folder, count, kinds=KINDS):
    print_header(
        f"Reading {count:,} edges",
        *("File", "Size", "read_graph", "pandas.read_csv", "Times pandas", "Target"),
        *("Times a tenth of the rows", "Memory over file size", "With Python and its imports"),
    )
    for kind in kinds:
        dialect, target = KINDS[kind]
        whole, tenth, tiny = (
            save_edges(folder / f"{rows}.csv", kind, rows) for rows in (count, count // 10, 100)
        )
        times = race(
            {
                "ours": lambda path=whole: read_graph(path),
                "pandas": lambda path=whole, dialect=dialect: pd.read_csv(path, **dialect),
            },
            same_edges,
            rounds=ROUNDS,
        )
        small = race({"ours": lambda path=tenth: read_graph(path)})["ours"]
        command = [sys.executable, "-c", PEAK, tiny, whole]
        before, peak = map(int, subprocess.check_output(command, text=True).split())
        size = whole.stat().st_size
        print_row(
            *(kind, f"{size / 1e6:.0f} MB", duration(times["ours"]), duration(times["pandas"])),
            *(ratio(times["ours"] / times["pandas"]), f"{target}x", ratio(times["ours"] / small)),
            *(ratio((peak - before) / size), ratio(peak / size)),
        )


def matrices():
    rng = np.random.default_rng(0)
    whole = rng.integers(0, 10_000, (SIDE, SIDE))
    yield "integers", whole
    yield "integers, a tenth of them inf", np.where(rng.random(whole.shape) < 0.1, np.inf, whole)
    yield "floats of 17 digits", 1000 * rng.random(whole.shape)


def compare(title, ours, peer, target, agree):
    times = race({"ours": ours, "peer": peer}, agree, rounds=ROUNDS)
    print_row(title, *map(duration, times.values()), ratio(times["ours"] / times["peer"]), target)


def reading(folder):
    columns = "File", "minplus", "pandas.read_csv", "Times pandas", "Target"
    print_header("Reading matrices and road networks", *columns)
    path = folder / "matrix.csv"
    for kind, values in matrices():
        write_matrix(path, values)
        compare(
            f"{SIDE} x {SIDE} {kind}",
            lambda: read_matrix(path).values,
            lambda: pd.read_csv(path, header=None),
            "2x",
            lambda ours, frame: np.allclose(np.ma.filled(ours * 1.0, np.inf), frame),
        )
    if sydney := data_path("roads/Sydney_net.tntp"):
        above = sydney.read_text().partition("\n~")[0].count("\n") + 1
        compare(
            "Sydney_net.tntp, as a Graph",
            lambda: read_graph(sydney),
            lambda: pd.read_csv(sydney, sep="\t", skiprows=above),
            "2x",
            same_edges,
        )


def writing(folder):
    columns = "Matrix", "minplus", "pyarrow.csv.write_csv", "Times PyArrow", "Target"
    print_header("Writing a CSV matrix", *columns)
    ours, theirs = folder / "ours.csv", folder / "theirs.csv"
    settings = pyarrow.csv.WriteOptions(include_header=False)
    for kind, values in matrices():
        table = pa.table(list(values.T.copy()), list(map(str, range(SIDE))))
        compare(
            f"{SIDE} x {SIDE} {kind}",
            lambda values=values: write_matrix(ours, values),
            lambda table=table: pyarrow.csv.write_csv(table, theirs, settings),
            "1.5x",
            lambda *_: ours.read_bytes() == theirs.read_bytes(),
        )


def run(only):
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings():
        warnings.simplefilter("ignore", FileNote)
        if wanted("edges", only):
            edge_lists(Path(name), EDGES)
        if wanted("matrices", only):
            reading(Path(name))
        if wanted("writing", only):
            writing(Path(name))
        if "large" in only:
            edge_lists(Path(name), 10 * EDGES, ["text labels"])
