"""The `kadane` and `pruned` methods on a table: which tiles are scanned, and when.

Both scan tiles of strips with the same kernel. `pruned` first bounds groups of 64 x 64 and then of
8 x 8 strips, and scans the survivors best first.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from minplus.runtime.memory import require_memory
from minplus.runtime.sizes import ceil_div, round_up
from minplus.runtime.threads import run_tasks
from minplus.subarray import choice
from minplus.subarray.axes import first_key
from minplus.subarray.cells import Cells, blocks
from minplus.subarray.limits import Limits, Side, as_side
from minplus.subarray.methods.kadane import Keys, Leader, Slabs, Within, scan_tiles
from minplus.subarray.methods.pruned import (
    Level,
    bound_tiles,
    coarse_level,
    fine_level,
    list_children,
)
from minplus.subarray.strips.panels import PANEL, TILE
from minplus.subarray.strips.rivals import Rivals
from minplus.subarray.strips.table import Table, slab_shape
from minplus.subarray.strips.table_type import Lanes, int64_lanes, narrowest_lanes
from minplus.subarray.survey import Survey, occupied_planes

_NO_KEY = np.iinfo(np.int64).max

_Advance = Callable[[float], None]  # receives shares of the work, which add up to 1


def _upper_tiles(slabs: int, panels: int) -> np.ndarray:
    """Every tile (slab, top panel, bottom panel) whose top is not below its bottom."""
    tops, bottoms = np.triu_indices(panels)
    tiles = np.empty((slabs, len(tops), 3), np.int64)
    tiles[..., 0], tiles[..., 1], tiles[..., 2] = np.arange(slabs)[:, None], tops, bottoms
    return tiles.reshape(-1, 3)


def _require_tables(lanes: Lanes, prune: bool) -> None:
    shape = lanes.cells.shape
    panels, columns, _ = slab_shape(shape)
    held = panels * (math.prod(shape[:-2]) + (len(shape) > 2))
    if prune:
        held += 4 * (ceil_div(panels, PANEL) + ceil_div(panels, TILE))
    nbytes = held * columns * PANEL * np.dtype(lanes.dtype).itemsize
    require_memory(nbytes, f"searching {math.prod(shape):,} cells", "crop or downsample the array")


def _sides(cells: Cells, found: Survey, limits: Limits) -> list[Side]:
    """The ranges to try on each axis but the last. Without limits, planes of zeros are gone."""
    is_sparse = not limits.allows_all(cells.shape) and found.may_have_empty_planes(cells)
    occupied = occupied_planes(cells) if is_sparse else [np.ones(n, bool) for n in cells.shape[:-1]]
    return list(map(as_side, limits.least[:-1], limits.most, occupied))


class _Search:
    def __init__(
        self,
        lanes: Lanes,
        found: Survey,
        limits: Limits,
        rank: np.ndarray,
        prune: bool,
        threads: int,
    ) -> None:
        _require_tables(lanes, prune)
        *outer, rows = _sides(lanes.cells, found, limits)
        self.rows = None if limits.allows_all(lanes.cells.shape) else rows
        self.table = Table(lanes.cells, lanes.dtype, outer, threads)
        self.rivals = Rivals(lanes, limits, rank, threads)
        self.slack, self.rank, self.prune, self.threads = lanes.slack, rank, prune, threads
        self.room, self.limits = lanes.room, limits
        # If the highest cell is a box, nothing below it can win.
        start = found.highest if lanes.slack else found.highest / lanes.cells.unit
        if not limits.allows_one_cell:
            start = -_NO_KEY if lanes.dtype is np.int64 else -math.inf
        self.values = np.full(threads, start, np.int64 if lanes.dtype is np.int64 else np.float64)
        self.keys = np.full((threads, len(rank)), _NO_KEY)

    def _in_reach(self, tiles: np.ndarray, size: int) -> np.ndarray | slice:
        """Select the tiles, of `size` rows a side, that have strips of an allowed height."""
        if self.rows is None:
            return slice(None)
        apart = (tiles[:, 2] - tiles[:, 1]) * size
        return (apart + size > self.rows.least) & (apart - size < self.rows.most)

    def _within(self) -> Within | None:
        if self.rows is None:
            return None
        prefix, queue = np.empty((2, 1, self.table.columns + 1), np.int64)
        return Within(self.rows, self.limits.least[-1], self.limits.most[-1], prefix, queue[0])

    @property
    def needed(self) -> float:
        """A strip whose sum or bound is less cannot win."""
        return max(self.values.tolist()) - self.slack

    def _open(
        self, tiles: np.ndarray, level: Level | None, panels: int, threads: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The tiles one level down that may hold the winner, best bound first, and the bounds."""
        needed = float(self.needed)
        bounds = np.empty((0 if level is None else len(tiles), TILE))
        if level is not None:
            runs = blocks([len(tiles)], choice.TASK_STEPS // (4 * self.table.columns))
            run_tasks(
                lambda index, _: bound_tiles(
                    level, tiles[runs[index]], needed, bounds[runs[index]]
                ),
                len(runs),
                threads,
            )
        room = len(tiles) * min(panels, PANEL) ** 2
        children, limits = np.empty((room, 3), np.int64), np.empty(room)
        count = list_children(tiles, bounds, needed, panels, children, limits)
        order = slice(count) if level is None else np.argsort(-limits[:count])
        return children[order], limits[order]

    def _scan(
        self, slabs: Slabs, tiles: np.ndarray, bounds: np.ndarray, worker: int | None
    ) -> None:
        in_reach = self._in_reach(tiles, PANEL)
        tiles, bounds = tiles[in_reach], bounds[in_reach]
        runs = blocks([len(tiles)], min(4096, choice.TASK_STEPS // self.table.columns))

        def scan(index: int, free_worker: int) -> None:
            run, number = runs[index], free_worker if worker is None else worker
            if bounds[run][0] < self.needed:
                return
            leader = Leader(self.values, number, np.empty(TILE, slabs.sums.dtype))
            own = None if self.slack else Keys(self.keys[number], np.empty_like(self.keys[0]))
            room = np.empty((len(tiles[run]) * TILE, 4)) if self.slack else None
            count = scan_tiles(
                slabs, tiles[run], bounds[run], self.slack, leader, own, room, self._within()
            )
            if count and room is not None:
                slab, top, bottom = room[:count, :3].astype(np.int64).T
                keys = slabs.keys[slab]
                keys[:, len(self.rank) // 2 - 2], keys[:, -2] = top, bottom
                self.rivals.add(keys, room[:count, 3].copy())

        run_tasks(scan, len(runs), self.threads if worker is None else 1)

    def _waves(self, numbers: np.ndarray, worker: int | None) -> Iterator[float]:
        """Search some slabs, as one worker or, given None, with all. Yields the slabs done."""
        threads = self.threads if worker is None else 1
        starts, stops = self.table.outer_ranges(numbers)
        keys = np.zeros((len(numbers), 2, len(self.rank) // 2), np.int64)
        keys[:, 0, :-2], keys[:, 1, :-2], keys[:, 1, -1] = starts, stops, self.table.columns
        sums = self.table.slabs(starts, stops)
        slabs = Slabs(sums, keys.reshape(len(sums), -1), self.rank, self.table.rows)
        panels = sums.shape[1]
        groups = ceil_div(panels, PANEL)
        fine = (
            fine_level(sums, slabs.rows, not self.slack, self.room, threads) if self.prune else None
        )
        if fine is not None and groups >= choice.LEAST_GROUPS_FOR_COARSE_BOUNDS:
            coarse = coarse_level(fine, threads)
            nodes, bounds = self._open(
                _upper_tiles(len(sums), coarse.envelopes.shape[1]), coarse, groups, threads
            )
        else:
            nodes = _upper_tiles(len(sums), groups)
            bounds = np.full(len(nodes), np.inf)
        in_reach = self._in_reach(nodes, TILE)
        nodes, bounds = nodes[in_reach], bounds[in_reach]

        # Early waves are narrow, so that the wide ones meet a strong leader.
        done, width = 0, 8 if worker is None else len(nodes)
        while done < len(nodes) and bounds[done] >= self.needed:
            wave = slice(done, done + width)
            alive = nodes[wave][bounds[wave] >= self.needed]
            self._scan(slabs, *self._open(alive, fine, panels, threads), worker)
            yield len(sums) * len(nodes[wave]) / len(nodes)
            done, width = min(done + width, len(nodes)), min(4 * width, choice.WIDEST_WAVE)
        yield len(sums) * (1 - done / max(len(nodes), 1))

    def rounds(self) -> Iterator[float]:
        """Search every slab, yielding the share just done at times when no worker runs."""
        count, slab_cells = self.table.slab_count, self.table.planes[0].size
        # Forming a slab reads a plane per corner, which takes over once there are many axes.
        effort = slab_cells * max(1, 2 ** len(self.table.outer) // 16)
        batches = ceil_div(count, max(1, choice.BATCH_CELLS // effort))
        if batches > 1:
            batches = min(count, round_up(batches, self.threads))

        def batch(number: int) -> np.ndarray:
            """A sample of the whole list of slabs, so that a strong leader turns up early."""
            return np.arange(number, count, batches)

        if batches == 1 or slab_cells > choice.BATCH_CELLS:
            for number in range(batches):
                yield from (slabs / count for slabs in self._waves(batch(number), None))
            return

        def search_batches(numbers: range) -> float:
            run_tasks(
                lambda index, worker: list(self._waves(batch(numbers[index]), worker)),
                len(numbers),
                self.threads,
            )
            return len(numbers) / batches

        at_once = 16 * self.threads
        for first in range(0, batches, at_once):
            yield search_batches(range(first, min(first + at_once, batches)))

    def winner(self) -> np.ndarray:
        if self.slack:
            return self.rivals.settle(self.table)
        return first_key(self.keys[self.values == self.values.max()], self.rank)


def search(
    cells: Cells,
    found: Survey,
    limits: Limits,
    rank: np.ndarray,
    method: str,
    threads: int,
    advance: _Advance,
) -> np.ndarray:
    """The winning key of finite cells by `kadane`, `pruned` or `auto`.

    If the limits allow a single cell, some cell must be positive.
    """
    prune = choice.is_pruned(cells.shape[-2], limits.most[-2], method)
    lanes = narrowest_lanes(cells, found)
    state = _Search(lanes, found, limits, rank, prune, threads)
    rounds, left, may_switch = state.rounds(), 1.0, method != "pruned"
    while (share := next(rounds, None)) is not None:
        advance(min(share, left))
        left -= min(share, left)
        if len(state.rivals) > (choice.MANY_RIVALS if may_switch else choice.MOST_RIVALS):
            crowd = len(state.rivals.drop_beaten()[0])
            if may_switch and crowd > choice.MANY_RIVALS:
                may_switch = False
                if exact := int64_lanes(lanes, found, state.table):
                    del state, rounds  # the rounded table goes before the exact one comes
                    state = _Search(exact, found, limits, rank, False, threads)
                    rounds = state.rounds()
                    continue
            if crowd > choice.MOST_RIVALS // 2:
                state.rivals.keep_winner()
    return state.winner()
