"""Two-sided hyperclique to central subarray, and central subarray to maximum subarray."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from minplus.reductions import checks
from minplus.reductions.results import Clique, Corners, Reduction

if TYPE_CHECKING:
    from minplus.subarray import Subarray


def two_sided_to_central(table: ArrayLike) -> Reduction[Corners, Clique]:
    """Reduce the heaviest hyperclique of a two-sided hypergraph to a central subarray.

    Parameters
    ----------
    table
        Whole numbers, with length 2n on each of d axes. Indices below n are the vertices of side 0,
        and the rest those of side 1.

    Returns
    -------
    Reduction
        The instance has length 2n + 1, with zeros through its centre. `pull_back` turns `Corners`
        into a `Clique` that lists the d vertices of side 0 and then the d of side 1, each in
        `range(n)`.

    Raises
    ------
    ValueError
        For another shape, or an entry that is not a whole number.

    Notes
    -----
    It costs O((2n)^d).

    Examples
    --------
    >>> step = two_sided_to_central([1, 5, 7, 2])
    >>> step.instance.tolist()
    [1, 5, 0, 7, 2]
    >>> step.pull_back(Corners(12, low=(-1,), high=(1,)))
    Clique(weight=12, vertices=(1, 0))
    """
    weights = checks.whole_numbers(table, "table")
    n, d = checks.half_side(weights, "table", central=False), weights.ndim
    checks.require_cubes(1, 2 * n + 1, d, "a central array")
    central = np.zeros((2 * n + 1,) * d, np.int64)
    central[_off_centre(n, d)] = weights

    def pull_back(corners: Corners) -> Clique:
        _check_around_origin(corners, d, n)
        return Clique(corners.sum, (*(x + n for x in corners.low), *(x - 1 for x in corners.high)))

    return Reduction(central, pull_back)


def central_to_subarray(central: ArrayLike) -> Reduction[Subarray, Corners]:
    """Reduce the best corner sum of a central array to a maximum subarray.

    Parameters
    ----------
    central
        Whole numbers, with length 2n + 1 on each of d axes.

    Returns
    -------
    Reduction
        The instance has length 2n - 1, and entries at most 3 · 2^d times as large, plus one.
        `pull_back` turns the result of `max_subarray` into `Corners`.

    Raises
    ------
    ValueError
        For another shape, or an entry that is not a whole number.
    OverflowError
        If the instance's sums would not fit in int64.

    Notes
    -----
    It costs O(d (2n)^d).

    Examples
    --------
    >>> from minplus import max_subarray
    >>> step = central_to_subarray([1, 5, 0, 7, 2])
    >>> step.pull_back(max_subarray(step.instance))
    Corners(sum=12, low=(-1,), high=(1,))
    """
    array = read_central(central)
    n, d = len(array) // 2, array.ndim
    corner_sums = 2**d * checks.magnitude(array)
    bonus = 2 * corner_sums + 1
    checks.require_int64(corner_sums + bonus, "the sums of the subarray instance")

    # Read the array as prefix sums. A box's sum is then its corners' with alternating signs,
    # which these flips cancel for exactly the boxes that hold the middle cell.
    for axis in range(d):
        array[(slice(None),) * axis + (slice(n),)] *= -1
        array = np.diff(array, axis=axis)
    array[(n - 1,) * d] += bonus

    def pull_back(box: Subarray) -> Corners:
        low = tuple(int(side.start) - n for side in box.slices)
        high = tuple(int(side.stop) - n + 1 for side in box.slices)
        corners = Corners(int(box.sum) - bonus, low, high)
        _check_around_origin(corners, d, n)
        return corners

    return Reduction(array, pull_back)


def read_central(central: ArrayLike) -> np.ndarray:
    """A new int64 array of length 2n: ``central`` less the entries that no corner can take."""
    array = checks.whole_numbers(central, "central")
    n = checks.half_side(array, "central", central=True)
    checks.require_cubes(2, 2 * n, array.ndim, "a copy of the central array")
    return array[_off_centre(n, array.ndim)]


def _off_centre(n: int, dimension: int) -> tuple[np.ndarray, ...]:
    return np.ix_(*[np.delete(np.arange(2 * n + 1), n)] * dimension)


def _check_around_origin(corners: Corners, dimension: int, n: int) -> None:
    low, high = corners.low, corners.high
    if not (
        len(low) == len(high) == dimension
        and all(-n <= start < 0 < stop <= n for start, stop in zip(low, high, strict=True))
    ):
        raise ValueError(
            f"the box from {low} to {high} is no solution of this instance: it must surround "
            f"the centre and stay within {n} of it on each of {dimension} axes"
        )
