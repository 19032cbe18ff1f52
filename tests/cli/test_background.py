import json

import numpy as np
import pytest
import tifffile
from PIL import Image

from minplus import rolling_ball


@pytest.fixture
def photo(rng):
    return rng.integers(256, size=(12, 15, 3)).astype(np.uint8)


def each_colour(image, radius):
    return np.dstack([rolling_ball(image[..., colour], radius) for colour in range(3)])


def test_colours_are_treated_apart(run, photo):
    Image.fromarray(photo).save("photo.png")
    run("background", "photo.png", "--radius", 3, "-o", "back.tif")
    assert np.array_equal(tifffile.imread("back.tif"), each_colour(photo, 3))
    run("background", "photo.png", "--radius", 3, "--subtract", "-o", "flat.png")
    assert np.array_equal(Image.open("flat.png"), photo - each_colour(photo, 3))
    assert "-o" in run("background", "photo.png", status=2).stderr
    np.save("photo.npy", photo)
    assert "colours" in run("background", "photo.npy", "--radius", 3, "-o", "back.npy").stderr
    assert np.array_equal(np.load("back.npy"), each_colour(photo, 3))


def test_a_light_background_turns_white(run):
    np.save("ink.npy", np.uint8([200, 200, 50, 200, 200]))
    options = "ink.npy", "--light", "--radius", 2, "--json"
    assert json.loads(run("background", *options).stdout)["values"] == [200] * 5
    corrected = json.loads(run("background", *options, "--subtract").stdout)["values"]
    assert corrected == [255, 255, 105, 255, 255]


def test_a_stack_is_pages_or_a_volume(run, rng):
    stack = rng.integers(5000, size=(5, 8, 9)).astype(np.uint16)
    tifffile.imwrite("stack.tif", stack)
    assert "--volume" in run("background", "stack.tif", "--radius", 2, "-o", "pages.tif").stderr
    assert np.array_equal(tifffile.imread("pages.tif"), [rolling_ball(page, 2) for page in stack])
    assert not run("background", "stack.tif", "--radius", 2, "--volume", "-o", "all.tif").stderr
    assert np.array_equal(tifffile.imread("all.tif"), rolling_ball(stack, 2))


def test_voids_and_place_are_kept(run, rng):
    heights = rng.integers(-20, 500, size=(9, 12)).astype(np.int16)
    heights[2:4, 5] = -32768
    tags = [(33550, 12, 3, (30.0, 30.0, 0.0)), (42113, 2, 0, "-32768")]
    tifffile.imwrite("dem.tif", heights, extratags=tags)
    run("background", "dem.tif", "--radius", 4, "--subtract", "-o", "above.tif")
    known = np.ma.masked_equal(heights, -32768)
    expected = (known - rolling_ball(known, 4)).filled(-32768)
    with tifffile.TiffFile("above.tif") as file:
        np.testing.assert_array_equal(file.asarray(), expected, strict=True)
        assert file.pages[0].tags[33550].value == (30, 30, 0)
        assert file.pages[0].nodata == -32768

    np.save("dem.npy", heights)
    options = "dem.npy", "--radius", 4, "--subtract", "-o", "above.npy"
    run("background", *options, "--nodata", -32768)
    assert np.array_equal(np.load("above.npy"), expected)
    assert "does not fit in int16" in run("background", *options).stderr
    assert np.array_equal(np.load("above.npy"), heights.astype(int) - rolling_ball(heights, 4))


def test_nan_stays_nan(run):
    np.save("line.npy", [1, np.nan, 3])
    done = run("background", "line.npy", "--radius", 1, "--json")
    assert json.loads(done.stdout)["values"] == [1, None, 3]


@pytest.mark.parametrize("part", [np.s_[:], np.s_[..., 0], np.s_[0, :, 0]])
def test_plot(run, photo, part):
    np.save("image.npy", photo[part])
    assert not run("background", "image.npy", "--radius", 3, "--plot", "steps.png").stdout
    assert np.asarray(Image.open("steps.png").convert("L")).std() > 5


@pytest.mark.parametrize("radius", ["0", "-2", "nan"])
def test_the_radius_must_be_positive(run, radius):
    assert "must be positive" in run("background", "none.tif", "--radius", radius, status=2).stderr
