"""Max-times, max-min and min-max against their definitions."""

import itertools

import numpy as np
import pytest

import minplus
from tests.product.checks import assert_identical

OTHERS = {
    "max-times": (np.max, np.multiply),
    "max-min": (np.max, np.minimum),
    "min-max": (np.min, np.maximum),
}
I32, I64 = np.iinfo(np.int32), np.iinfo(np.int64)


def ends(dtype, semiring):
    """The absent entry, and the one that changes nothing."""
    low, high = (-np.inf, np.inf) if dtype.kind == "f" else (I32.min, I32.max)
    if dtype == np.int64:
        low, high = I64.min, I64.max
    return {"max-times": (0, 1), "max-min": (low, high), "min-max": (high, low)}[semiring]


def naive(a, b, semiring):
    choose, combine = OTHERS[semiring]
    terms = combine(a[..., None], b[..., None, :, :])
    values = choose(terms, -2)
    first = (terms == values[..., None, :]).argmax(-2)
    return values, np.where(values == ends(a.dtype, semiring)[0], -1, first)


def assert_matches(a, b, semiring, **options):
    values, indices = naive(a, b, semiring)
    assert_identical(minplus.matmul(a, b, semiring=semiring, **options), values)
    found = minplus.matmul_witness(a, b, semiring=semiring, **options)
    assert_identical(found.values, values)
    assert_identical(found.indices, indices)


def drawn(rng, dtype, semiring, shape, holes):
    matrix = (rng.standard_normal(shape).round(1) * (1 if dtype.kind == "f" else 5000)).astype(
        dtype
    )
    absent, neutral = ends(dtype, semiring)
    matrix = np.abs(matrix) if semiring == "max-times" else matrix
    matrix[rng.random(shape) < 0.02] = neutral
    matrix[rng.random(shape) < holes] = absent
    return matrix


@pytest.mark.parametrize("semiring", OTHERS)
@pytest.mark.parametrize("dtype", [np.dtype("float64"), np.dtype("int32")], ids=str)
def test_agrees_with_the_definition(rng, dense_method, dtype, semiring):
    for (n, m, p), holes in itertools.product([(1, 1, 1), (7, 31, 3), (37, 90, 75)], (0, 0.9)):
        a, b = (drawn(rng, dtype, semiring, shape, holes) for shape in ((2, n, m), (m, p)))
        assert_matches(a, b, semiring, method=dense_method, threads=2)


@pytest.mark.parametrize("semiring", OTHERS)
@pytest.mark.parametrize("dtype", [np.dtype("float32"), np.dtype("int64")], ids=str)
def test_the_other_widths_are_packed_rightly(rng, packed, dtype, semiring):
    a, b = (drawn(rng, dtype, semiring, shape, 0.8) for shape in ((20, 70), (70, 75)))
    assert_matches(a, b, semiring, method="dense")


@pytest.mark.parametrize("semiring", OTHERS)
def test_a_matrix_times_a_long_vector(rng, semiring):
    a, b = (drawn(rng, np.dtype(float), semiring, shape, 0.9) for shape in ((40, 77), (77, 1)))
    assert_matches(a, b, semiring, method="dense")


@pytest.mark.parametrize("semiring", ["max-min", "min-max"])
@pytest.mark.parametrize(("spread", "lane"), [(254, "uint8"), (65_535, "int32")])
def test_bottlenecks_run_in_the_narrowest_lane(rng, packed, semiring, spread, lane):
    choices = np.array(
        [-70, -69, spread - 71, spread - 70, *ends(np.dtype("i4"), semiring)[:1] * 9]
    )
    a, b = rng.choice(choices, (2, 30, 30)).astype(np.int32)
    assert minplus.explain(a, b, semiring=semiring, method="dense").lane == lane
    assert_matches(a, b, semiring, method="dense")


