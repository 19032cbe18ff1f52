"""The public functions: check the arguments, find the boxes, add them up."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from minplus.runtime.arrays import as_numbers, check_choice, first_position, position, whole_number
from minplus.runtime.progress import progress_bar
from minplus.runtime.threads import thread_count
from minplus.subarray.cells import Cells, NotANumberError, blocks
from minplus.subarray.result import Box, Subarray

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


def _total(cells: Cells) -> int | float:
    """The sum of a box: exact for integers, and accumulated in float64 for floats."""
    is_plain = cells.zeroed is None and (cells.nan != 0 or not cells.holds_floats)
    if not cells.holds_floats:
        if is_plain and cells.values.dtype.itemsize < 8 and cells.values.size < 2**31:
            return int(cells.values.sum(dtype=np.int64))
        total = 0
        for part in blocks(cells.shape):
            block = cells.values[part]
            if cells.zeroed is not None:
                block = np.where(cells.zeroed[part], 0, block)
            if block.dtype.itemsize == 8:
                total += int((block >> 32).sum()) << 32
                block = block & 0xFFFFFFFF
            total += int(block.sum(dtype=np.int64))
        return total
    with np.errstate(over="ignore", invalid="ignore"):
        if is_plain and math.isfinite(plain := float(cells.values.sum(dtype=np.float64))):
            return plain
    # Scaling by a power of two keeps partial sums in range when the total is.
    for unit in (1.0, 2.0**100):
        with np.errstate(over="ignore", invalid="ignore"):
            scaled = replace(cells, unit=unit)
            whole = unit * sum(float(scaled[part].read().sum()) for part in blocks(cells.shape))
        if math.isfinite(whole):
            return whole
    raise OverflowError("the greatest sum is too large for float64")


def _find_boxes(
    cells: Cells, count: int, method: str, allow_empty: bool, threads: int, progress: bool
) -> list[Subarray]:
    from minplus.subarray.solve import best_positive_box, best_single_cell

    if method == "subcubic" and cells.holds_floats:
        advice = "method='subcubic' takes whole numbers only"
        _refuse_cells(cells, lambda block: block != np.rint(block), advice)
    found: list[Subarray] = []
    count = min(count, cells.values.size)
    with progress_bar(progress, count, "Searching") as advance, np.errstate(under="ignore"):
        for _ in range(count):
            if found:
                if len(found) == 1:
                    taken = np.zeros_like(cells.values, bool)
                    if cells.barred is not None:
                        taken |= cells.barred
                    cells = replace(cells, barred=taken)
                taken[found[-1].slices] = True
            box: Box | None
            try:
                box = best_positive_box(cells, method, threads, advance)
            except NotANumberError:
                _refuse_cells(cells, lambda block: ~(block < np.inf), "sums must be finite")
                raise
            if box is None and not allow_empty:
                box = best_single_cell(cells)
            if box is None:
                break
            found.append(Subarray(_total(cells[box.slices]), box.slices))
    return found


def max_subarray(
    a: ArrayLike,
    *,
    method: str = "auto",
    allow_empty: bool = False,
    missing: str = "raise",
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
    method : "auto", "kadane", "pruned" or "subcubic"
        "kadane" scans every strip, "pruned" skips those that bounds rule out, and "subcubic" is
        the reduction to min-plus products, for whole numbers.
    allow_empty : bool
        Return the empty box, with sum 0, when no cell is positive.
    missing : "raise", "zero" or "exclude"
        NaN and masked cells are an error, count as 0, or may not lie in the box.
    threads : int, optional
        By default MINPLUS_THREADS, or else the usable cores.
    progress : bool
        Show a bar on standard error.

    Raises
    ------
    ValueError
        For +inf, for a missing cell under "raise", and when there is no cell to choose.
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
    """
    check_choice("method", method, _METHODS)
    check_choice("missing", missing, _MISSING)
    cells = _as_cells(a, missing)
    found = _find_boxes(cells, 1, method, allow_empty, thread_count(threads), progress)
    if found:
        return found[0]
    if allow_empty:
        return Subarray(0.0 if cells.holds_floats else 0, (slice(0, 0),) * len(cells.shape))
    reason = "every cell of a is excluded" if cells.values.size else "a has no cells"
    raise ValueError(f"{reason}; pass allow_empty=True to get the empty box")


def max_subarrays(
    a: ArrayLike,
    count: int,
    *,
    method: str = "auto",
    allow_empty: bool = False,
    missing: str = "raise",
    threads: int | None = None,
    progress: bool = False,
) -> list[Subarray]:
    """Up to `count` disjoint boxes, each the best among the cells that the earlier ones left.

    The list ends early when no cell is left or, with `allow_empty`, no positive cell; it never
    holds an empty box. The other arguments are those of `max_subarray`, and each box costs about
    one such search.

    >>> [box.sum for box in max_subarrays([4, -9, 2, 3, -9, 1], 4)]
    [5, 4, 1, -9]
    >>> [box.sum for box in max_subarrays([4, -9, 2, 3, -9, 1], 4, allow_empty=True)]
    [5, 4, 1]
    """
    check_choice("method", method, _METHODS)
    check_choice("missing", missing, _MISSING)
    count = whole_number("count", count, 0)
    cells = _as_cells(a, missing)
    return _find_boxes(cells, count, method, allow_empty, thread_count(threads), progress)
