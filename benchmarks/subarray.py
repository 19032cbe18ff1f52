"""Maximum subarray against Kadane's algorithm as one would write it in Numba, on one thread."""

import itertools
import math
from functools import partial

import numba
import numpy as np

from benchmarks import harness
from benchmarks.release import released
from minplus import reductions
from minplus.subarray import max_subarray


@numba.njit(cache=True)
def plain_line(a):
    best = run = a[0]
    for index in range(1, len(a)):
        run = max(run, 0) + a[index]
        best = max(best, run)
    return best


@numba.njit(cache=True)
def plain_grid(a):
    rows, columns = a.shape
    best = a[0, 0]
    for top in range(rows):
        sums = np.zeros(columns, a.dtype)
        for bottom in range(top, rows):
            for column in range(columns):
                sums[column] += a[bottom, column]
            best = max(best, plain_line(sums))
    return best


@numba.njit(cache=True)
def plain_volume(a):
    best = a[0, 0, 0]
    for front in range(len(a)):
        sums = np.zeros(a.shape[1:], a.dtype)
        for back in range(front, len(a)):
            sums += a[back]
            best = max(best, plain_grid(sums))
    return best


def plain_any(a):
    """Axes beyond three cost so little in Python that compiling their loops gains nothing."""
    if a.ndim <= 3:
        return (plain_line, plain_grid, plain_volume)[a.ndim - 1](a)
    return max(plain_any(sums) for first in range(len(a)) for sums in np.cumsum(a[first:], axis=0))


def plain_kadane(a):
    """The peer's call. It finds the sum alone, on a copy widened and laid out beforehand."""
    wide = np.float64 if a.dtype.kind == "f" else np.int64
    a = np.ascontiguousarray(a.transpose(np.argsort(a.shape, kind="stable")), wide)
    return lambda: plain_any(a)


def raster(name, centred=True):
    path = harness.data_path(f"rasters/{name}.npz")
    if path is None:
        return None
    a = np.load(path)["data"]
    return a - a.mean() if centred else a


def noise(*shape):
    return np.random.default_rng(0).integers(-1, 2, shape, dtype=np.int8)


def normal(*shape, mean=0.0):
    return np.random.default_rng(0).normal(mean, 1, shape)


def checkerboard(*shape):
    return (np.indices(shape).sum(axis=0) % 2 * 2 - 1).astype(np.int8)


def as_subarray(reduction):
    chain = reduction.then(reductions.two_sided_to_central).then(reductions.central_to_subarray)
    return chain.instance


def clique(vertices, axes):
    weights = np.random.default_rng(0).integers(-1000, 1000, (vertices, vertices))
    return as_subarray(reductions.clique_to_two_sided(weights + weights.T, axes))


def hyperclique(vertices, axes):
    rng = np.random.default_rng(0)
    triples = [
        triple for triple in itertools.combinations(range(vertices), 3) if rng.random() < 0.3
    ]
    return as_subarray(reductions.hyperclique_to_two_sided(triples, axes))


def near_ties(side):
    """The worst case: half of all strips tie, but for cells thirty orders of magnitude smaller."""
    return np.where(np.arange(side) % 3 == 2, normal(side, side) * 1e-30, checkerboard(side, side))


def blobs(side):
    """A hill and a pit with no noise, whose tails span hundreds of orders of magnitude."""
    y, x = np.indices((side, side)) / side
    hill, pit = (np.exp(-((x - at) ** 2 + (y - at) ** 2) * 200) for at in (0.4, 0.6))
    return hill - pit


WORKLOADS = {
    "hubble": lambda: raster("hubble_deep_field_gray"),
    "srtm-borders": lambda: raster("srtm_N55W003"),
    "srtm-nice": lambda: raster("srtm_N43E007"),
    "fmri": lambda: raster("motor_activation_3d", centred=False),
    "noise": lambda: noise(2048, 2048),
    "normal": lambda: normal(1024, 1024),
    "negative-mean": lambda: noise(2048, 2048) - (normal(2048, 2048) > 1.28),
    "negative-mean-floats": lambda: normal(1024, 1024, mean=-0.1),
    "noise-volume": lambda: noise(96, 96, 96),
    "checkerboard": lambda: checkerboard(1024, 1024),
    "checkerboard-floats": lambda: checkerboard(1024, 1024) * 0.1,
    "checkerboard-centred": lambda: np.where(checkerboard(1024, 1024) > 0, 0.7, 0.1) - 0.4,
    "near-ties": lambda: near_ties(512),
    "checkerboard-volume": lambda: checkerboard(64, 64, 64),
    "clique": lambda: clique(512, 2),
    "clique-volume": lambda: clique(32, 3),
    "clique-4d": lambda: clique(11, 4),
    "hyperclique": lambda: hyperclique(32, 3),
    "blobs": lambda: blobs(512),
    "thin": lambda: noise(32, 200_000),
    "very-thin": lambda: noise(4, 2_000_000),
    "line": lambda: noise(20_000_000),
    "line-floats": lambda: normal(20_000_000),
}


