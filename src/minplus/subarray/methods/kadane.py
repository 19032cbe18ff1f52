"""The `kadane` method: Kadane's scan over tiles, one strip per lane."""

from typing import Any, NamedTuple

import numpy as np

from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel
from minplus.subarray.strips.panels import PANEL, TILE, strip_values, tops_per_pass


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
    key: np.ndarray
    trial: np.ndarray  # room for another key
    strips: np.ndarray  # room for a tile's results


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
def _precedes(
    slabs: Any, slab: int, leader: Any, top: int, bottom: int, left: int, right: int
) -> bool:
    """Write the box into `leader.trial`, and say whether it would win a tie with the leader."""
    trial, axes = leader.trial, len(leader.trial) // 2
    for position in range(2 * axes):
        trial[position] = slabs.keys[slab, position]
    trial[axes - 2], trial[axes - 1], trial[-2], trial[-1] = top, left, bottom, right
    for position in slabs.rank:
        if trial[position] != leader.key[position]:
            return trial[position] < leader.key[position]
    return False


@inline
def _locate(sums: Any, slab: int, top: int, bottom: int, value: float) -> tuple[int, int]:
    """The first range of columns over which a strip sums to `value`, its best."""
    upper, lower = (
        sums[slab, top // PANEL, :, top % PANEL],
        sums[slab, bottom // PANEL, :, bottom % PANEL],
    )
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
    rivals: np.ndarray,
) -> int:
    """Scan each tile (slab, top panel, bottom panel) whose bound still gives it a chance.

    With no slack the sums are exact, and the leader takes the best box. Otherwise they cannot
    settle a close race: strips within `slack` of the best are written to `rivals` as (slab, top,
    bottom, value), and their number is returned.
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
        is_tie_at_most = slack == 0 and bounds[tile] == own
        if is_tie_at_most and not _precedes(slabs, slab, leader, first_top, first_bottom, 0, 0):
            continue
        live_tops = min(PANEL, slabs.rows - first_top)
        first_panel = slab * sums.shape[1]
        tops, bottoms = (
            (first_panel + top_panel) * panel_size,
            (first_panel + bottom_panel) * panel_size,
        )
        greatest = _scan_tile(sums, tops, bottoms, live_tops, strips)
        if greatest < needed - slack:
            continue
        if top_panel < bottom_panel:  # on the diagonal, the greatest may be an upside-down strip
            needed = max(needed, greatest)
        for strip in range(min(TILE, live_tops * PANEL)):
            top, bottom = first_top + strip // PANEL, first_bottom + strip % PANEL
            value = values.dtype.type(strips[strip])
            if value < needed - slack or not top < bottom <= slabs.rows:
                continue
            needed = max(needed, value)
            if slack > 0:
                rivals[count, 0], rivals[count, 1], rivals[count, 2] = slab, top, bottom
                rivals[count, 3] = value
                count += 1
            elif value > own or _precedes(slabs, slab, leader, top, bottom, 0, 0):
                left, right = _locate(sums, slab, top, bottom, value)
                if _precedes(slabs, slab, leader, top, bottom, left, right) or value > own:
                    for position in range(len(leader.key)):
                        leader.key[position] = leader.trial[position]
            own = values[leader.worker] = max(own, value)
    return count
