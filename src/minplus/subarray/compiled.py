"""Prepare an array for the compiled methods: scale it, wall it, and take out planes of zeros."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from minplus.subarray import choice
from minplus.subarray.axes import as_box, longest_last
from minplus.subarray.cells import HUGE, Cells
from minplus.subarray.limits import Limits
from minplus.subarray.methods import chunks, stream
from minplus.subarray.result import Box
from minplus.subarray.strips import search
from minplus.subarray.survey import Survey, survey
from minplus.subarray.walls import search_within_walls
from minplus.subarray.zeros import without_empty_margins, without_empty_planes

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
        run = partial(_run, found=found, method=method, threads=threads, advance=advance)
        if not found.may_have_empty_planes(cells):
            return run(cells, limits)
        return (
            without_empty_planes(cells, run)
            if is_free
            else without_empty_margins(cells, limits, run)
        )

    return search_within_walls(cells, found, limits, search_finite, threads)


def _run(
    cells: Cells, limits: Limits, *, found: Survey, method: str, threads: int, advance: _Advance
) -> Box:
    if method == "subcubic":
        from minplus.subarray.methods import subcubic

        return subcubic.search(cells, found, threads, advance)
    turned, limits, rank = longest_last(cells, limits)
    is_line = len(turned.shape) == 1  # whose limits may have gone with its margins
    if is_line or (not limits.allows_all(turned.shape) and choice.is_chunked(turned.shape, method)):
        return as_box(chunks.search(turned, found, limits, rank, threads, advance), rank)
    return as_box(search.search(turned, found, limits, rank, method, threads, advance), rank)
