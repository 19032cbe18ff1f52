"""The kernels that remove nodes in order of least degree, joining their neighbours by shortcuts.

This is Gaussian elimination in the min-plus semiring. A removed node's list of links is never
touched again, and so records its arcs to the nodes that outlast it.
"""

from typing import Any, NamedTuple

import numpy as np

from minplus.paths.arc_arrays import ArcArrays
from minplus.paths.methods.elimination.links import (
    CAPACITY,
    DEGREE,
    FIRST,
    IN,
    MARK,
    ORDER,
    ORIGIN_BITS,
    OUT,
    SEEN,
    SHARED,
    Links,
    Rules,
    copy_link,
    list_shared,
    load_pair,
    offer_detour,
    pair,
    store_pair,
)
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel

REMOVED, POOL_END, LINKS, WORK, LEAST_DEGREE = range(5)  # entries of the state
PAUSED, POOL_FULL, LIMITED, DENSE = range(4)  # outcomes
_NEXT, _PREVIOUS = 0, 1
_WORK_PER_CALL = 2**24


class Limits(NamedTuple):
    degree: float  # of a node that may be removed
    links: float  # among the nodes that are left
    work: float  # links visited
    dense_share: float  # stop when the least degree is this share of the nodes left


@inline
def _enqueue(rings: np.ndarray, node: int, anchor: int) -> None:
    """Put a node last in the ring of the nodes that have its degree."""
    last = rings[anchor, _PREVIOUS]
    rings[node, _NEXT], rings[node, _PREVIOUS] = anchor, last
    rings[last, _NEXT] = rings[anchor, _PREVIOUS] = node


@inline
def _dequeue(rings: np.ndarray, node: int) -> None:
    rings[rings[node, _PREVIOUS], _NEXT] = rings[node, _NEXT]
    rings[rings[node, _NEXT], _PREVIOUS] = rings[node, _PREVIOUS]


@kernel
def link(arcs: ArcArrays, links: Links, rings: np.ndarray) -> None:
    """Enter each arc at both its ends, merge the links that name one neighbour, and queue the nodes.

    Each list must be empty, with room for its node's arcs in both directions. It spoils row MARK.
    """
    offsets, heads, given, absent = arcs
    nodes, neighbours, weights, origins = links
    size = nodes.shape[1]
    first, degree, mark = nodes[FIRST], nodes[DEGREE], nodes[MARK]
    for tail in range(size):
        for arc in range(offsets[tail], offsets[tail + 1]):
            head = np.uint32(heads[arc])
            if head != tail:
                forth, back = first[tail] + degree[tail], first[head] + degree[head]
                neighbours[np.uint64(forth)], neighbours[np.uint64(back)] = head, tail
                store_pair(weights, forth, pair(given[arc], absent))
                store_pair(weights, back, pair(absent, given[arc]))
                if len(origins):
                    store_pair(origins, forth, pair(~arc, ~arc))
                    store_pair(origins, back, pair(~arc, ~arc))
                degree[tail] += 1
                degree[head] += 1
    for node in range(size):
        end = first[node]
        for old in range(first[node], first[node] + degree[node]):
            other = neighbours[np.uint64(old)]
            kept = mark[other]
            if kept < first[node]:
                kept = mark[other] = end
                copy_link(links, old, kept)
                end += 1
            known, offered = load_pair(weights, kept), load_pair(weights, old)
            store_pair(weights, kept, vec.minimum(known, offered))
            if len(origins):
                both = load_pair(origins, old), load_pair(origins, kept)
                store_pair(origins, kept, vec.select(vec.less(offered, known), both[0], both[1]))
        degree[node] = end - first[node]
        _enqueue(rings, node, size + degree[node])


@inline
def _detach(pivot: int, links: Links) -> None:
    """Take the pivot off its neighbours' lists."""
    nodes, neighbours = links.nodes, links.neighbours
    for via in range(nodes[FIRST, pivot], nodes[FIRST, pivot] + nodes[DEGREE, pivot]):
        node = neighbours[np.uint64(via)]
        nodes[DEGREE, node] -= 1
        link = nodes[FIRST, node]
        while neighbours[np.uint64(link)] != pivot:
            link += 1
        copy_link(links, nodes[FIRST, node] + nodes[DEGREE, node], link)


@inline
def _drop_detoured(pivot: int, rules: Rules, links: Links, detours: np.ndarray) -> None:
    """Drop the pivot's arcs that a way over two others replaces: they need no shortcuts.

    The links that stay come first in its list, and only they are left marked.
    """
    absent, ties = rules
    nodes, neighbours, weights, origins = links
    mark, start, count = nodes[MARK], nodes[FIRST, pivot], nodes[DEGREE, pivot]
    others, own = neighbours[start:], weights[start:]
    nothing = pair(absent, absent)
    for link in range(count):
        mark[others[link]] = link
        store_pair(detours, link, nothing)
    for via in range(count):
        for onward in nodes[SHARED][: list_shared(nodes, neighbours, others[via])]:
            link = mark[neighbours[np.uint64(onward)]]
            offer_detour(own, detours, link, via, load_pair(weights, onward), ties)
    kept = 0
    for link in range(count):
        other, both = others[link], load_pair(own, link)
        stays = vec.less(both, load_pair(detours, link))
        mark[other] = kept if vec.bits(stays) else -1
        others[link], others[kept] = others[kept], other
        store_pair(own, kept, vec.select(stays, both, nothing))
        if len(origins):
            store_pair(origins, start + kept, load_pair(origins, start + link))
        kept += int(vec.bits(stays) != 0)
    nodes[DEGREE, pivot] = kept


