import json

import numpy as np
import pytest
import tifffile
from PIL import Image

from minplus import mode_filter

NO_DATA, PIXEL_SCALE, TIEPOINT = 42113, 33550, 33922


@pytest.fixture
def labels(rng):
    return rng.integers(1, 5, (12, 15), dtype=np.uint8)


def test_a_table_of_labels(run, write):
    path = write("1,1,2\n1,5,2\n1,2,2\n")
    assert run("mode-filter", path).stdout == "1,1,2\n1,1,2\n1,2,2\n"
    result = json.loads(
        run("mode-filter", path, "--size", "1x3", "--ties", "center", "--json").stdout
    )
    assert (result["mode"][1], result["count"][0]) == ([1, 5, 2], [2, 2, 1])


def test_a_geotiff_keeps_its_type_place_and_voids(run, labels):
    cover = labels.astype(np.int16)
    cover[:4, :4] = -9999
    place = [(PIXEL_SCALE, "d", 3, (30, 30, 0)), (TIEPOINT, "d", 6, (0, 0, 0, 5e5, 4e6, 0))]
    tifffile.imwrite("in.tif", cover, extratags=[(NO_DATA, "s", 0, "-9999"), *place])
    assert "7 no-data cells took" in run("mode-filter", "in.tif", "-o", "out.tif").stderr
    with tifffile.TiffFile("out.tif") as written:
        values, tags = written.asarray(), written.pages[0].tags
        assert (tags[NO_DATA].value, tags[TIEPOINT].value[3]) == ("-9999", 5e5)
    assert values.dtype == np.int16
    assert np.array_equal(values, mode_filter(cover, nodata=-9999).values.filled())
    assert not run("mode-filter", "in.tif", "--keep-nodata", "-o", "kept.tif").stderr
    assert np.array_equal(tifffile.imread("kept.tif") == -9999, cover == -9999)


def test_a_palette_is_kept(run, labels):
    image = Image.fromarray(labels)
    image.putpalette([0, 0, 0, 200, 9, 9, 9, 200, 9, 9, 9, 200, 7, 7, 7])
    image.save("in.png")
    run("mode-filter", "in.png", "--size", 5, "--nodata", 4, "-o", "out.png")
    written = Image.open("out.png")
    assert written.getpalette()[3:6] == [200, 9, 9]
    assert np.array_equal(written, mode_filter(labels, 5, nodata=4).values)


def test_each_colour_is_a_label(run, labels):
    colours = np.uint8([[0, 0, 0], [0, 0, 9], [0, 9, 0], [9, 0, 0], [9, 9, 0]])
    Image.fromarray(colours[labels]).save("in.png")
    assert "4 colours" in run("mode-filter", "in.png", "-o", "out.png").stderr
    assert np.array_equal(Image.open("out.png"), colours[mode_filter(labels).values])


def test_bands_are_filtered_apart_and_pages_together(run, labels):
    stack = np.stack([labels, labels[::-1]])
    tifffile.imwrite(
        "bands.tif", stack, photometric="minisblack", planarconfig="separate", metadata=None
    )
    tifffile.imwrite("pages.tif", stack, photometric="minisblack")
    for name in ("bands", "pages"):
        run("mode-filter", f"{name}.tif", "-o", f"{name}.npy")
    assert np.array_equal(np.load("pages.npy"), mode_filter(stack).values)
    assert np.array_equal(
        np.load("bands.npy").transpose(2, 0, 1), mode_filter(stack, (1, 3, 3)).values
    )


def test_a_round_window(run, labels):
    np.save("in.npy", labels)
    run("mode-filter", "in.npy", "--size", 11, "--round", "-o", "out.npy")
    disk = np.hypot(*np.ogrid[-5:6, -5:6]) <= 5
    assert np.array_equal(np.load("out.npy"), mode_filter(labels, footprint=disk).values)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("--size 0", 2, "--size cannot take"),
        ("--size 3,", 2, "--size cannot take"),
        ("--size 4 --round", 2, "odd sides"),
        ("--nodata x", 2, "--nodata cannot take"),
        ("--size 3,3,3", 1, "3 sides"),
        ("-o in.npy", 1, "input"),
    ],
)
def test_mistakes(run, labels, arguments, status, message):
    np.save("in.npy", labels)
    assert message in run("mode-filter", "in.npy", *arguments.split(), status=status).stderr


def test_nan_cells_are_counted_as_no_data(run):
    np.save("gap.npy", [[1, np.nan], [1, 2]])
    assert "1 no-data cells took" in run("mode-filter", "gap.npy").stderr
    assert "no-data cells" not in run("mode-filter", "gap.npy", "--keep-nodata").stderr
