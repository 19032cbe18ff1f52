"""Remove nodes in order of least degree, joining their neighbours by shortcuts.

This is Gaussian elimination in the min-plus semiring. A removed node's list of links is never
touched again, and so records its arcs to the nodes that outlast it.
"""

from typing import Any

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.paths.methods.elimination.links import (
    CAPACITY,
    DEGREE,
    FIRST,
    IN,
    MARK,
    ORDER,
    OUT,
    SEEN,
    SHARED,
    list_shared,
    load_pair,
    offer_detour,
    pair,
    store_pair,
)
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel

_REMOVED, _POOL_END, _LINKS, _WORK, _LEAST_DEGREE = range(5)  # entries of the state
_PAUSED, _POOL_FULL, _LIMITED, _DENSE = range(4)  # outcomes
_NEXT, _PREVIOUS = 0, 1
_SPARE_LINKS = 3
_WORK_PER_CALL = 2**24
_DENSE_SHARE = 0.25  # once the least degree is this share of the nodes left, a matrix is faster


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
def _link(
    arcs: tuple[np.ndarray, np.ndarray, np.ndarray],
    absent: Any,
    nodes: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    rings: np.ndarray,
) -> None:
    """Enter each arc at both its ends, then merge the links that name one neighbour."""
    offsets, heads, given = arcs
    size = nodes.shape[1]
    first, degree, mark = nodes[FIRST], nodes[DEGREE], nodes[MARK]
    for tail in range(size):
        for arc in range(offsets[tail], offsets[tail + 1]):
            head = heads[arc]
            if head != tail:
                link = first[tail] + degree[tail]
                neighbours[link], weights[link, OUT], weights[link, IN] = head, given[arc], absent
                link = first[head] + degree[head]
                neighbours[link], weights[link, OUT], weights[link, IN] = tail, absent, given[arc]
                degree[tail] += 1
                degree[head] += 1
    for node in range(size):
        end = first[node]
        for link in range(first[node], first[node] + degree[node]):
            other, outward, inward = neighbours[link], weights[link, OUT], weights[link, IN]
            kept = mark[other]
            if kept < first[node]:
                kept = mark[other] = end
                end += 1
            else:
                outward, inward = min(outward, weights[kept, OUT]), min(inward, weights[kept, IN])
            neighbours[kept], weights[kept, OUT], weights[kept, IN] = other, outward, inward
        degree[node] = end - first[node]
        _enqueue(rings, node, size + degree[node])


@inline
def _detach(pivot: int, nodes: Any, neighbours: Any, weights: Any) -> None:
    """Take the pivot off its neighbours' lists."""
    for via in range(nodes[FIRST, pivot], nodes[FIRST, pivot] + nodes[DEGREE, pivot]):
        node = neighbours[via]
        nodes[DEGREE, node] -= 1
        link = nodes[FIRST, node]
        last = link + nodes[DEGREE, node]
        while neighbours[np.uint64(link)] != pivot:
            link += 1
        neighbours[link] = neighbours[last]
        store_pair(weights, link, load_pair(weights, last))


@inline
def _drop_detoured(
    pivot: int, rules: Any, nodes: Any, neighbours: Any, weights: Any, detours: Any
) -> None:
    """Drop the pivot's arcs that a way over two others replaces: they need no shortcuts.

    The links that stay come first in its list, and only they are left marked.
    """
    absent, ties = rules
    mark, count = nodes[MARK], nodes[DEGREE, pivot]
    others, own = neighbours[nodes[FIRST, pivot] :], weights[nodes[FIRST, pivot] :]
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
        kept += int(vec.bits(stays) != 0)
    nodes[DEGREE, pivot] = kept


@inline
def _bypass(
    pivot: int, via: int, absent: Any, nodes: Any, neighbours: Any, weights: Any, pool_end: int
) -> int:
    """Give the neighbour on link `via` its shortcuts past the pivot; return the pool's new end."""
    first, degree, seen = nodes[FIRST], nodes[DEGREE], nodes[SEEN]
    others, own = neighbours[first[pivot] :], weights[first[pivot] :]
    node, visit = others[via], first[pivot] + via
    step = pair(own[via, IN], own[via, OUT])
    seen[node] = visit
    shared = nodes[SHARED][: list_shared(nodes, neighbours, node)]
    for link in shared:
        other = neighbours[np.uint64(link)]
        through = vec.add(step, load_pair(own, nodes[MARK, other]))
        store_pair(weights, link, vec.minimum(load_pair(weights, link), through))
        seen[other] = visit
    room = degree[node] + degree[pivot] - len(shared)  # with one link to spare
    if room > nodes[CAPACITY, node]:
        for link in range(degree[node]):
            neighbours[pool_end + link] = neighbours[first[node] + link]
            store_pair(weights, pool_end + link, load_pair(weights, first[node] + link))
        first[node], nodes[CAPACITY, node] = pool_end, 2 * room
        pool_end += 2 * room
    end = first[node] + degree[node]
    for onward in range(np.uint64(degree[pivot])):
        through = vec.minimum(vec.add(step, load_pair(own, onward)), absent)
        neighbours[np.uint64(end)] = others[onward]
        store_pair(weights, end, through)
        end += int((seen[others[onward]] != visit) & (vec.least(through) < absent))
    degree[node] = end - first[node]
    return pool_end


