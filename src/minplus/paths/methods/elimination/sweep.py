"""Distances from a batch of sources, one to a vector lane: climb, cross the core, descend.

No lane affects another, and arcs are always tried in the same order. So which of two equally short
paths wins does not depend on the other sources or targets.
"""

from typing import Any, NamedTuple

import numpy as np

from minplus.paths.methods.elimination.labels import (
    REGISTERS,
    better,
    extended,
    uniform_label,
    width_of,
)
from minplus.paths.methods.elimination.links import put
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel
from minplus.runtime.loops import keep_loops_rolled

# Rows of `Scratch.indices`. WHERE is -1, but for the nodes that the batch in hand has climbed to.
WHERE, CLIMBED, GATES, OPEN_GATES = range(4)


class Lists(NamedTuple):
    """The arcs of list i lie from `offsets[i]` to `offsets[i + 1]`."""

    offsets: np.ndarray
    others: np.ndarray  # the far end of each arc
    weights: np.ndarray  # (planes, arcs)


class Course(NamedTuple):
    """A hierarchy laid out for one table. The nodes that its targets depend on have a slot each.

    The whole core comes first. A closed core has a `matrix`; an open one has its arcs in `down`.
    """

    up: Lists  # from each node to lower ones
    down: Lists  # into each slot from lower ones, or from any slot of an open core
    nodes: np.ndarray  # of each slot
    matrix: np.ndarray  # a row for each core node, with a label for each batch of core nodes
    core_size: int
    most_rounds: int  # of Bellman-Ford on an open core
    blank: tuple  # the planes of a node without a path


class Scratch(NamedTuple):
    climbed: np.ndarray  # room for a label for each node; used from the front
    indices: np.ndarray  # (4, nodes)
    pending: np.ndarray  # a bit for each node from the last down; all 0 between batches
    row: np.ndarray  # as long as a row of the core's matrix


@inline
def _climb(up: Lists, starts: Any, core_size: int, scratch: Scratch, blank: Any) -> tuple[int, int]:
    """Push labels along upward arcs; returns how many nodes, and how many of the core, got one."""
    offsets, heads, weights = up
    climbed, indices, pending, _ = scratch
    where, last, width = indices[WHERE], indices.shape[1] - 1, width_of(blank)
    count = gates = 0
    for lane in range(len(starts)):
        node = starts[lane]
        if where[node] < 0:
            where[node], indices[CLIMBED, count] = count, node
            pending[(last - node) >> 6] |= 1 << ((last - node) & 63)
            vec.store(climbed, count * width, blank)
            count += 1
        climbed[where[node] * width + lane] = 0
    for word in range(np.uint64(len(pending))):
        while pending[word]:
            node = last - 64 * np.int64(word) - vec.lowest_bit(pending[word])
            pending[word] &= pending[word] - 1
            indices[GATES, np.uint64(gates)] = node
            gates += int(node < core_size)
            label = vec.load(climbed, vec.item(where, node) * width, width)
            for arc in range(vec.item(offsets, node), vec.item(offsets, node + 1)):
                head = vec.item(heads, arc)
                place: Any = np.int64(vec.item(where, head))
                known = blank
                if place < 0:
                    place = where[np.uint32(head)] = count
                    indices[CLIMBED, np.uint64(count)] = head
                    pending[np.uint64(last - head) >> 6] |= 1 << ((last - head) & 63)
                    count += 1
                else:
                    known = vec.load(climbed, place * width, width)
                offered = extended(label, weights, arc, len(heads))
                vec.store(climbed, place * width, better(known, offered))
    return count, gates


