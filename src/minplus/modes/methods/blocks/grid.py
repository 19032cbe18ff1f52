"""Modes of arbitrary ranges, by bounding a block of starts against a block of stops.

All ranges that start in one block and stop in another contain the *core* between the blocks and
lie in the *hull* around them. A value that has fewer copies in the hull than the core's mode has
in the core wins none of those ranges. Halving the blocks in turn leaves ever fewer candidates,
which are at last counted for many ranges at once. A candidate has a copy in one of the two blocks,
so even when the bound never bites, q ranges over n rows cost O(n sqrt(q)) searches.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable

import numpy as np

from minplus.modes.choice import BLOCKS_WORK_PER_CALL
from minplus.modes.methods.blocks import boxes
from minplus.modes.occurrences import list_occurrences
from minplus.runtime.jit import kernel
from minplus.runtime.threads import run_tasks


def block_modes(
    codes: np.ndarray,
    kinds: int,
    starts: np.ndarray,
    stops: np.ndarray,
    threads: int,
    advance: Callable[[float], None],
    *,
    leaf_ranges: int = boxes.BATCH,
    work_per_call: int = BLOCKS_WORK_PER_CALL,
) -> np.ndarray:
    """Return the key of each range's mode. A box of at most `leaf_ranges` is not halved."""
    rows, firsts = list_occurrences(codes, kinds)
    side = math.ceil(math.sqrt(8 * threads))
    corner = int(starts.min()), int(stops.min())
    width = (int(starts.max()) - corner[0]) // side + 1, (int(stops.max()) - corner[1]) // side + 1
    # Two buffers of start, stop and number. A batch of vector loads may read past the last range.
    ranges = np.zeros((2, 3, len(starts) + boxes.BATCH), np.int32)
    offsets = np.zeros(side * side + 2, np.int64)
    _sort_into_grid(starts, stops, corner, width, side, offsets, ranges[0])
    # Boxes of short ranges have the weakest bounds and take longest, so they go first.
    cells = sorted(np.flatnonzero(np.diff(offsets[:-1])), key=lambda at: at % side - at // side)
    keys = np.empty(len(starts), np.int64)
    workspaces: dict[int, boxes.Workspace] = {}
    abandoned = threading.Event()

    def task(index: int, worker: int) -> None:
        if worker not in workspaces:
            workspaces[worker] = boxes.workspace(kinds, *width)
        space, cell = workspaces[worker], cells[index]
        start, stop = corner[0] + cell // side * width[0], corner[1] + cell % side * width[1]
        edges = (start, start + width[0], stop, stop + width[1])
        space.stack[0, : boxes.BEGIN + 2] = (*edges, offsets[cell], offsets[cell + 1])
        boxes.open_box(rows, firsts, space.stack[0], space.candidates)
        pending = 1
        try:
            while pending and not abandoned.is_set():
                pending, answered = boxes.descend(
                    codes, rows, ranges, space, pending, leaf_ranges, work_per_call, keys
                )
                advance(answered)
        except BaseException:
            abandoned.set()
            raise

    try:
        run_tasks(task, len(cells), threads)
    finally:
        abandoned.set()
    return keys


@kernel
def _sort_into_grid(
    starts: np.ndarray,
    stops: np.ndarray,
    corner: tuple[int, int],
    width: tuple[int, int],
    side: int,
    offsets: np.ndarray,
    ranges: np.ndarray,
) -> None:
    """Leave the ranges of cell c in columns `offsets[c]` to `offsets[c + 1]` of `ranges`."""
    for placing in range(2):
        for query in range(len(starts)):
            down = np.uint32(starts[query] - corner[0]) // np.uint32(width[0])
            across = np.uint32(stops[query] - corner[1]) // np.uint32(width[1])
            counter = np.uintp(np.int64(down) * side + np.int64(across) + 2 - placing)
            place = np.uintp(offsets[counter])
            offsets[counter] += 1
            if placing:
                ranges[0, place] = starts[query]
                ranges[1, place] = stops[query]
                ranges[2, place] = query
        if not placing:
            for cell in range(1, len(offsets)):
                offsets[cell] += offsets[cell - 1]
