"""Order the lines of a matrix so that each block of them holds lines that look alike.

Lines are compared on a few sampled entries, up to an added constant, and cut by k-d splits along
their principal direction. Other sampled entries then judge whether that beats the given order.
"""

from dataclasses import dataclass, replace

import numpy as np

from minplus.runtime import vector as vec
from minplus.runtime.arrays import read_only
from minplus.runtime.jit import inline, kernel
from minplus.runtime.sizes import ceil_div

_FEATURES = 16
_PICKS = 2 * _FEATURES  # half are held out
_NOISE = 0.97  # halving random lines leaves all their variance
_ALREADY_SMOOTH = 0.025  # blocks that leave this little of the variance are as good as any
_ALREADY_GROUPED = 0.2  # likewise for groups, as a share of what their blocks leave
_WORTH_MOVING = 0.7  # data stays in place unless clustering leaves less than this of its variance


@dataclass(frozen=True)
class Ordering:
    order: np.ndarray | None  # None leaves the lines be; else they rise within each block
    roughness: float  # the standard deviation left within blocks
    variance_left: float  # its square, as a share of the variance of all lines
    features: np.ndarray

    def refined(self, block: int, group: int) -> "Ordering":
        """The same blocks, each ordered in turn for groups of that size."""
        lines = len(self.features)
        given = np.arange(lines) if self.order is None else self.order
        if _variance_within(self.features, given, group) < _ALREADY_GROUPED * _variance_within(
            self.features, given, block
        ):
            return self
        order = given
        while block > group:
            cuts = np.minimum(np.arange(0, lines + block, block), lines)
            order, block = _split(self.features, order, cuts), block // 2
        return replace(self, order=order)


@kernel
def _sample(
    matrix: np.ndarray,
    steps: tuple[int, int],
    picks: np.ndarray,
    marker: float,
    samples: np.ndarray,
) -> None:
    """samples[line] = the line's picked entries, with NaN for absent ones."""
    for top in range(0, len(samples), 8):  # more would evict each other at a pitch of 2**n
        for pick in range(_PICKS):
            for line in range(top, min(top + 8, len(samples))):
                value = vec.item(matrix, line * steps[0] + picks[pick] * steps[1])
                place = np.uint64(pick // 2 + pick % 2 * _FEATURES)
                samples[np.uint64(line), place] = np.nan if value == marker else value


@kernel
def _centre_samples(samples: np.ndarray, scale: float, features: np.ndarray) -> float:
    """Take the column and line means out of samples × scale; return what features measure in."""
    zero = vec.splat(samples, 0, _PICKS)
    sums = counts = squares = zero
    for line in range(len(samples)):
        values = vec.multiply(vec.load(samples, line * _PICKS, _PICKS), scale)
        present = vec.equal(values, values)
        sums = vec.add(sums, vec.select(present, values, zero))
        counts = vec.add(counts, vec.select(present, 1, zero))
    means = vec.divide(sums, vec.maximum(counts, 1))
    for line in range(len(samples)):
        values = vec.subtract(vec.multiply(vec.load(samples, line * _PICKS, _PICKS), scale), means)
        present = vec.equal(values, values)
        count = max(vec.count_bits(vec.bits(present)), 1)
        values = vec.subtract(values, vec.total(vec.select(present, values, zero)) / count)
        squares = vec.add(squares, vec.select(present, vec.multiply(values, values), zero))
        vec.store(samples, line * _PICKS, values)
    unit = max(np.sqrt(vec.total(squares) / max(vec.total(counts), 1)), 1e-12)
    for line in range(len(samples)):
        values = vec.multiply(vec.load(samples, line * _PICKS, _PICKS), 1 / unit)
        # A hole counts as a high value, so that lines with the same holes come together.
        values = vec.select(vec.equal(values, values), values, 1.5)
        vec.store(features, line * _PICKS, vec.convert(values, features))
    return unit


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
    """Keys that keep the cells between `cuts` in place, and sort each along its longest axis.

    A key's remainder by the number of lines is its line.
    """
    levels = min(2**62 // (len(order) * len(cuts)), 2**40)
    for cell in range(len(cuts) - 1):
        lines = order[cuts[cell] : cuts[cell + 1]]
        probes = lines[:: 1 + len(lines) // 48]
        centre = _centre(features, probes, 0)
        axis = vec.subtract(_point(features, lines[0], 0), centre)
        for _ in range(3):  # power iteration
            pulled = vec.splat(features, 0, _FEATURES)
            for line in probes:
                point = vec.subtract(_point(features, line, 0), centre)
                pulled = vec.add(pulled, vec.multiply(point, vec.total(vec.multiply(point, axis))))
            length = np.sqrt(vec.total(vec.multiply(pulled, pulled)))
            axis = vec.divide(pulled, length if length > 0 else 1.0)
        for place in range(len(lines)):
            along = vec.total(vec.multiply(_point(features, lines[place], 0), axis))
            rank = cell * levels + int((0.5 + 0.49 * along / (4 + abs(along))) * levels)
            keys[cuts[cell] + place] = rank * len(order) + lines[place]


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


def _split(features: np.ndarray, order: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    keys = np.empty_like(order)
    _project(features, order, cuts, keys)
    keys.sort()  # several times as quick as argsort
    return keys % len(order)


def _cluster(features: np.ndarray, block: int, variance: float) -> np.ndarray | None:
    """None if the first split already shows that there are no clusters."""
    lines = len(features)
    order = np.arange(lines)
    blocks, cells = ceil_div(lines, block), 1
    while cells < blocks:
        cuts = np.minimum(np.arange(cells + 1) * blocks // cells * block, lines)
        order = _split(features, order, cuts)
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
    # Each has its neighbour held out, which comes in the same cache line.
    spots = ((np.arange(1, _FEATURES + 1) * 0.6180339887498949 % 1) * length).astype(np.int64)
    picks = (spots[:, None] + (0, 1)).ravel() % length
    samples, features = np.empty((lines, _PICKS)), np.empty((lines, _PICKS), np.float32)
    _sample(read_only(matrix), steps, picks, marker, samples)
    unit = max(float(magnitude), 1e-300)
    unit *= _centre_samples(samples, 1 / unit, features)
    given = _variance_within(features, np.arange(lines), block)
    overall = _variance_within(features, np.arange(lines), lines)
    if (
        given > _ALREADY_SMOOTH * overall
        and (order := _cluster(features, block, overall)) is not None
    ):
        clustered = _variance_within(features, order, block)
        if clustered < _WORTH_MOVING * given:
            order = np.sort(np.arange(lines) // block * lines + order) % lines
            return Ordering(order, clustered**0.5 * unit, clustered / overall, features)
    return Ordering(None, given**0.5 * unit, given / overall if overall else 0.0, features)
