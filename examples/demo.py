"""A tour of the four jobs; the last runs on a real elevation grid that matplotlib ships."""

import time

import numpy as np
import pandas as pd
from matplotlib import cbook
from scipy.sparse import csgraph

import minplus

rng = np.random.default_rng(0)


def timed(label, call):
    """Time the second call, since the first may compile."""
    call()
    start = time.perf_counter()
    result = call()
    print(f"   {label}: {(time.perf_counter() - start) * 1000:.0f} ms")
    return result


def product():
    print("1. Min-plus product: the cheapest two-leg trip between 3000 points, in no order")
    x, y = rng.integers(0, 10_000, (2, 3000), np.int32)
    cost = (x[:, None] - x) ** 2 + (y[:, None] - y) ** 2
    print("   " + str(minplus.explain(cost, cost)).replace("\n", "\n   "))
    pruned = timed("auto", lambda: minplus.matmul(cost, cost))
    dense = timed("dense", lambda: minplus.matmul(cost, cost, method="dense"))
    print(f"   same answer: {np.array_equal(pruned, dense)}")


def paths():
    print("\n2. All-pairs shortest paths: a town of 50 x 50 crossings")
    crossing = np.arange(2500).reshape(50, 50)
    starts = np.r_[crossing[:-1].ravel(), crossing[:, :-1].ravel()]
    ends = np.r_[crossing[1:].ravel(), crossing[:, 1:].ravel()]
    town = minplus.Graph.from_edges(starts, ends, rng.integers(30, 300, len(ends)), directed=False)
    found = timed("minplus", lambda: minplus.shortest_paths(town))
    streets = csgraph.csgraph_from_dense(town.to_dense(), null_value=np.inf)
    theirs = timed("SciPy", lambda: csgraph.dijkstra(streets))
    print(f"   same answer: {np.array_equal(found.distances, theirs)}")
    print(f"   from 0 to 102: {found.distance(0, 102):.0f} m, by way of {found.path(0, 102)}")


def modes():
    print("\n3. Rolling mode: the most visited page of the last hour, for a million visits")
    seconds = np.sort(rng.integers(0, 30 * 86_400, 10**6))
    log = pd.DataFrame({"time": pd.to_datetime(seconds, unit="s", origin="2026-01-01")})
    log["page"] = pd.Categorical(rng.choice(["home", "search", "basket", "help"], len(log)))
    top = timed("minplus", lambda: minplus.rolling_mode(log.page, "1h", on=log.time))
    print(f"   at {log.time.iloc[-1]}: {top.values[-1]!r}, {top.counts[-1]} visits")


def subarray():
    print("\n4. Maximum subarray: the highest ground around the Jacksboro fault")
    elevation = cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"]
    level = round(elevation.mean())
    box = timed("minplus", lambda: minplus.max_subarray(elevation - level))
    rows, columns = box.slices
    print(f"   rows {rows.start}:{rows.stop} and columns {columns.start}:{columns.stop}", end=" ")
    print(f"of {elevation.shape} average {elevation[box.slices].mean():.0f} m, against {level} m")


if __name__ == "__main__":
    print("The first run compiles each job, which takes a few seconds.\n")
    for job in (product, paths, modes, subarray):
        job()
