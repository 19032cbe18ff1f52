import gzip

import numpy as np
import pandas as pd
import pytest

from minplus import range_mode
from minplus.runtime import memory
from tests.modes.naive_modes import listed, naive_modes, random_ranges

METHODS = ["auto", "sweep", "blocks", "subcubic"]


@pytest.mark.parametrize("method", METHODS)
def test_unordered_windows_on_every_method(method, rng):
    values = rng.choice(["fig", "kiwi", "lime", None], 300).tolist()
    starts = rng.permutation(250)
    modes = range_mode(values, starts, starts + 50, method=method, threads=2)
    assert listed(modes) == naive_modes(values, starts, starts + 50)
    assert modes.counts.dtype == np.int64


@pytest.mark.parametrize("method", METHODS)
def test_nothing_to_count(method, either_path):
    assert listed(range_mode([], [], [], method=method)) == ([], [])
    assert listed(range_mode([], [0], [0], method=method)) == ([None], [0])
    assert listed(range_mode([1, 2], [], [], method=method)) == ([], [])
    assert listed(range_mode([None, np.nan], [0], [2], method=method)) == ([None], [0])
    assert listed(range_mode(np.arange(999), [5, 9], [5, 9], method=method))[1] == [0, 0]


@pytest.mark.parametrize("count", [1, 3, 30, 600])
@pytest.mark.parametrize("longest", [5, 200, 3000])
@pytest.mark.parametrize("in_order", [False, True])
def test_auto_is_right_whatever_it_picks(count, longest, in_order, either_path, rng):
    values = rng.integers(9, size=3000)
    starts = rng.integers(3001, size=count)
    stops = np.minimum(starts + rng.integers(longest, size=count), 3000)
    if in_order:
        starts.sort()
        stops.sort()
    assert listed(range_mode(values, starts, stops)) == naive_modes(values.tolist(), starts, stops)


def test_a_few_ranges_read_only_their_own_rows():
    values = np.empty(10_000, object)
    values.fill([])  # unhashable: reading any of these would raise
    values[500:504] = ["b", "a", "b", "c"]
    assert listed(range_mode(values, [501, 500], [503, 504])) == (["a", "b"], [1, 2])


def test_inputs_are_left_alone(either_path, rng):
    inputs = [rng.integers(5, size=400), *random_ranges(rng, 400, 400)]
    inputs = [part.astype(np.int32) for part in inputs]
    for part in inputs:
        part.flags.writeable = False
    assert listed(range_mode(*inputs)) == naive_modes(inputs[0].tolist(), *inputs[1:])


@pytest.mark.parametrize(
    "convert",
    [
        tuple,
        iter,
        lambda bounds: pd.Series(bounds, index=[9, 4]),
        lambda bounds: pd.array(bounds, "Int64"),
        *(lambda bounds, t=t: np.array(bounds, t) for t in ["u1", "u8", ">i2", "f4", object]),
    ],
)
def test_bounds_of_any_whole_type(convert):
    values = [5] * 3 + [6] * 400
    assert listed(range_mode(values, convert([0, 2]), convert([4, 200]))) == ([5, 6], [3, 197])


@pytest.mark.parametrize(
    ("starts", "stops", "error", "message"),
    [
        ([0, 2, 3], [1, 1, 0], ValueError, r"range 1, \[2, 1\), is reversed"),
        ([0, -1], [1, 2], ValueError, r"range 1, \[-1, 2\), is out of bounds"),
        ([0, 2], [4, 1], ValueError, r"range 0, \[0, 4\), is out of bounds for 3 values"),
        ([0], [2**32 + 1], ValueError, "out of bounds"),
        ([0], [10**30], ValueError, "out of bounds"),
        ([0], np.array([2**64 - 1], np.uint64), ValueError, "out of bounds"),
        ([0, 0.5], [1, 2], ValueError, "range 1, .* not a whole number"),
        ([0, 0], [1, np.inf], ValueError, "range 1, .* not a whole number"),
        ([0, None], [1, 2], ValueError, "range 1, .* missing"),
        (pd.array([0, None]), [1, 2], ValueError, "range 1, .* missing"),
        ([0, 1], [1], ValueError, r"starts\[1\] has no partner"),
        ([0, "1"], [1, 2], TypeError, r"starts\[1\] is '1'"),
        ([0], [True], TypeError, r"stops\[0\]"),
        (np.zeros((1, 1)), [1], ValueError, "starts must be one column"),
    ],
)
def test_a_bad_range_is_named(starts, stops, error, message):
    with pytest.raises(error, match=message):
        range_mode([1, 2, 3], starts, stops)


def test_sweep_refuses_nested_ranges():
    with pytest.raises(ValueError, match=r"range 0, \[1, 2\), lies inside range 1, \[0, 3\)"):
        range_mode([1, 2, 3], [1, 0], [2, 3], method="sweep")


@pytest.mark.parametrize("option", ["ties", "method"])
def test_an_unknown_choice_is_refused(option):
    with pytest.raises(ValueError, match=f"{option} must be one of"):
        range_mode([1], [0], [1], **{option: "first"})


def test_a_job_that_cannot_fit_is_refused(monkeypatch):
    with pytest.raises(ValueError, match="too many"):
        range_mode(np.broadcast_to(1, 2**31), [0], [1])
    monkeypatch.setattr(memory, "available_memory", lambda: 10**8)
    column = np.broadcast_to(1, 10**9)
    with pytest.raises(MemoryError, match="GB"):
        range_mode(column, [0], [10**9])
    assert listed(range_mode(column, [5], [9])) == ([1], [4])


def test_progress_goes_to_standard_error(capsys):
    range_mode([1, 2], [0], [2], progress=True)
    printed = capsys.readouterr()
    assert "100%" in printed.err
    assert not printed.out


@pytest.mark.parametrize("method", ["auto", "blocks", "subcubic"])
def test_library_checker_sample(data, method):
    lines = (data / "expected/library_checker_range_mode.in").read_text().splitlines()
    values, bounds = np.array(lines[1].split(), int), np.loadtxt(lines[2:], int)
    expected = np.loadtxt(data / "expected/library_checker_range_mode.out", int)
    assert range_mode(values, *bounds.T, method=method).counts.tolist() == expected[:, 1].tolist()


def test_moby_dick(data, rng):
    words = gzip.decompress((data / "sequences/moby_dick_words.txt.gz").read_bytes()).split()
    starts = rng.integers(len(words) - 2000, size=20_000)
    stops = starts + rng.integers(2000, size=len(starts))
    modes, counts = listed(range_mode(words, starts, stops))
    assert (modes[:500], counts[:500]) == naive_modes(words, starts[:500], stops[:500])
