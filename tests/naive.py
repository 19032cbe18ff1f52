"""The min-plus product by its definition, sharing no code with the package."""

import numpy as np


def marker(dtype, semiring="min-plus"):
    if np.dtype(dtype).kind == "f":
        return np.inf if semiring == "min-plus" else -np.inf
    return np.iinfo(dtype).max if semiring == "min-plus" else np.iinfo(dtype).min


def naive_witness(a, b, semiring="min-plus"):
    """Values and lowest winning indices of two matrices of one float, int32 or int64 type."""
    absent = marker(a.dtype, semiring)
    has_a, has_b = a != absent, b != absent
    x, y = np.where(has_a, a, 0), np.where(has_b, b, 0)
    if a.dtype.kind == "i":
        huge = max(abs(int(v)) for m in (x, y) for v in (m.min(initial=0), m.max(initial=0)))
        exact = object if huge >= 2**62 else np.int64
        x, y = x.astype(exact), y.astype(exact)
    best = np.zeros((a.shape[0], b.shape[1]), x.dtype)
    winner = np.full(best.shape, -1)
    for k in range(a.shape[1]):
        sums = x[:, k, None] + y[k]
        better = sums < best if semiring == "min-plus" else sums > best
        wins = has_a[:, k, None] & has_b[k] & (better | (winner < 0))
        best[wins] = sums[wins]
        winner[wins] = k
    if a.dtype.kind == "i" and best.size:
        limits = np.iinfo(a.dtype)
        if best.min() <= limits.min or best.max() >= limits.max:
            raise OverflowError
    return np.where(winner < 0, absent, best).astype(a.dtype), winner


def naive_product(a, b, semiring="min-plus"):
    return naive_witness(a, b, semiring)[0]
