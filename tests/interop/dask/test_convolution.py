import dask.array as da
import numpy as np
import pytest

from minplus import convolve, rolling_ball


@pytest.mark.parametrize("mode", ["full", "same", "valid"])
@pytest.mark.parametrize("shape", [(1, 1), (4, 7), (13, 20), (30, 41)])
def test_lazy_convolution_equals_the_local_one(rng, mode, shape):
    a, kernel = rng.integers(99, size=(13, 20)), np.ma.masked_less(rng.random(shape), 0.1)
    expected = convolve(a, kernel, mode=mode, semiring="max-plus")
    lazy_a, lazy_kernel = da.from_array(a, (3, 8)), da.from_array(kernel, 5, asarray=False)
    for operands in ((lazy_a, kernel), (a, lazy_kernel), (lazy_a, lazy_kernel)):
        lazy = convolve(*operands, mode=mode, semiring="max-plus")
        assert (lazy.shape, lazy.dtype) == (expected.shape, expected.dtype)
        np.testing.assert_array_equal(lazy.compute(), expected, strict=True)


def test_a_kernel_that_is_longer_along_one_axis(rng):
    a, kernel = rng.random((6, 90)), rng.random((15, 2))
    for mode in ("full", "same"):
        lazy = convolve(da.from_array(a, 2), kernel, mode=mode)
        assert np.array_equal(lazy.compute(), convolve(a, kernel, mode=mode))


@pytest.mark.parametrize("dtype", ["uint8", "int16", "float32"])
@pytest.mark.parametrize(
    "options", [{"radius": 5.5}, {"radius": 45, "method": "pruned"}, {"kernel": np.zeros((2, 6))}]
)
def test_lazy_background_equals_the_local_one(rng, dtype, options):
    image = np.ma.masked_less((rng.random((40, 150)) * 50).cumsum(1) % 256 - 30, -20).astype(dtype)
    for values in (image, image.data):
        lazy = rolling_ball(da.from_array(values, (4, 50), asarray=False), **options)
        result, expected = lazy.compute(), rolling_ball(values, **options)
        assert lazy.dtype == result.dtype == dtype
        assert result.tolist() == expected.tolist()


def test_an_image_beyond_memory_is_computed_in_parts():
    slide = da.ones((10**6, 10**5), dtype=np.float32, chunks=(10**4, 10**4))
    assert rolling_ball(slide, 50).shape == slide.shape
    strip = da.ones((300, 10**5), chunks=300)
    assert rolling_ball(strip, 3)[:5, :5].compute().sum() == 25


def test_arguments_are_checked_now_and_entries_later():
    values = da.from_array(np.where(np.arange(20) == 13, np.nan, 0), 10)
    with pytest.raises(ValueError, match="radius must be positive"):
        rolling_ball(values, -1)
    with pytest.raises(TypeError, match="no progress="):
        convolve(values, [0], progress=True)
    lazy = convolve(values, [0, 0, 0])
    with pytest.raises(ValueError, match=r"(?s)a\[4\] is NaN.*starts at \[9\]"):
        lazy.compute()
    assert convolve(values, []).compute().shape == (0,)
