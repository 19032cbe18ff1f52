"""Johnson potentials and negative cycles, decided without rounding.

This is Bellman-Ford with Tarjan's subtree disassembly: when a node improves, its descendants leave
the tree at once, so a negative cycle shows itself the moment it closes. Each node's depth (minus
its potential) is a fixed-point number in as many limbs as the weights' exponents need.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.paths.arc_arrays import ArcArrays
from minplus.paths.portable import Portable

_LIMB_BITS = 30
_LIMB_MASK = 2**_LIMB_BITS - 1
_MANTISSA_BITS = 54  # one more than float64 has, to hold half a unit in the last place
_ARCS_PER_CALL = 2**22
_WEIGHTS_AT_ONCE = 2**18
_USUAL_VISITS = 12  # to each arc, counting the work on limbs
_UNFINISHED, _SETTLED = -1, -2  # any other outcome is a node on a negative cycle
_OUTSIDE = -1  # the level of a node that is not in the tree
_NEXT, _PREVIOUS, _LEVEL, _PARENT, _QUEUE, _QUEUED = range(6)
_LEFT, _ENTERED, _SCANNED = range(3)


class Potentials(NamedTuple):
    """Either a negative cycle, or values with `weight + values[tail] - values[head] >= 0`."""

    cycle: list[int]
    values: np.ndarray
    limbs: np.ndarray
    scanned: int  # arcs, as a measure of the work

    def as_integers(self) -> np.ndarray:
        """The exact values, for whole weights and values that fit in int64."""
        return -(self.limbs[:, :3] << _LIMB_BITS * np.arange(3)).sum(axis=1)


class _Reading(NamedTuple):
    """How a weight becomes a fixed-point number; see `find_potentials`."""

    lowest_bit: int  # the exponent of a depth's last bit
    half_unit: int  # half a unit in the last place of a weight; 0 for whole numbers
    margin: float


class _Search(NamedTuple):
    limbs: np.ndarray  # (nodes + 1, limbs): each depth, lowest limb first, and a spare row
    depths: np.ndarray  # (nodes,): the same rounded, to dismiss most arcs fast
    tree: np.ndarray  # (6, nodes + 1), in the rows named above
    counts: np.ndarray  # of the nodes that have left the queue, that have entered it, and of arcs


def _fixed_point(weight: Any, lowest_bit: int, half_unit: int, margin: float) -> tuple[Any, int]:
    """The weight as a mantissa, and its shift above the lowest bit of a depth."""
    if half_unit == 0 or weight == 0:
        return np.int64(weight), 0
    fraction, exponent = math.frexp(np.float64(weight))
    mantissa = int(fraction * 2.0**_MANTISSA_BITS)
    if margin > 0:
        mantissa -= int(abs(mantissa) * margin) + 1
    elif np.floor(weight) != weight:
        mantissa += half_unit
    return mantissa, exponent - _MANTISSA_BITS - lowest_bit


def _is_deeper(limbs: np.ndarray, tail: int, head: int, mantissa: int, shift: int) -> bool:
    """Put the tail's depth less the weight in the spare last row; compare it with the head's."""
    first, offset = shift // _LIMB_BITS, shift % _LIMB_BITS
    carry = difference = 0
    for limb in range(limbs.shape[1]):
        carry += limbs[tail, limb]
        if first <= limb < first + 3:
            carry -= (mantissa if limb == first + 2 else mantissa & _LIMB_MASK) << offset
            mantissa >>= _LIMB_BITS
        limbs[-1, limb] = carry & _LIMB_MASK
        carry >>= _LIMB_BITS
        if limbs[-1, limb] != limbs[head, limb]:
            difference = limbs[-1, limb] - limbs[head, limb]
    return carry >= 0 and difference > 0


def _move_under(tree: np.ndarray, node: int, parent: int) -> bool:
    """Drop the node's descendants and hang it under `parent`; False if that closes a cycle."""
    tree[_PARENT, node] = parent
    if node == parent:
        return False
    if tree[_LEVEL, node] != _OUTSIDE:
        after = tree[_NEXT, node]
        while tree[_LEVEL, after] > tree[_LEVEL, node]:
            if after == parent:
                return False
            tree[_LEVEL, after] = _OUTSIDE
            after = tree[_NEXT, after]
        tree[_NEXT, tree[_PREVIOUS, node]] = after
        tree[_PREVIOUS, after] = tree[_PREVIOUS, node]
    tree[_LEVEL, node] = tree[_LEVEL, parent] + 1
    tree[_NEXT, node] = tree[_NEXT, parent]
    tree[_PREVIOUS, tree[_NEXT, parent]] = node
    tree[_NEXT, parent] = node
    tree[_PREVIOUS, node] = parent
    return True


