"""Step 3: fill a table, a block of rows at a time, and correct what the method left to correct."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from minplus.graph.graph import node_indices
from minplus.graph.weights import cast_exactly
from minplus.paths import choice
from minplus.paths.blocks import Table, empty_table, for_row_blocks, ranges
from minplus.paths.corrections import correct
from minplus.paths.problem import INT64, Problem
from minplus.paths.request import Request
from minplus.paths.routes import add_along, grow_tree
from minplus.paths.totals import empty_totals, tally_rows
from minplus.runtime.infinity import infinity
from minplus.runtime.threads import thread_count


def first_beyond(cutoff: float, absent: Any) -> Any:
    """The least value that is over the cutoff, in the type of `absent` and no greater than it."""
    kind = type(absent)
    if cutoff >= absent.item():
        return absent
    if absent.dtype.kind != "f":
        return kind(math.floor(cutoff) + 1)
    with np.errstate(over="ignore"):
        nearest = kind(cutoff)
        return nearest if float(nearest) > cutoff else np.nextafter(nearest, absent)


def narrowed(distances: np.ndarray, dtype: np.dtype, is_integer: bool) -> np.ndarray:
    """The distances in the result's type; for those of integers, rounding counts as an error."""
    exact = cast_exactly(distances, INT64, "a distance") if is_integer else distances
    return cast_exactly(exact, dtype, "a distance")


