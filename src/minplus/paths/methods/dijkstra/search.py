"""Dijkstra's search, at a cost that follows the nodes which it reaches.

With negative weights, Johnson potentials order the heap but the distances stay plain sums of the
weights, so a large potential cannot round a small distance away. Should rounding upset the order,
a settled node simply returns to the heap.
"""

from typing import Any, NamedTuple

import numpy as np

from minplus.paths.arc_arrays import ArcArrays
from minplus.paths.methods.dijkstra.heap import drop_top, sift_up
from minplus.paths.totals import FARTHEST, HARMONIC, REACHED, TOTAL
from minplus.runtime import vector as vec
from minplus.runtime.jit import kernel

_UNSEEN, _SETTLED = -1, -2
_DISTANCES, _KEYS = range(2)
_SLOTS, _NODES, _PARENTS, _SEEN = range(4)


class Goal(NamedTuple):
    """What a search is for. The scalars are of the type in which it adds."""

    potentials: np.ndarray  # empty if no weight is negative
    ends: np.ndarray  # the node of each column; empty for the first `columns` nodes
    wanted: np.ndarray  # how often each node is among `ends`; empty for the first `columns` nodes
    columns: int
    beyond: Any  # distances from here up count as no path
    horizon: Any  # the search need not follow a path of this length
    padding: Any  # above every key


class Scratch(NamedTuple):
    """Between searches every distance is the horizon, every key padding and every slot _UNSEEN."""

    numbers: np.ndarray  # (2, nodes + 4)
    indices: np.ndarray  # (4, nodes + 4)

    @classmethod
    def of(cls, size: int, goal: Goal) -> "Scratch":
        numbers = np.empty((2, size + 4), goal.potentials.dtype)
        indices = np.empty((4, size + 4), np.int32)
        numbers[_DISTANCES], numbers[_KEYS], indices[_SLOTS] = goal.horizon, goal.padding, _UNSEEN
        return cls(numbers, indices)


@kernel
def search(
    arcs: ArcArrays,
    goal: Goal,
    starts: np.ndarray,
    out: np.ndarray,
    unreachable: Any,
    tally: tuple[np.ndarray, np.ndarray],
    scratch: Scratch,
) -> int:
    """Search from all the nodes in a row of `starts` at once, for each row; returns the nodes seen.

    It fills that row of `out`, which has the goal's columns or none. If the first array of `tally`
    is not empty, it names a node to leave out of each row, and the rest are added to the second.
    """
    offsets, heads, weights, no_arc = arcs
    potentials, ends, wanted, columns, beyond, horizon, padding = goal
    left_out, totals = tally
    distances, keys = scratch.numbers[_DISTANCES], scratch.numbers[_KEYS]
    slots, nodes = scratch.indices[_SLOTS], scratch.indices[_NODES]
    parents, seen = scratch.indices[_PARENTS], scratch.indices[_SEEN]
    may_stop = len(wanted) > 0 and len(potentials) == 0
    work = 0
    for row in range(len(starts)):
        count, missing = np.int64(0), columns
        for start in starts[row]:
            if slots[start] == _UNSEEN:
                distances[start], parents[start], seen[count] = 0, -1, start
                key = distances[start] - potentials[start] if len(potentials) else distances[start]
                sift_up(keys, nodes, slots, count, key, start)
                count += 1
        seen_count = count
        while count:
            tail = np.uint32(nodes[0])
            if may_stop:
                missing -= wanted[tail]
                if missing == 0:
                    break
            count -= 1
            drop_top(keys, nodes, slots, count, padding)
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
                slot: Any = np.int64(slots[head])
                if len(potentials):
                    ancestor = np.int64(tail) if slot == _SETTLED else -1
                    while ancestor >= 0 and ancestor != head:
                        ancestor = parents[ancestor]
                    if ancestor >= 0:
                        continue  # a cycle only seems to gain, by rounding
                    parents[head] = tail
                    key -= potentials[head]
                distances[head] = distance
                if slot < 0:
                    seen[np.uint64(seen_count)] = head
                    seen_count += int(slot == _UNSEEN)
                    slot = count
                    count += 1
                sift_up(keys, nodes, slots, slot, key, np.int64(head))

        line = out[row]
        is_gathered = len(wanted) > 0
        for column in range(np.uint64(len(line))):
            line[column] = unreachable
        for column in range(np.uint64(len(line) if is_gathered else 0)):
            if distances[np.uint64(ends[column])] < beyond:
                line[column] = distances[np.uint64(ends[column])]
        scattered = 0 if is_gathered else len(line)
        for index in range(np.uint64(seen_count)):
            node = np.uint32(seen[index])
            distance = distances[node]
            distances[node], slots[node] = horizon, _UNSEEN
            if node < scattered and distance < beyond:
                line[node] = distance
            if len(left_out) and node != left_out[row] and distance < beyond:
                times = wanted[node] if is_gathered else int(node < columns)
                if times:
                    totals[row, REACHED] += times
                    totals[row, TOTAL] += times * np.float64(distance)
                    totals[row, FARTHEST] = max(totals[row, FARTHEST], np.float64(distance))
                    totals[row, HARMONIC] += times / distance if distance > 0 else 0.0
        for used in range(count):
            keys[used] = padding
        work += int(seen_count)
    return work


@kernel
def claim(
    arcs: ArcArrays, starts: np.ndarray, row: np.ndarray, owners: np.ndarray, stack: np.ndarray
) -> None:
    """Give each node the first of `starts` from which tight arcs lead to it.

    `row` comes from one search from all of them. `owners` is -1 before, and stays so elsewhere.
    """
    offsets, heads, weights, no_arc = arcs
    for owner in range(len(starts)):
        count = int(owners[starts[owner]] < 0 and row[starts[owner]] == 0)
        if count:
            stack[0], owners[starts[owner]] = starts[owner], owner
        while count:
            count -= 1
            tail = stack[count]
            for arc in range(offsets[tail], offsets[tail + 1]):
                head = heads[arc] if len(heads) else arc - offsets[tail]
                is_tight = row[tail] + weights[arc] == row[head] and weights[arc] != no_arc
                if is_tight and owners[head] < 0:
                    stack[count], owners[head] = head, owner
                    count += 1
