"""The rolling ball against scikit-image's own results."""

import numpy as np
import pytest

from minplus import rolling_ball

restoration = pytest.importorskip("skimage.restoration")


@pytest.fixture(scope="module")
def coins():
    from skimage.data import coins

    return coins()[20:75, 10:80]


def check(image, radius=100, kernel=None):
    expected = restoration.rolling_ball(image, radius=radius, kernel=kernel)
    before = image.copy()
    for method in ("auto", "dense", "pruned"):
        result = rolling_ball(image, radius, kernel=kernel, method=method)
        np.testing.assert_array_equal(result, expected, strict=True)
    np.testing.assert_array_equal(image, before)


TYPES = {
    "uint8": lambda x: np.where(x > 200, 255, np.where(x < 70, 0, x)),
    "int8": lambda x: x // 2 - 60,
    "uint16": lambda x: x * 257,
    "int16": lambda x: x - 90,
    "int32": lambda x: x - 90,
    "uint64": lambda x: x + 2**53,
    "bool": lambda x: x > 100,
    "float16": lambda x: x / 3,
    "float32": lambda x: x / 255,
    "float64": lambda x: x * 1.1 - 100,
}


@pytest.mark.parametrize("dtype", TYPES)
def test_every_type(coins, dtype, monkeypatch):
    monkeypatch.setattr("minplus.convolution.coding.SLAB_ENTRIES", 1000)
    image = TYPES[dtype](coins.astype(np.int64)).astype(dtype)
    for radius in (0.5, 1, 6.5, 25):
        check(image, radius)
    check(image, kernel=restoration.ellipsoid_kernel((21, 11), 75))


@pytest.mark.parametrize("dtype", ["uint8", "int8", "int16"])
def test_drops_that_round_to_whole_numbers(rng, dtype):
    limits = np.iinfo(dtype)
    image = rng.integers(limits.min, limits.max, (1, 3000), endpoint=True).astype(dtype)
    image[0, ::2] = limits.max
    for error in (1e-15, 4e-15, 1e-13, 1e-12):
        check(image, kernel=np.array([[-1 + error, 0, -2 - error]]))
    check(image, kernel=-1 + np.arange(1, 100)[None] * 2.0**-50 + (np.arange(99) == 49))


def test_lines_volumes_and_odd_shapes(rng, coins):
    check(coins.ravel(), 40)
    check(coins[:9, :5], 100)
    check(coins.T[::-1], 9)
    volume = rng.integers(200, size=(9, 12, 20))
    check(volume.astype(np.uint8), 4)
    check(volume.astype(np.float32), kernel=restoration.ellipsoid_kernel((1, 7, 9), 50))


def test_even_and_lopsided_kernels(rng, coins):
    for shape in ((4, 6), (1, 2), (5, 8)):
        kernel = rng.random(shape) * 30
        kernel[0, 0] = np.inf
        check(coins + 0.5, kernel=kernel)
        check(coins.astype(np.int16) - 100, kernel=kernel)


def test_nan_and_infinite_pixels_are_left_out(coins):
    image = coins / np.float32(255)
    image[10:40, 20:60], image[0, 0] = np.nan, np.inf
    check(image, 9)
    check(np.full((3, 3), np.nan), 1)


@pytest.mark.parametrize("dtype", ["uint8", "int16", "int64", "float32"])
def test_masked_pixels_are_left_out(coins, dtype):
    image = np.ma.array(coins.astype(dtype), mask=coins < 90, fill_value=9)
    expected = restoration.rolling_ball(image.astype(float).filled(np.inf), radius=3)
    for method in ("auto", "pruned"):
        result = rolling_ball(image, 3, method=method)
        assert np.array_equal(result.mask, image.mask)
        assert (result.dtype, result.fill_value) == (dtype, 9)
        assert np.allclose(result.compressed(), expected[~image.mask].astype(dtype), rtol=1e-6)
    assert rolling_ball(np.ma.masked_all((2, 2), dtype), 3).mask.all()


def test_a_ball_far_larger_than_the_image_costs_nothing(coins):
    assert (rolling_ball(coins, 10**9) == coins.min()).all()
    assert rolling_ball(np.empty((0, 4), np.uint8)).shape == (0, 4)


def test_colours_taken_for_a_volume_are_said_aloud():
    with pytest.warns(UserWarning, match="colours mix"):
        rolling_ball(np.zeros((8, 8, 3)), 2)


@pytest.mark.parametrize(
    ("image", "options", "error", "message"),
    [
        ([1], {"radius": 0}, ValueError, "radius must be positive"),
        ([1], {"radius": np.nan}, ValueError, "radius must be positive"),
        ([1], {"radius": [1, 2]}, TypeError, "radius must be a number"),
        ([1, -np.inf], {}, ValueError, r"image\[1\] is -inf"),
        ([1], {"kernel": [[1]]}, ValueError, "same number of dimensions"),
        ([1], {"kernel": [1, np.nan]}, ValueError, r"kernel\[1\] is NaN"),
        ([1], {"kernel": [1, np.inf, 1]}, ValueError, r"kernel\[1\] is absent"),
        ([1], {"kernel": []}, ValueError, "kernel is empty"),
        (np.uint8([0, 0]), {"kernel": [5, 0, 0]}, OverflowError, r"background\[1\] is -5"),
        (np.broadcast_to(0, (10**6, 10**6)), {}, MemoryError, "pass a Dask array"),
    ],
)
def test_bad_input_is_named(image, options, error, message):
    with pytest.raises(error, match=message):
        rolling_ball(image, **options)
