import dask
import dask.array as da
import numpy as np
import pytest
from dask.callbacks import Callback

import minplus
from tests.naive import marker, naive_product

SEMIRINGS = ["min-plus", "max-plus"]


@pytest.fixture(autouse=True)
def _one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def unevenly(rng, array):
    """A Dask array cut at random places; some chunks are empty."""
    cuts = [np.diff([0, *np.sort(rng.integers(0, n + 1, 2)), n]).tolist() for n in array.shape]
    return da.from_array(array, chunks=tuple(map(tuple, cuts)))


def with_gaps(rng, shape, dtype, semiring):
    values = rng.uniform(-1000, 1000, shape).astype(dtype)
    return np.where(rng.random(shape) < 0.6, marker(dtype, semiring), values).astype(dtype)


def outcome(call):
    try:
        return np.asarray(call())
    except OverflowError:
        return None


@pytest.mark.parametrize("semiring", SEMIRINGS)
@pytest.mark.parametrize("dtype", [np.int32, np.int64, np.float32, np.float64])
def test_uneven_chunks_with_absent_entries(rng, dtype, semiring):
    a, b = (with_gaps(rng, shape, dtype, semiring) for shape in [(13, 11), (11, 9)])
    expected = naive_product(a, b, semiring)
    assert (expected == marker(dtype, semiring)).any()
    lazy_a, lazy_b = unevenly(rng, a), unevenly(rng, b)
    for left, right in [(lazy_a, lazy_b), (a, lazy_b), (lazy_a, b), (lazy_a.rechunk(-1), b)]:
        product = minplus.matmul(left, right, semiring=semiring)
        assert (type(product), product.dtype, product.shape) == (da.Array, dtype, (13, 9))
        np.testing.assert_array_equal(product.compute(), expected, strict=True)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ((5,), (5,)),
        ((5,), (5, 3)),
        ((4, 5), (5,)),
        ((5,), (2, 5, 3)),
        ((2, 4, 5), (5,)),
        ((3, 1, 2, 5), (4, 5, 2)),
        ((1, 1, 1), (1, 1, 1)),
        ((1, 2, 3), (0, 3, 2)),
        ((0, 5), (5, 3)),
        ((4, 0), (0, 3)),
    ],
)
def test_shapes_follow_the_local_product(rng, left, right):
    a, b = rng.integers(-99, 99, left), rng.integers(-99, 99, right)
    for pair in [
        (unevenly(rng, a), unevenly(rng, b)),
        (a, unevenly(rng, b)),
        (unevenly(rng, a), b),
    ]:
        product = minplus.matmul(*pair)
        assert product.shape == np.matmul(a, b).shape
        np.testing.assert_array_equal(product.compute(), minplus.matmul(a, b), strict=True)


@pytest.mark.parametrize("dtype", [None, np.int16, np.int64, np.float16, np.float32])
def test_masks_mixed_types_and_dtype(rng, dtype):
    a = np.ma.array(rng.integers(250, 256, (6, 8), np.uint8), mask=rng.random((6, 8)) < 0.3)
    b = rng.integers(2000, 2100, (8, 5)).astype(">i2")
    b[:2] = 32700  # the first chunk's sums fit no int16
    expected = minplus.matmul(a, b, dtype=dtype)
    for pair in [(da.from_array(a, 2), b), (a, da.from_array(b, 2))]:
        product = minplus.matmul(*pair, dtype=dtype).compute()
        np.testing.assert_array_equal(product, expected, strict=True)


@pytest.mark.parametrize("semiring", SEMIRINGS)
@pytest.mark.parametrize("dtype", [np.int32, np.int64, np.float32, np.float64])
def test_overflow_happens_exactly_when_it_does_locally(rng, dtype, semiring):
    top = np.finfo(dtype).max if np.dtype(dtype).kind == "f" else np.iinfo(dtype).max - 1
    sign = 1 if semiring == "min-plus" else -1
    values = [sign * top] * 5 + [-sign * top, 0, sign, -sign, 2 * sign, marker(dtype, semiring)]
    seen = set()
    for trial in range(60):
        shapes = [[(2, 4), (4, 2)], [(4,), (4,)], [(2, 1, 4), (4,)]][trial % 3]
        a, b = (rng.choice(np.array(values, dtype), shape) for shape in shapes)
        local = outcome(lambda a=a, b=b: minplus.matmul(a, b, semiring=semiring))
        lazy = minplus.matmul(da.from_array(a, 2), b, semiring=semiring)
        np.testing.assert_array_equal(outcome(lazy.compute), local, strict=True)
        first = outcome(lambda a=a, b=b: minplus.matmul(a[..., :2], b[:2], semiring=semiring))
        seen.add((first is None, local is None))
    assert seen >= {(True, True), (True, False), (False, False)}


