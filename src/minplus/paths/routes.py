"""Recover shortest paths from a row of distances.

An arc is tight when its weight is the difference between its ends' distances. A breadth-first
search over tight arcs gives a tree, so a cycle of weight zero cannot trap it. Rounding can leave a
node with no tight arc; the search then admits the least slack that lets it go on.
"""

import copy
from typing import Any, NamedTuple

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.paths import choice
from minplus.paths.arc_arrays import ArcArrays
from minplus.paths.blocks import for_row_blocks
from minplus.paths.portable import Portable
from minplus.paths.problem import Problem
from minplus.runtime.arrays import read_only
from minplus.runtime.infinity import infinity
from minplus.runtime.memory import require_memory
from minplus.runtime.sizes import ceil_div

NEAR = 1e-5  # slack, as a share of the largest distance, that rounding seldom exceeds
_IN_TREE = -1.0  # in place of a slack


class Tree(NamedTuple):
    """Shortest paths from one source. Each array has room for every node."""

    parents: np.ndarray  # -1 for the source, and where there is no path
    via: np.ndarray  # the arc from a node's parent
    queue: np.ndarray  # the nodes of the tree, each after its parent
    waiting: np.ndarray  # while it grows: nodes that only an arc with slack reaches so far
    slacks: np.ndarray  # while it grows: the least slack of an arc from the tree


def _admit_nearest(tree: Tree, waits: int, grown: int) -> tuple[float, int, int]:
    """Queue the waiting nodes whose slack is near the least; returns the tolerance and counts."""
    _, _, queue, waiting, slacks = tree
    tolerance = np.inf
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
            slacks[node], queue[grown] = _IN_TREE, node
            grown += 1
    return tolerance, left, grown


def _grow(
    arcs: ArcArrays,
    usable: np.ndarray,
    root: tuple[int, int],
    row: np.ndarray,
    unreachable: Any,
    near: float,
    tree: Tree,
) -> int:
    """Fill `tree` from `row`; returns how many nodes it queued, or 0 if some are left out.

    `root` is the source, and the node that holds its arcs. Arcs that are not `near` to tight are
    passed over, which saves most of the time.
    """
    offsets, heads, weights, no_arc = arcs
    parents, via, queue, waiting, slacks = tree
    source, start = root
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
            tolerance, waits, grown = _admit_nearest(tree, waits, grown)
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
            parents[head], via[head] = tail, arc
            if slack <= tolerance:
                slack, queue[grown] = _IN_TREE, head
                grown += 1
            elif slacks[head] == np.inf:
                waiting[waits] = head
                waits += 1
            slacks[head] = slack
    return grown if grown == reachable else 0


def _add(values: np.ndarray, tree: Tree, sums: np.ndarray) -> None:
    """Set `sums` to the total of `values` on the way to each queued node."""
    sums[tree.queue[0]] = 0
    for node in tree.queue[1:]:
        sums[node] = sums[tree.parents[node]] + values[tree.via[node]]


_GROW, _ADD = Portable(_grow, _admit_nearest), Portable(_add)


def tree_cost(problem: Problem) -> float:
    return choice.TRACED_NODE_COST * problem.columns + len(problem.given.weights)


def grow_tree(problem: Problem, arcs: Arcs, source: int, row: np.ndarray) -> Tree:
    """The tree behind the distances to every node, in `problem.number`, over `arcs`."""
    size = len(row)
    via, queue, waiting = np.empty((3, size), np.int64)
    tree = Tree(np.empty(size, np.int32), via, queue, waiting, np.empty(size))
    root = (int(source), int(problem.starts[source]))
    given = (ArcArrays.of(arcs), problem.usable, root, read_only(row), infinity(row.dtype))
    for near in (NEAR, np.inf):
        if grown := _GROW(2 * size + len(arcs.weights), *given, near, tree):
            return tree._replace(queue=queue[:grown])
    raise ValueError("the distances were changed, so paths can no longer be traced from them")


def add_along(tree: Tree, values: np.ndarray, sums: np.ndarray) -> None:
    """Write the sum of a value for each arc, on the way to each node that has a path."""
    _ADD(len(tree.queue), values, tree, sums)


def detached(problem: Problem, distances: np.ndarray | None, threads: int) -> Problem:
    """A problem with the same paths, apart from a matrix that its owner may change.

    Given all the distances of a non-negative graph, a bit for each pair stands for the copy:
    the only arcs that matter are those whose weight is itself a distance.
    """
    arcs, other = problem.given, copy.copy(problem)
    if distances is None:
        require_memory(arcs.weights.nbytes, "a copy of the matrix", "pass a Graph instead")
        other.given = arcs.with_weights(arcs.weights.copy())
    else:
        other.given = Arcs.from_matrix(distances)
        other.usable = np.empty((arcs.size, ceil_div(arcs.size, 8)), np.uint8)

        def task(rows: slice, _: int) -> None:
            rounded = weights = arcs.matrix[rows]
            if distances.dtype.kind == "f":
                with np.errstate(over="ignore"):
                    rounded = weights.astype(distances.dtype, copy=False)
            is_distance = (rounded <= distances[rows]) & (weights != arcs.absent)
            other.usable[rows] = np.packbits(is_distance, axis=1, bitorder="little")

        for_row_blocks(task, arcs.size, choice.MARKED_ENTRY_COST * arcs.size, 1, threads)
    if problem.arcs is arcs:
        other.arcs = other.given
    return other
