"""The narrowest exact lane is chosen, and is right up to its limits."""

import numpy as np
import pytest

import minplus
from minplus.product.relax import relax
from minplus.runtime.lanes import lane_absent
from tests.naive import marker, naive_product
from tests.product.checks import SEMIRINGS, assert_matches_naive, with_holes

pytestmark = pytest.mark.usefixtures("packed")


def lane_of(a, b, semiring="min-plus"):
    return minplus.explain(a, b, semiring=semiring, method="dense").lane


def pair_reaching(rng, largest, dtype, semiring, base=0):
    """Operands whose product holds both 0 and `largest` after any re-centring."""
    sign = 1 if semiring == "min-plus" else -1
    absent = marker(dtype, semiring)
    matrices = []
    for top in (largest // 2, largest - largest // 2):
        matrix = (base + sign * rng.choice([0, 1, top - 1, top], (20, 37))).astype(dtype)
        matrix = with_holes(rng, matrix, 0.5, semiring)
        matrix[:2] = absent
        matrix[0, 2], matrix[0, len(matrices)] = base + sign * top, base
        matrix[1, 2], matrix[1, len(matrices)] = base, base + sign * top
        matrices.append(matrix)
    return matrices[0], matrices[1].T.copy()


@pytest.mark.parametrize("semiring", SEMIRINGS)
@pytest.mark.parametrize(
    ("dtype", "largest", "lane"),
    [
        (np.int32, 254, "uint8"),
        (np.int32, 255, "uint16"),
        (np.int32, 2**16 - 2, "uint16"),
        (np.int32, 2**16 - 1, "int32"),
        (np.int32, 2**30 - 2, "int32"),
        (np.int32, 2**30 - 1, "uint32"),
        (np.int32, 2**31 - 2, "uint32"),
        (np.int64, 254, "uint8"),
        (np.int64, 2**31 - 1, "int64"),
        (np.int64, 2**62 - 2, "int64"),
        (np.int64, 2**62 - 1, "int64"),
        (np.float32, 254, "uint8"),
        (np.float32, 2**16 - 2, "uint16"),
        (np.float32, 2**16 - 1, "float32"),
        (np.float64, 2**30 - 2, "int32"),
        (np.float64, 2**30 - 1, "float64"),
    ],
)
def test_range_boundaries(rng, dtype, largest, lane, semiring):
    base = -1000 if semiring == "min-plus" else 1000
    a, b = pair_reaching(rng, largest, dtype, semiring, base)
    assert lane_of(a, b, semiring) == lane
    assert abs(int(naive_product(a, b, semiring)[0, 0]) - 2 * base) == largest
    assert_matches_naive(a, b, semiring, method="dense")


@pytest.mark.parametrize("semiring", SEMIRINGS)
@pytest.mark.parametrize("holes", [0, 0.3])
@pytest.mark.parametrize("dtype", [np.int32, np.float32])
def test_offsets_along_all_three_axes_come_out(rng, dtype, holes, semiring):
    p, q, r = rng.integers(0, 10**6, (3, 50))
    a = (p[:, None] - q + rng.integers(0, 8, (50, 50))).astype(dtype)
    b = (q[:, None] + r + rng.integers(0, 8, (50, 50))).astype(dtype)
    a, b = with_holes(rng, a, holes, semiring), with_holes(rng, b, holes, semiring)
    assert lane_of(a, b, semiring) == "uint8"
    assert_matches_naive(a, b, semiring, method="dense")


def test_an_outlier_that_the_sample_misses_keeps_the_lane_wide(rng):
    q = rng.integers(0, 10**6, 100, np.int32)
    a, b = np.tile(-q, (100, 1)), np.tile(q, (100, 1)).T.copy()
    a[97, 41] -= 10**5
    assert lane_of(a, b) == "int32"
    assert_matches_naive(a, b, method="dense")


def test_whole_floats_whose_sums_round_stay_floats(rng):
    a, b = (2**24 + 2 * rng.integers(0, 9, (2, 20, 20))).astype(np.float32)
    assert lane_of(a, b) == "float32"
    assert_matches_naive(a, b, method="dense")


def test_one_fraction_keeps_floats(rng):
    a, b = rng.integers(0, 9, (2, 40, 40)).astype(np.float32)
    b[-1, -1] = -0.25
    assert lane_of(a, b) == "float32"
    assert_matches_naive(a, b, method="dense")


def test_witness_beyond_what_a_byte_can_number():
    a, b = np.ones((2, 9000), np.int32), np.ones((9000, 2), np.int32)
    a[0, 8990] = 0
    assert minplus.matmul_witness(a, b).indices.tolist() == [[8990, 8990], [0, 0]]


def test_relax_keeps_better_entries_of_a_view(rng):
    whole = rng.integers(0, 65536, (60, 90)).astype(np.uint16)
    before = whole.astype(np.int64)
    relax(whole[:20, 30:], whole[20:40, :30], whole[30:, 30:], threads=2)
    sums = naive_product(before[20:40, :30], before[30:, 30:])
    before[:20, 30:] = np.minimum(before[:20, 30:], np.minimum(sums, lane_absent(np.uint16)))
    np.testing.assert_array_equal(whole, before)
