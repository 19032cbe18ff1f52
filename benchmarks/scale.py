"""Dask and NetworkX: what chunking costs, and the rates behind the estimates in docs/scale.md."""

import itertools
import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import dask.array as da
import networkx as nx
import numpy as np

import minplus
from benchmarks.harness import (
    THREADS,
    data_path,
    duration,
    peak_memory,
    print_header,
    print_row,
    race,
    ratio,
    timed,
    wanted,
)
from benchmarks.workloads import street_grid
from minplus.interop.zarr import store as zarr_store
from minplus.interop.zarr.header import Header
from minplus.interop.zarr.layout import Store
from minplus.paths.api import prepare_rows
from minplus.runtime.memory import format_size
from tests.interop.clusters import loopback_cluster

WORKER_MEMORY = 500 * 10**6
MEASURED_COMMAND = """
from benchmarks.harness import peak_memory
from minplus.cli.app import app
app(standalone_mode=False)
print(peak_memory())
"""


def size_on_disk(folder):
    return sum(path.stat().st_size for path in Path(folder).rglob("*") if path.is_file())


def mark_chunk(store, header, chunk, rows):
    """Stands in for `Store.write_chunk`: one byte in place of the rows."""
    folder = Path(store.location, "distances", "c", str(chunk))
    folder.mkdir(parents=True)
    (folder / "0").write_bytes(b"0")


def write_chunk_without_storage(work, chunk, write=zarr_store._write_chunk):
    """The task for worker processes, which the driver's patches do not reach."""
    with mock.patch.object(Store, "write_chunk", mark_chunk):
        write(work, chunk)


def overhead(folder):
    if (path := data_path("roads/Austin_net.tntp")) is None:
        return
    names, pickled = itertools.count(), pickle.dumps(minplus.read_graph(path))

    def graph():  # a copy, so that no call inherits what an earlier one learned of it
        return pickle.loads(pickled)

    def write(scheduler):
        store = folder / str(next(names))
        return minplus.write_distances(graph(), store, scheduler=scheduler, threads=THREADS)

    def without_storage(scheduler):
        task = write_chunk_without_storage if scheduler else zarr_store._write_chunk
        with (
            mock.patch.object(Store, "write_chunk", mark_chunk),
            mock.patch.object(zarr_store, "_write_chunk", task),
        ):
            write(scheduler)

    def local():
        return minplus.shortest_paths(graph(), threads=THREADS)

    with loopback_cluster(THREADS) as client:
        for scheduler in (None, client):
            assert np.allclose(local().distances, write(scheduler).distances[:], rtol=1e-12)
        calls = {
            "`shortest_paths`": local,
            "Local scheduler, storage aside": lambda: without_storage(None),
            "Worker processes, storage aside": lambda: without_storage(client),
            "Local scheduler": lambda: write(None),
            "Worker processes": lambda: write(client),
        }
        # Not in turn: a virtual machine takes idle pages back, which would slow the local call.
        times = {name: race({name: call}, rounds=11)[name] for name, call in calls.items()}
    print_header("`write_distances` on Austin", "Run", "Time", "Over the call in memory")
    for name, seconds in times.items():
        print_row(name, duration(seconds), ratio(seconds / times["`shortest_paths`"]))


def beyond_memory(folder):
    graph = street_grid(160)
    sample = list(range(0, len(graph), 1009))
    expected = minplus.shortest_paths(graph, sources=sample, method="dijkstra").distances
    prepare_rows(street_grid(40), method="elimination").rows(
        [0]
    )  # workers load kernels, not compile
    with loopback_cluster(2, WORKER_MEMORY) as client:
        workers = client.run(os.getpid)
        seconds, stored = timed(lambda: minplus.write_distances(graph, folder, scheduler=client))
        assert client.run(os.getpid) == workers, "a worker ran out of memory"
        peak = max(client.run(peak_memory).values())
    assert np.array_equal(stored.distances.oindex[sample], expected)
    size = stored.distances.nbytes
    columns = "Nodes", "Result", "Workers' limits", "Ratio", "A worker's peak", "On disk", "Time"
    print_header("A result larger than the cluster", *columns)
    sizes = format_size(size), f"2 x {format_size(WORKER_MEMORY)}", ratio(size / 2 / WORKER_MEMORY)
    used = format_size(peak), format_size(size_on_disk(folder)), duration(seconds)
    print_row(f"{len(graph):,}", *sizes, *used)


