"""Distances from a batch of sources, one to a vector lane: climb, cross the core, descend."""

from typing import Any

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.paths.methods.elimination.hierarchy import Hierarchy
from minplus.paths.methods.elimination.transpose import REGISTERS, write_rows
from minplus.runtime import vector as vec
from minplus.runtime.host import VECTOR_BYTES
from minplus.runtime.infinity import infinity
from minplus.runtime.jit import inline, kernel
from minplus.runtime.lanes import lane_absent
from minplus.runtime.memory import aligned_empty
from minplus.runtime.sizes import round_up

_Lists = tuple[np.ndarray, np.ndarray, np.ndarray]

ARC_COST = 0.12  # nanoseconds for one arc and one source
_CORE_WIDTH = 32


@inline
def _climb(up: _Lists, labels: np.ndarray, reached: np.ndarray, nowhere: Any) -> None:
    """Push labels along upward arcs. Only a `reached` node has a label; the rest is stale."""
    offsets, heads, weights = up
    batch = vec.lanes(labels, REGISTERS)
    for node in range(len(reached) - 1, -1, -1):
        if reached[np.uint64(node)]:
            label = vec.load(labels, node * batch, batch)
            for arc in range(np.uint64(offsets[node]), np.uint64(offsets[node + 1])):
                head = np.uint32(heads[arc])
                if not reached[head]:
                    reached[head] = True
                    vec.store(labels, head * batch, nowhere)
                known = vec.load(labels, head * batch, batch)
                vec.store(labels, head * batch, vec.minimum(known, vec.add(label, weights[arc])))


@inline
def _pull(into: _Lists, labels: np.ndarray, node: Any, label: Any) -> Any:
    """The label, improved over every arc into the node."""
    offsets, tails, weights = into
    batch = vec.lanes(labels, REGISTERS)
    for arc in range(np.uint64(offsets[node]), np.uint64(offsets[node + np.uint64(1)])):
        label = vec.minimum(
            label, vec.add(vec.load(labels, tails[arc] * batch, batch), weights[arc])
        )
    return label


@inline
def _cross_matrix(core: np.ndarray, labels: np.ndarray, gates: Any, row: Any, absent: Any) -> None:
    """For each source, take the least over the rows of the core nodes at which it enters."""
    size, stride = core.shape
    for lane in range(labels.shape[1]):
        count = 0
        for node in range(np.uint64(size)):
            gates[np.uint64(count)] = node
            count += int(labels[node, lane] < absent)
        for column in range(0, stride, _CORE_WIDTH):
            best = vec.splat(row, absent, _CORE_WIDTH)
            for gate in gates[:count]:
                onward = vec.load(core, gate * stride + column, _CORE_WIDTH)
                best = vec.minimum(best, vec.add(onward, labels[gate, lane]))
            vec.store(row, column, best)
        for node in range(np.uint64(size)):
            labels[node, lane] = row[node]


@inline
def _cross_lists(into: _Lists, labels: np.ndarray, most_rounds: int) -> int:
    """Bellman-Ford on the core, to and fro, until a round changes nothing; returns the rounds."""
    size = len(into[0]) - 1
    batch = vec.lanes(labels, REGISTERS)
    rounds, changed = 0, 1
    while changed and rounds < most_rounds:
        changed = 0
        for step in range(size):
            node = size - 1 - step if rounds & 1 else step
            before = vec.load(labels, node * batch, batch)
            after = _pull(into, labels, np.uint64(node), before)
            changed |= vec.bits(vec.less(after, before))
            vec.store(labels, node * batch, after)
        rounds += 1
    return rounds


@kernel
def _sweep(
    hierarchy: tuple[np.ndarray, _Lists, _Lists],
    core: tuple[np.ndarray, _Lists, int],
    absent: tuple[Any, Any],
    starts: np.ndarray,
    out: np.ndarray,
    workspace: tuple[np.ndarray, ...],
) -> int:
    places, up, down = hierarchy
    matrix, lists, most_rounds = core
    unreached, unreachable = absent
    labels, reached, gates, row = workspace
    core_size = max(len(matrix), len(lists[0]) - 1)
    batch = vec.lanes(labels, REGISTERS)
    nowhere = vec.splat(labels, unreached, batch)
    rounds = 0
    for first in range(0, len(starts), batch):
        for node in range(core_size):
            reached[node] = True
            vec.store(labels, node * batch, nowhere)
        for lane in range(min(batch, len(starts) - first)):
            node = places[starts[first + lane]]
            if not reached[node]:
                reached[node] = True
                vec.store(labels, node * batch, nowhere)
            labels[node, lane] = 0
        _climb(up, labels, reached, nowhere)
        _cross_matrix(matrix, labels, gates, row, unreached)
        rounds += _cross_lists(lists, labels, most_rounds)
        for node in range(np.uint64(core_size), np.uint64(len(reached))):
            label = nowhere
            if reached[node]:
                reached[node] = False
                label = vec.load(labels, np.int64(node) * batch, batch)
            vec.store(labels, np.int64(node) * batch, _pull(down, labels, np.uint64(node), label))
        write_rows(labels, places, unreached, out[first : first + batch], unreachable)
    return rounds


class Sweeper:
    """Rows of distances from a hierarchy and its core.

    The core is either a matrix of its distances or, where that would be too large, its arcs.
    """

    method = "elimination"

    def __init__(self, hierarchy: Hierarchy, core: np.ndarray | Arcs) -> None:
        self._hierarchy = hierarchy
        lane = hierarchy.up.weights.dtype
        self._unreached = lane_absent(lane)
        self.batch = REGISTERS * VECTOR_BYTES // lane.itemsize
        size = 0 if isinstance(core, Arcs) else len(core)
        self._matrix = aligned_empty((size, round_up(size, _CORE_WIDTH)), lane)
        self._matrix[:, size:] = self._unreached
        if isinstance(core, Arcs):
            self._into = core.with_weights(core.weights.astype(lane)).reversed()
        else:
            self._matrix[:, :size] = core
            self._into = Arcs.from_matrix(np.empty((0, 0), lane))
        self.row_cost = 2.0 * len(hierarchy.places) + ARC_COST * len(hierarchy.down.weights)

    def workspace(self) -> tuple[np.ndarray, ...]:
        size, lane = len(self._hierarchy.places), self._unreached.dtype
        gates, row = (
            np.empty(len(self._matrix), np.uint32),
            aligned_empty(self._matrix.shape[1], lane),
        )
        return aligned_empty((size, self.batch), lane), np.zeros(size, bool), gates, row

    def _run(self, starts: np.ndarray, out: np.ndarray, workspace: Any, most_rounds: int) -> int:
        places, up, down = self._hierarchy
        core = (self._matrix, self._into.arrays, most_rounds)
        absent = (self._unreached, infinity(out.dtype))
        return _sweep((places, up.arrays, down.arrays), core, absent, starts, out, workspace)

    def write(self, starts: np.ndarray, out: np.ndarray, workspace: Any) -> None:
        self._run(starts, out, workspace, self._into.size)

    def settles_within(self, most_cost: float, dtype: np.dtype) -> bool:
        """Try the core's rounds on one batch: whether a row costs less than `most_cost`."""
        round_cost = ARC_COST * (len(self._into.weights) + 4 * self._into.size) + 1
        most_rounds = int(min(most_cost / round_cost + 1, self._into.size))
        starts = np.linspace(0, len(self._hierarchy.places) - 1, self.batch).astype(np.int64)
        rounds = self._run(starts, np.empty((self.batch, 0), dtype), self.workspace(), most_rounds)
        self.row_cost += rounds * round_cost
        return self.row_cost < most_cost
