"""Cells that xlsx and Parquet store as numbers, dates or categories."""

import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow.parquet import write_table

from minplus.files import FileFormatError, read_graph
from minplus.files.options import ReadOptions
from minplus.files.rasters.read import read_matrix, read_raster
from minplus.files.tables.columns import read_lines, read_table
from tests.files.graphs.test_graphs import spelled
from tests.files.saved_forms import workbook
from tests.files.tables.picking import dates, texts


@pytest.fixture
def parquet(tmp_path):
    def save(*arguments, **keywords):
        pd.DataFrame(*arguments, **keywords).to_parquet(tmp_path / "t.parquet")
        return tmp_path / "t.parquet"

    return save


@pytest.mark.parametrize("decimal", [None, ","])
def test_a_stored_number_ignores_the_decimal_mark_of_text(write, parquet, decimal):
    options = ReadOptions(decimal=decimal)
    for path in (
        write(workbook([["a", "b"], [1.234, "2,5"]])),
        parquet({"a": [1.234], "b": ["2,5"]}),
    ):
        assert read_matrix(path, options).values.tolist() == [[1.234, 2.5]]


def test_a_huge_stored_number_ignores_it_too(write):
    assert read_matrix(write(workbook([[1.234e20, "2,5"]]))).values.tolist() == [[1.234e20, 2.5]]


def test_a_gap_does_not_widen_float32(tmp_path):
    write_table(pa.table({"a": pa.array([0.1, np.nan], pa.float32())}), tmp_path / "t.parquet")
    values = read_raster(tmp_path / "t.parquet").values
    assert (values.dtype, values.tolist()) == (np.float32, [[np.float32(0.1)], [None]])


def test_a_stored_number_does_not_settle_what_text_means(write):
    with pytest.raises(FileFormatError, match="--decimal"):
        read_matrix(write(workbook([[2.5, "1,234"]])))


def test_a_stored_date_ignores_the_format_of_text(write):
    table = read_table(write(workbook([["day"], [datetime.datetime(2024, 2, 1)], ["03|04|2024"]])))
    assert dates(table, "day", "%d|%m|%Y").astype("M8[D]").astype(str).tolist() == [
        "2024-02-01",
        "2024-04-03",
    ]


@pytest.mark.parametrize(
    ("values", "dtype"),
    [
        (np.float32([0.1, 3]), np.float32),
        (np.float64([1, 2]), np.float64),
        (np.int8([-128, 127]), np.int64),
        (np.array([True, False]), np.bool_),
    ],
)
def test_parquet_numbers_keep_their_values_and_kind(parquet, values, dtype):
    found = read_matrix(parquet({"a": values, "b": values})).values
    assert (found.dtype, found[:, 1].tolist()) == (dtype, values.tolist())


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"a": [2**53 + 1], "b": [0.5]}, "would be rounded"),
        ({"a": np.uint64([2**63])}, "does not fit"),
        ({"a": [1, -np.inf]}, "line 3.*not allowed"),
        ({"n": [1], "a": pd.to_datetime(["2024-01-01"])}, "not a number"),
    ],
)
def test_parquet_numbers_are_checked_like_text(parquet, columns, message):
    with pytest.raises(FileFormatError, match=message):
        read_matrix(parquet(columns))


def test_an_index_in_the_metadata_labels_the_rows(parquet):
    weights = [[10, 0], [0, 20]]
    assert spelled(read_graph(parquet(weights, range(1, 3), ["2", "1"]))) == "1>2:10 2>1:20"
    assert spelled(read_graph(parquet(weights, range(2), ["1", "0"]))) == "0>1:10 1>0:20"
    assert read_matrix(parquet(weights, range(2), ["a", "b"])).row_labels is None
    zones = pd.Index([7, 30], name="zone")
    assert read_matrix(parquet(weights, zones, ["a", "b"])).row_labels == ["7", "30"]
    sources = pd.RangeIndex(2, name="source")
    assert spelled(read_graph(parquet({"target": [5, 6]}, sources))) == "0>5:1 1>6:1"


def test_a_sliced_frame_keeps_its_column_numbers_and_null_rows(parquet):
    assert texts(read_lines(parquet({"word": ["a", None]}, range(5, 7))), 1) == ["a", ""]


def test_a_stored_time_among_decimal_commas_is_the_cell_that_is_named(parquet):
    path = parquet({"a": ["2,5"], "b": pd.to_datetime(["2024-01-01 10:00:00.5"])})
    with pytest.raises(FileFormatError, match=r"column 2 .*2024-01-01.* is not a number"):
        read_matrix(path)
