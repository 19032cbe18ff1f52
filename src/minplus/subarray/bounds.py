"""Upper bounds on the best box of many strips at once.

For a group of row boundaries, four envelopes over the columns are kept: the greatest and least of
the prefix sums P[i, j] less a constant per row, and the greatest and least of the steps
P[i, j] - P[i, j - 1]. Either pair bounds every strip from one group to another. The first is tight
where sums wander about zero, the second on a negative background.

Envelopes are stored like the sums, a group per lane, so a tile of bounds is one vector scan too.
"""

from typing import Any

import numpy as np

from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel
from minplus.runtime.memory import aligned_empty
from minplus.runtime.threads import run_tasks
from minplus.subarray.cells import BLOCK_CELLS, blocks
from minplus.subarray.panels import PANEL, TILE, strip_values, tops_per_pass

_HIGH, _LOW, _HIGH_STEP, _LOW_STEP = range(4)
_CENTRE_SAMPLES = 16


@kernel
def _envelop_sums(
    sums: np.ndarray, out: np.ndarray, first: int, stop: int, centres: np.ndarray
) -> None:
    """Fill panels `first` to `stop` of `out`, counted across slabs: a lane per panel of sums."""
    _, panels, columns, _ = sums.shape
    stride = max(1, columns // _CENTRE_SAMPLES)
    samples = len(range(stride // 2, columns, stride))
    for index in range(first, stop):
        slab, group = index // out.shape[1], index % out.shape[1]
        target = out[slab, group]
        for lane in range(PANEL):
            source = sums[slab, min(group * PANEL + lane, panels - 1)]
            for row in range(PANEL):
                total = 0.0
                for column in range(stride // 2, columns, stride):
                    total += source[column, row]
                # Whole sums need a whole centre to stay exact; small ones must keep their scale.
                is_whole = total == np.rint(total)
                centres[row] = np.rint(total / samples) if is_whole else total / samples
            centre = vec.load(centres, 0, PANEL)
            before = vec.load(source, 0, PANEL)
            for column in range(columns):
                prefix = vec.load(source, column * PANEL, PANEL)
                centred, step = vec.subtract(prefix, centre), vec.subtract(prefix, before)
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


def envelopes(finer: np.ndarray, threads: int) -> np.ndarray:
    """Envelopes [slab, panel, kind, column, lane] over each panel of sums, or of envelopes."""
    slabs, groups, columns = len(finer), -(-finer.shape[1] // PANEL), finer.shape[-2]
    out = aligned_empty((slabs, groups, 4, columns, PANEL), finer.dtype)
    runs = blocks([slabs * groups], 2 * BLOCK_CELLS // (TILE * columns))

    def fill(index: int, _: int) -> None:
        (run,) = runs[index]
        if finer.ndim == out.ndim:
            _envelop_envelopes(finer, out, run.start, run.stop)
        else:
            _envelop_sums(finer, out, run.start, run.stop, np.empty(PANEL, finer.dtype))

    run_tasks(fill, len(runs), threads)
    return out


@inline
def _bound_by_prefixes(table: Any, tops: int, bottoms: int, size: int) -> Any:
    high, low = _HIGH * size, _LOW * size
    lowest = strip_values(table, bottoms + low, tops + high)
    best = vec.subtract(lowest, lowest)
    for step in range(PANEL, size, PANEL):
        upper = strip_values(table, bottoms + high + step, tops + low + step)
        best = vec.maximum(vec.subtract(upper, lowest), best)
        lowest = vec.minimum(strip_values(table, bottoms + low + step, tops + high + step), lowest)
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
def bound_tiles(table: np.ndarray, tiles: np.ndarray, needed: float, out: np.ndarray) -> None:
    """For each tile of groups, out[tile, top * PANEL + bottom] bounds the strips between two.

    The second bound is skipped where the first already puts them all below `needed`.
    """
    size = table.shape[3] * PANEL
    for tile in range(len(tiles)):
        first_panel = tiles[tile, 0] * table.shape[1]
        tops = (first_panel + tiles[tile, 1]) * 4 * size
        bottoms = (first_panel + tiles[tile, 2]) * 4 * size
        for top in range(0, PANEL, tops_per_pass(table)):
            bound = _bound_by_prefixes(table, tops + top, bottoms, size)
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
