"""Check the kernels of every job against plain NumPy, with the core dependencies alone.

python .ci/every_job.py [--all-lanes] [JOB ...]
"""

import sys
import time

import numpy as np

import minplus

rng = np.random.default_rng(0)
ALL_LANES = "--all-lanes" in sys.argv
# A type and a range of values that lead to each lane.
LANES = {
    "float64": ("f8", 1),
    "uint8": ("i4", 9),
    "uint16": ("i4", 999),
    "int32": ("i4", 1e6),
    "int64": ("i8", 1e15),
    "float32": ("f4", 1),
}


def samples(*shapes, lanes=LANES):
    for lane in lanes if ALL_LANES else ["float64"]:
        dtype, high = LANES[lane]
        yield [(rng.random(shape) * high).astype(dtype) for shape in shapes]


def same(found, expected):
    np.testing.assert_array_equal(found, expected)


def product():
    for a, b in samples((70, 90), (90, 75)):
        sums = a[:, :, None] + b
        for method in ("dense", "pruned") if ALL_LANES else ["dense"]:
            same(minplus.matmul(a, b, method=method), sums.min(1))
        if ALL_LANES:
            same(minplus.matmul_witness(a, b, method="dense").indices, sums.argmin(1))
            widest = np.minimum(a[:, :, None], b).max(1)
            same(minplus.matmul(a, b, semiring="max-min", method="dense"), widest)


def paths():
    for (weights,) in samples((150, 150)):
        ends = np.nonzero(rng.random(weights.shape) < 0.03)
        edges = weights[ends] // 1024 if weights.dtype == np.int64 else weights[ends]
        graph = minplus.Graph.from_indices(range(150), *ends, edges, attributes={"x": 2.0 * edges})
        expected = graph.to_dense(np.float64)
        for k in range(150):
            expected = np.minimum(expected, expected[:, k, None] + expected[k])
        for method in ("elimination", "floyd-warshall", "dijkstra") if ALL_LANES else ["dijkstra"]:
            found = minplus.shortest_paths(graph, method=method).distances
            np.testing.assert_allclose(found, expected, rtol=1e-5)
        if ALL_LANES and weights.dtype == np.float64:
            table = minplus.shortest_paths(graph, targets=[3, 9], along=["x"], method="elimination")
            twice = np.where(np.isinf(expected), np.nan, 2 * expected)
            np.testing.assert_allclose(table.along["x"], twice[:, [3, 9]])


def convolution():
    shapes = [((40, 70), (11, 12)), ((300,), (90,))]
    for pair in shapes if ALL_LANES else shapes[:1]:
        for a, kernel in samples(*pair):
            windows = np.lib.stride_tricks.sliding_window_view(a, kernel.shape)
            expected = (windows + np.flip(kernel)).min(tuple(range(a.ndim, 2 * a.ndim)))
            for method in ("dense", "pruned") if ALL_LANES else ["pruned"]:
                same(minplus.convolve(a, kernel, mode="valid", method=method), expected)
    if ALL_LANES:
        (image,) = next(samples((40, 70)))
        same(*(minplus.rolling_ball(image, 9, method=method) for method in ("dense", "pruned")))


def viterbi():
    for emissions, transitions in samples((30, 70), (70, 70), lanes=("float64", "int64")):
        best = emissions[0]
        for step in emissions[1:]:
            best = (best[:, None] + transitions).max(0) + step
        for method in ("dense", "pruned", "sparse") if ALL_LANES else ["pruned"]:
            decoded = minplus.viterbi(emissions, transitions, method=method)
            same([decoded.score, decoded.states[-1]], [best.max(), best.argmax()])


def modes():
    values = rng.integers(0, 20, 10**5)
    rolled = minplus.rolling_mode(values, 50).values
    same(rolled[-99:], [np.bincount(values[-148 + at :][:50]).argmax() for at in range(99)])
    if ALL_LANES:
        starts, stops = rng.integers(0, 40_000, (2, 50)) + np.array([[0], [50_000]])
        expected = [np.bincount(values[a:b]).argmax() for a, b in zip(starts, stops, strict=True)]
        same(minplus.range_mode(values, starts, stops, method="blocks").values, expected)
    for classes in (12, 999) if ALL_LANES else [12]:
        labels = rng.integers(0, classes, (200, 200))
        expected = [np.bincount(labels[:5, at : at + 5].ravel()).argmax() for at in range(196)]
        same(minplus.mode_filter(labels, 5).values[2, 2:-2], expected)


def subarray():
    for (cells,) in samples((70, 80), lanes=("float64", "int32", "int64")):
        cells = cells // 2**12 if cells.dtype == np.int64 else cells
        cells = cells - np.median(cells).astype(cells.dtype)
        table = np.pad(cells.cumsum(0).cumsum(1), (1, 0))
        strips = [table[bottom] - table[top] for bottom in range(71) for top in range(bottom)]
        expected = max((strip - np.minimum.accumulate(strip)).max() for strip in strips)
        for method in ("kadane", "pruned") if ALL_LANES else ["kadane"]:
            np.testing.assert_allclose(minplus.max_subarray(cells, method=method).sum, expected)


def subcubic():
    a, b = rng.integers(0, 9, (2, 24, 24))
    same(minplus.matmul(a, b, method="subcubic"), (a[:, :, None] + b).min(1))


JOBS = [product, paths, convolution, viterbi, modes, subarray, subcubic]
named = [word for word in sys.argv[1:] if not word.startswith("--")]
for job in JOBS:
    if job.__name__ in named or not named:
        start = time.perf_counter()
        job()
        print(f"{job.__name__}: correct, in {time.perf_counter() - start:.0f} s", flush=True)
