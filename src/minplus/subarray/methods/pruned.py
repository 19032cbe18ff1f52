"""The `pruned` method: upper bounds on the best box of many strips at once.

For a group of row boundaries, four envelopes over the columns are kept: the greatest and least of
the prefix sums P[i, j], and the greatest and least of the steps P[i, j] - P[i, j - 1]. Either pair
bounds every strip from one group to another. The first is tight where sums wander, the second on a
strongly negative background.

The first pair is taken after subtracting a constant per row, which no box sum can see, and
i * trend[j], where the trend never rises. A strip gets the trend back times its least possible
height, which can only overstate its boxes.

Envelopes are stored like the sums, a group per lane, so a tile of bounds is one vector scan too.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel
from minplus.runtime.memory import aligned_empty
from minplus.runtime.sizes import ceil_div, spans
from minplus.runtime.threads import run_tasks
from minplus.subarray.cells import BLOCK_CELLS
from minplus.subarray.choice import LEAST_ROWS_FOR_TREND
from minplus.subarray.strips.panels import PANEL, TILE, strip_values, tops_per_pass

_HIGH, _LOW, _HIGH_STEP, _LOW_STEP = range(4)
_CENTRE_SAMPLES = 16
_BANDS = 4


class Level(NamedTuple):
    """The bounds' tables for one size of group."""

    envelopes: np.ndarray  # [slab, panel, kind, column boundary, lane]
    trend: np.ndarray  # [slab, column boundary]
    first_rows: np.ndarray  # of each group


