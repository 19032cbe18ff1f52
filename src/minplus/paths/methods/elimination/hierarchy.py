"""Thin out a contraction's arcs, and lay them out for sweeping.

Every shortest path can be redrawn to climb to nodes removed ever later, cross the core, and
descend. Many arcs of a contraction are longer than a detour over another of their node's links,
which only shows once the nodes above it are done; no such path needs them.
"""

from typing import Any, NamedTuple

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.paths.methods.elimination.contraction import Contraction
from minplus.paths.methods.elimination.links import (
    DEGREE,
    FIRST,
    IN,
    MARK,
    OUT,
    SHARED,
    list_shared,
    offer_detour,
    pair,
)
from minplus.runtime.jit import kernel

_WORK_PER_CALL = 2**24
_PLACE, _LEVEL = range(2)  # rows of the table; only core nodes have a place


class Hierarchy(NamedTuple):
    """Nodes are renumbered so that the core comes first, and every arc joins a lower number."""

    places: np.ndarray  # each node's new number
    up: Arcs  # from each node to lower numbers
    down: Arcs  # into each node from lower numbers, which stand as the heads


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
    """From the last removed node back, shorten each link to its best detour, and list those that
    have none. Returns how many nodes are left to do.
    """
    nodes, neighbours, weights = pool
    absent, ties = rules
    kept_counts, kept_ends, kept_weights = kept
    first, degree = nodes[FIRST], nodes[DEGREE]
    place, mark, level = table[_PLACE], nodes[MARK], table[_LEVEL]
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
                for onward in nodes[SHARED][: list_shared(nodes, neighbours, middle)]:
                    link = mark[neighbours[onward]]
                    there, back = weights[onward, OUT], weights[onward, IN]
                    offer_detour(own, detours, link, via, pair(there, back), ties)
                    offer_detour(own, detours, via, link, pair(back, there), ties)
            elif len(core):
                for link in range(count):
                    near, far = place[middle], place[others[link]]
                    if far >= 0:
                        rest = pair(core[near, far], core[far, near])
                        offer_detour(own, detours, link, via, rest, ties)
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
    contraction: Contraction, members: np.ndarray, core: np.ndarray, lane: np.dtype
) -> Hierarchy:
    """Use up a contraction. `core` holds the distances among its `members`, or is empty."""
    size, removed = contraction.nodes.shape[1], contraction.removed
    table = np.full((2, size), -1)
    table[_PLACE, members] = np.arange(len(members))
    table[_LEVEL] = 0
    table[_LEVEL, removed] = 1
    degrees = contraction.nodes[DEGREE, removed]
    number, total = contraction.weights.dtype, int(degrees.sum())
    rules = (contraction.absent, contraction.ties)
    kept = (np.zeros(2, np.int64), np.empty((2, 2, total), np.int32), np.empty((2, total), number))
    pool = (contraction.nodes, contraction.neighbours, contraction.weights)
    left = len(removed)
    while left:
        left = _prune(removed[:left], pool, core, rules, table, contraction.detours, kept)

    # Within a level, equal degrees stand together, so that the sweep's branches are predictable.
    counts, ends, weights = kept
    in_degrees = np.bincount(ends[IN, 0, : counts[IN]], minlength=size)
    keys = table[_LEVEL, removed] * (in_degrees.max(initial=0) + 1) + in_degrees[removed]
    places = np.empty(size, np.int32)
    places[np.concatenate([members, removed[np.argsort(keys, kind="stable")]])] = np.arange(size)

    def arcs(side: int) -> Arcs:
        tails, heads = places[ends[side, :, : counts[side]]]
        return Arcs.from_list(size, tails, heads, weights[side, : counts[side]].astype(lane))

    return Hierarchy(places, arcs(OUT), arcs(IN))