def ours(a, method="auto"):
    return lambda: max_subarray(a, method=method, threads=harness.THREADS).sum


def compare(only):
    columns = (
        "Shape",
        "Type",
        "Plain Kadane",
        "kadane method",
        "pruned method",
        "minplus",
        "Speed-up",
    )
    harness.print_header("Maximum subarray", "Workload", *columns)
    for name, make in WORKLOADS.items():
        if harness.wanted(name, only) and (a := make()) is not None:
            contestants = {method: ours(a, method) for method in ("kadane", "pruned", "auto")}
            times = harness.race({"plain": plain_kadane(a), **contestants}, math.isclose)
            harness.print_row(
                name,
                " x ".join(map(str, a.shape)),
                a.dtype,
                *map(harness.duration, times.values()),
                harness.ratio(times["plain"] / times["auto"]),
            )


def growth():
    harness.print_header("The pruned method on int8 noise", "Side", "Time", "Peak memory")
    sides, seconds = [2048, 4096, 8192, 16384], []
    for side in sides:
        call = ours(noise(side, side), "pruned")
        seconds.append(harness.race({"pruned": call}, rounds=3)["pruned"])
        peak = harness.allocated(call)[0]
        harness.print_row(side, harness.duration(seconds[-1]), f"{peak / 1e6:.0f} MB")
    print(
        f"\nFitted exponent: {harness.growth_exponent(sides[1:], seconds[1:]):.2f}, from side 4096"
    )


def hot_spot(side):
    a = np.zeros((side, side))
    a[side // 2 :, side // 3 :][:40, :30] = normal(40, 30, mean=1)
    return a


def limits():
    columns = ("No limits, kadane", "Sides of at most 10", "Sides of at least 10")
    columns += ("From 10 to half the side", "Tight")
    harness.print_header("Limits, and the time over that of kadane", "Workload", *columns)
    names = "hubble noise normal fmri noise-volume checkerboard thin very-thin line line-floats"
    workloads = {name: WORKLOADS[name] for name in names.split()} | {
        "hot spot": lambda: hot_spot(1024)
    }
    for name, make in workloads.items():
        if (a := make()) is not None:
            least = [min(10, side // 2) for side in a.shape]
            half = [side // 2 for side in a.shape]
            search = partial(max_subarray, a, threads=harness.THREADS)
            calls = {
                "plain": partial(search, method="kadane"),
                "most": partial(search, max_shape=10),
                "least": partial(search, min_shape=least),
                "both": partial(search, min_shape=least, max_shape=half),
                "tight": partial(search, tight=True),
            }
            plain, *others = harness.race(calls, lambda a, b: b.sum <= a.sum + 1e-6, 3).values()
            cells = (f"{harness.duration(time)} ({time / plain:.2f})" for time in others)
            harness.print_row(name, harness.duration(plain), *cells)


def small():
    """Repeated calls on the NumPy path, against the compiled kernels of the release."""
    harness.print_header("Small arrays, a call", "Shape", "Type", "NumPy", "Version 0.1.0")
    for shape in [(2, 2), (1000,), (30, 30), (60, 60), (10, 10, 10)]:
        for a in noise(*shape), normal(*shape):
            calls = {f: partial(f, a) for f in (max_subarray, released().max_subarray)}
            times = harness.race(calls, lambda a, b: a.slices == b.slices, rounds=101)
            harness.print_row(
                " x ".join(map(str, shape)), a.dtype, *map(harness.duration, times.values())
            )


def subcubic():
    harness.print_header("The subcubic method on noise", "Side", "subcubic method", "minplus")
    for side in (64, 128):
        a = noise(side, side)
        times = harness.race({method: ours(a, method) for method in ("subcubic", "auto")}, rounds=1)
        harness.print_row(side, *map(harness.duration, times.values()))


def run(only: list[str]) -> None:
    if not only or set(only) & set(WORKLOADS):
        compare(only)
    for table in (limits, small, growth, subcubic):
        if harness.wanted(table.__name__, only):
            table()