@inline
def _cross_matrix(matrix: Any, gates: int, scratch: Scratch, labels: Any, blank: Any) -> int:
    """For each source, take the least over the rows of the core nodes at which it enters.

    The nearest gate goes first, and most others are then reached as soon through it. Returns how
    many rows were read.
    """
    climbed, indices, _, row = scratch
    batch, width, stride = vec.lanes(labels, REGISTERS), width_of(blank), matrix.shape[1]
    size, extra, work = indices.shape[1], width // batch - 1, 0
    for lane in range(batch):
        for column in range(0, stride, width):
            vec.store(row, column, blank)
        source, count = GATES * size, gates
        while True:
            left, nearest, least = 0, -1, vec.greatest(blank)
            for index in range(source, source + count):
                gate: Any = np.int64(vec.item(indices, index))
                distance = vec.item(climbed, vec.item(indices, gate) * width + lane)
                is_open = distance < vec.item(row, gate + (gate & -batch) * extra)
                is_nearest = is_open & (distance < least)
                nearest, least = (gate, distance) if is_nearest else (nearest, least)
                put(indices, OPEN_GATES * size + left, gate)
                left += int(is_open)
            if left == 0:
                break
            entry = vec.item(indices, nearest) * width + lane
            for column in range(0, stride, width):
                onward = vec.load(matrix, nearest * stride + column, width)
                offered = extended(onward, climbed, entry, batch)
                vec.store(row, column, better(vec.load(row, column, width), offered))
            source, count, work = OPEN_GATES * size, left, work + 1
        for node in range(len(matrix)):
            column = node + (node & -batch) * extra
            for plane in range(0, width, batch):
                put(labels, node * width + plane + lane, vec.item(row, column + plane))
    return work


@inline
def _pull(into: Lists, labels: np.ndarray, slot: int, label: Any) -> Any:
    """The label, improved over every arc into the slot."""
    offsets, tails, weights = into
    width = width_of(label)
    for arc in range(vec.item(offsets, slot), vec.item(offsets, slot + 1)):
        before = vec.load(labels, vec.item(tails, arc) * width, width)
        label = better(label, extended(before, weights, arc, len(tails)))
    return label


@inline
def _cross_lists(into: Lists, size: int, most_rounds: int, labels: Any, blank: Any) -> int:
    """Bellman-Ford on an open core, to and fro, until nothing changes; returns the rounds."""
    width, rounds, changed = width_of(blank), 0, 1
    while changed and rounds < most_rounds:
        changed = 0
        for step in range(size):
            node = size - 1 - step if rounds & 1 else step
            before = vec.load(labels, node * width, width)
            after = _pull(into, labels, node, before)
            changed |= vec.bits(vec.less(after, before))
            vec.store(labels, node * width, after)
        rounds += 1
    return rounds


@kernel
def sweep(course: Course, starts: np.ndarray, groups: np.ndarray, scratch: Scratch) -> int:
    """Fill a row of `groups` with the label of every slot, for each batch of the nodes `starts`.

    Returns how many labels it relaxed, in the core and on the way down.
    """
    keep_loops_rolled()
    up, down, nodes, matrix, core_size, most_rounds, planes = course
    climbed, indices = scratch.climbed, scratch.indices
    blank, batch = uniform_label(planes), vec.lanes(groups, REGISTERS)
    width, work = width_of(blank), 0
    for first in range(0, len(starts), batch):
        labels = groups[first // batch]
        count, gates = _climb(up, starts[first : first + batch], len(matrix), scratch, blank)
        if len(matrix):
            rows = _cross_matrix(matrix, gates, scratch, labels, blank)
            work += rows * core_size // batch
        else:
            for slot in range(core_size):
                place = vec.item(indices, slot)
                own = vec.load(climbed, place * width, width) if place >= 0 else blank
                vec.store(labels, slot * width, own)
            rounds = _cross_lists(down, core_size, most_rounds, labels, blank)
            work += rounds * down.offsets[core_size]
        for slot in range(core_size, len(nodes)):
            place = vec.item(indices, vec.item(nodes, slot))
            own = vec.load(climbed, place * width, width) if place >= 0 else blank
            vec.store(labels, slot * width, _pull(down, labels, slot, own))
        work += len(down.others) - down.offsets[core_size]
        for node in indices[CLIMBED, :count]:
            indices[WHERE, np.uint32(node)] = -1
    return work


@kernel
def mark_above(offsets: np.ndarray, tails: np.ndarray, core_size: int, needed: np.ndarray) -> None:
    """Mark every node from which downward arcs lead to a marked one."""
    for node in range(len(needed) - 1, core_size - 1, -1):
        if needed[node]:
            for arc in range(offsets[node], offsets[node + 1]):
                needed[tails[arc]] = True
