"""The majority filter against scikit-image's, which runs on one thread."""

import warnings
from functools import partial

import numpy as np
from skimage.filters.rank import majority

from benchmarks.harness import (
    THREADS,
    allocated,
    duration,
    print_header,
    print_row,
    race,
    ratio,
    wanted,
)
from minplus import mode_filter


def speckle(classes, *shape):
    return np.random.default_rng(0).integers(classes, size=shape, dtype=np.uint16)


def patches(classes, *shape):
    """Squares of 16 cells a side, with a tenth of the cells relabelled at random."""
    labels = np.kron(
        speckle(classes, *(side // 16 for side in shape)), np.ones((16,) * len(shape), "u2")
    )
    return np.where(np.random.default_rng(1).random(shape) < 0.1, speckle(classes, *shape), labels)


# Labels are uint16, which is scikit-image's best case: it gives uint8 all 256 bins.
WORKLOADS = {
    "patches-12": (lambda: patches(12, 2048, 2048), (3, 5, 11, 25, 51)),
    "speckle-12": (lambda: speckle(12, 2048, 2048), (3, 11, 51)),
    "patches-200": (lambda: patches(200, 1024, 1024), (3, 51)),
    "patches-10000": (lambda: patches(10**4, 512, 512), (3, 51)),
    "speckle-10000": (lambda: speckle(10**4, 512, 512), (3, 51)),
    "volume-12": (lambda: patches(12, 128, 128, 128), (3, 7)),
}


def compare(name, labels, size):
    calls = {
        "ours": lambda: mode_filter(labels, size, threads=THREADS).values.data,
        "alone": lambda: mode_filter(labels, size, threads=1).values.data,
        "peer": partial(majority, labels, np.ones((size,) * labels.ndim, bool)),
    }
    with warnings.catch_warnings(action="ignore"):  # that many bins are slow
        ours, alone, peer = race(calls, patience=0.3).values()
    shape = " x ".join(map(str, labels.shape))
    print_row(name, shape, size, *map(duration, (ours, alone, peer)), ratio(peer / ours))


def large():
    print_header("Large rasters", "Labels", "Shape", "Window", "Time", "Peak memory")
    for classes, side, size in [(12, 8192, 5), (12, 8192, 51), (10**4, 4096, 5)]:
        call = partial(mode_filter, patches(classes, side, side), size, threads=THREADS)
        seconds = race({"ours": call}, rounds=3)["ours"]
        peak = f"{allocated(call)[0] / 1e6:.0f} MB"
        print_row(f"patches-{classes}", f"{side} x {side}", size, duration(seconds), peak)


def run(only: list[str]) -> None:
    if names := [name for name in WORKLOADS if wanted(name, only)]:
        columns = "minplus", "minplus, 1 thread", "scikit-image", "Speed-up"
        print_header("Majority filter", "Labels", "Shape", "Window", *columns)
    for name in names:
        make, sizes = WORKLOADS[name]
        labels = make()
        for size in sizes:
            compare(name, labels, size)
    if wanted("large", only):
        large()
