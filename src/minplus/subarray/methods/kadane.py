"""The `kadane` method: Kadane's scan over tiles, one strip per lane."""

from typing import Any, NamedTuple

import numpy as np

from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel
from minplus.subarray import limits
from minplus.subarray.strips.exact_limited import first_best_range
from minplus.subarray.strips.panels import PANEL, TILE, strip_values, tops_per_pass

_is_tried = inline(limits.is_tried)


class Slabs(NamedTuple):
    """A batch of slabs. A key is a box: its start corner, then its stop corner."""

    sums: np.ndarray  # [slab, panel, column boundary, lane]
    keys: np.ndarray  # one per slab, with the outer axes filled in
    rank: np.ndarray  # a key's positions, in the order in which the tie rule reads them
    rows: int


class Leader(NamedTuple):
    """One worker's best so far. Other workers read its value, and nothing else."""

    values: np.ndarray  # of every worker
    worker: int
    strips: np.ndarray  # room for a tile's results


class Keys(NamedTuple):
    """The leader's box, which is kept only while sums are exact."""

    leading: np.ndarray
    trial: np.ndarray  # room for another


class Within(NamedTuple):
    """The limits on a box's rows and columns, and one worker's room to locate a box in a strip."""

    rows: limits.Side
    least: int
    most: int
    prefix: np.ndarray  # [1, column boundary]
    queue: np.ndarray


@inline
def _scan_tile(sums: Any, tops: int, bottoms: int, live_tops: int, out: Any) -> Any:
    """Fill out[top * PANEL + bottom] with each strip's best sum, and return the greatest."""
    greatest = strip_values(sums, bottoms, tops)  # zeros, like every first column
    for top in range(0, live_tops, tops_per_pass(sums)):
        lowest = best = strip_values(sums, bottoms, tops + top)
        for step in range(PANEL, sums.shape[2] * PANEL, PANEL):
            prefix = strip_values(sums, bottoms + step, tops + top + step)
            best = vec.maximum(vec.subtract(prefix, lowest), best)
            lowest = vec.minimum(prefix, lowest)
        vec.store(out, top * PANEL, best)
        greatest = vec.maximum(best, greatest)
    return vec.greatest(greatest)


@inline
def _scan_within(sums: Any, tops: int, bottoms: int, live_tops: int, within: Any, out: Any) -> None:
    """Fill `out` as `_scan_tile` does, with boxes of limited width.

    Boundary i may start a box that stops at j + least, for 0 <= j - i < width. Cut into blocks of
    that width, j lies in the block of i and not before it, or in the next block and earlier within
    it. So a running minimum of starts and a running maximum of the next stops cover all boxes.
    """
    width, shift = (within.most - within.least + 1) * PANEL, within.least * PANEL
    last = (sums.shape[2] - 1) * PANEL - shift
    for top in range(tops, tops + live_tops, tops_per_pass(sums)):
        best = strip_values(sums, bottoms + shift, top + shift)
        for first in range(0, last + 1, width):
            ahead = min(first + width, last) + shift
            lowest = strip_values(sums, bottoms + first, top + first)
            highest = strip_values(sums, bottoms + ahead, top + ahead)
            stop = strip_values(sums, bottoms + first + shift, top + first + shift)
            best = vec.maximum(vec.subtract(stop, lowest), best)
            for step in range(first + PANEL, min(first + width, last + 1), PANEL):
                start = strip_values(sums, bottoms + step, top + step)
                lowest = vec.minimum(start, lowest)
                stop = strip_values(sums, bottoms + step + shift, top + step + shift)
                best = vec.maximum(vec.subtract(stop, lowest), best)
                if first + width <= last:
                    best = vec.maximum(vec.subtract(highest, start), best)
                    ahead = min(step + width, last) + shift
                    highest = vec.maximum(strip_values(sums, bottoms + ahead, top + ahead), highest)
        vec.store(out, (top - tops) * PANEL, best)


@inline
def _tried_strips(rows: Any, first_top: int, first_bottom: int) -> np.int64:
    """A bit for each strip of a tile that may be the winner's."""
    tried, boundaries = np.int64(0), len(rows.follows_zeros)
    for top in range(min(PANEL, boundaries - first_top)):
        for bottom in range(min(PANEL, boundaries - first_bottom)):
            is_tried = _is_tried(rows, first_top + top, first_bottom + bottom)
            tried |= np.int64(is_tried) << (top * PANEL + bottom)
    return tried


