"""Recover shortest paths from a row of distances.

An arc is tight when its weight is the difference between its ends' distances. A breadth-first
search over tight arcs gives a tree, so a cycle of weight zero cannot trap it. Rounding can leave a
node with no tight arc; the search then admits the least slack that lets it go on.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.graph.weights import cast_exactly
from minplus.paths.job import for_row_blocks
from minplus.runtime.arrays import read_only
from minplus.runtime.infinity import infinity
from minplus.runtime.jit import inline, kernel
from minplus.runtime.memory import require_memory
from minplus.runtime.sizes import ceil_div

_IN_TREE = -1.0  # in place of a slack
_BIT_COST = 30.0  # overstated, to keep the blocks small
_NEAR = 1e-5  # slack, as a share of the largest distance, that rounding seldom exceeds
_QUEUE, _WAITING, _VIA = range(3)  # rows of the scratch table


@inline
def _admit_nearest(slacks: Any, scratch: Any, waits: int, grown: int) -> tuple[float, int, int]:
    """Queue the waiting nodes whose slack is near the least; returns the tolerance and counts."""
    waiting, tolerance = scratch[_WAITING], np.inf
    for index in range(waits):
        if slacks[waiting[index]] != _IN_TREE:
            tolerance = min(tolerance, 2 * slacks[waiting[index]])
    left = 0
    for index in range(waits):
        node = waiting[index]
        if slacks[node] > tolerance:
            waiting[left] = node
            left += 1
        elif slacks[node] != _IN_TREE:
            slacks[node], scratch[_QUEUE, grown] = _IN_TREE, node
            grown += 1
    return tolerance, left, grown


@kernel
def _grow_tree(
    arcs: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    absent: tuple[Any, Any],
    ends: tuple[int, int],
    near: float,
    row: np.ndarray,
    parents: np.ndarray,
    slacks: np.ndarray,
    scratch: np.ndarray,
) -> int:
    """Fill `parents` and queue each node after its parent; returns how many, or 0 if some are
    left out. Arcs that are not `near` to tight are passed over, which saves most of the time.
    """
    offsets, heads, weights, usable = arcs
    no_arc, unreachable = absent
    source, start = ends
    queue = scratch[_QUEUE]
    reachable, largest = 0, 0.0
    for node in range(len(row)):
        parents[node], slacks[node] = -1, np.inf
        is_reachable = row[node] != unreachable
        reachable += int(is_reachable)
        largest = max(largest, abs(np.float64(row[node])) if is_reachable else 0.0)
    most_slack = near * largest if near < np.inf else near
    queue[0], slacks[source] = source, _IN_TREE
    done, grown, waits, tolerance = 0, 1, 0, 0.0
    while grown < reachable and (done < grown or waits):
        if done == grown:
            tolerance, waits, grown = _admit_nearest(slacks, scratch, waits, grown)
            continue
        tail = queue[done]
        done += 1
        leaving = start if tail == source else tail
        first, reached = np.uint64(offsets[leaving]), row[tail]
        for arc in range(first, np.uint64(offsets[leaving + 1])):
            head = np.uint32(heads[arc]) if len(heads) else np.uint32(arc - first)
            slack: float = abs(np.float64(reached + weights[arc] - row[head]))
            if slack > most_slack or not slack < slacks[head] or weights[arc] == no_arc:
                continue
            if len(usable) and not usable[tail, head >> 3] >> (head & 7) & 1:
                continue
            parents[head], scratch[_VIA, head] = tail, arc
            if slack <= tolerance:
                slack, queue[grown] = _IN_TREE, head
                grown += 1
            elif slacks[head] == np.inf:
                scratch[_WAITING, waits] = head
                waits += 1
            slacks[head] = slack
    return grown if grown == reachable else 0


@kernel
def _add_along(weights: Any, parents: Any, scratch: Any, grown: int, row: Any) -> None:
    for index in range(1, grown):
        node = scratch[_QUEUE, index]
        row[node] = row[parents[node]] + weights[scratch[_VIA, node]]


class Routes:
    """The arcs that paths are made of. If `usable` is not empty, it has a bit for each arc."""

    def __init__(
        self, arcs: Arcs, starts: np.ndarray, number: np.dtype, usable: np.ndarray | None = None
    ) -> None:
        self._arcs = arcs
        self._usable = np.empty((0, 0), np.uint8) if usable is None else usable
        self._starts = starts
        self._number = number
        self.row_cost = 20.0 * arcs.size + len(arcs.weights)

    def detached(self, distances: np.ndarray | None, threads: int) -> Routes:
        """The same routes, apart from a matrix that its owner may change.

        Given all the distances of a non-negative graph, a bit for each pair stands for the copy:
        the only arcs that matter are those whose weight is itself a distance.
        """
        arcs = self._arcs
        if distances is None:
            require_memory(arcs.weights.nbytes, "a copy of the matrix", "pass a Graph instead")
            return Routes(arcs.with_weights(arcs.weights.copy()), self._starts, self._number)
        usable = np.empty((arcs.size, ceil_div(arcs.size, 8)), np.uint8)

        def task(rows: slice, _: int) -> None:
            rounded = weights = arcs.matrix[rows]
            if distances.dtype.kind == "f":
                with np.errstate(over="ignore"):
                    rounded = weights.astype(distances.dtype, copy=False)
            is_distance = (rounded <= distances[rows]) & (weights != arcs.absent)
            usable[rows] = np.packbits(is_distance, axis=1, bitorder="little")

        for_row_blocks(task, arcs.size, _BIT_COST * arcs.size, 1, threads)
        return Routes(Arcs.from_matrix(distances), self._starts, self._number, usable)

    def _grow(self, source: int, row: np.ndarray, parents: np.ndarray) -> tuple[np.ndarray, int]:
        scratch = np.empty((3, len(row)), np.int64)
        arcs, slacks = (*self._arcs.arrays, self._usable), np.empty(len(row))
        absent = (self._arcs.absent, infinity(row.dtype))
        ends = (int(source), int(self._starts[source]))
        for near in (_NEAR, np.inf):
            if grown := _grow_tree(
                arcs, absent, ends, near, read_only(row), parents, slacks, scratch
            ):
                return scratch, grown
        raise ValueError("the distances were changed, so paths can no longer be traced from them")

    def write_tree(self, source: int, distances: np.ndarray, parents: np.ndarray) -> None:
        """Write each node's predecessor on a shortest path from the source, or -1."""
        self._grow(source, cast_exactly(distances, self._number, "a distance"), parents)

    def add_again(self, source: int, row: np.ndarray, weights: np.ndarray) -> None:
        """Replace each distance with the sum of other weights along the same path."""
        parents = np.empty(len(row), np.int32)
        _add_along(weights, parents, *self._grow(source, row, parents), row)
