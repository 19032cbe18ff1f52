import numpy as np

import minplus
from tests.naive import marker, naive_witness

SEMIRINGS = ("min-plus", "max-plus")


def with_holes(rng, matrix, share, semiring="min-plus"):
    holed = matrix.copy()
    holed[rng.random(matrix.shape) < share] = marker(matrix.dtype, semiring)
    return holed


def assert_identical(actual, expected):
    """Bit for bit, but for the sign of a zero, which the product always makes positive."""
    assert (actual.dtype, actual.shape) == (expected.dtype, expected.shape)
    np.testing.assert_array_equal(actual, expected)
    assert actual.tobytes() == (expected + 0).tobytes()


def assert_matches_naive(a, b, semiring="min-plus", **options):
    values, indices = naive_witness(a, b, semiring)
    assert_identical(minplus.matmul(a, b, semiring=semiring, **options), values)
    witnessed = minplus.matmul_witness(a, b, semiring=semiring, **options)
    assert_identical(witnessed.values, values)
    np.testing.assert_array_equal(witnessed.indices, indices)
