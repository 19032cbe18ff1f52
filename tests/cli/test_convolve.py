import json

import numpy as np
import tifffile

from minplus import convolve


def test_sequences_and_witnesses(run, tmp_path):
    (tmp_path / "a.csv").write_text("cost\n0\n4\n5\n")
    np.save("b.npy", [0, 1, 7])
    assert run("convolve", "a.csv", "b.npy", "--witness", "at.npy").stdout.split() == [
        *"0156",
        "12",
    ]
    assert np.load("at.npy").ravel().tolist() == [0, 0, 1, 2, 2]


def test_a_row_and_a_column_are_both_sequences(run, tmp_path):
    (tmp_path / "row.csv").write_text("0,,5\n")
    (tmp_path / "column.csv").write_text("1\n-inf\n2\n")
    done = run("convolve", "row.csv", "column.csv", "--semiring", "max-plus")
    assert done.stdout == "1,-inf,6,-inf,7\n"
    assert "taken as sequences" in done.stderr
    done = run("convolve", "row.csv", "row.csv", "--json")
    assert json.loads(done.stdout)["values"] == [[0, None, 5, None, 10]]


def test_only_the_same_shape_keeps_the_place(run, rng):
    heights = rng.integers(500, size=(9, 12)).astype(np.int16)
    heights[:4, :4] = -9999
    tags = [(33550, 12, 3, (30.0, 30.0, 0.0)), (42113, 2, 0, "-9999")]
    tifffile.imwrite("dem.tif", heights, extratags=tags)
    np.save("flat.npy", np.zeros((3, 3), np.int16))
    for mode in ("same", "full"):
        run("convolve", "dem.tif", "flat.npy", "--mode", mode, "-o", f"{mode}.tif")
        with tifffile.TiffFile(f"{mode}.tif") as file:
            assert (33550 in file.pages[0].tags) == (mode == "same")
    expected = convolve(np.ma.masked_equal(heights, -9999), np.load("flat.npy"), mode="same")
    assert np.array_equal(tifffile.imread("same.tif"), np.where(expected > 500, -9999, expected))


def test_bad_input(run, tmp_path):
    np.save("grid.npy", np.ones((3, 3)))
    np.save("line.npy", [1.0, np.nan])
    assert "same number of dimensions" in run("convolve", "grid.npy", "line.npy", status=1).stderr
    assert "is NaN" in run("convolve", "line.npy", "line.npy", "-o", "c.npy", status=1).stderr
    assert not (tmp_path / "c.npy").exists()
