import pytest

from minplus.files.options import ReadOptions
from minplus.files.rasters.read import read_matrix, read_raster


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("pos,score\n101,-2\n102,5\n", ["101", "102"]),
        ("score,gene_id\n-2,9\n5,7\n", ["9", "7"]),
        ("time,value\n0,-2\n0.5,5\n", ["0", "0.5"]),
        ("Year,profit\n2021,-2\n2020,5\n", ["2021", "2020"]),
        ("x,y,value\n0,0,-2\n0,1,5\n", ["0:0", "0:1"]),
        ("chrom,start,end,score\n1x,0,9,-2\n1x,9,20,5\n", ["1x:0:9", "1x:9:20"]),
        ("track type=bedGraph\nchr1\t0\t9\t-2\nchr2\t0\t9\t5\n", ["chr1:0:9", "chr2:0:9"]),
    ],
)
def test_ids_times_and_positions_label_the_rows(write, notes, text, labels):
    raster = read_raster(write(text))
    assert (raster.values.tolist(), raster.row_labels) == ([[-2], [5]], labels)
    assert "row-labels makes them entries" in notes()


@pytest.mark.parametrize(
    "text",
    ["x,y\n4,9\n", "w,x\n4,9\n", "time,toll\n4,9\n3,1\n", ",id,year\nid,0,1\nyear,1,0\n"],
)
def test_labels_that_merely_have_such_names_stay(write, notes, text):
    assert (read_matrix(write(text)).values.shape[1], notes()) == (2, "")


def test_a_flag_keeps_them_as_entries(write):
    assert read_raster(write("pos,n\n1,2\n"), ReadOptions(row_labels=False)).values.shape == (1, 2)


def test_without_names_a_counting_column_is_mentioned(write, notes):
    assert read_raster(write("101,-2\n102,5\n103,4\n104,-9\n")).values.shape == (4, 2)
    assert "column 1 looks like a position" in notes()


def test_a_matrix_from_r(write, notes):
    assert read_matrix(write('"","a","b"\n"a",0,NA\n"b",2,0\n')).values.tolist() == [
        [0, None],
        [2, 0],
    ]
    assert "NA is read as absent" in notes()
