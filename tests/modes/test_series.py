"""Modes go back into the frame that their values came from."""

import pickle
from datetime import time

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from minplus import mode_filter, range_mode, rolling_mode
from tests.modes.test_values import KINDS

INDEX = ["w", "x", "y", "z"]
LEVELS = ["low", "mid", "high"]


def with_gap(kind):
    first, second, third = KINDS[kind]
    return [third, None, first, second]


@pytest.mark.parametrize(
    "column",
    [
        *(pd.array(with_gap(kind)) for kind in KINDS),
        *(pd.arrays.ArrowExtensionArray(pa.array(with_gap(kind))) for kind in KINDS),
        *(pd.array([1, None, 0, 1], dtype) for dtype in ("UInt8", "Float32", "boolean")),
        pd.Categorical(["high", None, "low", "low"], LEVELS, ordered=True),
        pd.Categorical([2**62 + 1, None, 3, 3], [2**62 + 1, 3, 9]),
        pd.arrays.ArrowExtensionArray(pa.array(["b", None, "a", "b"]).dictionary_encode()),
        pd.PeriodIndex(["2024-01", None, "2023-05", "2024-01"], freq="M").array,
        pd.arrays.IntervalArray.from_tuples([(0.0, 1.0), None, (1.0, 2.0), (0.0, 1.0)]),
        np.array([0.5, np.nan, 2, 2], np.float32),
        np.array([3, 1, 2, 2], np.int16),
        np.array(["b", np.nan, "a", "a"], object),
        np.array(["2024-01-01", "NaT", "2020-01-01", "2020-01-01"], "M8[s]"),
    ],
    ids=lambda column: str(column.dtype),
)
def test_pandas_keeps_its_index_name_and_type(column):
    series = pd.Series(column, INDEX, object if column.dtype == "O" else None, name="x")
    found = rolling_mode(series, 1).to_series()
    assert (found.dtype, found.name) == (series.dtype, "x")
    assert found.isna().equals(series.isna())
    pd.testing.assert_series_equal(found.dropna(), series.dropna())
    assert rolling_mode(series, 9).to_series().isna().all()


@pytest.mark.parametrize(
    "series",
    [
        *(pl.from_arrow(pa.array(with_gap(kind))) for kind in KINDS),
        *(pl.Series([1, None, 0, 1]).cast(dtype) for dtype in (pl.UInt8, pl.Float32, pl.Boolean)),
        pl.Series(["high", None, "low", "low"], dtype=pl.Enum(LEVELS)),
        pl.Series(["high", None, "low", "low"], dtype=pl.Categorical),
        pl.Series([1, None, 2, 2]).cast(pl.Datetime("ns", "Asia/Tokyo")),
        pl.Series([time(1), None, time(2), time(2)]),
        pl.Series([None] * 4),
    ],
    ids=lambda series: str(series.dtype),
)
def test_polars_keeps_its_name_and_type(series):
    series = series.alias("x")
    assert rolling_mode(series, 1).to_series().equals(series, check_dtypes=True, check_names=True)
    empty = rolling_mode(series, 9).to_series()
    assert (empty.dtype, empty.null_count()) == (series.dtype, 4)


def test_plain_integers_become_nullable_and_stay_exact():
    found = rolling_mode(pd.Series([2**62 + 1] * 3), 2).to_series()
    assert (found.dtype, found.tolist()) == ("Int64", [pd.NA, 2**62 + 1, 2**62 + 1])
    assert rolling_mode(np.array([True, True]), 2).to_series().dtype == "boolean"


@pytest.mark.parametrize("values", [["a", "a"], np.array(["a", "a"]), pa.array(["a", "a"])])
def test_other_columns_give_pandas(values):
    found = pickle.loads(pickle.dumps(rolling_mode(values, 2))).to_series()
    assert (found.isna().tolist(), found[1]) == ([True, False], "a")


