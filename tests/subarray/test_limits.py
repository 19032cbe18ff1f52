"""`min_shape`, `max_shape` and `tight`, against trying every box."""

import itertools

import numpy as np
import pytest

from minplus.subarray import Subarray, choice, max_subarray, max_subarrays, tighten
from tests.subarray.inputs import ANY
from tests.subarray.naive_subarray import naive_boxes

KINDS = {
    **ANY,
    "zeros": lambda rng, shape: np.zeros(shape),
    "negative floats": lambda rng, shape: -rng.random(shape),
    "barred zeros": lambda rng, shape: rng.choice([0, 0, 0, 0, -np.inf], shape),
    "float32 voids": lambda rng, shape: np.where(
        rng.random(shape) < 0.1, -3e38, rng.normal(size=shape)
    ),
    "deep pits": lambda rng, shape: rng.choice([-1e302, -1e30, -1, 0, 5e-324, 1, 2], shape),
    "every exponent": lambda rng, shape: (
        rng.integers(-1, 2, shape) * 10.0 ** rng.integers(-323, 300, shape)
    ),
}


def check(a, methods, count=1, **options):
    expected = [slices for _, slices in naive_boxes(a, count, **options)]
    for method, threads in zip(methods, itertools.cycle((3, 1)), strict=False):
        found = max_subarrays(a, count, method=method, threads=threads, **options)
        assert [box.slices for box in found] == expected, (method, options)


def random_limits(rng, shape):
    least = [int(rng.integers(1, n // rng.choice([1, 3]) + 2).clip(max=n)) for n in shape]
    most = [low + int(rng.integers(n)) for low, n in zip(least, shape, strict=True)]
    return [{"min_shape": least}, {"max_shape": most}, {"min_shape": least, "max_shape": most}]


@pytest.mark.parametrize("kind", KINDS)
def test_random_limits_in_every_dimension(kind, any_cutoffs, rng):
    for longest in [(70,), (4, 40), (19, 19), (6, 10, 4), (4, 4, 4, 4)]:
        a = KINDS[kind](rng, tuple(rng.integers(1, longest)))
        for limits in random_limits(rng, a.shape):
            check(a, ("kadane", "pruned", "auto"), 2, tight=rng.random() < 0.5, **limits)


@pytest.mark.parametrize("kind", ["trits", "none positive", "tenths", "negative floats", "barred"])
def test_limits_on_a_background_of_zeros(kind, any_cutoffs, rng):
    for shape in [(4,), (3, 2), (1, 3), (2, 2, 2)] * 4:
        a = np.pad(KINDS[kind](rng, shape), rng.integers(9 - 2 * len(shape), size=(len(shape), 2)))
        for limits in random_limits(rng, a.shape):
            check(a, ("kadane", "pruned"), **limits)


@pytest.mark.parametrize("kind", KINDS)
def test_tight_alone(kind, monkeypatch, rng):
    monkeypatch.setattr(tighten, "BLOCK_CELLS", 7)
    monkeypatch.setattr(tighten, "_LEAST_PLANES", 3)
    monkeypatch.setattr(tighten, "_PIECE", 2)
    for shape in [(40,), (7, 9), (4, 3, 5)] * 3:
        check(
            KINDS[kind](rng, shape) if kind == "zeros" else sparse(kind, rng, shape),
            ["auto"],
            2,
            tight=True,
        )


def sparse(kind, rng, shape):
    return np.where(rng.random(shape) < 0.5, KINDS[kind](rng, shape), 0)


@pytest.mark.parametrize("cell", [1, 0.1])
def test_every_pattern_of_ties(cell, monkeypatch):
    monkeypatch.setattr(choice, "CHUNK_CELLS", 2)
    for cells in itertools.product((-cell, 0, cell), repeat=5):
        check(np.array(cells), ["kadane", "auto"], min_shape=[2], max_shape=[3])
        check(np.reshape((*cells, 0), (2, 3)), ["kadane"], min_shape=[1, 2], max_shape=[1, 3])


def best_sum_of_widths(a, least, most):
    prefix = np.pad(a.cumsum(axis=0).cumsum(axis=1), (1, 0))
    strips = (prefix[height:] - prefix[:-height] for height in range(least[0], most[0] + 1))
    return max((s[:, w:] - s[:, :-w]).max() for s in strips for w in range(least[1], most[1] + 1))


@pytest.mark.parametrize("kind", ["trits", "positive mean", "none positive", "normal"])
@pytest.mark.parametrize(
    ("shape", "least", "most"),
    [
        ((270, 280), (60, 100), (75, 104)),
        ((270, 280), (1, 1), (9, 7)),
        ((1, 300_000), (1, 3), (1, 9)),
        ((2, 200_000), (1, 70_000), (2, 70_004)),
    ],
)
def test_arrays_with_several_levels_of_bounds_or_chunks(kind, shape, least, most, rng):
    a = KINDS[kind](rng, shape)
    box, other = (
        max_subarray(a, min_shape=least, max_shape=most, method=m) for m in ("kadane", "pruned")
    )
    assert box == other
    assert box.sum == pytest.approx(best_sum_of_widths(a, least, most), rel=1e-9)
    assert all(low <= side <= high for low, side, high in zip(least, box.shape, most, strict=True))


def test_a_hot_spot_on_zeros(rng):
    a = np.zeros((300, 400))
    a[100:110, 250:255] = rng.random((10, 5))
    assert max_subarray(a).start == (0, 0)
    assert max_subarray(a, max_shape=(20, None)).start == (90, 0)
    for options in {}, {"max_shape": 200}, {"min_shape": 3}:
        assert max_subarray(a, tight=True, **options).slices == np.s_[100:110, 250:255]
    assert max_subarray(a, tight=True, min_shape=(1, 8)).slices == np.s_[100:110, 247:255]


def test_tight_drops_only_exact_zeros():
    assert max_subarray([1, -1, 5], tight=True, method="subcubic").start == (2,)
    assert max_subarray([0.1, 0.2, -0.3, 5], tight=True).start == (0,)
    assert max_subarray([2.0**-60, 1, -1, 5], tight=True).start == (0,)
    assert max_subarray([2**62 + 1, -(2**62), 2**62 + 2], tight=True).start == (0,)


def test_a_forced_loss_and_the_empty_box(any_cutoffs):
    assert max_subarray([5, -9, -1, 2], min_shape=3) == Subarray(-3, (slice(0, 4),))
    assert max_subarray([5, -9, -1, 2], min_shape=3, allow_empty=True).shape == (0,)
    assert max_subarray([1, 2.0**-60, -1], min_shape=3, allow_empty=True).shape == (3,)
    with pytest.raises(ValueError, match="every box of min_shape"):
        max_subarray([1, np.nan, 1], min_shape=2, missing="exclude")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        (
            {"min_shape": 3},
            ValueError,
            r"min_shape is 3 on axis 0, but the array's shape is \(2, 3\)",
        ),
        ({"min_shape": 2, "max_shape": (2, 1)}, ValueError, "on axis 1, but max_shape is only 1"),
        ({"max_shape": 0}, ValueError, "max_shape must be at least 1"),
        ({"max_shape": 1.5}, TypeError, "whole number"),
        ({"max_shape": (1, 1, 1)}, ValueError, "2 axes"),
        ({"max_shape": 1, "method": "subcubic"}, ValueError, "cannot limit"),
    ],
)
def test_bad_limits(options, error, message):
    with pytest.raises(error, match=message):
        max_subarray(np.ones((2, 3)), **options)
