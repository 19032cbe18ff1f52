from datetime import date, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pytest

from minplus import rolling_mode
from minplus.modes.spans import span_nanoseconds
from tests.modes.naive_modes import listed, naive_modes

pytestmark = pytest.mark.usefixtures("either_path")
DAYS = ["2024-01-01", "2024-01-02", "2024-01-03", "2024-01-09"]


def by_pandas(series, window, **options):
    """Let pandas pick the rows of each window, and count them naively."""
    rolling = series.rolling(window, **options)
    enough = rolling.max().notna()
    modes, counts = [], []
    for part, is_enough in zip(rolling, enough, strict=True):
        items = part.dropna().tolist() if is_enough else []
        (mode,), (count,) = naive_modes(items, [0], [len(items)])
        modes.append(mode)
        counts.append(count)
    return modes, counts


def noisy(rng, length):
    return pd.Series(rng.choice([0, 1, 2, 3, np.nan], length, p=[0.3, 0.2, 0.2, 0.2, 0.1]))


def test_the_examples_that_pandas_users_asked_for():
    assert rolling_mode([1, 1, 2, 2, 2, 3], 3).values.tolist() == [None, None, 1, 2, 2, 2]
    seconds = pd.to_datetime([0, 1, 2, 10], unit="s")
    assert rolling_mode(list("aabb"), "3s", on=seconds).values.tolist() == list("aaab")


