"""Pairs of square int32 matrices, and street grids; docs/benchmarks/products.md describes them."""

import numpy as np

import minplus


def _integers(rng, low, high, shape):
    return rng.integers(low, high, shape, dtype=np.int32)


def _prefix_sums(rng, n):
    return _integers(rng, -1, 2, (n, n)).cumsum(0, np.int32).cumsum(1, np.int32)


def _distances(rng, n, squared, noise):
    from scipy.spatial.distance import cdist

    points = rng.uniform(0, 10**4, (n, 2))
    distances = cdist(points, points, "sqeuclidean" if squared else "euclidean").astype(np.int32)
    return tuple(distances + _integers(rng, 0, noise, (n, n)) for _ in "ab")


def uniform(rng, n, high=10**6):
    return _integers(rng, 0, high, (n, n)), _integers(rng, 0, high, (n, n))


def prefix(rng, n):
    a = _prefix_sums(rng, n)
    return a, np.ascontiguousarray(-a.T)


def arbitrary_prefix(rng, n):
    return _integers(rng, 0, 10**6, (n, n)), _prefix_sums(rng, n)


def walks(rng, n):
    return tuple(_integers(rng, -1, 2, (n, n)).cumsum(axis, np.int32) for axis in (0, 1))


def euclidean(rng, n):
    return _distances(rng, n, squared=False, noise=20)


def squared(rng, n):
    return _distances(rng, n, squared=True, noise=1000)


def rank2(rng, n):
    x, y = _integers(rng, -1000, 1000, (2, n, 2))
    return _integers(rng, 0, 10**6, (n, n)), x @ y.T + _integers(rng, 0, 16, (n, n))


def ties(rng, n):
    p, q, r = _integers(rng, 0, 10**6, (3, n))
    noise = _integers(rng, 0, 8, (2, n, n))
    return p[:, None] - q + noise[0], q[:, None] + r + noise[1]


def hostile(rng, n):
    """Each k is the best in its block for one column of every panel, so none can be ruled out."""
    kind = np.arange(n) % 64
    noise = _integers(rng, 0, 100, (n, n))
    a = np.ascontiguousarray(_integers(rng, 0, 10**6, (n, 64))[:, kind]) + noise
    return a, np.where(kind[:, None] == kind, noise, _integers(rng, 10**6, 15 * 10**5, (n, n)))


WORKLOADS = {
    make.__name__.replace("_", "-"): make
    for make in (prefix, arbitrary_prefix, walks, squared, euclidean, rank2, uniform, ties, hostile)
}


def workload(name, n):
    return WORKLOADS[name](np.random.default_rng(n), n)


def street_grid(side):
    """A square grid of two-way streets, a quarter of them missing, 50 to 500 metres long."""
    rng, nodes = np.random.default_rng(side), np.arange(side * side).reshape(side, side)
    tails = np.concatenate([nodes[:, :-1].ravel(), nodes[:-1].ravel()])
    heads = np.concatenate([nodes[:, 1:].ravel(), nodes[1:].ravel()])
    kept = rng.random(len(tails)) < 0.75
    lengths = rng.integers(50, 500, kept.sum())
    return minplus.Graph.from_indices(
        range(nodes.size), tails[kept], heads[kept], lengths, directed=False
    )
