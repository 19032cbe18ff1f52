"""Remove nodes in order of least degree, joining their neighbours by shortcuts.

This is Gaussian elimination in the min-plus semiring. Each node keeps a list of links in one pool;
a link holds a neighbour and the weights out to it and in from it. A removed node's list is never
touched again, and so records its arcs to the nodes that outlast it.
"""

from typing import Any

import numpy as np

from minplus.paths.arcs import Arcs
from minplus.runtime.jit import inline, kernel

OUT, IN = 0, 1
FIRST, DEGREE, _CAPACITY, _MARK, _SEEN, ORDER = range(6)  # rows of the node table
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
    first, degree, mark = nodes[FIRST], nodes[DEGREE], nodes[_MARK]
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
def _bypass(
    pivot: int, via: int, absent: Any, nodes: Any, neighbours: Any, weights: Any, pool_end: int
) -> int:
    """Give the neighbour on link `via` its shortcuts past the pivot; return the pool's new end."""
    first, degree, mark, seen = nodes[FIRST], nodes[DEGREE], nodes[_MARK], nodes[_SEEN]
    node = neighbours[via]
    to_pivot, from_pivot = weights[via, IN], weights[via, OUT]
    start, end = first[node], first[node] + degree[node] - 1
    missing = degree[pivot] - 1
    link = start
    while link < end:
        if neighbours[link] == pivot:  # its place goes to the last link
            neighbours[link] = neighbours[end]
            weights[link, OUT], weights[link, IN] = weights[end, OUT], weights[end, IN]
        other = np.uint32(neighbours[link])
        onward = mark[other]
        if onward >= 0:
            weights[link, OUT] = min(weights[link, OUT], to_pivot + weights[onward, OUT])
            weights[link, IN] = min(weights[link, IN], from_pivot + weights[onward, IN])
            seen[other] = via
            missing -= 1
        link += 1
    if end - start + missing > nodes[_CAPACITY, node]:
        for link in range(end - start):
            neighbours[pool_end + link] = neighbours[start + link]
            weights[pool_end + link, OUT] = weights[start + link, OUT]
            weights[pool_end + link, IN] = weights[start + link, IN]
        nodes[_CAPACITY, node] = 2 * (end - start + missing)
        start, end = pool_end, pool_end + end - start
        pool_end += nodes[_CAPACITY, node]
    if missing:
        for onward in range(first[pivot], first[pivot] + degree[pivot]):
            if onward != via and seen[np.uint32(neighbours[onward])] != via:
                outward = min(to_pivot + weights[onward, OUT], absent)
                inward = min(from_pivot + weights[onward, IN], absent)
                if min(outward, inward) < absent:
                    neighbours[end] = neighbours[onward]
                    weights[end, OUT], weights[end, IN] = outward, inward
                    end += 1
    first[node], degree[node] = start, end - start
    return pool_end


@kernel
def _contract(
    limits: tuple[float, float, float, float],
    absent: Any,
    nodes: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    rings: np.ndarray,
    state: np.ndarray,
) -> int:
    most_degree, most_links, most_work, dense_share = limits
    size = nodes.shape[1]
    first, degree, mark = nodes[FIRST], nodes[DEGREE], nodes[_MARK]
    pause_at = state[_WORK] + _WORK_PER_CALL
    while state[_REMOVED] < size:
        least = state[_LEAST_DEGREE]
        while rings[size + least, _NEXT] == size + least:
            least += 1
        if least >= dense_share * (size - state[_REMOVED]):
            break
        if least > most_degree or state[_LINKS] > most_links or state[_WORK] > most_work:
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
        for via in range(start, end):
            mark[neighbours[via]] = via
        links, pool_end = state[_LINKS] - least, state[_POOL_END]
        for via in range(start, end):
            node = neighbours[via]
            links -= degree[node]
            pool_end = _bypass(pivot, via, absent, nodes, neighbours, weights, pool_end)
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
    """A graph from which nodes are being removed. The nodes that are left form its core."""

    def __init__(self, arcs: Arcs, absent: np.generic) -> None:
        size = arcs.size
        self.absent = absent
        self.nodes = np.zeros((6, size), np.int64)
        self.nodes[_MARK] = self.nodes[_SEEN] = -1
        capacity = np.diff(arcs.offsets) + np.bincount(arcs.heads, minlength=size) + _SPARE_LINKS
        self.nodes[_CAPACITY] = capacity
        self.nodes[FIRST] = np.cumsum(capacity) - capacity
        used = int(capacity.sum())
        self.neighbours = np.empty(2 * used, np.int32)
        self.weights = np.empty((2 * used, 2), absent.dtype)
        # Past the nodes stands one anchor for each degree.
        self._rings = np.repeat(np.arange(2 * size + 1), 2).reshape(-1, 2)
        _link(arcs.arrays, absent, self.nodes, self.neighbours, self.weights, self._rings)
        self.nodes[_MARK] = -1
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
            tables = (self.nodes, self.neighbours, self.weights, self._rings, self._state)
            outcome = _contract(limits, self.absent, *tables)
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
