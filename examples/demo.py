"""A tour of every job. Pictures go to the folder named on the command line.

The elevation grid and the recording of a nerve cell are real; Matplotlib ships them.
"""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import cbook
from matplotlib.figure import Figure
from scipy.sparse import csgraph, csr_matrix

import minplus

rng = np.random.default_rng(0)
elevation = cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"]
folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")


def timed(label, call):
    """Time the second call, since the first may compile."""
    call()
    start = time.perf_counter()
    result = call()
    print(f"   {label}: {(time.perf_counter() - start) * 1000:.0f} ms")
    return result


def save(figure, name):
    figure.savefig(folder / name)
    print(f"   picture: {folder / name}")


def side_by_side(images, colours):
    figure = Figure((4 * len(images), 3.7), layout="constrained")
    panels = figure.subplots(1, len(images), squeeze=False)[0]
    for panel, (title, image) in zip(panels, images.items(), strict=True):
        panel.imshow(image, cmap=colours, interpolation="nearest")
        panel.set(title=title, xticks=[], yticks=[])
    return figure


def background():
    print("Rolling ball: the ridges around the Jacksboro fault, without the land beneath them")
    base = timed("minplus", lambda: minplus.rolling_ball(elevation, radius=50))
    print(f"   the highest ridge stands {(elevation - base).max()} m above its surroundings")
    steps = {"Elevation": elevation, "Background": base, "Difference": elevation - base}
    save(side_by_side(steps, "gray"), "background.png")


def viterbi():
    print("Viterbi: the voltage of a nerve cell as 256 levels, each change at a price")
    voltage = np.fromfile(cbook.get_sample_data("membrane.dat", asfileobj=False), np.float32)
    levels = np.linspace(voltage.min(), voltage.max(), 256)
    misfit = (voltage[:, None] - levels) ** 2
    change = 0.01 * (levels[:, None] != levels)
    best = timed("minplus", lambda: minplus.viterbi(misfit, change, semiring="min-plus"))
    print(f"   {len(voltage):,} samples, {np.count_nonzero(np.diff(best.states))} changes of level")
    figure = Figure((11, 3.5), layout="constrained")
    panel = figure.subplots()
    panel.plot(voltage, color="0.7", label="recorded")
    panel.plot(levels[best.states], linewidth=1, label="decoded")
    panel.set(xlim=(800, 2600), xlabel="sample", ylabel="voltage")
    panel.legend()
    save(figure, "viterbi.png")


def tables():
    print("Distance tables: 300 by 300 addresses in a made-up town of 100 x 100 crossings")
    crossing = np.arange(100**2).reshape(100, 100)
    starts = np.r_[crossing[:-1].ravel(), crossing[:, :-1].ravel()]
    ends = np.r_[crossing[1:].ravel(), crossing[:, 1:].ravel()]
    metres = rng.uniform(50, 200, len(ends))
    seconds = metres / rng.choice([8, 14], len(ends))
    town = minplus.Graph.from_edges(
        starts, ends, seconds, directed=False, attributes={"metres": metres}
    )
    homes, shops = rng.choice(crossing.size, (2, 300), replace=False)
    table = timed(
        "minplus, time and length",
        lambda: minplus.shortest_paths(town, sources=homes, targets=shops, along=["metres"]),
    )
    streets = csr_matrix((seconds, (starts, ends)), (crossing.size,) * 2)
    theirs = timed("SciPy, time alone", lambda: csgraph.dijkstra(streets, False, homes)[:, shops])
    print(f"   same times: {np.allclose(table.distances, theirs)}")
    print(f"   first trip: {table.distances[0, 0]:.0f} s and {table.along['metres'][0, 0]:.0f} m")
    reach = minplus.nearest_source(town, shops[:8]).distances.reshape(crossing.shape)
    save(side_by_side({"Time from the nearest of 8 shops": reach}, "viridis"), "nearest.png")


def modes():
    print("Modes: each user's most visited page of the last hour, for a million visits")
    seconds = np.sort(rng.integers(0, 86_400, 10**6))
    log = pd.DataFrame({"time": pd.to_datetime(seconds, unit="s", origin="2026-01-01")})
    log["user"] = rng.integers(0, 1000, len(log))
    log["page"] = pd.Categorical(rng.choice(["home", "search", "basket", "help"], len(log)))
    top = timed("minplus", lambda: minplus.rolling_mode(log.page, "1h", on=log.time, by=log.user))
    log["favourite"] = top.to_series()
    print(f"   user {log.user.iloc[-1]} at {log.time.iloc[-1]}: {log.favourite.iloc[-1]}")
    belts = (elevation + rng.normal(0, 60, elevation.shape)).astype(int) // 200
    clean = timed("majority filter of a noisy map", lambda: minplus.mode_filter(belts, 7).values)
    save(side_by_side({"Belts of height": belts, "Filtered": clean}, "terrain"), "majority.png")


def subarray():
    print("Maximum subarray: the highest ground around the Jacksboro fault")
    level = round(elevation.mean())
    box = timed("minplus", lambda: minplus.max_subarray(elevation - level))
    rows, columns = box.slices
    print(f"   rows {rows.start}:{rows.stop} and columns {columns.start}:{columns.stop}", end=" ")
    print(f"of {elevation.shape} average {elevation[box.slices].mean():.0f} m, against {level} m")


def product():
    print("Min-plus product: the cheapest two-leg trip between 3000 points, in no order")
    x, y = rng.integers(0, 10_000, (2, 3000), np.int32)
    cost = (x[:, None] - x) ** 2 + (y[:, None] - y) ** 2
    print("   " + str(minplus.explain(cost, cost)).replace("\n", "\n   "))
    pruned = timed("auto", lambda: minplus.matmul(cost, cost))
    dense = timed("dense", lambda: minplus.matmul(cost, cost, method="dense"))
    print(f"   same answer: {np.array_equal(pruned, dense)}")


if __name__ == "__main__":
    folder.mkdir(parents=True, exist_ok=True)
    print("The first run compiles each job, which takes a few seconds.")
    for number, job in enumerate((background, viterbi, tables, modes, subarray, product), 1):
        print(f"\n{number}. ", end="")
        job()