def test_groups_can_be_assigned_one_by_one():
    frame = pd.DataFrame({"x": [5, 7, 5, 7], "g": list("abab")}, index=[9, 4, 6, 1])
    for _, group in frame.groupby("g"):
        frame.loc[group.index, "m"] = rolling_mode(group.x, 2).to_series()
    assert frame.m.fillna(-1).tolist() == [-1, -1, 5, 7]


def test_ranges_are_labelled_as_their_starts_and_pair_by_label():
    starts, stops = pd.Series({"one": 0, "two": 2}), pd.Series({"two": 3, "one": 2})
    assert range_mode([4, 4, 6], starts, stops).to_series().to_dict() == {"one": 4, "two": 6}


def test_timestamps_and_keys_pair_with_the_values_by_label():
    days = pd.to_datetime(["2024-01-01", "2024-01-02", "2024-01-03", "2024-01-09"])
    frame = pd.DataFrame({"x": 1, "t": days, "g": list("aabb")}, index=INDEX)
    other = frame.iloc[[2, 0, 3, 1]]
    assert rolling_mode(frame.x, "3D", on=other.t).counts.tolist() == [1, 2, 3, 1]
    assert rolling_mode(frame.x, "3D", on=other.t, by=other[["g"]]).counts.tolist() == [1, 2, 1, 1]
    with pytest.raises(ValueError, match="'z' is among the labels of values, but not"):
        rolling_mode(frame.x, 2, by=frame.g.rename({"z": "q"}))


@pytest.mark.parametrize("rows", [2, 3])
def test_a_bare_result_is_no_column(rows):
    frame = pd.DataFrame({"x": [1] * rows})
    modes = rolling_mode(frame.x, 2)
    for assign in (
        lambda: frame.__setitem__("m", modes),
        lambda: frame.loc.__setitem__((slice(None), "m"), modes),
        lambda: frame.assign(m=modes),
        lambda: frame.insert(0, "m", modes),
        lambda: pd.DataFrame({"x": frame.x, "m": modes}),
        lambda: pd.Series(modes, frame.index),
    ):
        with pytest.raises(TypeError, match="to_series"):
            assign()
    with pytest.raises(TypeError):
        pl.DataFrame({"x": [1] * rows}).with_columns(m=modes)
    assert modes
    assert frame.groupby("x").x.apply(rolling_mode, 2)[1].counts[-1] == 2


def test_a_raster_is_no_series():
    with pytest.raises(ValueError, match="one axis"):
        mode_filter([[1]]).to_series()


@pytest.mark.parametrize(
    "wrap", [pa.array, lambda s: pd.Series(pd.arrays.ArrowExtensionArray(pa.array(s)))]
)
def test_an_ordered_arrow_dictionary_keeps_its_order(wrap):
    levels = pd.Series(pd.Categorical(["low", "high", "mid", "high"], LEVELS, ordered=True))
    series = rolling_mode(wrap(levels), 2).to_series()
    found = series.array.__arrow_array__().combine_chunks()
    assert found.to_pylist() == [None, "low", "mid", "mid"]
    assert (found.dictionary.to_pylist(), found.type) == (list(LEVELS), pa.array(levels).type)


@pytest.mark.parametrize("frame", [pl.DataFrame, pa.table])
def test_a_null_does_not_round_the_labels_of_a_raster(frame):
    big = 2**60
    modes = mode_filter(frame({"a": [big + 1, None], "b": [big + 1, big]}), size=1)
    assert modes.values.tolist() == [[big + 1, big + 1], [None, big]]


def test_nodata_in_a_frame_of_nullable_text():
    frame = pd.DataFrame({"a": ["x", None], "b": ["y", "x"]}, dtype="string")
    assert mode_filter(frame, size=1, nodata="y").values.tolist() == [["x", None], [None, "x"]]


@pytest.mark.parametrize("wrap", [pa.array, lambda keys: pa.table({"key": keys})])
def test_nan_is_no_key_in_arrow_either(wrap):
    modes = rolling_mode([5, 6, 7], 1, by=wrap([1.0, float("nan"), None]))
    assert modes.values.tolist() == [5, None, None]
