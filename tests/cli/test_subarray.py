import json

import numpy as np
import pytest
import tifffile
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


def test_limits_and_tight(run, write):
    path = write("0,0,0,0\n0,4,5,1\n0,-9,2,0\n")
    assert boxes(run, path) == [(10, [0, 0], [2, 4])]
    assert boxes(run, path, "--tight") == [(10, [1, 1], [2, 4])]
    assert boxes(run, path, "--max-shape", "1,2") == [(9, [1, 1], [2, 3])]
    assert boxes(run, path, "--min-shape", "3,", "--tight") == [(8, [0, 2], [3, 4])]
    assert "3 sides" in run("subarray", path, "--max-shape", "1x1x1", status=1).stderr
    assert "--min-shape" in run("subarray", path, "--min-shape", "-1", status=2).stderr


def test_a_largest_shape_makes_sense_of_positive_cells(run, write):
    result = run("subarray", write("1\n5\n6\n2\n"), "--min-shape", 2, "--max-shape", 2)
    assert (result.stdout, result.stderr) == ("sum 11 at [1:3, 0:1]\n", "")


def test_no_room_for_the_least_shape(run, write):
    assert "--min-shape" in run("subarray", write("1,,1\n"), "--min-shape", 2, status=1).stderr


SALES = "day,visits,profit\n2024-05-01,9,-2\n2024-05-02,3,5\n2024-05-03,8,4\n2024-05-04,1,-9\n"
SCORES = "pos,score\n101,-2\n102,5\n103,4\n104,-9\n"
BEDGRAPH = "chr1\t100\t110\t-2\nchr1\t110\t120\t5\nchr1\t120\t130\t4\nchr1\t130\t140\t-9\n"


@pytest.mark.parametrize(
    ("text", "arguments", "labels"),
    [
        (SALES, "--column profit", ", rows 2024-05-02 to 2024-05-03"),
        (SALES, "--column profit --labels visits", ", rows 3 to 8"),
        (SALES, "--column 3 --no-row-labels", ""),
        ("cost,gain\n9,-2\n3,5\n8,4\n1,NA\n", "--column gain", ""),
        (SCORES, "--column score", ", rows 102 to 103"),
        (BEDGRAPH, "--column 4", ", rows chr1:110:120 to chr1:120:130"),
    ],
)
def test_the_best_segment_of_a_column(run, write, text, arguments, labels):
    assert run("subarray", write(text), *arguments.split()).stdout == f"sum 9 at [1:3]{labels}\n"


@pytest.mark.parametrize("text", [SCORES, BEDGRAPH])
def test_positions_are_not_summed(run, write, text):
    result = run("subarray", write(text))
    assert result.stdout.startswith("sum 9 at [1:3, 0:1], rows ")
    assert "labels of the rows" in result.stderr


def test_a_segment_is_written_with_its_labels(run, write, tmp_path):
    run("subarray", write(SCORES), "--column", "score", "-o", "best.csv")
    assert (tmp_path / "best.csv").read_text() == "sum,start_0,stop_0,first,last\n9,1,3,102,103\n"


@pytest.mark.parametrize(("dtype", "cell"), [("i1", 4), (">f4", 4), ("f8", 4), ("u4", 3 * 10**9)])
def test_tiff_samples_keep_their_type(run, dtype, cell):
    grid = np.array([[0, 0, 0], [0, 15, cell + 10]], dtype) - np.array(10 * (dtype != "u4"), dtype)
    tifffile.imwrite("a.tif", grid.astype(dtype), compression="zlib", photometric="minisblack")
    level = 10 * (dtype == "u4")
    assert boxes(run, "a.tif", "--subtract", level) == [(5 + cell, [1, 1], [2, 3])]
