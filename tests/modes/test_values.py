"""Every kind of column gives back its own values."""

from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from minplus import range_mode, rolling_mode
from tests.modes.naive_modes import all_ranges, listed, naive_modes

PATTERN = [2, 0, None, 2, 1, 1, None, None, 0, 1, 2]
# The same wall-clock time twice, on either side of the end of summer time.
ZONED = list(
    pd.date_range("2024-11-03 05:30", periods=3, freq="h", tz="UTC").tz_convert("America/New_York")
)
KINDS = {
    "small": [-1, 0, 7],
    "wide": [-(2**63), 2**62, 2**62 + 1],
    "floats": [-np.inf, 1e-300, 0.5],
    "text": ["", "NaN", "é"],
    "nul": ["a", "a\0b", "a\0c"],
    "bytes": [b"a", b"b", b"c"],
    "dates": [date(1999, 1, 1), date(2024, 2, 29), date(2024, 3, 1)],
    "times": [datetime(2024, 1, 1, hour) for hour in range(3)],
    "zoned": ZONED,
    "spans": [timedelta(hours=hours) for hours in (-1, 0, 30)],
    "decimals": [Decimal("0.10"), Decimal("0.25"), Decimal("10.00")],
}
CONTAINERS = {
    "list": list,
    "objects": lambda items: np.array(items, object),
    "pandas": lambda items: pd.Series(pd.array(items), index=np.arange(len(items))[::-1]),
    "categorical": lambda items: pd.Series(items, dtype=object).astype("category"),
    "arrow": pa.array,
    "polars": lambda items: pl.from_arrow(pa.array(items)),
}


def check(column, items):
    ranges = all_ranges(len(items))
    modes, counts = listed(range_mode(column, *ranges))
    assert (modes, counts) == naive_modes(items, *ranges)


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("kind", KINDS)
def test_containers_with_missing_values(kind, container):
    items = [None if place is None else KINDS[kind][place] for place in PATTERN]
    if (kind, container) == ("nul", "categorical"):
        items = [item and item.replace("\0", "-") for item in items]  # older pandas merges them
    column = CONTAINERS[container](items * 9)
    for bounds in [([3], [6]), all_ranges(len(items))]:
        modes, counts = listed(range_mode(column, *bounds))
        expected_modes, expected_counts = naive_modes(items, *bounds)
        assert counts == expected_counts
        if kind in ("dates", "times", "spans"):
            expected_modes = pd.array(expected_modes)
            modes = pd.array(modes, expected_modes.dtype)  # nanoseconds are listed as integers
        assert [str(mode) for mode in modes] == [str(mode) for mode in expected_modes]


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", ">i4", ">u8"])
def test_integers_at_their_limits(dtype, either_path):
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    for items in [high, low, high, 0, low], [high, high - 2, high], [low + 2, low, low + 2]:
        check(np.array(items, dtype), items)


@pytest.mark.parametrize("dtype", ["?", "f2", "f4", ">f8", "U3", "S2", "T", "M8[D]", ">m8[s]"])
def test_numpy_types_are_kept(dtype):
    column = np.array([1, 9, 0, 9, 1, 9, 1, 9, 0, 9]).astype(dtype)[::2]
    check(column, column.tolist())
    assert range_mode(column, [0], [1]).values.dtype.kind == column.dtype.kind


def test_every_spelling_of_missing_is_skipped():
    check([np.nan, "a", None, pd.NA, pd.NaT, np.datetime64("NaT")], [None, "a", *[None] * 4])
    check(np.array([np.nan, np.nan, 1.5]), [None, None, 1.5])
    check(pl.Series([np.nan, np.nan, None, 1.5]), [None, None, None, 1.5])
    check(pa.array([np.nan, np.nan, None, 1.5]), [None, None, None, 1.5])
    check(np.array(["NaT", "NaT", "2024-01-01"], "M8[D]"), [None, None, date(2024, 1, 1)])
    check(np.ma.array([4, 4, 5], mask=[1, 1, 0]), [None, None, 5])
    check(pd.Series([None, None], dtype="string"), [None, None])
    check(pd.Series([None, "b", "a"], dtype="string[python]"), [None, "b", "a"])
    check(pl.Series([None, None], dtype=pl.String), [None, None])
    check(pl.Series([None, None]), [None, None])


def test_long_columns_of_scattered_numbers(rng):
    items = rng.choice([-1e300, 0.5, 7], 5000).tolist()
    assert listed(range_mode(items, [0, 9], [5000, 14])) == naive_modes(items, [0, 9], [5000, 14])


def test_lists_keep_their_items_exact():
    for items in [2**53 + 1, 0.5, 2**53, 2**53 + 1], [10**30, 1, 10**30], [(1, 2), (0, 5), (1, 2)]:
        check(items, items)
    assert listed(range_mode([1, "1", "1"], [0], [3], ties="any")) == (["1"], [2])
    assert listed(range_mode([0.0, -0.0, -1.0], [0], [3])) == ([0.0], [2])


def test_only_ordered_categories_overrule_the_order_of_values():
    items, levels = ["low", "high"], ["low", "high"]
    for column, smallest in [
        (pd.Categorical(items, levels, ordered=True), "low"),
        (pl.Series(items, dtype=pl.Enum(levels)), "low"),
        (pd.Categorical(items, levels), "high"),
        (pl.Series(items, dtype=pl.Categorical), "high"),
        (pd.Categorical([1, "a"], ["a", 1]), "a"),
    ]:
        assert range_mode(column, [0], [2]).values[0] == smallest


@pytest.mark.parametrize(
    ("values", "error", "message"),
    [
        ([1, "a"], TypeError, 'ties="any"'),
        ([[1, 2], [3, 4]], TypeError, "one column"),
        (np.ones((2, 2)), ValueError, r"shape \(2, 2\)"),
        (pd.DataFrame({"a": [1, 2]}), ValueError, "one column"),
        (pl.DataFrame({"a": [1, 2]}), ValueError, "one column"),
        (pl.Series([[1], [2]]), TypeError, "one column"),
        (np.zeros(2, "i4,f4"), TypeError, "one of the fields"),
        ("ab", TypeError, "sequence"),
        ({1, 2}, TypeError, "sequence"),
    ],
)
def test_bad_values(values, error, message):
    with pytest.raises(error, match=message):
        range_mode(values, [0], [2])


@pytest.mark.parametrize("kind", ["small", "floats", "text", "times", "zoned"])
@pytest.mark.parametrize("categorical", [False, True])
def test_a_result_can_be_assigned_to_a_frame(kind, categorical):
    first, second, _ = KINDS[kind]
    frame = pd.DataFrame({"x": [second, second, first, first]}, index=[7, 3, 9, 1])
    frame["m"] = rolling_mode(frame.x.astype("category") if categorical else frame.x, 3).values
    assert frame.m.isna().tolist() == [True, True, False, False]
    assert frame.m.tolist()[2:] == [second, first]
