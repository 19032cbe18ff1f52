"""Kinds of array, each aimed at one way to go wrong."""

import numpy as np


def checkerboard(shape):
    return np.indices(shape).sum(axis=0) % 2 * 2 - 1


def trits(rng, shape):
    return rng.integers(-1, 2, shape)


WHOLE = {
    "trits": trits,
    "sparse": lambda rng, shape: trits(rng, shape) * (rng.random(shape) < 0.1),
    "checkerboard": lambda rng, shape: checkerboard(shape) - (rng.random(shape) < 0.05),
    "negative mean": lambda rng, shape: rng.integers(-9, 4, shape),
    "positive mean": lambda rng, shape: rng.integers(-3, 5, shape),
    "none positive": lambda rng, shape: rng.integers(-4, rng.integers(0, 2), shape),
    "past int32": lambda rng, shape: trits(rng, shape) * 2**36 + trits(rng, shape),
    "barred": lambda rng, shape: np.where(
        rng.random(shape) < 0.1, -np.inf, rng.integers(-2, 4, shape)
    ),
}

ANY = {
    **WHOLE,
    "normal": lambda rng, shape: rng.normal(size=shape),
    "float32": lambda rng, shape: rng.normal(size=shape).astype(np.float32),
    "tenths": lambda rng, shape: rng.integers(-3, 4, shape) * 0.1,
    "one float": lambda rng, shape: trits(rng, shape) * 0.1,
    "periodic floats": lambda rng, shape: np.where(checkerboard(shape) > 0, 0.7, 0.1) - 0.4,
    "sparse floats": lambda rng, shape: rng.normal(size=shape) * (rng.random(shape) < 0.1),
    "every exponent": lambda rng, shape: trits(rng, shape) * 10.0 ** rng.integers(-323, 305, shape),
    "deep pits": lambda rng, shape: rng.choice([-1.7e308, -1e30, -1, 0, 5e-324, 1, 2], shape),
    "subnormal": lambda rng, shape: rng.integers(-5, 6, shape) * 5e-324,
    "any int64": lambda rng, shape: rng.integers(-(2**63), 2**63, shape),
    "int64 near ties": lambda rng, shape: trits(rng, shape) * 2**62 + trits(rng, shape),
}
