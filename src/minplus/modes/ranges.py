"""Check a batch of ranges, and find the rows that it covers."""

from __future__ import annotations

from numbers import Real
from typing import Any

import numpy as np

from minplus.modes.choice import ROWS_PER_SLICE, moves_forward
from minplus.modes.columns import as_column, pair_rows


class RangeError(ValueError):
    """A bad range. Its arguments are its number, its bounds and what is wrong with it."""

    def __str__(self) -> str:
        return "range {}, {}, {}".format(*self.args)


def checked_ranges(
    given_starts: Any, given_stops: Any, length: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the bounds as new int32 arrays, or raise an error naming the first bad range."""
    starts, stops = _as_bounds(given_starts, "starts"), _as_bounds(given_stops, "stops")
    stops = pair_rows(stops, given_stops, "stops", given_starts, "starts", len(starts))
    good = (starts >= 0) & (starts <= stops) & (stops <= np.int64(length))
    for bounds in (starts, stops):
        if bounds.dtype.kind == "f":
            good &= bounds == np.floor(bounds)
    if not good.all():
        index = int(good.argmin())
        start, stop = starts[index].item(), stops[index].item()
        raise RangeError(index, f"[{start}, {stop})", _fault(start, stop, length))
    return starts.astype(np.int32), stops.astype(np.int32)


def _fault(start: float, stop: float, length: int) -> str:
    if not (float(start).is_integer() and float(stop).is_integer()):
        return "has a bound that is missing or not a whole number"
    if min(start, stop) < 0 or max(start, stop) > length:
        return f"is out of bounds for {length} values (ranges are 0-based and half-open)"
    return "is reversed: it starts after it stops"


def _as_bounds(value: Any, name: str) -> np.ndarray:
    """Return an array of integers or floats, with NaN for a missing bound."""
    column = as_column([value] if isinstance(value, Real) else value, name)
    bounds = np.asarray(column)
    if bounds.dtype.kind not in "iuf":
        for index, item in enumerate(bounds):
            if isinstance(item, bool | np.timedelta64) or not isinstance(item, Real):
                raise TypeError(f"{name}[{index}] is {item!r}, not a whole number")
        bounds = bounds.astype(np.float64)
    if isinstance(column, np.ma.MaskedArray):
        return np.where(column.mask, np.nan, bounds)
    return bounds


def covered_part(
    column: Any, starts: np.ndarray, stops: np.ndarray
) -> tuple[Any, np.ndarray, np.ndarray]:
    """Return only the rows that lie in some range, and the ranges as bounds within those rows."""
    order = np.argsort(starts, kind="stable")
    reach = np.maximum.accumulate(stops[order])
    reached = np.concatenate(([0], reach[:-1]))
    begins = np.maximum(starts[order], reached)
    skipped = np.cumsum(begins - reached)
    shift = np.empty_like(starts)
    shift[order] = skipped
    covered = reach[-1] - skipped[-1]
    if skipped[0] == skipped[-1]:
        part = column[int(begins[0]) : int(reach[-1])]
    elif type(column) is np.ndarray and covered > ROWS_PER_SLICE * len(starts):
        part = np.concatenate([column[begin:end] for begin, end in zip(begins, reach, strict=True)])
    else:
        part = column[np.arange(covered) + np.repeat(skipped, reach - begins)]
    return part, starts - shift, stops - shift


def forward_order(starts: np.ndarray, stops: np.ndarray) -> np.ndarray | None:
    """Return an order in which no bound decreases, or None if the ranges have one already."""
    if moves_forward(starts, stops):
        return None
    order = np.lexsort((stops, starts))
    if (steps_back := np.diff(stops[order]) < 0).any():
        outer, inner = order[steps_back.argmax() :][:2]
        raise ValueError(
            f'method="sweep" needs windows that move forward, but range {inner}, '
            f"[{starts[inner]}, {stops[inner]}), lies inside range {outer}, "
            f'[{starts[outer]}, {stops[outer]}); use method="blocks"'
        )
    return order
