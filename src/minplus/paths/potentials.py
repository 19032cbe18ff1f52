"""Johnson potentials and negative cycles, decided without rounding.

This is Bellman-Ford with Tarjan's subtree disassembly: when a node improves, its descendants leave
the tree at once, so a negative cycle shows itself the moment it closes. Each node's depth (minus
its potential) is a fixed-point number in as many limbs as the weights' exponents need.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.runtime.jit import inline, kernel

_LIMB_BITS = 30
_LIMB_MASK = 2**_LIMB_BITS - 1
_MANTISSA_BITS = 54  # one more than float64 has, to hold half a unit in the last place
_ARCS_PER_CALL = 2**22
_WEIGHTS_AT_ONCE = 2**18
_UNFINISHED, _SETTLED = -1, -2  # any other outcome is a node on a negative cycle
_OUTSIDE = -1  # the level of a node that is not in the tree
_NEXT, _PREVIOUS, _LEVEL, _PARENT, _QUEUE, _QUEUED = range(6)


class Potentials(NamedTuple):
    """Either a negative cycle, or values with `weight + values[tail] - values[head] >= 0`."""

    cycle: list[int]
    values: np.ndarray
    limbs: np.ndarray

    def as_integers(self) -> np.ndarray:
        """The exact values, for whole weights and values that fit in int64."""
        return -(self.limbs[:, :3] << _LIMB_BITS * np.arange(3)).sum(axis=1)


@inline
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


@inline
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


@inline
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


@kernel
def _deepen(
    arcs: tuple[np.ndarray, np.ndarray, np.ndarray],
    absent: Any,
    reading: tuple[int, int, float],
    limbs: np.ndarray,
    depths: np.ndarray,
    tree: np.ndarray,
    queue_ends: np.ndarray,
) -> int:
    """Scan a bounded number of arcs. `depths` are the limbs rounded, to dismiss most arcs fast."""
    offsets, heads, weights = arcs
    lowest_bit, half_unit, margin = reading
    size = len(depths)
    scanned = 0
    while queue_ends[0] < queue_ends[1]:
        if scanned > _ARCS_PER_CALL:
            return _UNFINISHED
        tail = tree[_QUEUE, queue_ends[0] % size]
        queue_ends[0] += 1
        tree[_QUEUED, tail] = False
        if tree[_LEVEL, tail] == _OUTSIDE:
            continue
        scanned += offsets[tail + 1] - offsets[tail] + 1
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
                depths[head] += math.ldexp(float(limbs[-1, limb]), lowest_bit + limb * _LIMB_BITS)
            if not tree[_QUEUED, head]:
                tree[_QUEUED, head] = True
                tree[_QUEUE, queue_ends[1] % size] = head
                queue_ends[1] += 1
    return _SETTLED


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
    depths = np.zeros(size)

    # The tree is a ring in preorder. Every node starts as a child of an extra root.
    nodes = np.arange(size + 1)
    tree = np.ones((6, size + 1), np.int64)
    tree[_NEXT], tree[_PREVIOUS], tree[_QUEUE] = np.roll(nodes, -1), np.roll(nodes, 1), nodes
    tree[_LEVEL, size] = 0
    queue_ends = np.array([0, size])

    outcome = _UNFINISHED
    reading = (lowest_bit, half_unit, margin)
    while outcome == _UNFINISHED:
        outcome = _deepen(arcs.arrays, arcs.absent, reading, limbs, depths, tree, queue_ends)
    cycle = [] if outcome == _SETTLED else [outcome]
    while cycle and (parent := int(tree[_PARENT, cycle[-1]])) != outcome:
        cycle.append(parent)
    cycle.reverse()
    first = cycle.index(min(cycle)) if cycle else 0
    return Potentials(cycle[first:] + cycle[:first], -depths, limbs[:size])
