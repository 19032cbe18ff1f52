import json

import numpy as np
import pytest
from PIL import Image


def boxes(run, *words):
    found = json.loads(run("subarray", *words, "--json").stdout)["boxes"]
    return [(box["sum"], box["start"], box["stop"]) for box in found]


def test_the_best_boxes_with_their_labels(run, write, tmp_path):
    path = write(",Jan,Feb,Mar\nNorth,2,3,-9\nSouth,-9,-9,4\n")
    assert run("subarray", path, "--top", 2, "-o", "boxes.csv").stdout == (
        "sum 5 at [0:1, 0:2], rows North, columns Jan to Feb\n"
        "sum 4 at [1:2, 2:3], rows South, columns Mar\n"
    )
    table = "sum,start_0,stop_0,start_1,stop_1\n5,0,1,0,2\n4,1,2,2,3\n"
    assert (tmp_path / "boxes.csv").read_text() == table


def test_nothing_negative_suggests_subtracting(run, write):
    result = run("subarray", write("1,2\n3,4\n"))
    assert result.stdout == "sum 10 at [0:2, 0:2]\n"
    assert "whole array" in result.stderr
    assert "--subtract" in result.stderr


@pytest.mark.parametrize(
    ("level", "total"), [("mean", 298), ("median", 490), ("200", 100), ("199.5", 101)]
)
def test_unsigned_pixels_do_not_wrap_below_the_baseline(run, level, total):
    Image.fromarray(np.uint8([[0, 5, 245, 255, 0]])).save("a.png")
    assert boxes(run, "a.png", "--subtract", level)[0][0] == total


def test_voids_stay_out_of_boxes_and_of_the_mean(run):
    np.save("a.npy", np.array([9, -32768, 8, 1], dtype=">i2"))
    assert "--nodata -32768" in run("subarray", "a.npy").stderr
    words = ["a.npy", "--nodata", -32768, "--subtract", "mean"]
    assert boxes(run, *words) == [(3, [0], [1])]
    assert boxes(run, *words, "--missing", "zero") == [(5, [0], [3])]


def test_empty_and_nan_cells_are_missing(run, write):
    assert boxes(run, write("2,,3,NaN,1,-1\n")) == [(3, [0, 2], [1, 3])]
    assert "every cell is missing" in run("subarray", write("7\n"), "--nodata", 7, status=1).stderr


def test_a_baseline_cannot_overflow(run):
    np.save("a.npy", np.array([-(2**63) + 1, 5]))
    assert "64-bit" in run("subarray", "a.npy", "--subtract", 2, status=1).stderr
    assert "--subtract" in run("subarray", "a.npy", "--subtract", "mode", status=2).stderr


@pytest.mark.parametrize("shape", [(9,), (6, 7), (4, 5, 3)])
def test_the_plot_outlines_the_box(run, shape):
    np.save("$a$.npy", np.random.default_rng(0).integers(-5, 5, shape))
    run("subarray", "$a$.npy", "--plot", "boxes.png")
    pixels = np.asarray(Image.open("boxes.png").convert("RGB")).astype(int)
    above_the_legend = pixels[: len(pixels) * 4 // 5]
    assert (above_the_legend[..., 0] - above_the_legend[..., 2] > 40).sum() > 200


def test_the_judges_sample(run, data):
    size, *cells = map(int, (data / "expected/poj1050_max_sum.in").read_text().split())
    np.savetxt("grid.txt", np.reshape(cells, (size, size)))
    assert boxes(run, "grid.txt")[0][0] == int((data / "expected/poj1050_max_sum.out").read_text())