@pytest.mark.parametrize("center", [False, True])
@pytest.mark.parametrize("window", [0, 1, 2, 3, 8, 39, 40, 41, 100])
def test_row_windows_match_pandas(window, center, rng):
    series = noisy(rng, 40)
    for min_periods in {None, 0, min(1, window), window // 2}:
        options = {"center": center, "min_periods": min_periods}
        assert listed(rolling_mode(series, window, **options)) == by_pandas(
            series, window, **options
        )


@pytest.mark.parametrize("center", [False, True])
@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize("window", ["1h", "3h", "4h", "90min", "1D", "400D"])
def test_time_windows_match_pandas(window, zone, center, rng):
    series = noisy(rng, 80)
    hours = pd.to_timedelta(np.sort(rng.integers(72, size=80)), unit="h")  # ties, a clock change
    series.index = pd.Timestamp("2024-03-30", tz=zone) + hours
    for min_periods in (None, 3):
        options = {"center": center, "min_periods": min_periods}
        assert listed(rolling_mode(series, window, **options)) == by_pandas(
            series, window, **options
        )


@pytest.mark.parametrize("center", [False, True])
def test_unsorted_timestamps_keep_the_row_order(center, rng):
    series = noisy(rng, 90)
    times = pd.to_datetime(rng.integers(40, size=90), unit="D")
    order = np.argsort(times, kind="stable")
    modes = rolling_mode(series, "5D", on=times, center=center, min_periods=4)
    expected = by_pandas(series.set_axis(times).iloc[order], "5D", center=center, min_periods=4)
    assert (modes.values[order].tolist(), modes.counts[order].tolist()) == expected


@pytest.mark.parametrize("closed", ["right", "left", "both", "neither"])
@pytest.mark.parametrize("center", [False, True])
@pytest.mark.parametrize("window", [1, 2, 5, 70, "1h", "4h", "90min"])
def test_closed_ends_and_groups_match_pandas(window, center, closed, rng):
    series = noisy(rng, 50)
    series.index = pd.to_datetime(np.sort(rng.integers(24, size=50)), unit="h")
    keys = rng.choice(["ann", "bo", "cy", None], 50)
    for min_periods in (None, 1):
        options = {"center": center, "closed": closed, "min_periods": min_periods}
        whole = rolling_mode(series, window, **options)
        assert listed(whole) == by_pandas(series, window, **options)
        grouped = rolling_mode(series, window, by=keys, **options)
        assert not grouped.counts[pd.isna(keys)].any()
        for rows in (keys == key for key in ("ann", "bo", "cy")):
            found = grouped.values[rows].tolist(), grouped.counts[rows].tolist()
            assert found == by_pandas(series[rows], window, **options)


@pytest.mark.parametrize("by", [None, [7] * 4])
@pytest.mark.parametrize(
    ("center", "closed", "counts"),
    [
        (False, "both", [1, 1, 2, 1]),
        (True, "both", [1, 2, 2, 1]),
        *(
            (center, ends, [0] * 4)
            for center in (False, True)
            for ends in ("left", "right", "neither")
        ),
    ],
)
def test_a_span_of_no_time(center, closed, counts, by):
    on = np.array([-(2**63) + 1, 5, 5, 2**63 - 1]).view("M8[ns]")
    found = rolling_mode([1] * 4, "0s", on=on, by=by, center=center, closed=closed)
    assert found.counts.tolist() == counts


def test_groups_with_unsorted_timestamps(rng):
    values, keys, days = rng.integers(4, size=(3, 200)) * [[1], [10**12], [3]]
    grouped = rolling_mode(values, "4D", on=days.astype("M8[D]"), by=keys)
    for rows in (keys == key for key in set(keys)):
        alone = rolling_mode(values[rows], "4D", on=days[rows].astype("M8[D]"))
        assert (grouped.values[rows].tolist(), grouped.counts[rows].tolist()) == listed(alone)


@pytest.mark.parametrize(
    "by",
    [
        [1, "1", 1, None, "1"],
        [(1, 2), (2, 1), (1, 2), np.nan, (2, 1)],
        np.array([0.5, 2, 0.5, np.nan, 2]),
        pd.array([7, 3, 7, None, 3]),
        pd.Series(["b", "a", "b", None, "a"]),
        pd.Categorical(["b", "a", "b", None, "a"], ["z", "b", "a"]),
        pl.Series(["b", "a", "b", None, "a"]),
        pd.DataFrame({"p": list("xxxxx"), "q": [1, 2, 1, None, 2]}),
        pl.DataFrame({"p": ["x", "y", "x", None, "y"], "q": [1] * 5}),
        pd.MultiIndex.from_arrays([["x", "y", "x", None, "y"], [1] * 5]),
    ],
)
def test_keys_of_any_type(by):
    assert rolling_mode([1] * 5, 3, by=by, min_periods=1).counts.tolist() == [1, 1, 2, 0, 2]


def test_groups_with_no_rows():
    assert listed(rolling_mode([], 3, by=[])) == ([], [])
    assert listed(rolling_mode([1], "1D", on=DAYS[:1], by=[None])) == ([None], [0])


@pytest.mark.parametrize(
    "text",
    [
        "D",
        "1.5h",
        "1h30min",
        "1h 30m",
        "2W",
        "3 Days",
        "PT1M",
        "P1DT2H3M4.5S",
        "1 days 06:00:01.5",
        "7us",
    ],
)
def test_spans_have_the_length_that_pandas_gives_them(text):
    assert span_nanoseconds(text) == pd.Timedelta("1D" if text == "D" else text).value


@pytest.mark.parametrize(
    "window",
    [
        *["P1M", "P1Y", "P1M2D"],
        *["1m", "1ME", "1mo", "1Y", "2Q", "1B", "W-MON", "P", "1,5h", "1 2h", "1D-1h"],
        *(np.timedelta64(1, unit) for unit in "MY"),
        np.timedelta64("NaT", "s"),
        pd.DateOffset(months=1),
    ],
)
def test_a_span_of_no_fixed_length_is_never_reinterpreted(window):
    with pytest.raises(ValueError, match="fixed span"):
        rolling_mode([1, 2, 3, 4], window, on=DAYS)


def test_newest_first_still_looks_back_in_time():
    assert rolling_mode([1, 1, 1, 1], "2D", on=DAYS[::-1]).counts.tolist() == [1, 2, 2, 1]


@pytest.mark.parametrize(
    "on",
    [
        DAYS,
        [date.fromisoformat(day) for day in DAYS],
        [f"{DAYS[0]}T01:00+01:00", *(f"{day}T00:00Z" for day in DAYS[1:])],
        np.array(DAYS, "M8[D]"),
        np.array(DAYS, ">M8[ns]"),
        np.array(DAYS),
        np.array([0, 1, 2, 8], "m8[D]"),
        [timedelta(days) for days in (0, 1, 2, 8)],
        pd.PeriodIndex(DAYS, freq="D"),
        pd.Series(DAYS),
        pd.Series(pd.to_datetime(DAYS)).astype("category"),
        pd.Series(pd.to_datetime(DAYS, utc=True)).astype("timestamp[ms, UTC][pyarrow]"),
        pl.Series(DAYS).str.to_date(),
        pl.Series(DAYS).str.to_datetime(time_zone="Asia/Tokyo"),
    ],
)
def test_timestamps_of_any_type(on):
    assert rolling_mode([1, 1, 1, 1], "2D", on=on).counts.tolist() == [1, 2, 2, 1]


@pytest.mark.parametrize(
    "window",
    ["2d", "48H", "2 days", "P2D", timedelta(2), np.timedelta64(2, "D"), pd.offsets.Day(2)],
)
def test_spans_of_any_type(window):
    assert rolling_mode([1, 1, 1, 1], window, on=DAYS).counts.tolist() == [1, 2, 2, 1]


def test_spans_are_not_rounded_to_the_unit_of_the_timestamps():
    seconds = np.arange(3).astype("M8[s]")
    assert rolling_mode([1, 1, 1], "1500ms", on=seconds).counts.tolist() == [1, 2, 2]
    assert rolling_mode([1, 1, 1], "1ns", on=seconds).counts.tolist() == [1, 1, 1]
    assert rolling_mode([1, 1, 1], "0s", on=seconds).counts.tolist() == [0, 0, 0]


@pytest.mark.parametrize(("center", "counts"), [(False, [1, 2, 1, 2]), (True, [2, 2, 2, 2])])
def test_extreme_timestamps_do_not_wrap(center, counts):
    on = np.array([-(2**63) + 1, -(2**63) + 9, 2**63 - 9, 2**63 - 1]).view("M8[ns]")
    assert rolling_mode([1] * 4, "100D", on=on, center=center).counts.tolist() == counts


def test_empty_columns_and_huge_windows():
    assert listed(rolling_mode([], 3)) == listed(rolling_mode([], "3D", on=[])) == ([], [])
    assert rolling_mode([1, 1], 10**30, min_periods=1, center=True).counts.tolist() == [2, 2]
    assert rolling_mode([1, 1], 10**30).counts.tolist() == [0, 0]


@pytest.mark.parametrize(
    ("window", "options", "error", "message"),
    [
        ("7D", {}, ValueError, "needs timestamps"),
        ("7D", {"on": DAYS[:3]}, ValueError, r"values\[3\] has no partner"),
        ("7D", {"on": [DAYS[0], None, None, DAYS[1]]}, ValueError, r"on\[1\] is missing"),
        ("7D", {"on": [2001, 2002, 2003, 2004]}, ValueError, r"on\[0\] is 2001"),
        ("7D", {"on": [*DAYS[:3], "01/02/2024"]}, ValueError, r"on\[3\] is '01/02/2024'"),
        ("7D", {"on": [*DAYS[:3], "2024-02-01T00:00Z"]}, ValueError, r"on\[3\] has a time zone"),
        *((span, {"on": DAYS}, ValueError, "fixed span") for span in ["1M", "MS", "9", "-1D", ""]),
        (pd.offsets.MonthEnd(), {"on": DAYS}, ValueError, "fixed span"),
        (2.5, {}, TypeError, "whole number of rows"),
        (True, {}, TypeError, "whole number of rows"),
        (-1, {}, ValueError, "0 or more"),
        (2, {"min_periods": 3}, ValueError, "more than the window"),
        (2, {"min_periods": -1}, ValueError, "min_periods"),
        (2, {"on": DAYS}, ValueError, "cannot use on="),
        (2, {"closed": "open"}, ValueError, "closed must be"),
        (2, {"by": [1, 2]}, ValueError, r"values\[2\] has no partner"),
        (2, {"by": "user"}, TypeError, "a key for each row"),
    ],
)
def test_bad_windows(window, options, error, message):
    with pytest.raises(error, match=message):
        rolling_mode([1, 2, 3, 4], window, **options)


def test_flights_by_week(data, rng):
    flights = pd.read_csv(data / "sequences/nycflights13_dest_tailnum.csv.gz")
    modes = rolling_mode(flights.tailnum, "7D", on=flights.time_hour, threads=2)
    times = pd.to_datetime(flights.time_hour)
    for row in rng.integers(len(flights), size=15):
        earlier = (times < times[row]) | ((times == times[row]) & (flights.index <= row))
        tails = flights.tailnum[earlier & (times > times[row] - timedelta(7))].dropna().tolist()
        assert ([modes.values[row]], [modes.counts[row]]) == naive_modes(tails, [0], [len(tails)])
