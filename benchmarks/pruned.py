"""`auto` against our own dense product: speed-ups, growth, and the cost of deciding."""

import os
import tracemalloc
from functools import partial

import numpy as np

import minplus
from benchmarks.harness import (
    data_path,
    duration,
    growth_exponent,
    print_header,
    print_row,
    race,
    ratio,
    wanted,
)
from benchmarks.workloads import WORKLOADS, workload

SIZES = (1024, 2048, 4096, 8192)
COLUMNS = ("Dense lane", "Dense", "`auto`", "Method", "Sums visited", "Speed-up")


def compare(a, b, rounds=5):
    calls = {method: partial(minplus.matmul, a, b, method=method) for method in ("auto", "dense")}
    times, plan = race(calls, rounds=rounds), minplus.explain(a, b)
    lane = minplus.explain(a, b, method="dense").lane
    cells = (
        lane,
        duration(times["dense"]),
        duration(times["auto"]),
        plan.method,
        f"{plan.share:.1%}",
        ratio(times["dense"] / times["auto"]),
    )
    return times, plan, cells


def extra_memory(a, b):
    tracemalloc.start()
    result = minplus.matmul(a, b)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{(peak - result.nbytes) / (a.nbytes + b.nbytes):.2f}"


def cities():
    from minplus.files.matrices import read_matrix

    for name in ("pr2392", "fnl4461", "rl5915"):
        if path := data_path(f"tsplib/{name}.tsp"):
            distances = read_matrix(path).values.astype(np.int32)
            yield name, distances
            yield f"{name}, squared", distances**2


def speed_ups(only):
    print_header("Pruned product, n = 4096", "Workload", *COLUMNS, "Extra memory / inputs")
    for name in WORKLOADS:
        if wanted("4096", only) or name in only:
            a, b = workload(name, 4096)
            print_row(name, *compare(a, b)[2], extra_memory(a, b))
    if wanted("cities", only):
        for name, distances in cities():
            print_row(name, *compare(distances, distances)[2], extra_memory(distances, distances))


def overhead():
    sizes = (256, 512, 1024, 1280, 1536, 2048, 3072)
    print_header("Time of `auto` over time of dense", "Workload", *sizes)
    for name in ("hostile", "ties", "uniform", "euclidean"):
        times = (compare(*workload(name, n), rounds=15 + 40_000 // n)[0] for n in sizes)
        print_row(name, *(f"{time['auto'] / time['dense']:.2f}" for time in times))


def growth():
    import tropical_gemm

    print_header("Growth", "Workload", "n", *COLUMNS)
    curves, shares = {}, {}
    for name in ("prefix", "squared"):
        for n in SIZES:
            times, plan, cells = compare(*workload(name, n), rounds=7)
            print_row(name, n, *cells)
            for method, seconds in times.items():
                curves.setdefault(f"{method}, {name}", []).append(seconds)
            shares.setdefault(name, []).append(plan.pruned_share)
    for n in SIZES[:3]:
        a, b = (matrix.astype(np.float32) for matrix in workload("prefix", n))
        calls = {
            "plain": partial(tropical_gemm.minplus_matmul, a, b),
            "argmin": lambda a=a, b=b: tropical_gemm.minplus_matmul_with_argmax(a, b)[0],
        }
        curves.setdefault("tropical-gemm, float32", []).append(min(race(calls, rounds=3).values()))
    print_header("Fitted exponents", "Curve", "Exponent")
    for name, seconds in curves.items():
        print_row(name, f"{growth_exponent(SIZES[: len(seconds)], seconds):.2f}")
    if chart := os.environ.get("MINPLUS_CHART"):
        from benchmarks.chart import draw_growth

        draw_growth(SIZES, curves, shares, chart)


def run(only):
    if not only or set(only) - {"overhead", "growth"}:
        speed_ups(only)
    if wanted("overhead", only):
        overhead()
    if wanted("growth", only):
        growth()
