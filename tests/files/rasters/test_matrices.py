import io

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from minplus.files import FileFormatError, FileNote
from minplus.files.options import ReadOptions
from minplus.files.rasters.read import read_matrix
from tests.files.saved_forms import FORMS

ROWS = [[0, 1.5, None], [2, 0, -3], [None, 5, 0]]


@pytest.mark.parametrize("form", FORMS)
def test_every_saved_form_of_a_plain_matrix(write, form):
    matrix = read_matrix(write(FORMS[form]("0,1.5,\n2,0,-3\ninf,5,0\n")))
    assert (matrix.values.tolist(), matrix.row_labels, matrix.column_labels) == (ROWS, None, None)


@pytest.mark.parametrize("form", FORMS)
def test_every_saved_form_of_a_labelled_matrix(write, form):
    text = ",Köln,007,none\nKöln,0,1.5,\n007,2,0,-3\nnone,inf,5,0\n"
    matrix = read_matrix(write(FORMS[form](text)))
    assert matrix.values.tolist() == ROWS
    assert matrix.row_labels == matrix.column_labels == ["Köln", "007", "none"]


@pytest.mark.parametrize(
    ("text", "values", "rows", "columns"),
    [
        ("1 2\n 3\t4\n", [[1, 2], [3, 4]], None, None),
        ("7\n", [[7]], None, None),
        ("gain\n1\n-2\n", [[1], [-2]], None, ["gain"]),
        ("a,b\n1,2\n", [[1, 2]], None, ["a", "b"]),
        ("x,1,2\ny,3,4\n", [[1, 2], [3, 4]], ["x", "y"], None),
        ("Town,,Cost,\n,a,b,c\nx,1,2,3\n", [[1, 2, 3]], ["x"], ["a", "b", "c"]),
        ("to,a,b\nx,1,2\n", [[1, 2]], ["x"], ["a", "b"]),
        ("a b\nx 1 2\ny 3 4\n", [[1, 2], [3, 4]], ["x", "y"], ["a", "b"]),
        (",0,1\n0,5,6\n", [[5, 6]], ["0"], ["0", "1"]),
        (",10,20\n10,0,6\n20,6,0\n", [[0, 6], [6, 0]], ["10", "20"], ["10", "20"]),
        (",4,9\n4,,2\n9,2,\n", [[None, 4, 9], [4, None, 2], [9, 2, None]], None, None),
        (",1,2\n,,3\n,,\n", [[None, 1, 2], [None, None, 3], [None] * 3], None, None),
        ("9007199254740993,inf\n", [[9007199254740993, None]], None, None),
    ],
)
def test_layouts(write, text, values, rows, columns):
    matrix = read_matrix(write(text))
    assert matrix.values.tolist() == values
    assert (matrix.row_labels, matrix.column_labels) == (rows, columns)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n4,oops,6\n", "line 2, column 2: 'oops' is not a number"),
        ("1,oops,3\n4,5,6\n", "line 1, column 2: 'oops'"),
        ("1,2\nNaN,3\n", "line 2, column 1: 'NaN'"),
        ("1,2,3\n4,5\n6,7,8\n", "line 2: 2 field"),
        (",1,2\n1,,5\n2,5,\n", "--header or --no-header"),
        ("1,2\n,\n3,4\n", "line 2: every cell is empty"),
        ("1 2,5\n3 4,5\n", "is not a number|--delimiter"),
        ("p sp 1 0\n", "minplus paths"),
    ],
)
def test_bad_or_ambiguous_matrices(write, text, message):
    with pytest.raises(FileFormatError, match=message):
        read_matrix(write(text))


def test_a_title_with_nothing_below_is_an_error(write):
    with pytest.raises(FileFormatError, match="no numbers"):
        read_matrix(write("Report,,\n,,\n"), ReadOptions(header=True))


def test_options_settle_labels_and_empty_rows(write):
    path = write(",1,2\n1,,5\n2,5,\n")
    assert read_matrix(path, ReadOptions(header=True)).values.shape == (2, 2)
    assert read_matrix(path, ReadOptions(header=False)).values.shape == (3, 3)
    path = write("1,2,\n3,4,\n5,6,\n7,8,\n")
    with pytest.warns(FileNote, match="left out empty"):
        assert read_matrix(path).values.shape == (4, 2)
    assert read_matrix(path, ReadOptions(skip_lines="none")).values.shape == (4, 3)


def test_a_parquet_frame_keeps_its_index(tmp_path):
    pd.DataFrame([[1, 2], [3, 4]], ["x", "y"], ["a", "b"]).to_parquet(tmp_path / "m.parquet")
    matrix = read_matrix(tmp_path / "m.parquet")
    assert (matrix.values.tolist(), matrix.row_labels) == ([[1, 2], [3, 4]], ["x", "y"])


def npy_bytes(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def test_npy_and_npz(write, tmp_path):
    array = np.asfortranarray(np.arange(6, dtype=">i2").reshape(2, 3))
    assert np.array_equal(read_matrix(write(npy_bytes(array), "a.npy")).values, array)
    assert np.array_equal(read_matrix(write(npy_bytes(array), "misnamed.csv")).values, array)
    np.savez(tmp_path / "two.npz", first=array, second=-array)
    assert np.array_equal(read_matrix(tmp_path / "two.npz", key="second").values, -array)
    with pytest.raises(FileFormatError, match="--key: 'first', 'second'"):
        read_matrix(tmp_path / "two.npz")


def test_arrays_are_never_unpickled_or_believed(write, tmp_path):
    with pytest.raises(FileFormatError, match="pickled"):
        read_matrix(write(npy_bytes(np.array([{}]))))
    np.savez(tmp_path / "objects.npz", np.array([{}]))
    with pytest.raises(FileFormatError, match="pickled"):
        read_matrix(tmp_path / "objects.npz")
    with pytest.raises(FileFormatError, match="complex128"):
        read_matrix(write(npy_bytes(np.array([1j]))))
    file = io.BytesIO()
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**7, 10**7)}
    np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(FileFormatError, match="800 TB"):
        read_matrix(write(file.getvalue()))


@pytest.mark.parametrize(
    ("dtype", "name"), [("uint8", "a.png"), ("uint16", "a.png"), ("float32", "a.tif")]
)
def test_images_keep_their_levels(tmp_path, dtype, name):
    pixels = (np.arange(6).reshape(2, 3) * 9001.5).astype(np.int64).astype(dtype)
    Image.fromarray(pixels).save(tmp_path / name)
    assert np.array_equal(read_matrix(tmp_path / name).values, pixels)


def test_colour_transparency_rotation_stacks_and_voids(tmp_path):
    Image.fromarray(np.uint8([[[255, 0, 0, 255], [9, 9, 9, 0]]])).save(tmp_path / "a.png")
    assert read_matrix(tmp_path / "a.png").values.tolist() == [[76, None]]
    exif = Image.Exif()
    exif[274] = 6
    Image.new("L", (4, 2)).save(tmp_path / "a.jpg", exif=exif)
    assert read_matrix(tmp_path / "a.jpg").values.shape == (4, 2)
    pages = [Image.new("L", (2, 1), level) for level in (3, 4)]
    pages[0].save(tmp_path / "a.tif", save_all=True, append_images=pages[1:])
    assert read_matrix(tmp_path / "a.tif").values.tolist() == [[[3, 3]], [[4, 4]]]
    Image.fromarray(np.float32([[1, -99]])).save(tmp_path / "b.tif", tiffinfo={42113: "-99"})
    assert read_matrix(tmp_path / "b.tif").values.tolist() == [[1, None]]
