"""Search without the planes of zeros that cannot change the winner, as they multiply the ties."""

from collections.abc import Callable

import numpy as np

from minplus.subarray.cells import Cells
from minplus.subarray.limits import Limits, as_limits
from minplus.subarray.result import Box
from minplus.subarray.survey import occupied_planes

Search = Callable[[Cells, Limits], Box]


def without_empty_planes(cells: Cells, search: Search) -> Box:
    """Search for a box of any shape. The tie rule takes in the zeros before it, and none after."""
    kept = [np.flatnonzero(flags) for flags in occupied_planes(cells)]
    if tuple(map(len, kept)) != cells.shape:
        cells = cells[np.ix_(*kept)]
    box = search(cells, as_limits(None, None, cells.shape))
    start = (
        int(planes[low - 1]) + 1 if low else 0 for planes, low in zip(kept, box.start, strict=True)
    )
    stop = (int(planes[high - 1]) + 1 for planes, high in zip(kept, box.stop, strict=True))
    return Box(tuple(start), tuple(stop))


def without_empty_margins(cells: Cells, limits: Limits, search: Search) -> Box:
    """Search within limits, where inner planes count. A margin keeps room for any box's reach."""
    parts, zeros = [], []
    for flags, least, most in zip(occupied_planes(cells), *limits, strict=True):
        first, last = int(flags.argmax()), len(flags) - int(flags[::-1].argmax())
        zeros.append(min(first, least if most == len(flags) else most))
        parts.append(slice(first - zeros[-1], last + least))
    inner = cells[tuple(parts)]
    box = search(inner, as_limits(*limits, inner.shape))
    start, stop = list(box.start), list(box.stop)
    for axis, part in enumerate(parts):
        # A range within the first zeros is the array's first; one that may grow takes them all in.
        if stop[axis] > zeros[axis]:
            is_growing = not start[axis] and limits.most[axis] == cells.shape[axis]
            start[axis] += 0 if is_growing else part.start
            stop[axis] += part.start
    return Box(tuple(start), tuple(stop))
