"""Instances for the paper's products, and every triple's sum spelled out."""

import numpy as np

from minplus import BlockModel

ABSENT = 2**63 - 1


def shape(rng, most=24):
    return tuple(int(length) for length in rng.integers(1, most + 1, 3))


def punctured(rng, matrix):
    """The matrix as it is, with scattered holes, with absent lines, or nearly empty."""
    matrix = matrix.copy()
    kind = rng.integers(5)
    if kind in (1, 2):
        matrix[rng.random(matrix.shape) < (0.15 if kind == 1 else 0.85)] = ABSENT
    elif kind == 3:
        matrix[rng.random(len(matrix)) < 0.3] = ABSENT
        matrix[:, rng.random(matrix.shape[1]) < 0.3] = ABSENT
    return matrix


def arbitrary(rng, n, m):
    """From all ties to none."""
    spread = rng.choice([1, 5, 60, 10**6])
    return punctured(rng, rng.integers(-spread, spread, (n, m)))


def planted(rng, m, p, rank, error, block, size=9, holes=False):
    """A matrix with unrelated factors in each block, and its model."""
    x = rng.integers(-size, size + 1, (-(-p // block), m, rank))
    y = rng.integers(-size, size + 1, (-(-m // block), p, rank))
    k, j = np.ogrid[:m, :p]
    b = (x[j // block, k] * y[k // block, j]).sum(axis=2) + rng.integers(-error, error + 1, (m, p))
    b = punctured(rng, b) if holes else b
    return b, BlockModel.from_factors(b, x, y, block=block)


def falling(rng, m, p):
    """Rows that mostly stay level, and now and then fall far."""
    steps = rng.choice([0, 1, 40], (m, p), p=[0.7, 0.25, 0.05])
    return rng.integers(-50, 50, (m, 1)) - steps.cumsum(axis=1)


def summed(differences, order):
    for _ in range(order):
        differences = differences.cumsum(axis=0).cumsum(axis=1)
    return differences


def slack(a, b, estimate):
    """a[i, k] + b[k, j] - estimate[i, j] for every triple, without absent entries."""
    return a[:, :, None] + b[None] - estimate[:, None, :]
