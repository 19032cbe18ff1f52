from collections import Counter

import numpy as np
import pandas as pd
import pytest

from minplus.modes import choice, mode_filter
from minplus.runtime import memory
from tests.modes.naive_modes import listed

SETTINGS = {
    "small": {"SMALL_FILTER_WORK": 10**8},
    "lanes": {"SMALL_FILTER_WORK": -1},
    "tally": {"SMALL_FILTER_WORK": -1, "MOST_CELLS_IN_LANES": -1},
}
SMALL_TILES = {
    "TILE_CELLS": 1,
    "LANES_COLUMNS": 70,
    "TALLY_COLUMNS": 5,
    "TILE_ROWS_PER_WINDOW_ROW": 2,
}


@pytest.fixture(params=SETTINGS)
def any_method(request, monkeypatch):
    for name, value in {**SETTINGS[request.param], **SMALL_TILES}.items():
        monkeypatch.setattr(choice, name, value)


def naive_filter(labels, footprint, ties="smallest"):
    """Modes and counts as nested lists. A masked label is missing."""
    items = dict(zip(np.ndindex(labels.shape), np.ma.array(labels).ravel().tolist(), strict=True))
    steps = np.argwhere(footprint) - np.array(footprint.shape) // 2
    modes, counts = np.empty(labels.shape, object), np.zeros(labels.shape, int)
    for cell, own in items.items():
        tally = Counter(map(items.get, map(tuple, (steps + cell).tolist())))
        del tally[None]
        counts[cell] = max(tally.values(), default=0)
        best = [label for label, count in tally.items() if count == counts[cell]]
        modes[cell] = own if ties == "center" and own in best else min(best, default=None)
    return modes.tolist(), counts.tolist()


@pytest.mark.parametrize("ties", ["smallest", "center"])
@pytest.mark.parametrize("kinds", [1, 3, 13, 200, 400])
def test_random_footprints(kinds, ties, any_method, rng):
    for shape, sides in [
        ((9, 140), (3, 3)),
        ((23, 8), (4, 7)),
        ((4, 7, 5), (3, 2, 4)),
        ((2, 1), (6, 5)),
    ]:
        for gaps, density in [(0, 1), (0.3, 0.5), (0.95, 0.8)]:
            labels = np.ma.array(rng.integers(kinds, size=shape), mask=rng.random(shape) < gaps)
            footprint = rng.random(sides) < density
            footprint.flat[rng.integers(footprint.size)] = True
            found = mode_filter(labels, footprint=footprint, ties=ties, threads=3)
            assert listed(found) == naive_filter(labels, footprint, ties)


@pytest.mark.parametrize("size", [1, 2, (1, 4), (5, 2), (2, 11), 10**9])
def test_boxes(size, any_method, rng):
    labels = rng.integers(3, size=(6, 9))
    footprint = np.ones(np.broadcast_to(np.minimum(size, 20), 2))
    assert listed(mode_filter(labels, size)) == naive_filter(labels, footprint)


@pytest.mark.parametrize("ties", ["smallest", "center"])
@pytest.mark.parametrize("size", [(1, 9), (2, 31), (3, 64), (3, 90)])
def test_wide_boxes(size, ties, any_method, rng):
    labels = rng.integers(5, size=(4, 150))
    assert listed(mode_filter(labels, size, ties=ties)) == naive_filter(labels, np.ones(size), ties)


def test_a_tile_with_no_label(any_method):
    labels = np.pad(np.arange(1, 41).reshape(1, 40), ((0, 9), (0, 0)))
    assert listed(mode_filter(labels, 1, nodata=0)) == naive_filter(
        np.ma.masked_equal(labels, 0), np.ones((1, 1))
    )


def test_wide_windows_do_not_overflow_a_byte(any_method):
    labels = np.repeat([[1], [1], [2], [2], [2]], 300, axis=1)
    holed = np.ones((3, 301))
    holed[1, 0] = 0
    assert mode_filter(labels, footprint=holed).counts[:, 150].tolist() == [599, 599, 599, 899, 599]
    found = mode_filter(labels, (3, 299))
    assert found.values[:, 150].tolist() == [1, 1, 2, 2, 2]
    assert found.counts[:, 150].tolist() == [598, 598, 598, 897, 598]


def test_windows_too_large_for_the_lanes():
    assert mode_filter(np.ones((256, 256), np.uint8), 513).counts.min() == 2**16


