"""The appendix's algorithm for the central subarray of an array of small integers."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from minplus.reductions import checks
from minplus.reductions.central import read_central
from minplus.reductions.results import Corners
from minplus.subcubic import CountedProduct, small_entry_product

_Product = Callable[[np.ndarray, np.ndarray], CountedProduct]


def max_central_subarray(
    central: ArrayLike, *, ring: str = "blas", threads: int | None = None
) -> Corners:
    """The box around the centre whose 2^d corners have the greatest sum.

    Parameters
    ----------
    central
        Small whole numbers, with length 2n + 1 on each of d axes.
    ring, threads
        As in `minplus.subcubic.small_entry_product`.

    Returns
    -------
    Corners
        The box and its sum.

    Raises
    ------
    ValueError
        For another shape, or entries that are not small whole numbers.

    Notes
    -----
    The work is 2 n^(2d - 4) calls of `small_entry_product` on n × n matrices. With
    `ring="strassen"` and bounded entries that is Õ(n^(2d - 1.19)), against n^(2d - 1) for Kadane's
    algorithm.

    Examples
    --------
    >>> max_central_subarray([[1, 0, 2], [0, 9, 0], [3, 0, 4]])
    Corners(sum=10, low=(-1, -1), high=(1, 1))
    """
    table = read_central(central)
    checks.require_int64(2**table.ndim * checks.magnitude(table), "a sum of corners")
    n = len(table) // 2
    multiply = partial(small_entry_product, ring=ring, threads=threads)
    total, pairs = _best(table, n, multiply)
    return Corners(total, tuple(i - n for i, _ in pairs), tuple(j - n + 1 for _, j in pairs))


def _best(table: np.ndarray, n: int, multiply: _Product) -> tuple[int, list[tuple[int, int]]]:
    """The greatest corner sum, and its index in the low and the high half of each axis."""
    if table.ndim == 1:
        low, high = int(table[:n].argmax()), n + int(table[n:].argmax())
        return int(table[low] + table[high]), [(low, high)]

    def with_pair(pair: tuple[int, int]) -> tuple[int, list[tuple[int, int]]]:
        total, pairs = _best(table[pair[0]] + table[pair[1]], n, multiply)
        return total, [pair, *pairs]

    if table.ndim == 2:
        return with_pair(_best_rows(table, n, multiply))
    return max(map(with_pair, product(range(n), range(n, 2 * n))), key=lambda found: found[0])


def _best_rows(plane: np.ndarray, n: int, multiply: _Product) -> tuple[int, int]:
    """For two given rows, the left and the right column are chosen independently."""
    left, right = (multiply(-half[:n], -half[n:].T).values for half in np.hsplit(plane, 2))
    low, high = divmod(int((left + right).argmin()), n)
    return low, n + high
