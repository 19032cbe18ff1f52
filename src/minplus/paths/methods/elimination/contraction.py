"""A graph from which nodes are being removed. The nodes that are left form its core."""

from collections.abc import Hashable

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.paths import choice
from minplus.paths.arc_arrays import ArcArrays
from minplus.paths.blocks import ranges
from minplus.paths.methods.elimination import removal
from minplus.paths.methods.elimination.links import (
    CAPACITY,
    DEGREE,
    FIRST,
    MARK,
    ORDER,
    ORIGIN_BITS,
    OUT,
    SEEN,
    Links,
    Rules,
)
from minplus.runtime.memory import require_memory

_SPARE_LINKS = 3


class Contraction:
    def __init__(self, arcs: Arcs, rules: Rules) -> None:
        size = arcs.size
        self.rules = rules
        self.detours = np.empty((size, 2), rules.absent.dtype)
        self._attributes = arcs.attributes
        nodes = np.zeros((7, size), np.int64)
        nodes[MARK] = nodes[SEEN] = -1
        capacity = np.diff(arcs.offsets) + np.bincount(arcs.heads, minlength=size) + _SPARE_LINKS
        nodes[CAPACITY] = capacity
        nodes[FIRST] = np.cumsum(capacity) - capacity
        used = int(capacity.sum())
        self.links = Links(nodes, *self._empty_pool(2 * used))
        # Past the nodes stands one anchor for each degree.
        self._rings = np.repeat(np.arange(2 * size + 1), 2).reshape(-1, 2)
        removal.link(ArcArrays(*arcs.arrays, rules.absent), self.links, self._rings)
        nodes[MARK] = -1
        self._state = np.array([0, used, nodes[DEGREE].sum(), 0, 0])

    def _empty_pool(self, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        traced = count if self._attributes else 0
        if traced >= 2 ** (ORIGIN_BITS - 1):
            raise MemoryError('too many edges to carry attributes; use method="dijkstra"')
        require_memory(20 * count + 16 * traced, "elimination", 'use method="dijkstra"')
        weights = np.empty((count, 2), self.detours.dtype)
        return np.empty(count, np.uint32), weights, np.empty((traced, 2), np.int64)

    @property
    def removed(self) -> np.ndarray:
        """The nodes that are gone, in the order in which they went."""
        return self.links.nodes[ORDER, : self._state[removal.REMOVED]]

    @property
    def core_size(self) -> int:
        return self.links.nodes.shape[1] - len(self.removed)

    @property
    def core_links(self) -> int:
        """The links among the core, counted at both ends."""
        return int(self._state[removal.LINKS])

    def run(self, degree: float = np.inf, links: float = np.inf, work: float = np.inf) -> bool:
        """Remove nodes until the core is dense (True) or one of the limits is passed (False)."""
        limits = removal.Limits(float(degree), float(links), float(work), choice.DENSE_SHARE)
        while True:
            tables = (self.links, self._rings, self.detours, self._state)
            outcome = removal.contract(limits, self.rules, *tables)
            if outcome == removal.POOL_FULL:
                self._double_pool()
            elif outcome != removal.PAUSED:
                return outcome == removal.DENSE

    def _double_pool(self) -> None:
        nodes, *pool = self.links
        larger, end = self._empty_pool(2 * len(pool[0])), self._state[removal.POOL_END]
        for old, new in zip(pool, larger, strict=True):
            new[:end] = old[:end]
        self.links = Links(nodes, *larger)

    def members(self) -> np.ndarray:
        """The nodes of the core, by degree."""
        is_left = np.ones(self.links.nodes.shape[1], bool)
        is_left[self.removed] = False
        members = np.flatnonzero(is_left)
        return members[np.argsort(self.links.nodes[DEGREE, members], kind="stable")]

    def attribute_sums(self, members: np.ndarray) -> dict[Hashable, np.ndarray]:
        """For each attribute, a pair of sums for each link."""
        order = np.concatenate([self.removed, members])
        sums = {name: np.empty((self._state[removal.POOL_END], 2)) for name in self._attributes}
        for name, values in self._attributes.items():
            removal.add_origins(order, self.links, values, sums[name])
        return sums

    def listed(
        self,
        counts: np.ndarray,
        links: np.ndarray,
        side: int,
        places: np.ndarray,
        sums: dict[Hashable, np.ndarray],
    ) -> Arcs:
        """One side of `links` as lists of these lengths, with `places` for their neighbours."""
        offsets = np.zeros(len(counts) + 1, np.int64)
        np.cumsum(counts, out=offsets[1:])
        heads, cells = places.take(self.links.neighbours.take(links)), 2 * links + side
        attributes = {name: pairs.take(cells) for name, pairs in sums.items()}
        return Arcs(offsets, heads, self.links.weights.take(cells), attributes)

    def core(self, members: np.ndarray, sums: dict[Hashable, np.ndarray]) -> Arcs:
        """The arcs among the core, numbered as in `members`."""
        nodes = self.links.nodes
        places = np.empty(nodes.shape[1], np.int32)
        places[members] = np.arange(len(members))
        degrees = nodes[DEGREE, members]
        arcs = self.listed(degrees, ranges(nodes[FIRST, members], degrees), OUT, places, sums)
        return arcs.where(arcs.weights < self.rules.absent)
