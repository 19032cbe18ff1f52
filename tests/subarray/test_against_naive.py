"""Every method against trying every box: the same box, not just the same sum."""

import itertools

import numpy as np
import pytest

from minplus import reductions
from minplus.subarray import max_subarray, max_subarrays
from minplus.subarray.methods import stream
from tests.subarray.inputs import ANY, WHOLE
from tests.subarray.naive_subarray import exact_cells, naive_boxes

FAST = ("kadane", "pruned", "auto")


def check(a, methods=FAST, count=1):
    expected = naive_boxes(a, count)
    for method, threads in zip(methods, itertools.cycle((3, 1)), strict=False):
        found = max_subarrays(a, count, method=method, threads=threads)
        assert [box.slices for box in found] == [slices for _, slices in expected], method
        for box, (total, _) in zip(found, expected, strict=True):
            assert box.sum == (
                pytest.approx(float(total), rel=1e-12, abs=0) if a.dtype.kind == "f" else total
            )


@pytest.mark.parametrize("kind", ANY)
def test_small_arrays_of_every_dimension(kind, any_cutoffs, rng):
    for axes, longest in [(1, 60), (2, 20), (2, 20), (3, 10), (4, 5)]:
        check(ANY[kind](rng, tuple(rng.integers(1, longest, axes))), count=3)


@pytest.mark.parametrize("kind", WHOLE)
def test_subcubic_down_to_single_cells(kind, no_leaves, rng):
    for shape in [(9,), (5, 7), (8, 3), (3, 2, 4), (2, 3, 2, 2)]:
        check(WHOLE[kind](rng, shape), ["subcubic"], count=2)


@pytest.mark.parametrize("shape", [(2, 3), (3, 2), (6,)])
def test_every_pattern_of_ties(shape):
    for cells in itertools.product((-1, 0, 1), repeat=6):
        check(np.reshape(cells, shape), ["pruned"])


def best_by_rows(a):
    """The winner of a 2-D integer array, from the running minimum of each strip's prefix sums."""
    prefix = np.insert(np.insert(a.cumsum(axis=0).cumsum(axis=1), 0, 0, axis=0), 0, 0, axis=1)
    keys = []
    for top in range(len(a)):
        sums = prefix[top + 1 :] - prefix[top]
        ending = sums[:, 1:] - np.minimum.accumulate(sums, axis=1)[:, :-1]
        for height in np.flatnonzero(ending.max(axis=1) == ending.max()):
            right = ending[height].argmax() + 1
            keys.append(
                (-ending.max(), top, sums[height, :right].argmin(), top + height + 1, right)
            )
    _, top, left, bottom, right = min(keys)
    return slice(top, bottom), slice(left, right)


@pytest.mark.parametrize("kind", sorted(set(WHOLE) - {"barred"}))
@pytest.mark.parametrize("shape", [(207, 260), (270, 200), (3, 40_000), (40_000, 2)])
def test_arrays_with_several_levels_of_bounds_or_segments(kind, shape, rng):
    a = WHOLE[kind](rng, shape)
    if shape[0] > 1000:  # two columns: a box is a range of the first, the second, or their sum
        lines = [
            (a[:, left:right].sum(axis=1), slice(left, right))
            for left, right in [(0, 1), (0, 2), (1, 2)]
        ]
        boxes = [(best_by_rows(line[None])[1], columns) for line, columns in lines]
        expected = min(
            boxes, key=lambda box: (-a[box].sum(), box[0].start, box[1].start, box[0].stop)
        )
    else:
        expected = best_by_rows(a)
    for method in FAST:
        assert max_subarray(a, method=method).slices == expected, method


@pytest.mark.parametrize("shape", [(200, 210), (1, 30_000), (3, 33_000)])
@pytest.mark.parametrize("mean", [0, -0.3])
def test_large_float_arrays_whose_ties_are_broken_in_the_last_bit(shape, mean, rng):
    coarse = np.rint(rng.normal(mean, 0.6, shape)).astype(np.int64)
    fine = rng.integers(-1, 2, shape) * (coarse != 0)
    expected = best_by_rows(coarse * 2**20 + fine)
    for method in FAST:
        assert max_subarray(coarse + fine * 2.0**-50, method=method).slices == expected, method


@pytest.mark.parametrize("kind", ["trits", "negative mean", "normal", "tenths", "barred"])
def test_bounds_never_lose_the_winner_of_a_volume(kind, any_cutoffs, rng):
    a = ANY[kind](rng, (70, 5, 66))
    assert max_subarray(a, method="pruned") == max_subarray(a, method="kadane", threads=1)


def test_subcubic_agrees_on_an_array_with_leaves(rng):
    a = WHOLE["trits"](rng, (70, 90))
    assert max_subarray(a, method="subcubic").slices == best_by_rows(a)


@pytest.mark.parametrize(("axes", "vertices"), [(2, 12), (3, 6)])
def test_hard_instances_from_cliques(axes, vertices, rng):
    weights = rng.integers(-50, 50, (vertices, vertices))
    chain = reductions.clique_to_two_sided(weights + weights.T, axes)
    chain = chain.then(reductions.two_sided_to_central).then(reductions.central_to_subarray)
    check(chain.instance)


@pytest.mark.parametrize("cell", [1, 0.1])
@pytest.mark.parametrize("rows", [1, 2])
def test_boxes_that_start_or_stop_where_segments_do(cell, rows):
    edges = [k * stream._SEGMENT + shift for k in (1, 2, 8, 32) for shift in (-1, 0, 1)]
    for start, stop in itertools.combinations([0, *edges, 40_000], 2):
        a = np.full((rows, 40_000), -3 * cell)
        a[:, start:stop] = cell
        assert max_subarray(a).slices == (slice(0, rows), slice(start, stop))


@pytest.mark.parametrize(
    "kind", ["tenths", "sparse floats", "periodic floats", "every exponent", "int64 near ties"]
)
def test_long_lines_against_a_scan_in_exact_arithmetic(kind, rng):
    line = ANY[kind](rng, (20_000,))
    cells, _ = exact_cells(line, np.zeros(len(line), bool))
    assert max_subarray(line).slices == best_by_rows(cells[None])[1:]


@pytest.mark.parametrize("mass", [2**28.99, 2**29.01, 2**49.99, 2**50.01])
@pytest.mark.parametrize("mean", [0, -0.1, -2])
def test_magnitudes_at_the_limit_of_each_lane_type(mass, mean, rng):
    a = rng.normal(mean, 1, (210, 220)) + rng.normal(size=220)
    a = np.rint(a * (mass / np.abs(a).sum())).astype(np.int64)
    assert max_subarray(a, method="pruned").slices == best_by_rows(a)
