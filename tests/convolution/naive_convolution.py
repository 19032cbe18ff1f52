"""Convolution by its definition, and inputs with the patterns that trouble a bound."""

import numpy as np
from scipy.signal import convolve as linear_convolve

from minplus import infinity


def naive_convolve(a, kernel, semiring="min-plus", mode="full"):
    """Values and witnesses for two arrays of one type, whose sums fit it."""
    marker, beats = infinity(a.dtype, semiring), np.less if semiring == "min-plus" else np.greater
    shape = np.add(a.shape, kernel.shape) - 1
    values, indices = np.full(shape, marker), np.full(shape, -1)
    for flat, (place, entry) in enumerate(np.ndenumerate(a)):
        if entry != marker:
            part = tuple(slice(at, at + side) for at, side in zip(place, kernel.shape, strict=True))
            sums = np.where(kernel == marker, marker, kernel + entry)
            wins = beats(sums, values[part])
            values[part][wins], indices[part][wins] = sums[wins], flat
    wanted = linear_convolve(np.zeros(a.shape), np.zeros(kernel.shape), mode).shape
    centre = tuple(
        slice((full - side) // 2, (full + side) // 2)
        for full, side in zip(shape, wanted, strict=True)
    )
    return values[centre], indices[centre]


def patterned(rng, shape, pattern):
    """Floats from 0 to 1."""
    grids = np.indices(shape, dtype=float)
    if pattern == "noise":
        values = rng.random(shape)
    elif pattern == "ties":
        values = rng.integers(2, size=shape).astype(float)
    elif pattern == "walk":
        values = rng.normal(size=shape).cumsum(-1)
    elif pattern == "rising":
        values = rng.random(shape).cumsum(-1)
    elif pattern == "bowl":
        values = sum((grid - rng.random() * grid.max()) ** 2 for grid in grids)
    else:
        values = sum(grids)
    return (values - values.min()) / max(np.ptp(values), 1e-9)


PATTERNS = ("noise", "ties", "walk", "rising", "bowl", "ramp")
