"""Run the search over strips of rows, on threads."""

from collections.abc import Callable

import numpy as np

from minplus.product import choice
from minplus.product.coding import Rule
from minplus.product.extremes import Extremes
from minplus.product.methods.pruned.bounds import TABLE_LINES
from minplus.product.methods.pruned.packing import unpack_rows
from minplus.product.methods.pruned.search import SEARCHES
from minplus.product.methods.pruned.search_type import SearchType
from minplus.product.methods.pruned.sides import Lines, Packer, RightSide, padded
from minplus.product.methods.pruned.state import GROUP_ROWS, Scratch, Strip, Witnesses
from minplus.runtime.memory import aligned_empty
from minplus.runtime.sizes import ceil_div, spans
from minplus.runtime.threads import run_tasks

_TASK_BYTES = 2**36  # lane bytes that a task may sum; bounds the wait after Ctrl-C


class Worker:
    """One thread's buffers for a strip of rows."""

    def __init__(self, lanes: SearchType, right: RightSide, bands: int, witness: bool) -> None:
        self._limits, self._right = lanes.limits_for(witness), right
        (blocks, panels, side, _), lane = right.panels.blocks.shape, lanes.dtype
        self._blocks = aligned_empty((bands, blocks, side, side), lane)
        self._tables = aligned_empty((bands, blocks, TABLE_LINES, side), lane)
        self.best = aligned_empty((bands * side, panels * side + 32), lane)
        self.scratch = Scratch(
            tile=aligned_empty((side, side), lane),
            lines=aligned_empty((4 + side // GROUP_ROWS, side), lane),
            masks=np.empty(side, np.int64),
            block_masks=np.empty((2, blocks), np.int64),
            lowest=np.empty(blocks, lane),
            columns=np.empty(side, np.int32),
            work=np.zeros(4, np.int64),
        )
        self.scratch.lines.fill(0)
        self.witnesses = None
        if witness:
            index = f"i{max(lane.itemsize, 4)}"
            self.witnesses = Witnesses(
                padded(right.inner.order.astype(index), side),
                aligned_empty((side, side), index),
                aligned_empty(self.best.shape, np.int32),
            )

    def search(self, packer: Packer, rows: np.ndarray) -> None:
        """Leave these rows of the product in `best`, as lanes and in the order of the search."""
        packer.pack(rows, self._blocks, self._tables)
        left, right = Strip(self._blocks, self._tables, len(rows)), self._right
        SEARCHES[right.search](
            left, right.panels, self._limits, self.scratch, self.best, self.witnesses
        )


def multiply_prepared(
    a: np.ndarray,
    found: Extremes,
    lanes: SearchType,
    rows: Lines,
    right: RightSide,
    out: np.ndarray,
    indices: np.ndarray | None,
    threads: int,
    advance: Callable[[float], None],
    merge: bool = False,
) -> np.ndarray:
    """Write the product to `out` and its witnesses to `indices`; return the work counted.

    With `merge`, an entry of `out` that is lower stays.
    """
    side, columns = lanes.side, right.columns
    bands = min(
        choice.strip_bands(right.search, right.panels.blocks.nbytes),
        ceil_div(len(rows), side * threads * 4),
        ceil_div(_TASK_BYTES, side * right.panels.blocks.nbytes),
    )
    strips = spans(len(rows), bands * side)
    workers = [Worker(lanes, right, bands, indices is not None) for _ in strips[:threads]]
    packer = Packer(a, found, lanes, right.inner, right.search, right=False)
    places = padded(np.argsort(columns.order).astype(np.uint32), side)
    offsets = (lanes.offsets(found), right.offsets)
    rule = Rule(lanes.marker, lanes.limits.unreached, lanes.maximise)
    no_offsets = (np.zeros(len(a), np.int64), np.zeros(len(places), np.int64))

    def multiply_strip(strip: int, number: int) -> None:
        worker, chosen = workers[number], rows.order[slice(*strips[strip])]
        worker.search(packer, chosen)
        unpack_rows(worker.best, chosen, places, columns.in_order, offsets, rule, out, merge)
        if worker.witnesses is not None:
            names, _, winners = worker.witnesses
            as_is = Rule(np.int64(-1), np.int32(names.size), False)
            unpack_rows(
                winners, chosen, places, columns.in_order, no_offsets, as_is, indices, False
            )
        advance(len(chosen) * len(columns))

    run_tasks(multiply_strip, len(strips), threads)
    return np.sum([worker.scratch.work for worker in workers], axis=0)
