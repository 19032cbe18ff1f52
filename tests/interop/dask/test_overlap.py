import dask.array as da
import numpy as np
import pytest
from scipy.ndimage import minimum_filter

from minplus.interop.dask.checks import check_lazy
from minplus.interop.dask.overlap import map_with_halo

META = np.empty((0, 0))


@pytest.mark.parametrize("chunks", [(1, 1), (4, 30), ((2, 0, 15), (9, 1, 1, 12)), -1])
@pytest.mark.parametrize("halo", [(0, 1), (3, 5), (40, 2)])
def test_any_chunks_give_the_whole_filter(rng, chunks, halo):
    def erode(block, window):
        return minimum_filter(block, [2 * reach + 1 for reach in halo], mode="nearest")[window]

    values = rng.random((17, 23))
    lazy = map_with_halo(erode, da.from_array(values, chunks), halo, META)
    assert lazy.shape == values.shape
    assert np.array_equal(lazy.compute(), erode(values, ...))


def test_masks_reach_the_function(rng):
    values = np.ma.masked_less(rng.random((9, 9)), 0.3)
    lazy = da.from_array(values, 4, asarray=False)
    filled = map_with_halo(lambda block, window: block.filled(7)[window], lazy, (2, 2), META)
    assert np.array_equal(filled.compute(), values.filled(7))


def test_an_empty_array_stays_empty():
    lazy = map_with_halo(
        lambda block, window: block[window], da.ones((0, 9), chunks=3), (2, 2), META
    )
    assert lazy.compute().shape == (0, 9)


def test_unknown_chunks_are_refused():
    values = da.arange(9, chunks=3)
    with pytest.raises(ValueError, match="image has chunks of unknown size"):
        check_lazy(values[values > 2], "image")
