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
    FIELDS,
    FIRST,
    IN,
    MARK,
    NEXT,
    ORIGIN_BITS,
    OUT,
    PREVIOUS,
    SEEN,
    SHARED,
    Links,
    Rules,
    field,
    load_pair,
    pair,
    put,
    set_field,
    store_pair,
)
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel
from minplus.runtime.loops import keep_loops_rolled

REMOVED, POOL_END, LINKS, WORK, LEAST_DEGREE = range(5)  # entries of the state
PAUSED, POOL_FULL, LIMITED, DENSE = range(4)  # outcomes
_WORK_PER_CALL = 2**24


class Limits(NamedTuple):
    degree: float  # of a node that may be removed
    links: float  # among the nodes that are left
    work: float  # links visited
    dense_share: float  # stop when the least degree is this share of the nodes left


@inline
def _requeue(nodes: np.ndarray, node: int, anchor: int) -> None:
    """Move a node to the end of the anchor's ring; the last anchor serves all greater degrees."""
    anchor = min(anchor, len(nodes) - 1)
    before, after = field(nodes, node, PREVIOUS), field(nodes, node, NEXT)
    set_field(nodes, before, NEXT, after)
    set_field(nodes, after, PREVIOUS, before)
    last = field(nodes, anchor, PREVIOUS)
    set_field(nodes, node, NEXT, anchor)
    set_field(nodes, node, PREVIOUS, last)
    set_field(nodes, last, NEXT, node)
    set_field(nodes, anchor, PREVIOUS, node)


@kernel
def link(arcs: ArcArrays, links: Links, spare: int, state: np.ndarray) -> None:
    """Enter each arc at both its ends, merge the links to one neighbour, and queue the nodes.

    `links.nodes` must be all 0. Each list gets room for its node's arcs, and `spare` links more.
    """
    keep_loops_rolled()
    offsets, heads, given, absent = arcs
    nodes, neighbours, weights, origins = links
    size, end = len(offsets) - 1, 0
    for entered in heads:
        set_field(nodes, entered, CAPACITY, field(nodes, entered, CAPACITY) + 1)
    for node in range(len(nodes)):
        set_field(nodes, node, NEXT, node)
        set_field(nodes, node, PREVIOUS, node)
        if node < size:
            outward = vec.item(offsets, node + 1) - vec.item(offsets, node)
            set_field(nodes, node, CAPACITY, field(nodes, node, CAPACITY) + outward + spare)
            set_field(nodes, node, FIRST, end)
            set_field(nodes, node, SEEN, -1)
            set_field(nodes, node, SHARED, -1)
            set_field(nodes, node, MARK, -1)
            end += field(nodes, node, CAPACITY)
    state[POOL_END] = end
    for tail in range(size):
        for arc in range(vec.item(offsets, tail), vec.item(offsets, tail + 1)):
            head: Any = np.int64(vec.item(heads, arc))
            for side in range(2 if head != tail else 0):
                node, other = (head, tail) if side else (tail, head)
                new = field(nodes, node, FIRST) + field(nodes, node, DEGREE)
                set_field(nodes, node, DEGREE, field(nodes, node, DEGREE) + 1)
                put(neighbours, new, other)
                put(weights, 2 * new + side, vec.item(given, arc))
                put(weights, 2 * new + 1 - side, absent)
                if len(origins):
                    store_pair(origins, new, pair(~arc, ~arc))
    for node in range(size):
        end = first = field(nodes, node, FIRST)
        for old in range(first, first + field(nodes, node, DEGREE)):
            other = vec.item(neighbours, old)
            is_new = field(nodes, other, SHARED) < first
            kept = end if is_new else field(nodes, other, SHARED)
            twin = old if is_new else kept
            known, offered = load_pair(weights, twin), load_pair(weights, old)
            set_field(nodes, other, SHARED, kept)
            put(neighbours, kept, other)
            store_pair(weights, kept, vec.minimum(known, offered))
            if len(origins):
                newer, older = load_pair(origins, old), load_pair(origins, twin)
                store_pair(origins, kept, vec.select(vec.less(offered, known), newer, older))
            end += int(is_new)
        set_field(nodes, node, DEGREE, end - first)
        state[LINKS] += end - first
        _requeue(nodes, node, size + end - first)