def _deepen(arcs: ArcArrays, reading: _Reading, search: _Search) -> int:
    """Scan a bounded number of arcs, and advance `search`; call again while it is _UNFINISHED.

    Otherwise it returns _SETTLED, or a node whose parents lead round a negative cycle.
    """
    offsets, heads, weights, absent = arcs
    lowest_bit, half_unit, margin = reading
    limbs, depths, tree, counts = search
    size = len(depths)
    pause_at = counts[_LEFT] + counts[_SCANNED] + _ARCS_PER_CALL
    while counts[_LEFT] < counts[_ENTERED]:
        if counts[_LEFT] + counts[_SCANNED] > pause_at:
            return _UNFINISHED
        tail = tree[_QUEUE, counts[_LEFT] % size]
        counts[_LEFT] += 1
        tree[_QUEUED, tail] = False
        if tree[_LEVEL, tail] == _OUTSIDE:
            continue
        counts[_SCANNED] += offsets[tail + 1] - offsets[tail]
        for arc in range(offsets[tail], offsets[tail + 1]):
            head = heads[arc] if len(heads) else arc - offsets[tail]
            weight = weights[arc]
            if weight == absent:
                continue
            doubt = (1e-14 + margin) * (depths[tail] + abs(np.float64(weight)))
            if depths[tail] - weight + doubt < depths[head]:
                continue
            mantissa, shift = _fixed_point(weight, lowest_bit, half_unit, margin)
            if not _is_deeper(limbs, tail, head, mantissa, shift):
                continue
            if not _move_under(tree, head, tail):
                return head
            depths[head] = 0.0
            for limb in range(limbs.shape[1]):
                limbs[head, limb] = limbs[-1, limb]
                depths[head] += np.ldexp(float(limbs[-1, limb]), lowest_bit + limb * _LIMB_BITS)
            if not tree[_QUEUED, head]:
                tree[_QUEUED, head] = True
                tree[_QUEUE, counts[_ENTERED] % size] = head
                counts[_ENTERED] += 1
    return _SETTLED


_DEEPEN = Portable(_deepen, _fixed_point, _is_deeper, _move_under)


def _exponent_range(weights: np.ndarray) -> tuple[int, int]:
    """Bounds on the binary exponents of float weights; 0 and inf count as exponent 0."""
    lowest = highest = 0
    for start in range(0, len(weights), _WEIGHTS_AT_ONCE):
        exponents = np.frexp(weights[start : start + _WEIGHTS_AT_ONCE])[1]
        lowest, highest = min(lowest, int(exponents.min())), max(highest, int(exponents.max()))
    return lowest, highest


def find_potentials(arcs: Arcs, precision: int | None, margin: float = 0.0) -> Potentials:
    """Potentials, or a negative cycle anywhere in the graph; O(nm) at worst.

    `precision` is the mantissa length of the floats that the caller gave, or None if the weights
    are whole numbers within int64. A float with a fraction stands for any number that rounds to it,
    so it is read at the top of that range. With a `margin`, each is instead lowered by that share
    of its size: success then proves that no cycle is near enough to 0 for rounding to matter.
    """
    size = arcs.size
    if precision is None:
        lowest_bit, highest_bit, half_unit = 0, 64, 0
    else:
        lowest, highest_bit = _exponent_range(arcs.weights)
        lowest_bit, half_unit = lowest - _MANTISSA_BITS, 2 ** (_MANTISSA_BITS - precision - 1)
    limb_count = (highest_bit - lowest_bit + size.bit_length()) // _LIMB_BITS + 2
    limbs = np.zeros((size + 1, limb_count), np.int64)

    # The tree is a ring in preorder. Every node starts as a child of an extra root.
    nodes = np.arange(size + 1)
    tree = np.ones((6, size + 1), np.int64)
    tree[_NEXT], tree[_PREVIOUS], tree[_QUEUE] = np.roll(nodes, -1), np.roll(nodes, 1), nodes
    tree[_LEVEL, size] = 0
    search = _Search(limbs, np.zeros(size), tree, np.array([0, size, 0]))

    outcome = _UNFINISHED
    reading, visits = _Reading(lowest_bit, half_unit, margin), _USUAL_VISITS * len(arcs.weights)
    while outcome == _UNFINISHED:
        outcome = _DEEPEN(visits + size, ArcArrays.of(arcs), reading, search)
    cycle = [] if outcome == _SETTLED else [outcome]
    while cycle and (parent := int(tree[_PARENT, cycle[-1]])) != outcome:
        cycle.append(parent)
    cycle.reverse()
    first = cycle.index(min(cycle)) if cycle else 0
    return Potentials(
        cycle[first:] + cycle[:first], -search.depths, limbs[:size], int(search.counts[_SCANNED])
    )