@inline
def _bypass(pivot: int, near: int, absent: Any, links: Links, pool_end: int) -> int:
    """Give the neighbour on link `near` its shortcuts past the pivot; return the pool's new end."""
    nodes, neighbours, weights, origins = links
    first, degree, seen = nodes[FIRST], nodes[DEGREE], nodes[SEEN]
    node, start, count = neighbours[np.uint64(near)], first[pivot], degree[pivot]
    step = pair(vec.item(weights, 2 * near + IN), vec.item(weights, 2 * near + OUT))
    seen[node] = near
    shared = nodes[SHARED][: list_shared(nodes, neighbours, node)]
    for link in shared:
        other = neighbours[np.uint64(link)]
        far = start + nodes[MARK, other]
        known, through = load_pair(weights, link), vec.add(step, load_pair(weights, far))
        store_pair(weights, link, vec.minimum(known, through))
        if len(origins):
            origin = near << ORIGIN_BITS | far
            store_pair(
                origins,
                link,
                vec.select(vec.less(through, known), origin, load_pair(origins, link)),
            )
        seen[other] = near
    room = degree[node] + count - len(shared)  # with one link to spare
    if room > nodes[CAPACITY, node]:
        for link in range(degree[node]):
            copy_link(links, first[node] + link, pool_end + link)
        first[node], nodes[CAPACITY, node] = pool_end, 2 * room
        pool_end += 2 * room
    end = first[node] + degree[node]
    for far in range(start, start + count):
        other = neighbours[np.uint64(far)]
        through = vec.minimum(vec.add(step, load_pair(weights, far)), absent)
        neighbours[np.uint64(end)] = other
        store_pair(weights, end, through)
        if len(origins):
            store_pair(origins, end, vec.splat(origins, near << ORIGIN_BITS | far, 2))
        end += int((seen[other] != near) & (vec.least(through) < absent))
    degree[node] = end - first[node]
    return pool_end


@kernel
def contract(
    limits: Limits,
    rules: Rules,
    links: Links,
    rings: np.ndarray,
    detours: np.ndarray,
    state: np.ndarray,
) -> int:
    """Remove nodes, and list them in row ORDER, until one of the four outcomes; it can go on later.

    Before and after, the nodes that are left have the distances that they had in the graph, each
    of their links is on the lists of both its ends, and row MARK is -1. Each is in the ring of its
    degree, whose anchor is `rings[nodes + degree]`. `detours` is scratch with a pair for each node.
    """
    nodes, neighbours = links.nodes, links.neighbours
    size = nodes.shape[1]
    first, degree, mark = nodes[FIRST], nodes[DEGREE], nodes[MARK]
    pause_at = state[WORK] + _WORK_PER_CALL
    while state[REMOVED] < size:
        least, left = state[LEAST_DEGREE], size - state[REMOVED]
        while rings[size + least, _NEXT] == size + least:
            least += 1
        if least >= limits.dense_share * left:
            break
        # Degrees only rise, so a run that must pass the limit on work can stop early.
        ahead = 3.0 * least * least * max(left - least / limits.dense_share, 0.0)
        if (
            least > limits.degree
            or state[LINKS] > limits.links
            or state[WORK] + ahead > limits.work
        ):
            return LIMITED
        if state[WORK] > pause_at:
            return PAUSED
        pivot = np.int64(rings[size + least, _NEXT])
        start, end = first[pivot], first[pivot] + least
        work = least * least
        for via in range(start, end):
            work += degree[neighbours[np.uint64(via)]]
        if state[POOL_END] + 2 * work > len(neighbours):
            return POOL_FULL

        _dequeue(rings, pivot)
        _detach(pivot, links)
        _drop_detoured(pivot, rules, links, detours)
        count, pool_end = state[LINKS] - 2 * least, state[POOL_END]
        for via in range(start, end):
            node = np.int64(neighbours[np.uint64(via)])
            if via < start + degree[pivot]:
                count -= degree[node]
                pool_end = _bypass(pivot, via, rules.absent, links, pool_end)
                count += degree[node]
            least = min(least, degree[node])
            _dequeue(rings, node)
            _enqueue(rings, node, size + degree[node])
        for via in range(start, end):
            mark[neighbours[np.uint64(via)]] = -1
        nodes[ORDER, state[REMOVED]] = pivot
        state[REMOVED] += 1
        state[WORK] += work
        state[LINKS], state[POOL_END], state[LEAST_DEGREE] = count, pool_end, least
    return DENSE


@kernel
def add_origins(order: np.ndarray, links: Links, values: np.ndarray, sums: np.ndarray) -> None:
    """Set `sums`, a pair for each link, to the total of `values` over the arcs behind its weights.

    `order` has the removed nodes as they went, so each shortcut finds its two parts done.
    """
    nodes, origins = links.nodes, links.origins
    for node in order:
        for link in range(nodes[FIRST, node], nodes[FIRST, node] + nodes[DEGREE, node]):
            for side in range(2):
                origin = origins[link, side]
                near, far = origin >> ORIGIN_BITS, origin & (2**ORIGIN_BITS - 1)
                if origin < 0:
                    sums[link, side] = values[~origin]
                else:
                    sums[link, side] = sums[near, 1 - side] + sums[far, side]