@inline
def _precedes(
    slabs: Any, slab: int, keys: Any, top: int, bottom: int, left: int, right: int
) -> bool:
    """Write the box into `keys.trial`, and say whether it would win a tie with the leader."""
    trial, axes = keys.trial, len(keys.trial) // 2
    for position in range(2 * axes):
        trial[position] = slabs.keys[slab, position]
    trial[axes - 2], trial[axes - 1], trial[-2], trial[-1] = top, left, bottom, right
    for position in slabs.rank:
        if trial[position] != keys.leading[position]:
            return trial[position] < keys.leading[position]
    return False


@inline
def _locate(
    sums: Any, slab: int, top: int, bottom: int, value: float, within: Any
) -> tuple[int, int]:
    """The first range of columns over which a strip sums to `value`, its best."""
    upper, lower = (
        sums[slab, top // PANEL, :, top % PANEL],
        sums[slab, bottom // PANEL, :, bottom % PANEL],
    )
    if within is not None:
        for edge in range(len(lower)):
            within.prefix[0, edge] = lower[edge] - upper[edge]
        return first_best_range(within.prefix, 1.0, within.least, within.most, within.queue)
    lowest, left = lower[0] - upper[0], 0
    for right in range(1, len(lower)):
        prefix = lower[right] - upper[right]
        if prefix - lowest >= value:
            break
        if prefix < lowest:
            lowest, left = prefix, right
    return left, right


@kernel
def scan_tiles(
    slabs: Slabs,
    tiles: np.ndarray,
    bounds: np.ndarray,
    slack: float,
    leader: Leader,
    keys: Keys | None,
    rivals: np.ndarray | None,
    within: Within | None,
) -> int:
    """Scan each tile (slab, top panel, bottom panel) whose bound still gives it a chance.

    With no slack the sums are exact, and `keys` takes the best box. Otherwise they cannot settle a
    close race: strips within `slack` of the best are written to `rivals` as (slab, top, bottom,
    value), and their number is returned. The code for an argument that is None is not compiled.
    """
    sums, values, strips = slabs.sums, leader.values, leader.strips
    panel_size = sums.shape[2] * PANEL
    count = 0
    for tile in range(len(tiles)):
        slab, top_panel, bottom_panel = tiles[tile, 0], tiles[tile, 1], tiles[tile, 2]
        first_top, first_bottom = top_panel * PANEL, bottom_panel * PANEL
        own = needed = values[leader.worker]
        for value in values:
            needed = max(needed, value)
        if bounds[tile] < needed - slack:
            continue
        if keys is not None:  # noqa: SIM102 (Numba drops only a plain test for None)
            if bounds[tile] == own and not _precedes(
                slabs, slab, keys, first_top, first_bottom, 0, 0
            ):
                continue
        live_tops = min(PANEL, slabs.rows - first_top)
        first_panel = slab * sums.shape[1]
        tops, bottoms = (
            (first_panel + top_panel) * panel_size,
            (first_panel + bottom_panel) * panel_size,
        )
        if within is None:
            greatest = _scan_tile(sums, tops, bottoms, live_tops, strips)
            if greatest < needed - slack:
                continue
            if top_panel < bottom_panel:  # on the diagonal, the greatest may be upside down
                needed = max(needed, greatest)
        else:
            tried = _tried_strips(within.rows, first_top, first_bottom)
            if not tried:
                continue
            _scan_within(sums, tops, bottoms, live_tops, within, strips)
            for strip in range(TILE):
                if tried >> strip & 1:
                    needed = max(needed, strips[strip])
        for strip in range(min(TILE, live_tops * PANEL)):
            top, bottom = first_top + strip // PANEL, first_bottom + strip % PANEL
            value = values.dtype.type(strips[strip])
            if value < needed - slack or not top < bottom <= slabs.rows:
                continue
            if within is not None and not tried >> strip & 1:
                continue
            needed = max(needed, value)
            if rivals is not None:
                rivals[count, 0], rivals[count, 1], rivals[count, 2] = slab, top, bottom
                rivals[count, 3] = value
                count += 1
            if keys is not None:  # noqa: SIM102
                if value > own or _precedes(slabs, slab, keys, top, bottom, 0, 0):
                    left, right = _locate(sums, slab, top, bottom, value, within)
                    if _precedes(slabs, slab, keys, top, bottom, left, right) or value > own:
                        for position in range(len(keys.leading)):
                            keys.leading[position] = keys.trial[position]
            own = values[leader.worker] = max(own, value)
    return count
