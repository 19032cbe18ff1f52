"""Order the lines of a matrix so that each block of them holds lines that look alike.

Lines are compared on a few sampled entries, up to an added constant, and cut by k-d splits along
their principal direction. Other sampled entries then judge whether that beats the given order.
"""

from dataclasses import dataclass

import numpy as np

from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel
from minplus.runtime.sizes import ceil_div

_FEATURES = 16
_PICKS = 2 * _FEATURES  # half are held out
_NOISE = 0.97  # halving random lines leaves all their variance
_ALREADY_SMOOTH = 0.025  # blocks that leave this little of the variance are as good as any
_WORTH_MOVING = 0.7  # data stays in place unless clustering leaves less than this of its variance


@dataclass(frozen=True)
class Ordering:
    """`order` lists the lines, or is None to leave them be; `roughness` is what blocks leave."""

    order: np.ndarray | None
    roughness: float


@kernel
def _sample(
    matrix: np.ndarray,
    steps: tuple[int, int],
    picks: np.ndarray,
    marker: float,
    scale: float,
    features: np.ndarray,
) -> None:
    """features[line] = the line's picked entries, less their column and line means."""
    lines, count = features.shape
    for line in range(lines):
        for feature in range(count):
            value = vec.item(matrix, line * steps[0] + picks[feature] * steps[1])
            features[line, feature] = np.nan if value == marker else value * scale
    zero = vec.splat(features, 0, _PICKS)
    sums = counts = zero
    for line in range(lines):
        values = vec.load(features, line * count, _PICKS)
        present = vec.equal(values, values)
        sums = vec.add(sums, vec.select(present, values, zero))
        counts = vec.add(counts, vec.select(present, 1, zero))
    means, squares = vec.divide(sums, vec.maximum(counts, 1)), zero
    for line in range(lines):
        values = vec.subtract(vec.load(features, line * count, _PICKS), means)
        present = vec.equal(values, values)
        level = vec.total(vec.select(present, values, zero)) / max(
            vec.count_bits(vec.bits(present)), 1
        )
        values = vec.subtract(values, level)
        squares = vec.add(squares, vec.select(present, vec.multiply(values, values), zero))
        vec.store(features, line * count, values)
    # A hole counts as a high value, so that lines with the same holes come together.
    hole = max(np.sqrt(vec.total(squares) / max(vec.total(counts), 1)), 1e-9) * 1.5
    for line in range(lines):
        values = vec.load(features, line * count, _PICKS)
        vec.store(features, line * count, vec.select(vec.equal(values, values), values, hole))


@inline
def _point(features: np.ndarray, line: int, held_out: int) -> vec.Vector:
    return vec.load(features, (2 * line + held_out) * _FEATURES, _FEATURES)


@inline
def _centre(features: np.ndarray, lines: np.ndarray, held_out: int) -> vec.Vector:
    sums = vec.splat(features, 0, _FEATURES)
    for line in lines:
        sums = vec.add(sums, _point(features, line, held_out))
    return vec.divide(sums, len(lines))


@kernel
def _project(features: np.ndarray, order: np.ndarray, cuts: np.ndarray, keys: np.ndarray) -> None:
    """Keys that keep the cells between `cuts` in place, and sort each along its longest axis."""
    for cell in range(len(cuts) - 1):
        lines = order[cuts[cell] : cuts[cell + 1]]
        probes = lines[:: 1 + len(lines) // 96]
        centre = _centre(features, probes, 0)
        axis = vec.subtract(_point(features, lines[0], 0), centre)
        for _ in range(4):  # power iteration
            pulled = vec.splat(features, 0, _FEATURES)
            for line in probes:
                point = vec.subtract(_point(features, line, 0), centre)
                pulled = vec.add(pulled, vec.multiply(point, vec.total(vec.multiply(point, axis))))
            length = np.sqrt(vec.total(vec.multiply(pulled, pulled)))
            axis = vec.divide(pulled, length if length > 0 else 1.0)
        for place in range(len(lines)):
            along = vec.total(vec.multiply(_point(features, lines[place], 0), axis))
            keys[cuts[cell] + place] = 64 * cell + along  # features lie within ±6, so ±24 here


@kernel
def _variance_within(features: np.ndarray, order: np.ndarray, block: int) -> float:
    squares = vec.splat(features, 0, _FEATURES)
    for start in range(0, len(order), block):
        lines = order[start : start + block]
        centre = _centre(features, lines, 1)
        for line in lines:
            residual = vec.subtract(_point(features, line, 1), centre)
            squares = vec.add(squares, vec.multiply(residual, residual))
    return vec.total(squares) / (len(order) * _FEATURES)


def _cluster(features: np.ndarray, block: int, variance: float) -> np.ndarray | None:
    """None if the first split already shows that there are no clusters."""
    lines = len(features)
    order, keys = np.arange(lines), np.empty(lines)
    blocks, cells = ceil_div(lines, block), 1
    while cells < blocks:
        cuts = np.minimum(np.arange(cells + 1) * blocks // cells * block, lines)
        _project(features, order, cuts, keys)
        order = order[keys.argsort()]
        if cells == 1 and _variance_within(features, order, ceil_div(lines, 2)) > _NOISE * variance:
            return None
        cells *= 2
    return order


def order_lines(
    matrix: np.ndarray, axis: int, block: int, marker: float, magnitude: float
) -> Ordering:
    """Order the rows (axis 0) or columns (axis 1) of a matrix for blocks of that size.

    `magnitude` bounds its present entries. Takes O(n log² n) for n lines, whatever their length.
    """
    lines, length = matrix.shape[axis], matrix.shape[1 - axis]
    steps = (matrix.strides[axis] // matrix.itemsize, matrix.strides[1 - axis] // matrix.itemsize)
    # Multiples of the golden ratio spread evenly, and fall in step with no period of the data.
    picks = ((np.arange(1, _PICKS + 1) * 0.6180339887498949 % 1) * length).astype(np.int64)
    features = np.empty((lines, _PICKS))
    unit = max(float(magnitude), 1e-300)
    _sample(matrix, steps, picks, marker, 1 / unit, features)
    given = _variance_within(features, np.arange(lines), block)
    overall = _variance_within(features, np.arange(lines), lines)
    if (
        given > _ALREADY_SMOOTH * overall
        and (order := _cluster(features, block, overall)) is not None
    ):
        clustered = _variance_within(features, order, block)
        if clustered < _WORTH_MOVING * given:
            return Ordering(order, clustered**0.5 * unit)
    return Ordering(None, given**0.5 * unit)
