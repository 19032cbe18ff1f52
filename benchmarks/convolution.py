"""The rolling ball against scikit-image, and the methods of a convolution against each other."""

from functools import partial

import numpy as np

import minplus
from benchmarks.harness import (
    THREADS,
    allocated,
    data_path,
    duration,
    print_header,
    print_row,
    race,
    ratio,
    timed,
    wanted,
)
from minplus.convolution.coding import Coded
from minplus.convolution.methods.compiled import fill
from minplus.convolution.methods.layout import Layout
from minplus.convolution.window import Window

SAMPLES = ("coins", "camera", "cell")
RASTERS = {"hubble": "hubble_deep_field_gray", "borders": "srtm_N55W003", "nice": "srtm_N43E007"}
RADII = (15, 50, 100)
TYPES = ("uint8", "float32")
METHODS = ("dense", "pruned", "auto")


def load(name, dtype=None):
    """An image. Terrain has its voids at sea level, and as uint8 is scaled to fit."""
    if name in SAMPLES:
        from skimage import data

        image = getattr(data, name)()
    elif (path := data_path(f"rasters/{RASTERS[name]}.npz")) is None:
        return None
    else:
        image = np.load(path)["data"]
    if image.dtype == np.int16:
        image = np.where(image == -32768, 0, image)
        if dtype == "uint8":
            image = (image - image.min()) * (255 / np.ptp(image))
    return image.astype(dtype or image.dtype)


def against_skimage(image, radius):
    """Both times. A call of scikit-image that takes seconds is timed once; it compiles nothing."""
    from skimage.restoration import rolling_ball

    ours = partial(minplus.rolling_ball, image, radius)
    theirs = partial(rolling_ball, image, radius=radius, workers=THREADS)
    if image.size * radius**image.ndim < 10**8:
        return race({"ours": ours, "theirs": theirs}).values()
    seconds, expected = timed(theirs)
    assert np.array_equal(ours(), expected)
    return race({"ours": ours}, rounds=9)["ours"], seconds


def balls(only):
    """Workloads: `ball`, or any of the images, types and radii, as in `coins float32 15`."""
    picks = [[x for x in group if str(x) in only] for group in ((*SAMPLES, *RASTERS), TYPES, RADII)]
    if not (any(picks) or wanted("ball", only)):
        return
    columns = "Image", "Type", "Radius", "minplus", "scikit-image", "Speed-up"
    print_header("Rolling ball", *columns)
    for name in picks[0] or (*SAMPLES, *RASTERS):
        for dtype in picks[1] or TYPES:
            if (image := load(name, dtype)) is not None:
                for radius in picks[2] or RADII:
                    ours, theirs = against_skimage(image, radius)
                    print_row(
                        name, dtype, radius, *map(duration, (ours, theirs)), ratio(theirs / ours)
                    )


def other_balls():
    print_header("Other inputs", "Input", "Radius", "minplus", "scikit-image", "Speed-up")
    inputs = {
        "camera, float64 from 0 to 1": (load("camera") / 255, 50),
        "cell, uint16 (times 16)": (load("cell", "uint16") * 16, 50),
    }
    if (path := data_path("rasters/motor_activation_3d.npz")) is not None:
        inputs["fMRI volume, float32"] = np.load(path)["data"], 10
    for name, (image, radius) in inputs.items():
        ours, theirs = against_skimage(image, radius)
        print_row(name, radius, duration(ours), duration(theirs), ratio(theirs / ours))


def sequence(kind, rng, size):
    if kind == "walk":
        return rng.normal(size=size).cumsum()
    if kind == "rising":
        return rng.random(size).cumsum()
    return np.sort(rng.normal(size=size)).cumsum() if kind == "convex" else rng.random(size)


def method_jobs(rng):
    for name in ("camera", "borders"):
        for dtype in TYPES:
            if (image := load(name, dtype)) is not None:
                yield f"{name}, {dtype}, radius 100", minplus.rolling_ball, image, 100
    same = partial(minplus.convolve, mode="same")
    for side in (5, 15, 41):
        operands = rng.random((1000, 1000), np.float32), rng.random((side, side), np.float32)
        yield f"noise, float32, 1000² with {side}²", same, *operands
    operands = rng.integers(100, size=(1000, 1000)), rng.integers(100, size=(61, 61))
    yield "noise, integers below 100, 1000² with 61²", same, *operands
    for side in (25, 61):
        planes = (np.indices((n, n), np.float32).sum(0) / 3 for n in (1000, side))
        yield f"planes of one slope, 1000² with {side}²", same, *planes
    yield "noise, 10⁵ with 10⁴", minplus.convolve, rng.random(10**5), rng.random(10**4)
    yield (
        "lines of one slope, 10⁵ with 10⁴",
        minplus.convolve,
        *(np.arange(n) / 3 for n in (10**5, 10**4)),
    )