@inline
def _detach(pivot: int, rules: Rules, links: Links, detours: np.ndarray, spot: int) -> None:
    """Take the pivot off its neighbours' lists, and drop its arcs that a way over two replaces.

    The links that stay come first in its list. From `spot` in the pool, it notes for each
    neighbour a count and then that many of its links: those that lead to other neighbours.
    """
    absent, ties = rules
    nodes, neighbours, weights, origins = links
    start, nothing = field(nodes, pivot, FIRST), pair(absent, absent)
    stop = start + field(nodes, pivot, DEGREE)
    for via in range(start, stop):
        set_field(nodes, vec.item(neighbours, via), MARK, via)
        store_pair(detours, via - start, nothing)
    for via in range(start, stop):
        node = vec.item(neighbours, via)
        first, degree = field(nodes, node, FIRST), field(nodes, node, DEGREE) - 1
        last, hole, end = first + degree, first + degree, spot + 1
        for link in range(first, last):
            other = vec.item(neighbours, link)
            hole = link if other == pivot else hole
            put(neighbours, end, link)
            end += int(field(nodes, other, MARK) >= 0)
        put(neighbours, end, hole)
        end += int(field(nodes, vec.item(neighbours, last), MARK) >= 0)
        put(neighbours, hole, vec.item(neighbours, last))
        store_pair(weights, hole, load_pair(weights, last))
        if len(origins):
            store_pair(origins, hole, load_pair(origins, last))
        set_field(nodes, node, DEGREE, degree)
        set_field(nodes, node, SHARED, spot)
        put(neighbours, spot, end - spot - 1)
        step = load_pair(weights, via)
        for shared in range(spot + 1, end):
            onward = vec.item(neighbours, shared)
            far = field(nodes, vec.item(neighbours, onward), MARK)
            own, known = load_pair(weights, far), load_pair(detours, far - start)
            length = vec.add(step, load_pair(weights, onward))
            # An equal way will do only over a lighter link, so that one of the two always stays.
            counts = vec.less(step if ties else length, own)
            store_pair(detours, far - start, vec.select(counts, vec.minimum(known, length), known))
        spot = end
    kept = start
    for via in range(start, stop):
        other, both = vec.item(neighbours, via), load_pair(weights, via)
        stays = vec.less(both, load_pair(detours, via - start))
        put(neighbours, via, vec.item(neighbours, kept))
        put(neighbours, kept, other)
        store_pair(weights, via, nothing)
        store_pair(weights, kept, vec.select(stays, both, nothing))
        if len(origins):
            store_pair(origins, kept, load_pair(origins, via))
        kept += int(vec.bits(stays) != 0)
    for via in range(start, stop):
        set_field(nodes, vec.item(neighbours, via), MARK, via)
    set_field(nodes, pivot, DEGREE, kept - start)


@inline
def _bypass(start: int, stop: int, near: int, absent: Any, links: Links, pool_end: int) -> int:
    """Give the neighbour on link `near` its shortcuts over the pivot's links, `start` to `stop`.

    Returns the pool's new end.
    """
    nodes, neighbours, weights, origins = links
    node = vec.item(neighbours, near)
    step = pair(vec.item(weights, 2 * near + IN), vec.item(weights, 2 * near + OUT))
    spot, missing = field(nodes, node, SHARED), stop - start - 1
    set_field(nodes, node, SEEN, near)
    for shared in range(spot + 1, spot + 1 + vec.item(neighbours, spot)):
        link = vec.item(neighbours, shared)
        other = vec.item(neighbours, link)
        far = field(nodes, other, MARK)
        known, through = load_pair(weights, link), vec.add(step, load_pair(weights, far))
        store_pair(weights, link, vec.minimum(known, through))
        if len(origins):
            origin, is_shorter = near << ORIGIN_BITS | far, vec.less(through, known)
            store_pair(origins, link, vec.select(is_shorter, origin, load_pair(origins, link)))
        set_field(nodes, other, SEEN, near)
        missing -= int(far < stop)
    if missing == 0:
        return pool_end
    first, degree = field(nodes, node, FIRST), field(nodes, node, DEGREE)
    if degree + missing >= field(nodes, node, CAPACITY):  # with one link to spare
        for link in range(degree):
            put(neighbours, pool_end + link, vec.item(neighbours, first + link))
            store_pair(weights, pool_end + link, load_pair(weights, first + link))
            if len(origins):
                store_pair(origins, pool_end + link, load_pair(origins, first + link))
        first, pool_end = pool_end, pool_end + 2 * (degree + missing)
        set_field(nodes, node, FIRST, first)
        set_field(nodes, node, CAPACITY, pool_end - first)
    end = listed = first + degree
    for far in range(start, stop):
        put(neighbours, listed, far)
        listed += int(field(nodes, vec.item(neighbours, far), SEEN) != near)
    for link in range(end, listed):
        far = np.int64(vec.item(neighbours, link))
        through = vec.minimum(vec.add(step, load_pair(weights, far)), absent)
        put(neighbours, end, vec.item(neighbours, far))
        store_pair(weights, end, through)
        if len(origins):
            store_pair(origins, end, vec.splat(origins, near << ORIGIN_BITS | far, 2))
        end += int(vec.least(through) < absent)
    set_field(nodes, node, DEGREE, end - first)
    return pool_end


