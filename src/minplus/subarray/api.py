"""The public functions: check the arguments, find the boxes, add them up."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from minplus.runtime.arrays import as_numbers, check_choice, first_position, position, whole_number
from minplus.runtime.progress import progress_bar
from minplus.runtime.threads import thread_count
from minplus.subarray.cells import Cells, NotANumberError, blocks
from minplus.subarray.limits import Limits, as_limits
from minplus.subarray.result import Subarray
from minplus.subarray.solve import best_box
from minplus.subarray.sums import box_sum, exact_sums
from minplus.subarray.tighten import tightened

_Sides = int | Sequence[int | None] | None
_METHODS = ("auto", "kadane", "pruned", "subcubic")
_MISSING = ("raise", "zero", "exclude")
_MISSING_ADVICE = "pass missing='zero' to count it as 0, or missing='exclude' to keep boxes off it"


def _as_cells(a: ArrayLike, missing: str) -> Cells:
    values, mask = as_numbers(a, "a")
    if values.ndim == 0:
        raise ValueError("a must have at least one axis, not be a single number")
    if missing == "zero":
        return Cells(values, zeroed=mask, nan=0.0)
    if missing == "exclude":
        return Cells(values, barred=mask, nan=-math.inf)
    if mask is not None:
        raise ValueError(f"{first_position('a', mask)} is masked; {_MISSING_ADVICE}")
    return Cells(values)


def _refuse_cells(cells: Cells, is_bad: Callable[[np.ndarray], Any], advice: str) -> None:
    """Raise ValueError for the first cell that `is_bad` flags, if any."""
    for part in blocks(cells.shape):
        block = cells[part].read()
        flags = is_bad(block)
        if flags.any():
            within = np.unravel_index(flags.argmax(), flags.shape)
            name = position("a", np.add(within, [side.start for side in part]).tolist())
            if np.isnan(block[within]):
                raise ValueError(f"{name} is NaN; {_MISSING_ADVICE}") from None
            raise ValueError(f"{name} is {block[within]}; {advice}") from None


class _Options(NamedTuple):
    method: str
    allow_empty: bool
    limits: Limits
    tight: bool
    threads: int
    progress: bool


def _is_positive(box: Subarray, cells: Cells, limits: Limits) -> bool:
    """A winner that could have been a single cell is too far from 0 for rounding to matter."""
    if limits.allows_one_cell or not cells.holds_floats:
        return box.sum > 0
    return bool(exact_sums(cells[box.slices], 0) > 0)


def _find_boxes(cells: Cells, count: int, options: _Options) -> list[Subarray]:
    method, allow_empty, limits, tight, threads, progress = options
    count = min(count, cells.values.size)
    if method == "subcubic" and count and not limits.allows_all(cells.shape):
        raise ValueError(
            "method='subcubic' cannot limit the shape of a box; use 'kadane', 'pruned' or 'auto'"
        )
    if method == "subcubic" and cells.holds_floats:
        advice = "method='subcubic' takes whole numbers only"
        _refuse_cells(cells, lambda block: block != np.rint(block), advice)
    found: list[Subarray] = []
    with progress_bar(progress, count, "Searching") as advance, np.errstate(under="ignore"):
        for _ in range(count):
            if found:
                if len(found) == 1:
                    taken = np.zeros_like(cells.values, bool)
                    if cells.barred is not None:
                        taken |= cells.barred
                    cells = replace(cells, barred=taken)
                taken[found[-1].slices] = True
            try:
                box = best_box(cells, limits, method, threads, advance)
            except NotANumberError:
                _refuse_cells(cells, lambda block: ~(block < np.inf), "sums must be finite")
                raise
            if box is None:
                break
            if tight:
                box = tightened(cells, box, limits.least)
            result = Subarray(box_sum(cells[box.slices]), box.slices)
            if allow_empty and not _is_positive(result, cells, limits):
                break
            found.append(result)
    return found


def max_subarray(
    a: ArrayLike,
    *,
    method: str = "auto",
    allow_empty: bool = False,
    missing: str = "raise",
    min_shape: _Sides = None,
    max_shape: _Sides = None,
    tight: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> Subarray:
    """The axis-aligned box of `a` with the greatest sum.

    Sums are compared exactly, floats included. Of equal boxes the one with the least start corner
    wins, then the one with the least stop corner, so every method and thread count agree.

    Parameters
    ----------
    a : array of booleans, integers or floats, with one or more axes
        Integers of every width are plain numbers. No box may hold a -inf.
    method : {"auto", "kadane", "pruned", "subcubic"}
        "kadane" scans every strip, "pruned" skips those that bounds rule out, and "subcubic" is
        the reduction to min-plus products, for whole numbers and with no limits on the shape;
        `minplus.subcubic.counted` reports its work.
    allow_empty : bool
        Return the empty box, with sum 0, when no box has a positive sum.
    missing : {"raise", "zero", "exclude"}
        NaN and masked cells are an error, count as 0, or may not lie in the box.
    min_shape, max_shape : int or sequence of int, optional
        The least and the greatest side of the box: one for all axes, or one for each, where None
        leaves an axis free.
    tight : bool
        Drop slabs at the box's borders that add up to exactly 0, as far as `min_shape` allows.
    threads : int, optional
        By default MINPLUS_THREADS, or else the usable cores.
    progress : bool
        Show a bar on standard error.

    Returns
    -------
    Subarray
        The box's `slices` and `sum`.

    Raises
    ------
    ValueError
        For +inf, for a missing cell under "raise", and when there is no box to choose.
    OverflowError
        When a float sum exceeds float64. Integer sums are Python ints and never overflow.

    Notes
    -----
    One axis takes one pass. With d axes of length n the worst case is O(n ** (2d - 1)) time, and
    "pruned" is close to O(n ** (2d - 2)) on most data. Memory is up to 13 bytes a cell.

    Examples
    --------
    >>> max_subarray([[1, -9, 2], [-4, 3, 5]])
    Subarray(sum=8, slices=(slice(1, 2, None), slice(1, 3, None)))
    >>> max_subarray([-3, -1, -2]).sum, max_subarray([-3, -1, -2], allow_empty=True).sum
    (-1, 0)
    >>> max_subarray([0, 0, 5, 4, 1], max_shape=3, tight=True).start
    (2,)
    """
    check_choice("method", method, _METHODS)
    check_choice("missing", missing, _MISSING)
    cells = _as_cells(a, missing)
    limits = as_limits(min_shape, max_shape, cells.shape)
    options = _Options(method, allow_empty, limits, tight, thread_count(threads), progress)
    found = _find_boxes(cells, 1, options)
    if found:
        return found[0]
    if allow_empty:
        return Subarray(0.0 if cells.holds_floats else 0, (slice(0, 0),) * len(cells.shape))
    reason = "every cell of a is excluded" if cells.values.size else "a has no cells"
    if cells.values.size and not limits.allows_one_cell:
        reason = "every box of min_shape holds an excluded cell"
    raise ValueError(f"{reason}; pass allow_empty=True to get the empty box")


def max_subarrays(
    a: ArrayLike,
    count: int,
    *,
    method: str = "auto",
    allow_empty: bool = False,
    missing: str = "raise",
    min_shape: _Sides = None,
    max_shape: _Sides = None,
    tight: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> list[Subarray]:
    """Up to `count` disjoint boxes, each the best among the cells that the earlier ones left.

    Parameters
    ----------
    a : array
        As in `max_subarray`.
    count : int
        The most boxes to find.
    method, allow_empty, missing, min_shape, max_shape, tight, threads, progress
        As in `max_subarray`.

    Returns
    -------
    list of Subarray
        It ends early when no box is left or, with `allow_empty`, no positive one. It never holds
        an empty box.

    Raises
    ------
    ValueError
        For +inf, and for a missing cell under "raise".

    Notes
    -----
    Each box costs about one search by `max_subarray`.

    Examples
    --------
    >>> [box.sum for box in max_subarrays([4, -9, 2, 3, -9, 1], 4)]
    [5, 4, 1, -9]
    >>> [box.sum for box in max_subarrays([4, -9, 2, 3, -9, 1], 4, allow_empty=True)]
    [5, 4, 1]
    """
    check_choice("method", method, _METHODS)
    check_choice("missing", missing, _MISSING)
    count = whole_number("count", count, 0)
    cells = _as_cells(a, missing)
    limits = as_limits(min_shape, max_shape, cells.shape)
    options = _Options(method, allow_empty, limits, tight, thread_count(threads), progress)
    return _find_boxes(cells, count, options)
