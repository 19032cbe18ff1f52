"""Prepare an array for the compiled methods: scale it, wall it, and take out planes of zeros."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from minplus.subarray import choice
from minplus.subarray.axes import as_box, longest_last
from minplus.subarray.cells import HUGE, Cells
from minplus.subarray.limits import Limits, as_limits
from minplus.subarray.methods import chunks, stream
from minplus.subarray.result import Box
from minplus.subarray.strips import search
from minplus.subarray.survey import Survey, occupied_planes, survey
from minplus.subarray.walls import search_within_walls

_Advance = Callable[[float], None]
_LARGE_UNIT = 2.0**100  # in which huge cells are counted


def compiled_search(
    cells: Cells, limits: Limits, method: str, threads: int, advance: _Advance
) -> Box | None:
    """Run a compiled method. Where single cells are allowed, it finds positive boxes only."""
    is_free = limits.allows_all(cells.shape)
    if is_free and choice.is_streamed(cells.shape, method):
        turned, _, rank = longest_last(cells, limits)
        key = stream.stream(turned, rank, threads, advance)
        return None if key is None else as_box(key, rank)
    found = survey(cells, threads)
    if found.highest == 0 and limits.allows_one_cell:
        return None
    if not found.nonzero:
        return Box((0,) * len(cells.shape), limits.least)
    if found.highest > HUGE:
        cells = replace(cells, unit=_LARGE_UNIT)
        found = survey(cells, threads)

    def search_finite(cells: Cells, found: Survey) -> Box:
        if found.loss > HUGE and cells.unit == 1 and not limits.allows_one_cell:
            cells = replace(cells, unit=_LARGE_UNIT)
            found = survey(cells, threads)
        kept = None
        if is_free and found.may_have_empty_planes(cells):
            kept = [np.flatnonzero(flags) for flags in occupied_planes(cells)]
            if tuple(map(len, kept)) != cells.shape:
                cells = cells[np.ix_(*kept)]
        if method == "subcubic":
            from minplus.subarray.methods import subcubic

            box = subcubic.search(cells, found, threads, advance)
        else:
            own = as_limits(None, None, cells.shape) if is_free else limits
            turned, own, rank = longest_last(cells, own)
            if not is_free and choice.is_chunked(cells.shape, method):
                key = chunks.search(turned, found, own, rank, threads, advance)
            else:
                key = search.search(turned, found, own, rank, method, threads, advance)
            box = as_box(key, rank)
        return box if kept is None else _with_empty_planes(box, kept)

    return search_within_walls(cells, found, limits, search_finite, threads)


def _with_empty_planes(box: Box, kept: list[np.ndarray]) -> Box:
    """Carry a box of the kept planes back. The tie rule takes in only the zeros before it."""
    start = (
        int(planes[low - 1]) + 1 if low else 0 for planes, low in zip(kept, box.start, strict=True)
    )
    stop = (int(planes[high - 1]) + 1 for planes, high in zip(kept, box.stop, strict=True))
    return Box(tuple(start), tuple(stop))