@inline
def _centres(source: Any, trend: Any, heights: Any, is_whole: bool, scratch: Any) -> Any:
    """Each row's mean over a sample of the columns, once the trend is out."""
    stride = max(1, len(trend) // _CENTRE_SAMPLES)
    samples = range(stride // 2, len(trend), stride)
    total = vec.splat(scratch, 0, PANEL)
    for column in samples:
        prefix = vec.load(source, column * PANEL, PANEL)
        rest = vec.subtract(prefix, vec.multiply(heights, trend[column]))
        total = vec.add(total, vec.convert(rest, scratch))
    vec.store(scratch, 0, vec.multiply(total, 1 / len(samples)))
    for row in range(PANEL if is_whole else 0):
        scratch[row] = np.rint(scratch[row])
    return vec.convert(vec.load(scratch, 0, PANEL), source)


@kernel
def _envelop_sums(
    sums: np.ndarray, level: Level, first: int, stop: int, is_whole: bool, scratch: np.ndarray
) -> None:
    """Fill panels `first` to `stop`, counted across slabs, with a lane per panel of sums."""
    _, panels, columns, _ = sums.shape
    out = level.envelopes
    for row in range(PANEL):
        scratch[row] = row
    rows = vec.convert(vec.load(scratch, 0, PANEL), sums)
    for index in range(first, stop):
        slab, group = index // out.shape[1], index % out.shape[1]
        target, trend = out[slab, group], level.trend[slab]
        for lane in range(PANEL):
            panel = min(group * PANEL + lane, panels - 1)
            source, heights = sums[slab, panel], vec.add(rows, panel * PANEL)
            centre = _centres(source, trend, heights, is_whole, scratch)
            before = vec.load(source, 0, PANEL)
            for column in range(columns):
                prefix = vec.load(source, column * PANEL, PANEL)
                expected = vec.add(centre, vec.multiply(heights, trend[column]))
                centred, step = vec.subtract(prefix, expected), vec.subtract(prefix, before)
                target[_HIGH, column, lane] = vec.greatest(centred)
                target[_LOW, column, lane] = vec.least(centred)
                target[_HIGH_STEP, column, lane] = vec.greatest(step)
                target[_LOW_STEP, column, lane] = vec.least(step)
                before = prefix


@kernel
def _envelop_envelopes(finer: np.ndarray, out: np.ndarray, first: int, stop: int) -> None:
    for index in range(first, stop):
        slab, group = index // out.shape[1], index % out.shape[1]
        for lane in range(PANEL):
            panel = min(group * PANEL + lane, finer.shape[1] - 1)
            for kind in range(4):
                source, target = finer[slab, panel, kind], out[slab, group, kind]
                for column in range(len(source)):
                    members = vec.load(source, column * PANEL, PANEL)
                    is_high = kind in (_HIGH, _HIGH_STEP)
                    target[column, lane] = vec.greatest(members) if is_high else vec.least(members)


def _build_level(
    trend: np.ndarray, groups: int, rows: int, fill: Callable[[Level, int, int], None], threads: int
) -> Level:
    slabs, columns = trend.shape
    panels = ceil_div(groups, PANEL)
    envelopes = aligned_empty((slabs, panels, 4, columns, PANEL), trend.dtype)
    level = Level(envelopes, trend, np.arange(panels * PANEL, dtype=trend.dtype) * rows)
    runs = spans(slabs * panels, max(1, 2 * BLOCK_CELLS // (TILE * columns)))
    run_tasks(lambda index, _: fill(level, *runs[index]), len(runs), threads)
    return level


def _trend(sums: np.ndarray, rows: int, is_whole: bool, room: float) -> np.ndarray:
    """The running minimum of a mean row's prefix sums, for each slab.

    Any falling trend is valid. That of the brightest band of rows is not misled by a local pit.
    """
    if rows < LEAST_ROWS_FOR_TREND:
        return np.zeros((len(sums), sums.shape[2]), sums.dtype)
    height = rows // _BANDS
    panels, lanes = np.divmod(np.arange(_BANDS + 1) * height, PANEL)
    band = np.diff(sums[:, panels, -1, lanes], axis=1).argmax(axis=1)
    top, bottom = (
        sums[np.arange(len(sums)), panels[edge], :, lanes[edge]] for edge in (band, band + 1)
    )
    trend = np.minimum.accumulate(bottom - top, axis=1) / height
    np.maximum(trend, -room / (16 * (rows + PANEL)), out=trend)  # the bounds must not overflow
    return (np.rint(trend) if is_whole else trend).astype(sums.dtype, order="C")


def fine_level(sums: np.ndarray, rows: int, is_whole: bool, room: float, threads: int) -> Level:
    """Bounds for groups of PANEL row boundaries. `room` is the lanes' range left for the trend."""

    def fill(level: Level, first: int, stop: int) -> None:
        _envelop_sums(sums, level, first, stop, is_whole, np.empty(PANEL))

    return _build_level(_trend(sums, rows, is_whole, room), sums.shape[1], PANEL, fill, threads)


def coarse_level(fine: Level, threads: int) -> Level:
    """Bounds for groups of PANEL fine groups."""

    def fill(level: Level, first: int, stop: int) -> None:
        _envelop_envelopes(fine.envelopes, level.envelopes, first, stop)

    return _build_level(fine.trend, fine.envelopes.shape[1], TILE, fill, threads)


@inline
def _bound_by_prefixes(table: Any, tops: int, bottoms: int, trend: Any, heights: Any) -> Any:
    high, low = _HIGH * len(trend) * PANEL, _LOW * len(trend) * PANEL
    lowest = strip_values(table, bottoms + low, tops + high)
    best = vec.subtract(lowest, lowest)
    for column in range(1, len(trend)):
        top, bottom = tops + column * PANEL, bottoms + column * PANEL
        drift = vec.multiply(heights, trend[column])
        upper = vec.add(strip_values(table, bottom + high, top + low), drift)
        best = vec.maximum(vec.subtract(upper, lowest), best)
        lowest = vec.minimum(vec.add(strip_values(table, bottom + low, top + high), drift), lowest)
    return best


@inline
def _bound_by_steps(table: Any, tops: int, bottoms: int, size: int) -> Any:
    high, low = _HIGH_STEP * size, _LOW_STEP * size
    total = lowest = best = strip_values(table, bottoms + high, tops + low)  # zeros
    for step in range(PANEL, size, PANEL):
        total = vec.add(total, strip_values(table, bottoms + high + step, tops + low + step))
        best = vec.maximum(vec.subtract(total, lowest), best)
        lowest = vec.minimum(total, lowest)
    return best


@kernel
def bound_tiles(level: Level, tiles: np.ndarray, needed: float, out: np.ndarray) -> None:
    """For each tile of groups, out[tile, top * PANEL + bottom] bounds the strips between two.

    The second bound is skipped where the first already puts them all below `needed`.
    """
    table, first_rows = level.envelopes, level.first_rows
    size = table.shape[3] * PANEL
    for tile in range(len(tiles)):
        first_panel = tiles[tile, 0] * table.shape[1]
        tops = (first_panel + tiles[tile, 1]) * 4 * size
        bottoms = (first_panel + tiles[tile, 2]) * 4 * size
        for top in range(0, PANEL, tops_per_pass(table)):
            apart = strip_values(first_rows, tiles[tile, 2] * PANEL, tiles[tile, 1] * PANEL + top)
            heights = vec.maximum(vec.subtract(apart, first_rows[1] - 1), 1)
            bound = _bound_by_prefixes(
                table, tops + top, bottoms, level.trend[tiles[tile, 0]], heights
            )
            if vec.greatest(bound) >= needed:
                bound = vec.minimum(bound, _bound_by_steps(table, tops + top, bottoms, size))
            vec.store(out, tile * TILE + top * PANEL, vec.convert(bound, out))


@kernel
def list_children(
    tiles: np.ndarray,
    bounds: np.ndarray,
    needed: float,
    panels: int,
    children: np.ndarray,
    limits: np.ndarray,
) -> int:
    """List the tiles one level down whose bound reaches `needed`; given no bounds, all of them."""
    count = 0
    for tile in range(len(tiles)):
        first_top, first_bottom = tiles[tile, 1] * PANEL, tiles[tile, 2] * PANEL
        for top in range(first_top, min(first_top + PANEL, panels)):
            for bottom in range(max(top, first_bottom), min(first_bottom + PANEL, panels)):
                child = (top - first_top) * PANEL + bottom - first_bottom
                limits[count] = bounds[tile, child] if len(bounds) else np.inf
                children[count, 0], children[count, 1] = tiles[tile, 0], top
                children[count, 2] = bottom
                count += limits[count] >= needed
    return count