def methods():
    print_header("Methods", "Input", *METHODS, "Dense / pruned", "Auto / dense")
    for name, function, *operands in method_jobs(np.random.default_rng(0)):
        calls = {method: partial(function, *operands, method=method) for method in METHODS}
        dense, pruned, auto = race(calls, rounds=21, patience=0.6).values()
        cells = map(duration, (dense, pruned, auto))
        print_row(name, *cells, ratio(dense / pruned), ratio(auto / dense))


def sequences(size=10**6):
    """Dense does the same work on any values of one type, so its long call is made once."""
    print_header(
        f"Two sequences of {size:,} float64", "Kind", "pruned", "auto", "dense", "Speed-up"
    )
    rng, dense = np.random.default_rng(0), None
    for kind in ("walk", "rising", "convex"):
        job = partial(minplus.convolve, sequence(kind, rng, size), sequence(kind, rng, size))
        pruned, auto = race({m: partial(job, method=m) for m in METHODS[1:]}, rounds=3).values()
        if dense is None:
            minplus.convolve([0.0], [0.0], method="dense")
            dense, expected = timed(partial(job, method="dense"))
            assert np.array_equal(job(), expected)
        print_row(kind, *map(duration, (pruned, auto, dense)), ratio(dense / pruned))


def sizes():
    print_header("Size and memory", "Job", "Time", "Extra memory", "Extra / (input + output)")
    rng, ball = np.random.default_rng(0), partial(minplus.rolling_ball, radius=100)
    jobs = [
        ("coins, uint8", ball, load("coins")),
        ("coins, float32", ball, load("coins", "float32")),
    ]
    if (terrain := load("borders")) is not None:
        for side in (1201, 3798):
            tiled = np.pad(terrain, (0, side - 1201), "symmetric")
            jobs += [
                (f"terrain, {dtype}, {side}²", ball, tiled.astype(dtype))
                for dtype in ("int16", "float32")
            ]
        jobs.append(("terrain, int16, 1201², radius 1000", partial(ball, radius=1000), terrain))
    for size in (10**6, 10**7):
        walks = (sequence("walk", rng, size) for _ in range(2))
        jobs.append((f"two walks of {size:,}", minplus.convolve, *walks))
    for name, function, *operands in jobs:
        call = partial(function, *operands)
        seconds = race({"ours": call}, rounds=3, patience=1)["ours"]
        minplus.convolve(np.zeros(2**20), [0.0], method="dense")  # drops the buffer that is kept
        peak, result = allocated(call)
        extra, given = peak - result.nbytes, result.nbytes + sum(x.nbytes for x in operands)
        if radius := getattr(function, "keywords", {}).get("radius"):  # the ball is an input too
            given += (2 * radius + 1) ** 2 * (4 if result.dtype == np.float32 else 8)
        print_row(name, duration(seconds), f"{extra / 1e6:.3g} MB", f"{extra / given:.2f}")


def fill_cost(a, kernel, method):
    """Nanoseconds and updates for each tile, on one thread."""
    window = Window.of_mode("valid", a.shape, kernel.shape)
    layout = Layout(Coded(a), Coded(kernel), window, a.dtype, False, 1)
    call = partial(fill, layout, method, 1, lambda _: None)
    return race({method: call})[method] * 1e9 / layout.tiles, call() / layout.tiles


def costs():
    """The constants of convolution/choice.py."""
    columns = "Dense update", "Pruned update", "Pruned tile", "1-D dense update", "1-D pruned tile"
    print_header("Costs in nanoseconds", "Lane", *columns)
    for lane in ("uint8", "uint16", "float32", "float64"):
        plane, taps = (np.indices((n, n)).sum(0) / 3 for n in (256, 33))
        plane, taps, line = plane.astype(lane), taps.astype(lane), np.zeros(200_000, lane)
        fixed = fill_cost(np.zeros((512, 512), lane), taps * 0, "pruned")[0]
        spent, updates = fill_cost(plane, taps, "pruned")
        cells = (
            fill_cost(plane, taps, "dense")[0] / taps.size,
            (spent - fixed) / updates,
            fixed,
            fill_cost(line, line[:2000], "dense")[0] / 2000,
            fill_cost(line, line[:2000], "pruned")[0],
        )
        print_row(lane, *(f"{cell:.3g}" for cell in cells))


def run(only):
    balls(only)
    parts = {"others": other_balls, "methods": methods, "sequences": sequences, "sizes": sizes}
    for name, part in parts.items():
        if wanted(name, only):
            part()
    if "costs" in only:
        costs()