def rates(folder):
    columns = "Prepare", "Sent to a worker", "Compute", "Compress and write", "Stored"
    print_header("Rates per distance on one core, on street grids", "Nodes", "Type", *columns)
    prepare_rows(street_grid(40), method="elimination").rows([0])
    for side, dtype in ((317, "int32"), (317, "float64"), (1000, "float64")):
        graph = street_grid(side)
        preparing, solver = timed(
            lambda g=graph, t=dtype: prepare_rows(g, dtype=t, threads=THREADS)
        )
        n, store = len(graph), Store(folder / f"{side}-{dtype}")
        height = zarr_store._chunk_rows(None, n, n * solver.dtype.itemsize)
        header = Header("", "", (n, n), dtype, height, "integer")
        store.write_header(header)
        computing, writing = [], []
        for chunk in np.linspace(0, header.chunk_count - 2, 7, dtype=int).tolist():
            sources = np.arange(n)[header.rows(chunk)]
            seconds, rows = timed(lambda s=solver, at=sources: s.rows(at, 1))
            computing.append(seconds)
            writing.append(timed(lambda s=store, a=(header, chunk, rows): s.write_chunk(*a))[0])
        check = minplus.shortest_paths(graph, sources=sources[:1], method="dijkstra", dtype=dtype)
        assert np.array_equal(check.distances[0], rows[0])
        print_row(
            f"{n:,}",
            dtype,
            duration(preparing),
            format_size(len(pickle.dumps(solver))),
            *(f"{np.median(spent) / rows.size * 1e9:.2g} ns" for spent in (computing, writing)),
            f"{size_on_disk(store.location) / len(writing) / rows.size:.2g} bytes",
        )


def lazy_product(_):
    print_header("Dask product, n = 4096", "Type", "Chunks", "Local", "Dask", "Dask over local")
    rng = np.random.default_rng(0)
    for dtype, chunk in itertools.product(("int32", "float32"), (1024, 2048)):
        a, b = (rng.uniform(0, 10**6, (4096, 4096)).astype(dtype) for _ in "ab")
        lazy = minplus.matmul(da.from_array(a, chunk), da.from_array(b, chunk))
        times = race(
            {
                "local": lambda a=a, b=b: minplus.matmul(a, b, threads=THREADS),
                "dask": lambda lazy=lazy: lazy.compute(scheduler="threads", num_workers=THREADS),
            },
            rounds=3,
            patience=1.0,
        )
        slowdown = ratio(times["dask"] / times["local"])
        print_row(dtype, chunk, *map(duration, times.values()), slowdown)


def networkx_backend(_):
    def streets(side):
        graph, rng = nx.grid_2d_graph(side, side), np.random.default_rng(0)
        nx.set_edge_attributes(
            graph, {e: int(rng.integers(50, 500)) for e in graph.edges}, "weight"
        )
        return graph

    def finish(result):
        return dict(result) if hasattr(result, "__next__") else result

    def agree(ours, theirs):
        if isinstance(ours, dict) and isinstance(next(iter(ours.values())), float):
            ours, theirs = list(ours.values()), [theirs[node] for node in ours]
        return ours == theirs if isinstance(ours, dict) else np.allclose(ours, theirs, rtol=1e-9)

    print_header("NetworkX backend, on grids", "Function", "Nodes", "minplus", "NetworkX", "Ratio")
    for function, side, options in (
        (nx.floyd_warshall_numpy, 28, {}),
        (nx.floyd_warshall, 14, {}),
        (nx.all_pairs_dijkstra_path_length, 28, {}),
        (nx.all_pairs_bellman_ford_path_length, 20, {}),
        (nx.all_pairs_shortest_path_length, 40, {}),
        (nx.average_shortest_path_length, 28, {"weight": "weight"}),
        (nx.closeness_centrality, 28, {"distance": "weight"}),
        (nx.harmonic_centrality, 28, {"distance": "weight"}),
        (nx.diameter, 28, {"weight": "weight"}),
        (nx.wiener_index, 28, {"weight": "weight"}),
        (nx.global_efficiency, 40, {}),
    ):
        graph = streets(side)
        calls = {
            name: lambda f=function, g=graph, o=options, name=name: finish(f(g, backend=name, **o))
            for name in ("minplus", "networkx")
        }
        times = race(calls, agree, patience=0.5)
        gain = ratio(times["networkx"] / times["minplus"])
        print_row(f"`{function.__name__}`", len(graph), *map(duration, times.values()), gain)


def command(folder):
    if (path := data_path("roads/Sydney_net.tntp")) is None:
        return
    words = "paths", path, "--zones", "--weight", "free_flow_time", "--along", "length", "-o"
    print_header("`minplus paths`: skims of Sydney", "Output", "Time", "Peak memory", "File")

    def write(output):
        line = [sys.executable, "-c", MEASURED_COMMAND, *words, output, "--threads", str(THREADS)]
        return int(subprocess.check_output(line))

    write(folder / "compiling.omx")
    for suffix in ("omx", "parquet", "csv"):
        output = folder / f"skims.{suffix}"
        seconds, peak = timed(lambda output=output: write(output))
        print_row(suffix, duration(seconds), format_size(peak), format_size(output.stat().st_size))


WORKLOADS = {
    "command": command,
    "overhead": overhead,
    "beyond-memory": beyond_memory,
    "rates": rates,
    "product": lazy_product,
    "networkx": networkx_backend,
}


def run(only: list[str]) -> None:
    for name, workload in WORKLOADS.items():
        if wanted(name, only):
            with tempfile.TemporaryDirectory() as folder:
                workload(Path(folder))
