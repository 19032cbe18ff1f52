"""The least and greatest sides of a box, and what follows from them in plain NumPy."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from minplus.runtime.arrays import whole_number

_WIDE_ROW = 64  # from here on a call for each row is quicker than NumPy's accumulate


class Limits(NamedTuple):
    """For each axis, 1 <= least <= most <= its length."""

    least: tuple[int, ...]
    most: tuple[int, ...]

    @property
    def allows_one_cell(self) -> bool:
        return max(self.least) == 1

    def allows_all(self, shape: tuple[int, ...]) -> bool:
        return self.allows_one_cell and self.most == shape

    def of_axes(self, axes: Iterable[int]) -> "Limits":
        return Limits(*zip(*((self.least[axis], self.most[axis]) for axis in axes), strict=True))


def as_limits(min_shape: Any, max_shape: Any, shape: tuple[int, ...]) -> Limits:
    """Check the two arguments against the shape of an array."""
    least = [side or 1 for side in _as_sides("min_shape", min_shape, len(shape))]
    most = _as_sides("max_shape", max_shape, len(shape))
    for axis, (low, high, length) in enumerate(zip(least, most, shape, strict=True)):
        if high is not None and low > high:
            raise ValueError(f"min_shape is {low} on axis {axis}, but max_shape is only {high}")
        if low > max(length, 1):
            raise ValueError(f"min_shape is {low} on axis {axis}, but the array's shape is {shape}")
    return Limits(
        tuple(least), tuple(min(high or n, n) for high, n in zip(most, shape, strict=True))
    )


def _as_sides(name: str, value: Any, axes: int) -> Sequence[int | None]:
    sides = list(value) if np.iterable(value) else [value] * axes
    if len(sides) != axes:
        raise ValueError(
            f"{name} needs one side for each of the array's {axes} axes, not {value!r}"
        )
    return [None if side is None else whole_number(name, side, 1) for side in sides]


class Side(NamedTuple):
    """What decides which ranges of one axis are tried."""

    least: int
    most: int
    follows_zeros: np.ndarray  # for each boundary, whether the plane before it holds only zeros


def as_side(least: int, most: int, is_occupied: np.ndarray) -> Side:
    return Side(least, most, np.append(False, ~is_occupied))


def is_tried(side: Side, start: Any, stop: Any) -> Any:
    """Whether a range may be the winner's; for scalars in a kernel, or for arrays.

    It must fit the limits, and lose no tie with the range that takes in a plane of zeros before
    it, or sheds one at its end, or does both.
    """
    size, can_take, can_shed = stop - start, side.follows_zeros[start], side.follows_zeros[stop]
    loses = (can_take & ((size < side.most) | can_shed)) | (can_shed & (size > side.least))
    return (side.least <= size) & (size <= side.most) & ~loses


def tried_ranges(side: Side) -> tuple[np.ndarray, np.ndarray]:
    """The starts and stops of those ranges."""
    edges = np.arange(len(side.follows_zeros))
    return is_tried(side, edges[:, None], edges).nonzero()


def trailing_minimum(array: np.ndarray, count: int) -> np.ndarray:
    """For each row, the least of it and the `count - 1` rows before it."""
    if count >= len(array) and array[:1].size < _WIDE_ROW:
        return np.minimum.accumulate(array)
    lowest, covered = array.copy(), 1
    if count >= len(array):
        for before, row in itertools.pairwise(lowest):
            np.minimum(before, row, out=row)
        return lowest
    while covered < count:
        step = min(covered, count - covered)
        lowest[step:] = np.minimum(lowest[step:], lowest[:-step])
        covered += step
    return lowest


class Band(NamedTuple):
    """The ranges of a line: one has the sum rights[j] - lefts[i] for each 0 <= j - i < width.

    Further axes of the two arrays, which have one shape, stand for further lines.
    """

    lefts: np.ndarray
    rights: np.ndarray
    width: int

    @classmethod
    def of_prefixes(cls, prefixes: np.ndarray, least: int, most: int) -> "Band":
        """Range (i, j) then starts at i and stops at j + least."""
        return cls(prefixes[:-least], prefixes[least:], most - least + 1)

    def best_by_right(self) -> np.ndarray:
        lowest = trailing_minimum(self.lefts, self.width)
        return np.subtract(self.rights, lowest, out=lowest)

    def best_by_left(self) -> np.ndarray:
        return Band(-self.rights[::-1], -self.lefts[::-1], self.width).best_by_right()[::-1]

    def close_edges(self, slack: float) -> tuple[np.ndarray, np.ndarray]:
        """Flag each i and each j of a range within `slack` of the best.

        Of equal ranges of one line, the first i and the first j belong together: were one range
        inside another, they could swap their ends.
        """
        by_right = self.best_by_right()
        needed = by_right.max() - slack
        return self.best_by_left() >= needed, by_right >= needed
