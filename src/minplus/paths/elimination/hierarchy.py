"""Thin out a contraction's arcs, and lay them out for sweeping.

Every shortest path can be redrawn to climb to nodes removed ever later, cross the core, and
descend. Most arcs of a contraction are longer than a detour over another of their node's links,
so no such path needs them.
"""

from typing import Any, NamedTuple

import numpy as np

from minplus.paths.arcs import Arcs
from minplus.paths.elimination.contraction import DEGREE, FIRST, IN, OUT, Contraction
from minplus.runtime.jit import inline, kernel

_WORK_PER_CALL = 2**24
_PLACE, _MARK, _LEVEL = range(3)  # rows of the table; only core nodes have a place


class Hierarchy(NamedTuple):
    """Nodes are renumbered so that the core comes first, and every arc joins a lower number."""

    places: np.ndarray  # each node's new number
    up: Arcs  # from each node to lower numbers
    down: Arcs  # into each node from lower numbers, which stand as the heads


@inline
def _detour(own: Any, detours: Any, link: int, via: int, side: int, rest: Any, ties: bool) -> None:
    """Offer `link` the way over `via`. On a tie the lighter link stays, so that one always does."""
    length = own[via, side] + rest
    is_better = (length < own[link, side]) | (ties & (own[via, side] < own[link, side]))
    detours[link, side] = min(detours[link, side], length if is_better else detours[link, side])


@kernel
def _prune(
    removed: np.ndarray,
    pool: tuple[np.ndarray, np.ndarray, np.ndarray],
    core: np.ndarray,
    rules: tuple[Any, bool],
    table: np.ndarray,
    detours: np.ndarray,
    kept: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> int:
    """From the last removed node back, shorten each link to a true distance, and list those that
    already were one. Returns how many nodes are left to do.
    """
    nodes, neighbours, weights = pool
    absent, ties = rules
    kept_counts, kept_ends, kept_weights = kept
    first, degree = nodes[FIRST], nodes[DEGREE]
    place, mark, level = table[_PLACE], table[_MARK], table[_LEVEL]
    work = 0
    for turn in range(len(removed) - 1, -1, -1):
        if work > _WORK_PER_CALL:
            return turn + 1
        node = removed[turn]
        count = degree[node]
        others, own = neighbours[first[node] :], weights[first[node] :]
        for link in range(count):
            mark[others[link]] = link
            detours[link, OUT] = detours[link, IN] = absent
        for via in range(count):
            middle = others[via]
            work += count + degree[middle]
            if place[middle] < 0:
                for onward in range(first[middle], first[middle] + degree[middle]):
                    link = mark[np.uint32(neighbours[onward])]
                    if link >= 0:
                        there, back = weights[onward, OUT], weights[onward, IN]
                        _detour(own, detours, link, via, OUT, there, ties)
                        _detour(own, detours, link, via, IN, back, ties)
                        _detour(own, detours, via, link, OUT, back, ties)
                        _detour(own, detours, via, link, IN, there, ties)
            elif len(core):
                for link in range(count):
                    if link != via and place[others[link]] >= 0:
                        there = core[place[middle], place[others[link]]]
                        _detour(own, detours, link, via, OUT, there, ties)
                        _detour(own, detours, via, link, IN, there, ties)
        for link in range(count):
            other = others[link]
            mark[other] = -1
            for side in (OUT, IN):
                if own[link, side] < detours[link, side]:
                    slot = kept_counts[side]
                    kept_ends[side, 0, slot], kept_ends[side, 1, slot] = node, other
                    kept_weights[side, slot] = own[link, side]
                    kept_counts[side] += 1
                    level[node] = max(level[node], level[other] + 1)
                else:
                    own[link, side] = detours[link, side]
    return 0


def build_hierarchy(
    contraction: Contraction, members: np.ndarray, core: np.ndarray, lane: np.dtype, ties: bool
) -> Hierarchy:
    """Use up a contraction. `core` holds the distances among its `members`, or is empty.

    `ties` also drops arcs that a detour merely equals; it is safe without negative weights.
    """
    size, removed = contraction.nodes.shape[1], contraction.removed
    table = np.full((3, size), -1)
    table[_PLACE, members] = np.arange(len(members))
    table[_LEVEL] = 0
    table[_LEVEL, removed] = 1
    degrees = contraction.nodes[DEGREE, removed]
    number, total = contraction.weights.dtype, int(degrees.sum())
    detours = np.empty((degrees.max(initial=0), 2), number)
    kept = (np.zeros(2, np.int64), np.empty((2, 2, total), np.int32), np.empty((2, total), number))
    pool = (contraction.nodes, contraction.neighbours, contraction.weights)
    left = len(removed)
    while left:
        left = _prune(removed[:left], pool, core, (contraction.absent, ties), table, detours, kept)

    # Within a level, equal degrees stand together, so that the sweep's branches are predictable.
    counts, ends, weights = kept
    in_degrees = np.bincount(ends[IN, 0, : counts[IN]], minlength=size)
    keys = table[_LEVEL, removed] * (in_degrees.max(initial=0) + 1) + in_degrees[removed]
    places = np.empty(size, np.int32)
    places[np.concatenate([members, removed[np.argsort(keys, kind="stable")]])] = np.arange(size)
    up, down = (
        Arcs.from_list(size, *places[ends[side, :, :count]], weights[side, :count].astype(lane))
        for side, count in enumerate(counts)
    )
    return Hierarchy(places, up, down)
