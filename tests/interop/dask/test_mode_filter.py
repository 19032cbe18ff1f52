import dask.array as da
import numpy as np
import pytest

from minplus import mode_filter


@pytest.mark.parametrize(
    ("shape", "chunks", "options"),
    [
        ((30, 41), (7, 16), {"size": 5, "nodata": 2}),
        ((30, 41), (2, 41), {"size": (8, 3), "ties": "center"}),
        ((30, 41), 11, {"footprint": np.tri(4, 6), "nodata": 0, "keep_nodata": True}),
        ((9, 8, 7), 3, {}),
        ((5, 6), 2, {"size": 99}),
        ((0, 6), 2, {}),
    ],
)
def test_chunks_give_the_result_of_the_whole(shape, chunks, options, rng):
    labels = np.ma.array(rng.integers(4, size=shape, dtype=np.int16), mask=rng.random(shape) < 0.4)
    lazy, whole = (mode_filter(x, **options) for x in (da.from_array(labels, chunks), labels))
    values, counts = da.compute(lazy.values, lazy.counts)
    assert (values.dtype, counts.dtype) == (lazy.values.dtype, lazy.counts.dtype) == ("i2", "i4")
    assert (values.tolist(), counts.tolist()) == (whole.values.tolist(), whole.counts.tolist())
    assert values.filled().tolist() == whole.values.filled().tolist()


def test_nothing_is_computed_but_the_arguments_are_checked():
    labels = da.zeros((9, 9), chunks=3).map_blocks(lambda block: 1 // 0, meta=np.empty((0, 0)))
    assert mode_filter(labels).values.shape == (9, 9)
    with pytest.raises(ValueError, match="ties must be"):
        mode_filter(labels, ties="any")
    with pytest.raises(ValueError, match="3 sides"):
        mode_filter(labels, (3, 3, 3))
