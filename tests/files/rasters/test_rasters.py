from dataclasses import replace

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from minplus.files import FileFormatError
from minplus.files.rasters.place import grid_of
from minplus.files.rasters.raster import Raster
from minplus.files.rasters.read import read_raster
from minplus.files.rasters.write import write_raster

GEO_KEYS = (1, 1, 0, 1, 3072, 0, 1, 2056)
PLACE = [
    (33550, "d", 3, (10, 10, 0)),
    (33922, "d", 6, (0, 0, 0, 500, 900, 0)),
    (34735, "H", 8, GEO_KEYS),
]
GRID = (
    "ncols 3\nnrows 2\nxllcenter 505\nyllcenter 885\ncellsize 10\nNODATA_value -9\n1 -9 2\n4\n5 6\n"
)


@pytest.fixture
def tiff(tmp_path):
    def save(samples, nodata=None, **settings):
        tags = PLACE + [(42113, "s", 0, nodata)] * (nodata is not None)
        tifffile.imwrite(tmp_path / "in.tif", samples, extratags=tags, **settings)
        return tmp_path / "in.tif"

    return save


@pytest.mark.parametrize("compression", [None, "zlib", "lzw", "zstd"])
@pytest.mark.parametrize("order", "<>")
def test_every_sample_type_is_read_as_stored(tiff, order, compression):
    for dtype in ("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"):
        limits = (np.finfo if dtype[0] == "f" else np.iinfo)(dtype)
        samples = np.array([[limits.min, 1], [2, limits.max]], dtype)
        values = read_raster(tiff(samples, byteorder=order, compression=compression)).values
        assert (values.dtype, values.tolist()) == (dtype, samples.tolist())


def test_no_data_is_compared_with_the_stored_samples(tiff):
    samples, colours = np.uint8([[0, 1]]), np.zeros((3, 256), np.uint16)
    colours[:, 0] = 9 * 257
    assert read_raster(tiff(samples, "0", colormap=colours)).values.tolist() == [[None, 0]]
    assert read_raster(tiff(samples, "0", photometric="miniswhite")).values.tolist() == [
        [None, 254]
    ]
    rgb = np.uint8([[[0, 0, 0], [1, 0, 0]]])
    assert read_raster(tiff(rgb, "0", photometric="rgb")).values.tolist() == [[None, 0]]
    lowest = np.float32([[np.finfo("f4").min, 1]])
    assert read_raster(tiff(lowest, "-3.40282e+38")).values.tolist() == [[None, 1]]
    assert read_raster(tiff(np.int64([[2**62, 2**62 + 1]]), str(2**62))).values.count() == 1


def test_masks_and_no_data_beside_the_file(tiff, write, tmp_path):
    path = tiff(np.uint8([[1, 2, 3]]))
    tifffile.imwrite(tmp_path / "in.tif.msk", np.uint8([[0, 255, 255]]))
    write("<PAMDataset><NoDataValue>3.0E+00</NoDataValue></PAMDataset>", "in.tif.aux.xml")
    assert read_raster(path).values.tolist() == [[None, 2, None]]


def test_sixteen_bit_png_keeps_its_depth_and_transparency(tmp_path, write):
    Image.fromarray(np.uint16([[300, 7]])).save(tmp_path / "a.png", transparency=300)
    assert read_raster(tmp_path / "a.png").values.tolist() == [[None, 7]]
    path = write(bytes(imagecodecs.png_encode(np.uint16([[[300, 400, 500, 1], [1, 2, 3, 0]]]))))
    assert read_raster(path, colour="channels").values.tolist() == [[[300, 400, 500], [None] * 3]]


@pytest.mark.parametrize("orientation", range(1, 9))
def test_colours_and_turns_agree_with_pillow(tmp_path, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    pixels = np.random.default_rng(0).integers(0, 256, (5, 7, 3), np.uint8)
    Image.fromarray(pixels).save(tmp_path / "a.png", exif=exif)
    expected = ImageOps.exif_transpose(Image.open(tmp_path / "a.png")).convert("L")
    assert np.array_equal(read_raster(tmp_path / "a.png").values, expected)


def test_bands_are_a_volume_or_channels(tiff):
    path = tiff(np.zeros((2, 4, 5), "f4"), photometric="minisblack", planarconfig="separate")
    assert read_raster(path).values.shape == (2, 4, 5)
    assert read_raster(path, colour="channels").values.shape == (4, 5, 2)


@pytest.mark.parametrize("name", ["out.tif", "out.asc"])
def test_place_and_no_data_survive(tiff, write, tmp_path, name):
    for path in tiff(np.int16([[1, -9, 2], [4, 5, 6]]), "-9"), write(GRID):
        write_raster(tmp_path / name, read_raster(path))
        raster = read_raster(tmp_path / name)
        assert raster.values.tolist() == [[1, None, 2], [4, 5, 6]]
        assert (raster.nodata, grid_of(raster.tags)) == (-9, (500, 900, 10, 10))


def test_projection_and_palette_survive(tiff, tmp_path):
    colours = np.arange(3 * 256, dtype=np.uint16).reshape(3, 256) * 80
    raster = read_raster(tiff(np.uint8([[3, 4]]), colormap=colours), colour="stored")
    write_raster(tmp_path / "out.tif", raster)
    with tifffile.TiffFile(tmp_path / "out.tif") as file:
        page = file.pages.first
        assert (page.asarray().tolist(), page.tags[34735].value) == ([[3, 4]], GEO_KEYS)
        assert np.array_equal(page.colormap, colours)


@pytest.mark.parametrize("name", ["out.tif", "out.png", "out.asc", "out.csv"])
@pytest.mark.parametrize("levels", [5, 256])
def test_a_real_pixel_never_becomes_a_void(tmp_path, name, levels):
    samples = (np.arange(300) % levels).astype(np.uint8).reshape(15, 20)[:, ::-1]
    values = np.ma.MaskedArray(samples, np.arange(300) == 299)
    write_raster(tmp_path / name, Raster(values, nodata=0))
    assert read_raster(tmp_path / name).values.tolist() == values.tolist()


def test_what_a_format_cannot_hold_is_said(tiff, tmp_path, notes):
    raster = read_raster(tiff(np.float32([[1, 2]])))
    write_raster(tmp_path / "out.png", raster)
    assert "does not keep the place" in notes()
    with pytest.raises(ValueError, match="whole numbers"):
        write_raster(tmp_path / "half.png", replace(raster, values=raster.values / 2))
    assert not (tmp_path / "half.png").exists()


def test_a_world_file_places_a_png(tmp_path, write):
    Image.new("L", (2, 2)).save(tmp_path / "map.png")
    write("10\n0\n0\n-10\n505\n895\n", "map.pgw")
    assert grid_of(read_raster(tmp_path / "map.png").tags) == (500, 900, 10, 10)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GRID + "7\n", "line 2: declares 6 cells, but the file holds 7"),
        (GRID.replace("\n4", "\nx"), "line 8.*'x' is not a number"),
        (GRID.replace("cellsize 10\n", ""), "needs a line 'cellsize"),
    ],
)
def test_bad_grids(write, text, message):
    with pytest.raises(FileFormatError, match=message):
        read_raster(write(text))
