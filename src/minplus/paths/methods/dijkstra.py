"""Dijkstra's search on an indexed 4-ary heap.

With negative weights, Johnson potentials order the heap but the distances stay plain sums of the
weights, so a large potential cannot round a small distance away. Should rounding upset the order,
a settled node simply returns to the heap.
"""

from typing import Any

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.runtime import vector as vec
from minplus.runtime.infinity import infinity
from minplus.runtime.jit import inline, kernel
from minplus.runtime.lanes import lane_absent

_UNSEEN, _SETTLED = -1, -2


@inline
def _sift_up(keys: Any, nodes: Any, slots: Any, slot: int, key: Any, node: int) -> None:
    while slot > 0 and key < keys[(slot - 1) >> 2]:
        above = (slot - 1) >> 2
        moved = nodes[above]
        keys[slot], nodes[slot], slots[np.uint32(moved)] = keys[above], moved, slot
        slot = above
    keys[slot], nodes[slot], slots[node] = key, node, slot


@inline
def _drop_top(keys: Any, nodes: Any, slots: Any, last: int, padding: Any) -> None:
    """Sink the hole to the bottom and refill it from the end. Keys past the end are `padding`."""
    key, node = keys[last], nodes[last]
    keys[last] = padding
    if last == 0:
        return
    slot = 0
    while 4 * slot + 1 < last:
        child = 4 * slot + 1
        # Arithmetic instead of branches, which would be mispredicted half the time.
        children = keys[child:]
        left, right = int(children[1] < children[0]), 2 + int(children[3] < children[2])
        low, high = min(children[0], children[1]), min(children[2], children[3])
        child += left + (right - left) * int(high < low)
        moved = nodes[child]
        keys[slot], nodes[slot], slots[np.uint32(moved)] = min(low, high), moved, slot
        slot = child
    _sift_up(keys, nodes, slots, slot, key, node)


@inline
def _is_ancestor(parents: np.ndarray, node: int, descendant: int) -> bool:
    while descendant >= 0 and descendant != node:
        descendant = parents[descendant]
    return descendant == node


@kernel
def _search(
    arcs: tuple[np.ndarray, np.ndarray, np.ndarray],
    absent: tuple[Any, Any, Any],
    potentials: np.ndarray,
    starts: np.ndarray,
    out: np.ndarray,
    numbers: np.ndarray,
    indices: np.ndarray,
) -> None:
    offsets, heads, weights = arcs
    no_arc, unreached, unreachable = absent
    distances, keys = numbers[0], numbers[1]
    nodes, slots, parents = indices[0], indices[1], indices[2]
    for row in range(len(starts)):
        for node in range(len(distances)):
            distances[node], keys[node], slots[node] = unreached, unreached, _UNSEEN
        start = starts[row]
        distances[start], nodes[0], parents[start] = 0, start, -1
        count = 1
        while count:
            tail = np.uint32(nodes[0])
            count -= 1
            _drop_top(keys, nodes, slots, count, unreached)
            slots[tail] = _SETTLED
            upcoming = offsets[np.uint32(nodes[0])]
            vec.prefetch(weights, upcoming)
            vec.prefetch(heads, upcoming)
            reached, first = distances[tail], np.uint64(offsets[tail])
            for arc in range(first, np.uint64(offsets[tail + 1])):
                head = np.uint32(heads[arc]) if len(heads) else np.uint32(arc - first)
                key = distance = reached + weights[arc]
                if distance >= distances[head] or weights[arc] == no_arc:
                    continue
                slot = slots[head]
                if len(potentials):
                    if slot == _SETTLED and _is_ancestor(parents, head, tail):
                        continue  # a cycle only seems to gain, by rounding
                    parents[head] = tail
                    key -= potentials[head]
                distances[head] = distance
                if slot < 0:
                    slot = count
                    count += 1
                _sift_up(keys, nodes, slots, slot, key, head)
        for node in range(out.shape[1]):
            if distances[node] < unreached:  # an expression would pass both through float64
                out[row, node] = distances[node]
            else:
                out[row, node] = unreachable


class Dijkstra:
    """One search for each source: O(m log n) a row, and nothing to prepare."""

    method = "dijkstra"
    batch = 1

    def __init__(self, arcs: Arcs, potentials: np.ndarray) -> None:
        """`potentials` is empty if no weight is negative; sums are made in its type."""
        self._arcs = arcs
        self._unreached = lane_absent(potentials.dtype)
        self._potentials = potentials
        arc_cost = 1.0 if arcs.is_matrix else 2.5
        self.row_cost = 6.0 * arcs.size * arcs.size.bit_length() + arc_cost * len(arcs.weights)

    def workspace(self) -> tuple[np.ndarray, np.ndarray]:
        padded = self._arcs.size + 4
        return np.empty((2, padded), self._unreached.dtype), np.empty((3, padded), np.int32)

    def write(self, starts: np.ndarray, out: np.ndarray, workspace: Any) -> None:
        absent = (self._arcs.absent, self._unreached, infinity(out.dtype))
        _search(self._arcs.arrays, absent, self._potentials, starts, out, *workspace)

    def row(self, start: int) -> np.ndarray:
        """The distances from one node."""
        out = np.empty((1, self._arcs.size), self._unreached.dtype)
        self.write(np.array([start]), out, self.workspace())
        return out[0]
