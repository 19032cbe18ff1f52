"""The `kadane` and `pruned` methods for two or more axes: which tiles are scanned, and when.

Both scan tiles of strips with the same kernel. `pruned` first bounds groups of 64 x 64 and then of
8 x 8 strips, and scans the survivors best first.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from minplus.runtime.memory import require_memory
from minplus.runtime.threads import run_tasks
from minplus.subarray.bounds import bound_tiles, envelopes
from minplus.subarray.cells import Cells, blocks
from minplus.subarray.exact import exact_winner
from minplus.subarray.kadane import Leader, Slabs, scan_tiles
from minplus.subarray.panels import PANEL, TILE
from minplus.subarray.result import Box
from minplus.subarray.survey import Survey, common_unit
from minplus.subarray.table import Table, slab_shape

_INT32_MASS = 2**29  # a bound is a sum of four prefix sums
_LEAST_ROWS_TO_PRUNE = 40
_BATCH_CELLS = 2**19  # small slabs are searched this many cells at a time, by one thread
_TASK_STEPS = 2**16  # tiles times columns in one call of a kernel
_WIDEST_WAVE = 512  # groups of 64 x 64 strips opened at once
_MOST_RIVALS = 2**18  # before they are settled to free their memory
_NO_KEY = np.iinfo(np.int64).max


def _lanes(cells: Cells, found: Survey) -> tuple[Cells, type, float]:
    """How to read the cells, the type to sum them in, and by how much two sums may mislead."""
    axes = len(cells.shape)
    unit = common_unit(cells, found, 2.0 ** (52 - axes)) if cells.unit == 1 else None
    if unit is not None:
        fits = found.mass / unit < _INT32_MASS
        return replace(cells, unit=unit), np.int32 if fits else np.float64, 0.0
    # A prefix sum is rounded once per step along each axis, and a box has 2**axes corners.
    share = 2.0 ** (axes - 51) * (sum(cells.shape) + 16)
    return cells, np.float64, max(share * found.mass, math.ulp(0.0))


def _upper_pairs(slabs: int, panels: int) -> np.ndarray:
    """Every tile (slab, top panel, bottom panel) with the top not below the bottom."""
    return np.argwhere(np.broadcast_to(np.tri(panels, dtype=bool).T, (slabs, panels, panels)))


class _Search:
    def __init__(
        self, cells: Cells, found: Survey, rank: np.ndarray, prune: bool, threads: int
    ) -> None:
        self.cells, dtype, self.slack = _lanes(cells, found)
        self.rank, self.prune, self.threads = rank, prune, threads
        self.axes = len(cells.shape)
        self._require_memory(np.dtype(dtype).itemsize)
        self.table = Table(self.cells, dtype, threads)
        # The highest cell is a box, so nothing below it can win.
        self.values = np.full(
            threads, found.highest if self.slack else found.highest / self.cells.unit
        )
        keys = np.full((threads, 2, 2 * self.axes + PANEL), _NO_KEY)[..., : 2 * self.axes]
        self.leaders = [
            Leader(self.values, worker, key, trial, np.empty(TILE, dtype))
            for worker, (key, trial) in enumerate(keys)
        ]
        self.rivals: list[tuple[np.ndarray, np.ndarray]] = []  # keys and values

    def _require_memory(self, itemsize: int) -> None:
        shape = self.cells.shape
        panels, columns, _ = slab_shape(shape)
        needed = panels * (math.prod(shape[:-2]) + (self.axes > 2))
        if self.prune:
            needed += 4 * (-(-panels // PANEL) + -(-panels // TILE))
        size = " x ".join(map(str, shape))
        require_memory(needed * columns * PANEL * itemsize, f"searching {size} cells")

    @property
    def needed(self) -> float:
        """A strip whose sum or bound is less cannot win."""
        return max(self.values.tolist()) - self.slack

    def _runs(self, count: int) -> list[tuple[slice, ...]]:
        return blocks([count], min(2048, _TASK_STEPS // self.table.columns))

    def _open(
        self, tiles: np.ndarray, level: np.ndarray | None, panels: int, threads: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The tiles one level down that may hold the winner, best bound first, and the bounds."""
        if level is None:
            bounds = np.full((len(tiles), TILE), np.inf)
        else:
            bounds = np.empty((len(tiles), TILE), level.dtype)
            needed = self.needed
            runs = blocks([len(tiles)], _TASK_STEPS // (4 * self.table.columns))
            run_tasks(
                lambda index, _: bound_tiles(
                    level, tiles[runs[index]], needed, bounds[runs[index]]
                ),
                len(runs),
                threads,
            )
        parent, child = np.nonzero(bounds >= np.float64(self.needed))
        children = tiles[parent]
        children[:, 1] = children[:, 1] * PANEL + child // PANEL
        children[:, 2] = children[:, 2] * PANEL + child % PANEL
        kept = np.flatnonzero((children[:, 1] <= children[:, 2]) & (children[:, 2] < panels))
        bounds = bounds[parent, child].astype(np.float64)
        if level is not None:
            kept = kept[np.argsort(-bounds[kept], kind="stable")]
        return children[kept], bounds[kept]

    def _scan(self, slabs: Slabs, tiles: np.ndarray, bounds: np.ndarray, worker: int) -> None:
        if bounds[0] < self.needed:
            return
        room = np.empty((len(tiles) * TILE if self.slack else 0, 4))
        count = scan_tiles(slabs, tiles, bounds, self.slack, self.leaders[worker], room)
        if count:
            slab, top, bottom = room[:count, :3].astype(np.int64).T
            keys = slabs.keys[slab]
            keys[:, self.axes - 2], keys[:, -2] = top, bottom
            self.rivals.append((keys, room[:count, 3].copy()))

    def _search_slabs(
        self, numbers: np.ndarray, worker: int | None, advance: Callable[[float], None]
    ) -> None:
        """Search a batch of slabs, as one worker or, given None, with all of them."""
        threads = self.threads if worker is None else 1
        starts, stops = self.table.outer_ranges(numbers)
        keys = np.zeros((len(numbers), 2 * self.axes), np.int64)
        keys[:, : self.axes - 2], keys[:, self.axes : -2] = starts, stops
        keys[:, -1] = self.table.columns
        slabs = Slabs(self.table.slabs(starts, stops), keys, self.rank, self.table.rows)
        panels = slabs.sums.shape[1]
        groups = -(-panels // PANEL)
        fine = envelopes(slabs.sums, threads) if self.prune else None
        if fine is not None and groups > 3:
            coarse = envelopes(fine, threads)
            nodes, bounds = self._open(
                _upper_pairs(len(keys), coarse.shape[1]), coarse, groups, threads
            )
        else:
            nodes = _upper_pairs(len(keys), groups)
            bounds = np.full(len(nodes), np.inf)

        # Early waves are narrow, so that the wide ones meet a strong leader.
        done, width = 0, 8 if worker is None else _WIDEST_WAVE
        while done < len(nodes) and bounds[done] >= self.needed:
            wave = slice(done, done + width)
            self._scan_all(
                slabs,
                *self._open(nodes[wave][bounds[wave] >= self.needed], fine, panels, threads),
                worker,
            )
            advance(len(keys) * len(nodes[wave]) / len(nodes))
            done, width = min(done + width, len(nodes)), min(4 * width, _WIDEST_WAVE)
            if worker is None:
                self._thin_rivals()
        advance(len(keys) * (1 - done / max(len(nodes), 1)))

    def _scan_all(
        self, slabs: Slabs, tiles: np.ndarray, bounds: np.ndarray, worker: int | None
    ) -> None:
        runs = self._runs(len(tiles))
        run_tasks(
            lambda index, free: self._scan(
                slabs, tiles[runs[index]], bounds[runs[index]], worker or free
            ),
            len(runs),
            self.threads if worker is None else 1,
        )

    def _live_rivals(self) -> np.ndarray:
        needed = self.needed
        return np.concatenate([keys[values >= needed] for keys, values in self.rivals])

    def _thin_rivals(self) -> None:
        if sum(len(values) for _, values in self.rivals) > _MOST_RIVALS:
            winner = exact_winner(self.cells, self._live_rivals(), self.rank, self.threads)
            winner[self.axes - 1], winner[-1] = 0, self.table.columns
            self.rivals = [(winner[None], np.array([np.inf]))]

    def _settle(self) -> np.ndarray:
        """The winner among the rivals. Exact sums are needed only if there is a close race."""
        keys = self._live_rivals()
        if len(keys) == 1:
            prefix = self.table.strip(keys[0, : self.axes], keys[0, self.axes :])
            ending = prefix - np.minimum.accumulate(prefix)
            starting = np.maximum.accumulate(prefix[::-1])[::-1] - prefix
            lefts, rights = (
                np.flatnonzero(best >= ending.max() - self.slack) for best in (starting, ending)
            )
            keys[0, self.axes - 1], keys[0, -1] = lefts[0], rights[-1]
            if len(lefts) == len(rights) == 1:
                return keys[0]
        return exact_winner(self.cells, keys, self.rank, self.threads)

    def run(self, advance: Callable[[float], None]) -> np.ndarray:
        """The winning key. `advance` receives shares of the work that add up to 1."""
        count = self.table.slab_count
        batches = -(-count // max(1, _BATCH_CELLS // self.table.planes[0].size))
        is_shared = batches == 1 or self.table.planes[0].size > _BATCH_CELLS

        def search(batch: int, worker: int | None) -> None:
            # A batch samples the whole list of slabs, so a good leader turns up early.
            self._search_slabs(
                np.arange(batch, count, batches), worker, lambda slabs: advance(slabs / count)
            )

        stride = 1 if is_shared else 16 * self.threads
        for first in range(0, batches, stride):
            if is_shared:
                search(first, None)
            else:
                run_tasks(
                    lambda index, worker, first=first: search(first + index, worker),  # type: ignore[misc]
                    min(stride, batches - first),
                    self.threads,
                )
                self._thin_rivals()
        if self.slack:
            return self._settle()
        best = itertools.compress(self.leaders, self.values == self.values.max())
        return min((leader.key for leader in best), key=lambda key: key[self.rank].tolist())


def search(
    cells: Cells, found: Survey, method: str, threads: int, advance: Callable[[float], None]
) -> Box:
    """The best box of finite cells, some positive, by `kadane`, `pruned` or `auto`."""
    # The cost is quadratic in every axis but the last, so the longest goes there.
    order = np.argsort(cells.shape, kind="stable")
    cells = cells.rearranged(lambda array: array.transpose(order))
    axes = len(order)
    rank = np.concatenate([np.argsort(order), np.argsort(order) + axes])
    prune = method == "pruned" or (method == "auto" and cells.shape[-2] >= _LEAST_ROWS_TO_PRUNE)
    corners = _Search(cells, found, rank, prune, threads).run(advance)[rank].tolist()
    return Box(tuple(corners[:axes]), tuple(corners[axes:]))