@kernel
def contract(
    limits: Limits,
    rules: Rules,
    links: Links,
    order: np.ndarray,
    detours: np.ndarray,
    state: np.ndarray,
) -> int:
    """Remove nodes, and list them in `order`, until one of the four outcomes; it can go on later.

    Before and after, the nodes that are left have the distances that they had in the graph, each
    of their links is on the lists of both its ends, and no node is marked. Each is in the ring
    whose anchor is `nodes[len(order) + degree]`. `detours` is scratch with a pair for each node.
    """
    keep_loops_rolled()
    nodes, neighbours, size = links.nodes, links.neighbours, len(order)
    pause_at = state[WORK] + _WORK_PER_CALL
    while state[REMOVED] < size:
        anchor, left = min(size + state[LEAST_DEGREE], len(nodes) - 1), size - state[REMOVED]
        while field(nodes, anchor, NEXT) == anchor:
            anchor += 1
        pivot = field(nodes, anchor, NEXT)
        start, least = field(nodes, pivot, FIRST), field(nodes, pivot, DEGREE)
        if least >= limits.dense_share * left:
            break
        # Degrees only rise, so a run that must pass the limit on work can stop early.
        ahead = 3.0 * least * least * max(left - least / limits.dense_share, 0.0)
        is_limited = least > limits.degree or state[LINKS] > limits.links
        if is_limited or state[WORK] + ahead > limits.work:
            return LIMITED
        if state[WORK] > pause_at:
            return PAUSED
        stop, work, pool_end = start + least, least * least, state[POOL_END]
        for via in range(start, stop):
            work += field(nodes, vec.item(neighbours, via), DEGREE)
        if pool_end + 3 * work + 2 > len(neighbours):  # lists that move, and notes behind them
            return POOL_FULL

        following = field(nodes, pivot, NEXT)
        set_field(nodes, anchor, NEXT, following)
        set_field(nodes, following, PREVIOUS, anchor)
        vec.prefetch(nodes, FIELDS * field(nodes, following, NEXT))
        vec.prefetch(neighbours, field(nodes, following, FIRST))
        vec.prefetch(links.weights, 2 * field(nodes, following, FIRST))
        _detach(pivot, rules, links, detours, pool_end + 2 * work)
        count, kept = state[LINKS] - 2 * least, start + field(nodes, pivot, DEGREE)
        for via in range(start, stop):
            node = np.int64(vec.item(neighbours, via))
            if via < kept:
                count -= field(nodes, node, DEGREE)
                pool_end = _bypass(start, kept, via, rules.absent, links, pool_end)
                count += field(nodes, node, DEGREE)
            least = min(least, field(nodes, node, DEGREE))
            _requeue(nodes, node, size + field(nodes, node, DEGREE))
        for via in range(start, stop):
            set_field(nodes, vec.item(neighbours, via), MARK, -1)
        order[state[REMOVED]] = pivot
        state[REMOVED] += 1
        state[WORK] += work
        state[LINKS], state[POOL_END], state[LEAST_DEGREE] = count, pool_end, least
    return DENSE
