"""`auto` against our own dense product: speed-ups, growth, and the cost of deciding."""

import os
from functools import partial

import numpy as np

import minplus
from benchmarks.harness import (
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
from benchmarks.workloads import WORKLOADS, workload
from minplus.product.choice import arrange
from minplus.product.methods.pruned.state import SUMS
from minplus.product.pair import Pair
from minplus.product.request import Request
from minplus.runtime.arrays import read_only

SIZES = (1024, 2048, 4096, 8192)
COLUMNS = (
    "Dense lane",
    "Dense",
    "`auto`",
    "Method",
    "Sums that pruning visits",
    "Speed-up",
    "Against wide int32",
)


def share_visited(a, b):
    """The share of all sums that the pruned engine adds up: counted, where `explain` samples."""
    request = Request.checked(
        a, b, semiring="min-plus", method="pruned", model=None, dtype=None, out=None, threads=None
    )
    pair = Pair.measured(
        read_only(a), read_only(b), request.semiring, request.threads, request.memo
    )
    arrangement = arrange(pair, request.memo, request.threads)
    work = arrangement.multiply(
        pair, request.memo, np.empty_like(a), None, request.threads, lambda _: None
    )
    return work[SUMS] * arrangement.lanes.side / len(a) ** 3


def timings(a, b, rounds):
    calls = {method: partial(minplus.matmul, a, b, method=method) for method in ("auto", "dense")}
    return race(calls, rounds=rounds, patience=8)


def against_wide(a, b):
    """The speed-up over a dense product of this size that needs 32-bit lanes."""
    calls = {
        "auto": partial(minplus.matmul, a, b),
        "wide": partial(minplus.matmul, *workload("uniform", len(a)), method="dense"),
    }
    auto, wide = race(calls, lambda ours, other: True).values()
    return ratio(wide / auto)


def compare(a, b, rounds):
    times, share = timings(a, b, rounds), share_visited(a, b)
    lane = minplus.explain(a, b, method="dense").lane
    cells = (
        lane,
        duration(times["dense"]),
        duration(times["auto"]),
        minplus.explain(a, b).method,
        f"{share:.1%}",
        ratio(times["dense"] / times["auto"]),
        against_wide(a, b) if np.dtype(lane).itemsize < 4 else "",
    )
    return times, share, cells


def cities():
    from minplus.files.rasters.read import read_matrix

    for name in ("pr2392", "fnl4461", "rl5915"):
        if path := data_path(f"tsplib/{name}.tsp"):
            distances = read_matrix(path).values.astype(np.int32)
            yield name, distances
            yield f"{name}, squared", distances**2


def print_speed_up(name, a, b):
    print_row(name, *compare(a, b, rounds=11)[2], extra_memory(minplus.matmul, a, b))


def speed_ups(only):
    print_header("Pruned product, n = 4096", "Workload", *COLUMNS, "Extra memory / inputs")
    for name in WORKLOADS:
        if wanted("4096", only) or name in only:
            print_speed_up(name, *workload(name, 4096))
    if wanted("cities", only):
        for name, distances in cities():
            print_speed_up(name, distances, distances)


def overhead():
    sizes = (256, 512, 1024, 1280, 1536, 2048, 3072)
    print_header("Time of `auto` over time of dense", "Workload", *sizes)
    for name in ("hostile", "ties", "uniform", "euclidean"):
        times = (timings(*workload(name, n), rounds=5 + 40_000 // n) for n in sizes)
        print_row(name, *(f"{time['auto'] / time['dense']:.2f}" for time in times))


def growth():
    import tropical_gemm

    print_header("Growth", "Workload", "n", *COLUMNS)
    curves, shares = {}, {}
    for name in ("prefix", "squared"):
        for n in SIZES:
            times, share, cells = compare(*workload(name, n), rounds=7)
            print_row(name, n, *cells)
            for method, seconds in times.items():
                curves.setdefault(f"{method}, {name}", []).append(seconds)
            shares.setdefault(name, []).append(share)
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
