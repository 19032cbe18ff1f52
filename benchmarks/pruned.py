"""The pruned product against our dense one and the release: speed-ups, growth, and choosing."""

import os
from functools import partial

import numpy as np

import minplus
from benchmarks.harness import (
    THREADS,
    data_path,
    duration,
    extra_memory,
    growth_exponent,
    print_header,
    print_row,
    race,
    ratio,
    wanted,
)
from benchmarks.release import released
from benchmarks.workloads import WORKLOADS, workload
from minplus.product.choice import arrange
from minplus.product.memo import NO_MEMO
from minplus.product.methods.pruned.state import SUMS
from minplus.product.pair import Pair
from minplus.runtime.arrays import read_only
from minplus.runtime.sizes import spans
from minplus.runtime.threads import run_tasks

SIZES = (1024, 2048, 4096, 8192)
VISITED = "Sums that pruning adds up"


def counted_work(a, b, witness=False):
    """The arrangement of a pruned product, and the work that its search counts."""
    pair = Pair.measured(read_only(a), read_only(b), "min-plus", THREADS, NO_MEMO)
    arrangement = arrange(pair, NO_MEMO, THREADS)
    out = np.empty((len(a), b.shape[1]), a.dtype)
    indices = np.empty(out.shape, np.int64) if witness else None
    return arrangement, arrangement.multiply(pair, NO_MEMO, out, indices, THREADS, lambda _: None)


def share_visited(a, b):
    arrangement, work = counted_work(a, b)
    return work[SUMS] * arrangement.lanes.side / (a.size * b.shape[1])


def agree(ours, other):
    """A contestant gives values, values with witnesses, or nothing."""
    ours, other = ([x] if isinstance(x, np.ndarray) else list(x or ()) for x in (ours, other))
    return all(map(np.array_equal, ours, other))


def read_and_write(a, b):
    """Read both inputs and write a new result once, on all threads."""
    out, parts = np.empty_like(a), spans(len(a), 256)

    def add(part, _):
        rows = slice(*parts[part])
        np.add(a[rows], b[rows], out=out[rows])

    run_tasks(add, len(parts), THREADS)


def contestants(a, b, multiply="matmul"):
    return {
        "auto": partial(getattr(minplus, multiply), a, b),
        "dense": partial(getattr(minplus, multiply), a, b, method="dense"),
        "release": partial(getattr(released(), multiply), a, b),
    }


def speed_ups(times, *others):
    return (ratio(times[other] / times["auto"]) for other in others)


def park_and_ride():
    """Drive to a zone, change, and ride on at 1.7 times the driving time after a wait of 5."""
    if not (path := data_path("roads/Sydney_net.tntp")):
        return
    zones = range(1, 3265)
    drive = minplus.shortest_paths(minplus.read_graph(path), sources=zones).distances[:, :3264]
    print_header(
        "Park and ride in Sydney, with witnesses",
        "Places to change",
        "Time",
        VISITED,
        "Speed-up over dense",
        "Speed-up over the release",
        "Time over that without witnesses",
    )
    for count in (len(zones), 300):
        places = np.sort(np.random.default_rng(0).choice(len(zones), count, replace=False))
        a, b = np.ascontiguousarray(drive[:, places]), 1.7 * drive[places] + 5
        calls = contestants(a, b, "matmul_witness")
        calls["values"] = partial(minplus.matmul, a, b, method="pruned")
        times = race(calls, agree, rounds=7, patience=2.5)
        print_row(
            count,
            duration(times["auto"]),
            f"{share_visited(a, b):.1%}",
            *speed_ups(times, "dense", "release"),
            f"{times['auto'] / times['values']:.2f}",
        )


def every_workload(only):
    from minplus.files.rasters.read import read_matrix

    for name in WORKLOADS:
        if wanted("workloads", only) or name in only:
            yield name, workload(name, 4096)
    for name in ("pr2392", "fnl4461", "rl5915") if wanted("cities", only) else ():
        if path := data_path(f"tsplib/{name}.tsp"):
            distances = read_matrix(path).values.astype(np.int32)
            yield name, (distances,) * 2
            yield f"{name}, squared", (distances**2,) * 2


def workloads(only):
    print_header(
        "Workloads",
        "Workload",
        "`auto` runs",
        "Time",
        VISITED,
        "Speed-up over dense",
        "Speed-up over the release",
        "Extra memory, as a share of the inputs",
    )
    for name, (a, b) in every_workload(only):
        times = race(contestants(a, b), patience=1.2)
        print_row(
            name,
            minplus.explain(a, b).method,
            duration(times["auto"]),
            f"{share_visited(a, b):.1%}",
            *speed_ups(times, "dense", "release"),
            extra_memory(minplus.matmul, a, b),
        )


def overhead():
    sizes = (512, 900, 1024, 1280, 1536, 2048)
    print_header("Speed-up of `auto` over dense", "Workload", *(f"n = {n}" for n in sizes))
    forms = {
        "int32": lambda x: x,
        "whole float64": lambda x: x * 1.0,
        "float64": lambda x: x * 0.37,
    }
    cases = [(name, form) for name in ("squared", "prefix") for form in forms]
    for name, form in cases + [(x, "int32") for x in ("euclidean", "uniform", "ties", "hostile")]:
        cells = []
        for n in sizes:
            calls = contestants(*map(forms[form], workload(name, n)))
            del calls["release"]
            cells += speed_ups(race(calls, rounds=21, patience=0.25), "dense")
        print_row(f"{name}, {form}", *cells)


def growth():
    print_header(
        'Growth of `method="pruned"`',
        "Workload",
        "n",
        "Time",
        VISITED,
        "Speed-up over dense",
        "Speed-up over the release",
        "Time over that of reading and writing",
    )
    curves, shares = {}, {}
    for name in ("prefix", "squared"):
        for n in SIZES:
            a, b = workload(name, n)
            calls = {
                "pruned": partial(minplus.matmul, a, b, method="pruned"),
                "dense": partial(minplus.matmul, a, b, method="dense"),
                "release": partial(released().matmul, a, b, method="pruned"),
                "floor": partial(read_and_write, a, b),
            }
            times, share = race(calls, agree, rounds=7, patience=2), share_visited(a, b)
            ours = times["pruned"]
            cells = (ratio(times[other] / ours) for other in ("dense", "release"))
            print_row(
                name, n, duration(ours), f"{share:.1%}", *cells, f"{ours / times['floor']:.1f}"
            )
            for method in ("pruned", "dense"):
                curves.setdefault(f"{method}, {name}", []).append(times[method])
            shares.setdefault(name, []).append(share)
    columns = "Time of pruned", "Sums that it adds up", "Time of dense"
    print_header("Fitted exponents of n", "Workload", *columns)
    for name, share in shares.items():
        sums = np.multiply(share, np.power(SIZES, 3.0))
        series = curves[f"pruned, {name}"], sums, curves[f"dense, {name}"]
        print_row(name, *(f"{growth_exponent(SIZES, values):.2f}" for values in series))
    if chart := os.environ.get("MINPLUS_CHART"):
        from benchmarks.chart import draw_growth

        draw_growth(SIZES, curves, shares, chart)


def run(only):
    tables = {"park": park_and_ride, "overhead": overhead, "growth": growth}
    if not only or set(only) - set(tables):
        workloads(only)
    for name, table in tables.items():
        if wanted(name, only):
            table()