@kernel
def _contract(
    limits: tuple[float, float, float, float],
    rules: tuple[Any, bool],
    nodes: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    rings: np.ndarray,
    detours: np.ndarray,
    state: np.ndarray,
) -> int:
    most_degree, most_links, most_work, dense_share = limits
    size = nodes.shape[1]
    first, degree, mark = nodes[FIRST], nodes[DEGREE], nodes[MARK]
    pause_at = state[_WORK] + _WORK_PER_CALL
    while state[_REMOVED] < size:
        least = state[_LEAST_DEGREE]
        while rings[size + least, _NEXT] == size + least:
            least += 1
        if least >= dense_share * (size - state[_REMOVED]):
            break
        # Degrees only rise, so a run that must pass the limit on work can stop early.
        ahead = 3.0 * least * least * max(size - state[_REMOVED] - least / dense_share, 0)
        if least > most_degree or state[_LINKS] > most_links or state[_WORK] + ahead > most_work:
            return _LIMITED
        if state[_WORK] > pause_at:
            return _PAUSED
        pivot = rings[size + least, _NEXT]
        start, end = first[pivot], first[pivot] + least
        work = least * least
        for via in range(start, end):
            work += degree[neighbours[via]]
        if state[_POOL_END] + 2 * work > len(neighbours):
            return _POOL_FULL

        _dequeue(rings, pivot)
        _detach(pivot, nodes, neighbours, weights)
        _drop_detoured(pivot, rules, nodes, neighbours, weights, detours)
        links, pool_end = state[_LINKS] - 2 * least, state[_POOL_END]
        for via in range(end - start):
            node = neighbours[start + via]
            if via < degree[pivot]:
                links -= degree[node]
                pool_end = _bypass(pivot, via, rules[0], nodes, neighbours, weights, pool_end)
                links += degree[node]
            least = min(least, degree[node])
            _dequeue(rings, node)
            _enqueue(rings, node, size + degree[node])
        for via in range(start, end):
            mark[neighbours[via]] = -1
        nodes[ORDER, state[_REMOVED]] = pivot
        state[_REMOVED] += 1
        state[_WORK] += work
        state[_LINKS], state[_POOL_END], state[_LEAST_DEGREE] = links, pool_end, least
    return _DENSE


class Contraction:
    """A graph from which nodes are being removed. The nodes that are left form its core.

    `ties` also drops arcs that a detour merely equals; it is safe without negative weights.
    """

    def __init__(self, arcs: Arcs, absent: np.generic, ties: bool) -> None:
        size = arcs.size
        self.absent = absent
        self.ties = ties
        self.detours = np.empty((size, 2), absent.dtype)
        self.nodes = np.zeros((7, size), np.int64)
        self.nodes[MARK] = self.nodes[SEEN] = -1
        capacity = np.diff(arcs.offsets) + np.bincount(arcs.heads, minlength=size) + _SPARE_LINKS
        self.nodes[CAPACITY] = capacity
        self.nodes[FIRST] = np.cumsum(capacity) - capacity
        used = int(capacity.sum())
        self.neighbours = np.empty(2 * used, np.uint32)
        self.weights = np.empty((2 * used, 2), absent.dtype)
        # Past the nodes stands one anchor for each degree.
        self._rings = np.repeat(np.arange(2 * size + 1), 2).reshape(-1, 2)
        _link(arcs.arrays, absent, self.nodes, self.neighbours, self.weights, self._rings)
        self.nodes[MARK] = -1
        self._state = np.array([0, used, self.nodes[DEGREE].sum(), 0, 0])

    @property
    def removed(self) -> np.ndarray:
        """The nodes that are gone, in the order in which they went."""
        return self.nodes[ORDER, : self._state[_REMOVED]]

    @property
    def core_size(self) -> int:
        return self.nodes.shape[1] - int(self._state[_REMOVED])

    @property
    def links(self) -> int:
        """The links among the core, counted at both ends."""
        return int(self._state[_LINKS])

    def run(self, degree: float = np.inf, links: float = np.inf, work: float = np.inf) -> bool:
        """Remove nodes until the core is dense (True) or one of the limits is passed (False).

        `work` counts the links visited.
        """
        limits = (float(degree), float(links), float(work), _DENSE_SHARE)
        while True:
            tables = (self.nodes, self.neighbours, self.weights, self._rings, self.detours)
            outcome = _contract(limits, (self.absent, self.ties), *tables, self._state)
            if outcome == _POOL_FULL:
                self.neighbours, self.weights = map(self._doubled, (self.neighbours, self.weights))
            elif outcome != _PAUSED:
                return outcome == _DENSE

    def _doubled(self, pool: np.ndarray) -> np.ndarray:
        larger = np.empty((2 * len(pool), *pool.shape[1:]), pool.dtype)
        larger[: self._state[_POOL_END]] = pool[: self._state[_POOL_END]]
        return larger

    def core(self) -> tuple[np.ndarray, Arcs]:
        """The nodes that are left, by degree, and the arcs among them in that numbering."""
        number = np.zeros(self.nodes.shape[1], np.int32)
        number[self.removed] = -1
        members = np.flatnonzero(number == 0)
        members = members[np.argsort(self.nodes[DEGREE, members], kind="stable")]
        number[members] = np.arange(len(members))
        degrees = self.nodes[DEGREE, members]
        tails = np.repeat(np.arange(len(members)), degrees)
        gaps = self.nodes[FIRST, members] - (np.cumsum(degrees) - degrees)
        links = np.arange(len(tails)) + gaps[tails]
        weights = self.weights[links, OUT]
        present = weights < self.absent
        heads = number[self.neighbours[links[present]]]
        return members, Arcs.from_list(len(members), tails[present], heads, weights[present])