class Solver(ABC):
    """A graph made ready for one method and one set of targets.

    It can be pickled, and shared between threads. A method supplies `write`, for the columns in
    `ends` (None for all the caller's nodes) and with no path beyond `cutoff`.
    """

    method: str
    row_cost: float  # rough nanoseconds for one row on one thread
    batch = 1  # rows that are computed together
    carries_attributes = False  # whether `write` sums them; if not, they are traced afterwards
    cuts_exactly = False  # whether all the nodes of a path within the cutoff are sure to be so too

    def __init__(self, problem: Problem, request: Request, is_reversed: bool = False) -> None:
        """A solver that `is_reversed` finds columns, and serves the request's own sources only."""
        self.problem, self.dtype, self.is_reversed = problem, request.dtype, is_reversed
        self._along, self._asked_cutoff = request.along, request.cutoff
        self._columns = request.sources if is_reversed else request.targets
        self.width = problem.columns if self._columns is None else len(self._columns)
        is_traced = bool(request.along) and not self.carries_attributes
        self._takes_whole_rows = problem.needs_whole_rows or is_traced
        self.is_direct = problem.surely_fits(self.dtype) and not self._takes_whole_rows
        self.ends = None if self._takes_whole_rows else self._columns
        if is_reversed:
            self.ends = problem.starts[request.sources]
        may_cut = self.cuts_exactly and not (problem.needs_whole_rows or problem.has_negative)
        self.cutoff = request.cutoff if may_cut or not self._takes_whole_rows else math.inf

    def workspace(self) -> Any:
        """Scratch memory for one thread."""
        return None

    def take_back(self, workspace: Any) -> None:
        """Receive a workspace that no thread uses any more; a method may hand it out again."""
        return None

    @abstractmethod
    def write(self, starts: np.ndarray, out: Table, workspace: Any) -> None:
        """Fill a row from each start; no path is `infinity`, or NaN for an attribute."""

    def tally(self, sources: np.ndarray, totals: np.ndarray, workspace: Any) -> None:
        """Summarise each source's row. A method may do so without writing the rows."""
        step = max(choice.BLOCK_BYTES // (64 * self.width + 1), self.batch)
        for first in range(0, len(sources), step):
            some = sources[first : first + step]
            block = np.empty((len(some), self.width))
            self._fill_block(some, [block], workspace)
            tally_rows(block, totals[first : first + step])

    @property
    def labels(self) -> tuple[Hashable, ...]:
        """All the nodes of the graph."""
        return self.problem.labels.as_tuple

    def rows(self, source_indices: ArrayLike, threads: int | None = None) -> np.ndarray:
        """The distances from the nodes at these positions, a row for each."""
        sources = node_indices(source_indices, "source_indices", self.problem.columns)
        table = empty_table((len(sources), self.width), self.dtype, len(self._along))
        self._fill(sources, table, self.workspaces(), thread_count(threads), False)
        return table[0]

    def workspaces(self) -> dict[int, Any]:
        """Scratch memory by worker, made on demand; several calls of `fill` may share it."""
        return defaultdict(self.workspace)

    def fill(
        self, request: Request, table: Table, workspaces: dict[int, Any] | None = None
    ) -> None:
        """Write the table of the solver's request, or of one that differs in its sources."""
        nodes = request.targets if self.is_reversed else request.sources
        assert nodes is not None
        spaces = self.workspaces() if workspaces is None else workspaces
        self._fill(nodes, table, spaces, request.threads, request.progress)
        if workspaces is None and spaces:
            self.take_back(spaces.popitem()[1])

    def _fill(
        self, nodes: np.ndarray, table: Table, spaces: dict[int, Any], threads: int, progress: bool
    ) -> None:
        def task(rows: slice, worker: int) -> None:
            own = nodes[rows]
            if self.is_reversed:
                block = np.empty((len(own), self.width), self.dtype)
                self._fill_block(own, [block], spaces[worker])
                table[0][:, rows] = block.T
            else:
                self._fill_block(own, [array[rows] for array in table], spaces[worker])

        written = self.problem.columns if self._takes_whole_rows else self.width
        row_cost = self.row_cost + (0 if self.is_direct else choice.CHECKED_ENTRY_COST * written)
        for_row_blocks(task, len(nodes), row_cost, self.batch, threads, progress)

    def summarise(self, sources: np.ndarray, threads: int, progress: bool) -> np.ndarray:
        """The totals of each source's row; the solver's type must be float64."""
        totals, spaces = empty_totals(len(sources)), self.workspaces()

        def task(rows: slice, worker: int) -> None:
            self.tally(sources[rows], totals[rows], spaces[worker])

        for_row_blocks(task, len(sources), self.row_cost, self.batch, threads, progress)
        return totals

    @cached_property
    def _sorted_columns(self) -> tuple[np.ndarray, np.ndarray]:
        assert self._columns is not None
        order = np.argsort(self._columns)
        return order, self._columns[order]

    def own_cells(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns at which these nodes meet themselves."""
        if self._columns is None:
            return np.arange(len(nodes)), nodes
        order, columns = self._sorted_columns
        firsts = np.searchsorted(columns, nodes)
        counts = np.searchsorted(columns, nodes, "right") - firsts
        return np.repeat(np.arange(len(nodes)), counts), order[ranges(firsts, counts)]

    def _fill_block(self, nodes: np.ndarray, out: Table, workspace: Any) -> None:
        problem = self.problem
        if self._takes_whole_rows:
            distances = self._from_whole_rows(nodes, out[1:], workspace)
        else:
            distances = out[0] if self.is_direct else np.empty(out[0].shape, problem.number)
            block = [distances, *out[1:]]
            self.write(nodes if self.is_reversed else problem.starts[nodes], block, workspace)
            if problem.has_split_nodes:  # such a node is not its own start
                cells = self.own_cells(nodes)
                for array in block:
                    array[cells] = 0
        if distances is not out[0]:
            out[0][:] = narrowed(distances, self.dtype, problem.is_integer)

    def _from_whole_rows(self, sources: np.ndarray, sums: Table, workspace: Any) -> np.ndarray:
        """Find every node's distance, trace the attributes into `sums`, and only then select."""
        problem = self.problem
        rows = np.empty((len(sources), problem.columns), problem.number)
        self.write(problem.starts[sources], [rows], workspace)
        rows[np.arange(len(sources)), sources] = 0
        correct(problem, sources, rows)
        columns = slice(None) if self._columns is None else self._columns
        totals = np.empty(problem.columns)
        for index in range(len(sources) if sums else 0):
            tree = grow_tree(problem, problem.given, sources[index], rows[index])
            for name, array in zip(self._along, sums, strict=True):
                add_along(tree, problem.given.attributes[name], totals)
                array[index] = totals[columns]
        rows, absent = rows[:, columns], infinity(rows.dtype)
        beyond = rows >= first_beyond(self._asked_cutoff, absent)
        rows[beyond] = absent
        for array in sums:
            array[beyond] = np.nan
        return rows
