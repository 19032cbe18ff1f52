"""Find the links of a contraction that a shortest path needs.

Many are longer than a detour over another of their node's links, which only shows once the nodes
above it are done.
"""

from typing import NamedTuple

import numpy as np

from minplus.paths.methods.elimination.links import (
    DEGREE,
    FIRST,
    IN,
    MARK,
    OUT,
    SHARED,
    Links,
    Rules,
    list_shared,
    offer_detour,
    pair,
)
from minplus.runtime.jit import kernel

_WORK_PER_CALL = 2**24
# Rows of the table. Only core nodes have a place. The last two stand for a row for each side.
PLACE, LEVEL, KEPT_FIRST, KEPT_COUNT = 0, 1, 2, 4


class Pruned(NamedTuple):
    table: np.ndarray  # (6, nodes); a node's level is above those of the nodes that it links to
    kept: np.ndarray  # (2, links): the links that stay on each side, a node's together
    ends: np.ndarray  # (2,): how many those are so far


@kernel
def prune(
    removed: np.ndarray,
    links: Links,
    core: np.ndarray,
    rules: Rules,
    detours: np.ndarray,
    pruned: Pruned,
) -> int:
    """From the last removed node back, shorten each link to its best detour, or else keep it.

    `core` has the distances among the core's places, or is empty. A kept link keeps its weight.
    Returns how many of `removed` are left to do.
    """
    nodes, neighbours, weights, _ = links
    absent, ties = rules
    table, kept, ends = pruned
    first, degree = nodes[FIRST], nodes[DEGREE]
    place, mark, level = table[PLACE], nodes[MARK], table[LEVEL]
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
        for side in range(2):
            end = begin = ends[side]
            for link in range(count):
                mark[others[link]] = -1
                if own[link, side] < detours[link, side]:
                    kept[side, end] = first[node] + link
                    end += 1
                    level[node] = max(level[node], level[others[link]] + 1)
                else:
                    own[link, side] = detours[link, side]
            table[KEPT_FIRST + side, node], table[KEPT_COUNT + side, node] = begin, end - begin
            ends[side] = end
    return 0
