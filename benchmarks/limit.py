"""The machine's limit: the tile kernel's add/min loop on data that never leaves the L1 cache."""

import numpy as np

from minplus.product.methods.tiles import TILE_BYTES, TILE_ROWS, _load_tile, _relax_tile
from minplus.product.operations import OPERATIONS
from minplus.runtime import vector as vec
from minplus.runtime.jit import kernel
from minplus.runtime.memory import aligned_empty
from minplus.runtime.threads import run_tasks

DEPTH = 192


@kernel
def _spin(best, words, panels, repeats, ring):
    tile = _load_tile(best, 0)
    for _ in range(repeats):
        tile = _relax_tile(tile, words, 0, panels, 0, 0, panels.shape[1], ring)
    for line in range(TILE_ROWS):
        vec.store(best, line * best.shape[1], tile[line])


def limit_call(lane, compared, sums, threads, semiring="min-plus"):
    """A call that does `sums` additions and comparisons in that lane type, and nothing else."""
    lane = np.dtype(lane)
    width = TILE_BYTES // lane.itemsize
    words = np.ones((TILE_ROWS, DEPTH + 16), lane if lane.itemsize >= 4 else np.int32)
    panels = aligned_empty((1, DEPTH, width), lane)
    panels.fill(1)
    tasks = 16 * threads
    repeats = round(sums / (TILE_ROWS * width * DEPTH * tasks))

    def task(index, worker):
        _spin(np.ones((TILE_ROWS, width), compared), words, panels, repeats, OPERATIONS[semiring])

    return lambda: run_tasks(task, tasks, threads)