def test_max_times_overflows_loudly_and_underflows_to_absent(dense_method):
    options = {"semiring": "max-times", "method": dense_method}
    for value in (np.int32(46_341), np.int64(3_037_000_500), 1e160):
        with pytest.raises(OverflowError, match=r"result\[0, 1\] does not fit"):
            minplus.matmul(np.array([[value]]), np.array([[1, value]], type(value)), **options)
    assert minplus.matmul([[2**40, 3]], [[2], [2**40]], **options) == 3 * 2**40
    found = minplus.matmul_witness([[1e-200]], [[1e-200, 1]], **options)
    assert (found.values.tolist(), found.indices.tolist()) == ([[0, 1e-200]], [[-1, 0]])


@pytest.mark.parametrize(
    ("semiring", "bad", "words"),
    [
        ("max-times", -0.5, "-0.5, but max-times takes no negative"),
        ("max-times", np.inf, "inf, infinite"),
        ("max-times", np.nan, "NaN"),
        ("max-min", np.nan, "NaN; in max-min, an absent entry is -inf"),
    ],
)
def test_entries_that_a_semiring_does_not_take_are_named(dense_method, semiring, bad, words):
    b = np.ones((9, 20))
    b[8, 17] = bad
    with pytest.raises(ValueError, match=rf"b\[8, 17\] is {words}"):
        minplus.matmul(np.zeros((6, 9)), b, semiring=semiring, method=dense_method)


def test_types_and_masks():
    with pytest.raises(ValueError, match="no negative"):
        minplus.matmul(np.int8([-1]), [1], semiring="max-times")
    masked = np.ma.array([[-7, 2]], mask=[[1, 0]])
    product = minplus.matmul(masked, [[9, 9], [0, 3]], semiring="max-times", dtype=np.uint8)
    assert product.tolist() == [[0, 6]]
    both = np.int32([[I32.min], [5], [I32.max]])
    widest = minplus.matmul(both, [[np.inf]], semiring="max-min")
    assert widest.ravel().tolist() == [-np.inf, 5, np.inf]
    assert_identical(minplus.matmul(widest, [[np.inf]], semiring="max-min", dtype="i4"), both)
    assert [minplus.infinity(float, name) for name in OTHERS] == [0, -np.inf, np.inf]


@pytest.mark.parametrize("semiring", OTHERS)
def test_powers(rng, semiring):
    dtype = np.dtype(np.int64)
    absent, neutral = ends(dtype, semiring)
    a = np.where(rng.random((7, 7)) < 0.6, absent, rng.integers(1, 20, (7, 7)))
    expected = np.where(np.eye(7, dtype=bool), neutral, absent)
    for exponent in range(7):
        assert_identical(minplus.matrix_power(a, exponent, semiring=semiring), expected)
        expected = naive(expected, a, semiring)[0]


@pytest.mark.parametrize("semiring", OTHERS)
def test_lazy_products(rng, semiring):
    import dask.array as da

    a, b = drawn(rng, np.dtype(np.int32), semiring, (2, 12, 12), 0.7)
    lazy = minplus.matmul(da.from_array(a, 5), b, semiring=semiring)
    assert_identical(lazy.compute(), naive(a, b, semiring)[0])


def test_a_lazy_max_times_names_the_entry_that_overflows():
    import dask.array as da

    a = da.from_array(np.array([[1, 1], [1, 1e200]]), 1)
    with pytest.raises(OverflowError, match=r"result\[1, 1\]"):
        minplus.matmul(a, a, semiring="max-times").compute()


@pytest.mark.parametrize("method", ["pruned", "subcubic"])
def test_a_method_that_cannot_serve_says_so(method):
    with pytest.raises(ValueError, match=f"method='{method}'.* cannot serve max-min"):
        minplus.matmul([1], [1], semiring="max-min", method=method)


def test_the_plan_says_why_nothing_is_pruned(rng):
    plan = minplus.explain(*rng.random((2, 300, 300)), semiring="max-times")
    assert (plan.method, plan.pruned_share) == ("dense", None)
    assert "no other method serves max-times" in plan.reason