@pytest.mark.parametrize(
    "kinds",
    [
        np.array([False, True]),
        np.array([0, 1, 255], np.uint8),
        np.array([-128, 0, 126], np.int8),
        np.array([-128, 0, 127], np.int8),
        np.array([111, 112, 523], ">u2"),
        np.array([1000, 1001, 1254], np.int32),
        np.array([2**64 - 3, 2**64 - 2, 2**64 - 1], np.uint64),
        np.array([-(2**63), 0, 2**63 - 1]),
        np.array([-np.inf, 0.1, 2], np.float32),
        np.array(["crop", "sea", "wood"]),
        np.array(["crop", "sea", "wood"], object),
        np.array(["2020-01-01", "2021-01-01"], "M8[D]"),
    ],
    ids=lambda kinds: str(kinds.dtype),
)
def test_labels_of_any_type(kinds, either_path, rng):
    labels = kinds[rng.integers(len(kinds), size=(30, 40))][::-2].T
    labels.flags.writeable = False
    found = mode_filter(labels)
    assert found.values.dtype == kinds.dtype.newbyteorder("=")
    assert listed(found) == naive_filter(labels, np.ones((3, 3)))
    for nodata in kinds[0], kinds[-1]:
        found = mode_filter(labels, (1, 2), nodata=nodata)
        assert listed(found) == naive_filter(
            np.ma.masked_where(labels == nodata, labels), np.ones((1, 2))
        )
        assert set(found.values.filled()[found.counts == 0]) == {nodata}


def test_every_spelling_of_missing(either_path):
    for labels, nodata in [
        ([[7, None, None, 5]], None),
        ([[7, np.nan, np.nan, 5]], np.nan),
        ([[7, -9999, -9999, 5]], -9999.0),
        (np.float32([[7, -3.4e38, -3.4e38, 5]]), np.float64(-3.4e38)),
        (np.ma.array([[7, 1, 1, 5]], np.uint8, mask=[[0, 1, 1, 0]]), -9999),
        (pd.DataFrame([[7, None, None, 5]], dtype="Int64"), None),
    ]:
        assert listed(mode_filter(labels, nodata=nodata)) == ([[7, 7, 5, 5]], [[1] * 4])
        kept = mode_filter(labels, nodata=nodata, keep_nodata=True)
        assert listed(kept) == ([[7, None, None, 5]], [[1, 0, 0, 1]])
    assert (
        listed(mode_filter([[np.nan]])) == listed(mode_filter([[3]], nodata=3)) == ([[None]], [[0]])
    )
    assert mode_filter([["a", np.nan]], 1).values.tolist() == [["a", None]]
    assert mode_filter(np.empty((0, 4))).counts.shape == (0, 4)


@pytest.mark.parametrize("kinds", [12, 1000])
def test_scikit_image_agrees(kinds, rng):
    rank = pytest.importorskip("skimage.filters.rank")
    for shape, footprint in [
        ((150, 130), np.ones((3, 3))),
        ((90, 70), np.ones((4, 6))),
        ((90, 70), np.hypot(*np.ogrid[-9:10, -9:10]) <= 9),
        ((20, 30, 40), np.ones((3, 5, 3))),
    ]:
        labels = rng.integers(kinds, size=shape, dtype=np.uint16)
        known = rng.random(shape) < 0.9
        assert np.array_equal(
            mode_filter(labels, footprint=footprint).values, rank.majority(labels, footprint)
        )
        found = mode_filter(np.ma.array(labels, mask=~known), footprint=footprint)
        assert np.array_equal(found.values.filled(0), rank.majority(labels, footprint, mask=known))


def test_a_footprint_pairs_with_the_labels_by_dimension():
    xarray = pytest.importorskip("xarray")
    labels = xarray.DataArray([[1, 2, 2], [1, 1, 2]], dims=("y", "x"))
    along_x = xarray.DataArray(np.ones((3, 1)), dims=("x", "y"))
    assert listed(mode_filter(labels, footprint=along_x)) == listed(mode_filter(labels, (1, 3)))


@pytest.mark.parametrize(
    ("labels", "options", "error", "message"),
    [
        ([1, 2], {}, ValueError, "rolling_mode"),
        ([[1], [1, 2]], {}, ValueError, "rectangular"),
        ([[1, "a"]], {}, TypeError, "one type"),
        ([[1]], {"size": 0}, ValueError, "size must be at least 1"),
        ([[1]], {"size": 2.5}, TypeError, "whole number"),
        ([[1]], {"size": (3, 3, 3)}, ValueError, "3 sides"),
        ([[1]], {"footprint": [1]}, ValueError, "1 axes"),
        ([[1]], {"footprint": [[0]]}, ValueError, "empty"),
        ([[1]], {"footprint": [[2]]}, ValueError, "no weights"),
        ([[1]], {"nodata": [1, 2]}, TypeError, "one label"),
        ([[1]], {"nodata": "1"}, TypeError, "text"),
        ([[1]], {"ties": "any"}, ValueError, "ties must be"),
    ],
)
def test_bad_arguments(labels, options, error, message):
    with pytest.raises(error, match=message):
        mode_filter(labels, **options)


def test_a_raster_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 10**8)
    with pytest.raises(MemoryError, match="Dask"):
        mode_filter(np.broadcast_to(1, (10**4, 10**4)))
