"""Each job at its usual size, and with ten times the entries."""

from functools import partial

import numpy as np

import minplus
from benchmarks.harness import allocated, duration, print_header, print_row, race, ratio, wanted
from benchmarks.modes import random_ranges, uniform
from benchmarks.subarray import noise
from benchmarks.workloads import street_grid, workload
from minplus.runtime.memory import format_size


def product(name, method, n):
    return partial(minplus.matmul, *workload(name, n), method=method)


def paths(side):
    return lambda: minplus.shortest_paths(street_grid(side), dtype=np.float32)


def ranges(length):
    return partial(minplus.range_mode, uniform(1000, length), *random_ranges(length, length))


def rolling(length):
    return partial(minplus.rolling_mode, uniform(1000, length), 1000)


def subarray(side):
    return partial(minplus.max_subarray, noise(side, side))


def measure(call):
    return race({"call": call}, rounds=3)["call"], allocated(call)[0]


def run(only):
    columns = "Sizes", "Time", "Larger time", "Ratio", "Memory", "Larger memory", "Ratio"
    print_header("Ten times the entries", "Job", *columns)
    jobs = {
        "dense": (partial(product, "uniform", "dense"), 2048, 6476),
        "pruned": (partial(product, "squared", "auto"), 4096, 12_953),
        "paths": (paths, 100, 178),
        "ranges": (ranges, 10**6, 10**7),
        "rolling": (rolling, 10**6, 10**7),
        "subarray": (subarray, 2048, 6476),
    }
    for name, (build, *sizes) in jobs.items():
        if wanted(name, only):
            times, peaks = zip(*(measure(build(size)) for size in sizes), strict=True)
            print_row(
                name,
                " and ".join(f"{size:,}" for size in sizes),
                *map(duration, times),
                ratio(times[1] / times[0]),
                *map(format_size, peaks),
                ratio(peaks[1] / peaks[0]),
            )