def test_errors_name_the_entry_of_the_whole_array():
    a = np.zeros((6, 6))
    a[5, 3] = np.nan
    for chunks in (2, (2, 6)):
        with pytest.raises(ValueError, match=r"a\[5, 3\] is NaN"):
            minplus.matmul(da.from_array(a, chunks), np.zeros((6, 6))).compute()
    with pytest.raises(ValueError, match=r"b\[5, 3\] is NaN"):
        minplus.matmul(np.zeros(6), da.from_array(a, 2)).compute()
    for huge in (2**30, -(2**30)):
        a, b = np.zeros((6, 6), np.int32), np.zeros((6, 6), np.int32)
        a[4], b[:, 3] = huge, huge
        with pytest.raises(OverflowError, match=r"result\[4, 3\] does not fit in int32"):
            minplus.matmul(da.from_array(a, 2), da.from_array(b, 2)).compute()


@pytest.mark.parametrize("method", ["dense", "pruned", "subcubic"])
def test_named_methods_and_a_model(rng, method):
    a, b = (rng.integers(-1, 2, (24, 24)).cumsum(0).cumsum(1) for _ in "ab")
    lazy = da.from_array(a, 12)
    for model in (None, minplus.BlockModel.fit(b)):
        product = minplus.matmul(lazy, da.from_array(b, 12), method=method, model=model)
        np.testing.assert_array_equal(product.compute(), naive_product(a, b))
    with pytest.raises(ValueError, match="model"):
        minplus.matmul(lazy, b + 1, method=method, model=model).compute()


def test_nothing_runs_until_asked_and_a_slice_needs_only_its_chunks():
    loaded = []

    def load(block_id):
        loaded.append(block_id)
        return np.ones((2, 2))

    a = da.map_blocks(load, chunks=((2, 2), (2, 2)), meta=np.empty((0, 0)))
    product = minplus.matmul(a, np.ones((4, 4)))
    assert not loaded
    assert product[:2].compute().tolist() == [[2] * 4] * 2
    assert sorted(loaded) == [(0, 0), (0, 1)]


@pytest.mark.parametrize("rows", [2, 4])
def test_memory_does_not_grow_with_the_inner_dimension(rows):
    def most_chunks_held(depth):
        held, generator = [], da.random.default_rng(0)
        a, b = (generator.random(shape, chunks=2) for shape in [(rows, depth), (depth, rows)])
        with Callback(posttask=lambda *event: held.append(len(event[3]["cache"]))):
            product = minplus.matmul(a, b).compute()
        np.testing.assert_array_equal(product, naive_product(*dask.compute(a, b)))
        return max(held)

    assert most_chunks_held(700) <= most_chunks_held(128) + 2 < 64


@pytest.mark.parametrize(
    ("b", "options", "error", "message"),
    [
        (np.ones((3, 4)), {}, ValueError, "4 columns, but b has 3 rows"),
        (1.0, {}, ValueError, "scalar"),
        (da.ones(4, dtype=complex), {}, TypeError, "complex"),
        (da.ones(4, dtype=object, chunks=2), {}, TypeError, "objects"),
        (da.ones(4)[da.ones(4) > 0], {}, ValueError, "unknown size"),
        (np.ones(4), {"semiring": "plus"}, ValueError, "semiring"),
        (np.ones(4), {"out": np.empty(4)}, TypeError, "out="),
        (np.ones(4), {"progress": True}, TypeError, "progress="),
    ],
)
def test_bad_arguments_are_refused_at_once(b, options, error, message):
    with pytest.raises(error, match=message):
        minplus.matmul(da.ones((4, 4), chunks=2), b, **options)
