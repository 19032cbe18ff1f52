"""Every engine against the naive product."""

import itertools

import numpy as np
import pytest

import minplus
from tests.naive import marker, naive_product
from tests.product.checks import SEMIRINGS, assert_identical, assert_matches_naive, with_holes

SHAPES = [(1, 1, 1), (1, 70, 1), (7, 33, 3), (3, 9, 131), (13, 1, 17), (67, 290, 75), (130, 65, 66)]
KINDS = {
    "few values": lambda rng, shape: rng.integers(-2, 3, shape, np.int32),
    "int32": lambda rng, shape: rng.integers(-(10**6), 10**6, shape, np.int32),
    "int64": lambda rng, shape: rng.integers(-(2**59), 2**59, shape),
    "float32": lambda rng, shape: rng.standard_normal(shape, np.float32),
    "positive float32": lambda rng, shape: rng.random(shape, np.float32).round(1),
    "float64": lambda rng, shape: rng.standard_normal(shape).round(1),
}


@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_naive(rng, method, kind):
    for (n, m, p), semiring, holes in itertools.product(SHAPES, SEMIRINGS, (0, 0.3, 0.95)):
        a, b = (with_holes(rng, KINDS[kind](rng, s), holes, semiring) for s in ((n, m), (m, p)))
        assert_matches_naive(a, b, semiring, method=method, threads=int(rng.integers(1, 4)))


def test_every_small_matrix_over_a_tiny_alphabet(method):
    lines = np.array(list(itertools.product([0.0, 0.5, -0.0, np.inf], repeat=3)))
    assert_matches_naive(lines, lines.T.copy(), method=method)
    assert_matches_naive(lines.astype(np.float32), lines.T.astype(np.float32), method=method)


def test_output_is_not_read(method):
    a = np.array([[-np.inf, 2], [-2, -np.inf]])
    out = np.full((2, 2), np.nan)
    assert minplus.matmul(a.T, a, semiring="max-plus", method=method, out=out) is out
    assert out.tolist() == [[-4, -np.inf], [-np.inf, 4]]


def test_transposed_view(method):
    a = np.array([[0.0, 1], [5, 9]])
    identity = [[0, np.inf], [np.inf, 0]]
    assert minplus.matmul(a.T, identity, method=method).tolist() == [[0, 5], [1, 9]]


def test_first_winner_and_no_winner(method):
    found = minplus.matmul_witness([[1, 1], [np.inf, np.inf]], [[0], [0]], method=method)
    assert (found.values.tolist(), found.indices.tolist()) == ([[1], [np.inf]], [[0], [-1]])


@pytest.mark.parametrize("dtype", [np.int32, np.int64])
def test_absent_absorbs_negative_numbers(method, dtype):
    absent = minplus.infinity(dtype)
    a, b = np.array([[absent, 7]], dtype), np.array([[-5, -5], [1, absent]], dtype)
    assert minplus.matmul(a, b, method=method).tolist() == [[8, absent]]


def test_nothing_present(method):
    a = np.full((5, 6), np.inf)
    assert_matches_naive(a, np.ones((6, 7)), method=method)
    assert_matches_naive(a, a.T.copy(), method=method)


@pytest.mark.parametrize("semiring", SEMIRINGS)
@pytest.mark.parametrize("dtype", [np.int32, np.int64])
def test_overflow_is_raised_exactly_when_a_result_does_not_fit(rng, method, dtype, semiring):
    if (method, dtype) == ("pruned", np.int64):
        with pytest.raises(OverflowError, match="method='pruned'"):
            minplus.matmul([[2**62]], [[2**62]], method=method, semiring=semiring)
        return
    top = np.iinfo(dtype).max
    edges = [-top, -top // 2 - 1, -top // 2, -1, 0, 1, top // 2, top // 2 + 1, top - 1]
    outcomes = set()
    for _ in range(150):
        a, b = (
            with_holes(rng, rng.choice(edges, (2, 2)).astype(dtype), 0.3, semiring) for _ in "ab"
        )
        try:
            naive_product(a, b, semiring)
        except OverflowError:
            outcomes.add("raised")
            with pytest.raises(OverflowError, match=r"result\[\d, \d\] does not fit"):
                minplus.matmul(a, b, semiring=semiring, method=method)
        else:
            outcomes.add("exact")
            assert_matches_naive(a, b, semiring, method=method)
    assert outcomes == {"raised", "exact"}


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_float_overflow_is_not_taken_for_absent(method, dtype):
    top = np.finfo(dtype).max
    for value in (top, -top):
        with pytest.raises(OverflowError, match=r"result\[0, 0\]"):
            minplus.matmul(np.array([[value]]), np.array([[value]]), method=method)
    a = np.array([[top, 1], [np.inf, np.inf]], dtype)
    assert minplus.matmul(a, a[:1].T, method=method).tolist() == [[2], [np.inf]]


def test_batches_broadcast(rng, method):
    a, b = rng.integers(0, 99, (3, 1, 5, 40), np.int32), rng.integers(0, 99, (2, 40, 3), np.int32)
    sums = a[..., None] + b[:, None]
    found = minplus.matmul_witness(a, b, method=method)
    assert_identical(found.values, sums.min(-2))
    assert_identical(found.indices, sums.argmin(-2))


@pytest.mark.parametrize(
    "shape", [(2, 3, 70_000), (70_000, 3, 2), (3, 1_500_000, 2), (2, 70, 2100)]
)
def test_thin_shapes_over_several_tasks(rng, shape):
    a, b = rng.random(shape[:2]), rng.random(shape[1:])
    sums = a[:, :, None] + b
    found = minplus.matmul_witness(a, b, threads=2)
    assert_identical(found.values, sums.min(1))
    assert_identical(found.indices, sums.argmin(1))


def test_many_small_matrices(rng):
    a, b = rng.random((2, 40_000, 4, 4))
    assert_identical(minplus.matmul(a, b), (a[..., None] + b[:, None]).min(-2))


@pytest.mark.parametrize("semiring", SEMIRINGS)
@pytest.mark.parametrize("dtype", [np.int32, np.float64])
def test_subcubic_gives_the_same_answer(rng, dtype, semiring):
    a, b = (rng.integers(-9, 9, shape).astype(dtype) for shape in ((9, 20), (20, 11)))
    a[0] = b[3, 4] = marker(dtype, semiring)
    assert_matches_naive(a, b, semiring, method="subcubic")


def test_subcubic_refuses_fractions():
    with pytest.raises(ValueError, match=r"b\[1, 0\] is 0.5.*whole"):
        minplus.matmul([[1, 2]], [[1], [0.5]], method="subcubic")
