"""A graph from which nodes are being removed. The nodes that are left form its core."""

from collections.abc import Hashable

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.paths import choice
from minplus.paths.arc_arrays import ArcArrays
from minplus.paths.methods.elimination import removal
from minplus.paths.methods.elimination.links import FIELDS, Links, Rules
from minplus.paths.methods.elimination.listing import add_origins
from minplus.runtime.memory import aligned_empty, require_memory

_SPARE_LINKS = 1
_MOST_RINGS = 4096  # nodes of greater degree share the last
_MOST_LINKS = 2**31 - 1
_ROOM_TO_GROW = 2**20  # links; pages that are never used cost nothing


class Contraction:
    def __init__(self, arcs: Arcs, rules: Rules) -> None:
        size = arcs.size
        self.rules = rules
        self._detours = np.empty((size, 2), rules.absent.dtype)
        self._attributes = arcs.attributes
        self._order = np.empty(size, np.int32)
        self._state = np.zeros(5, np.int64)
        nodes = aligned_empty((size + min(size, _MOST_RINGS) + 1, FIELDS), np.int32)
        nodes.fill(0)
        used = 2 * len(arcs.weights) + _SPARE_LINKS * size
        self.links = Links(nodes, *self._empty_pool(2 * used + min(2 * used, _ROOM_TO_GROW)))
        removal.link(ArcArrays(*arcs.arrays, rules.absent), self.links, _SPARE_LINKS, self._state)

    def _empty_pool(self, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        traced = count if self._attributes else 0
        if count > _MOST_LINKS:
            raise MemoryError('the graph has too many edges to eliminate; use method="dijkstra"')
        require_memory(20 * count + 16 * traced, "elimination", 'use method="dijkstra"')
        weights = np.empty((count, 2), self._detours.dtype)
        return np.empty(count, np.int32), weights, np.empty((traced, 2), np.int64)

    @property
    def size(self) -> int:
        return len(self._order)

    @property
    def removed(self) -> np.ndarray:
        """The nodes that are gone, in the order in which they went."""
        return self._order[: self._state[removal.REMOVED]]

    @property
    def core_size(self) -> int:
        return self.size - len(self.removed)

    @property
    def core_links(self) -> int:
        """The links among the core, counted at both ends."""
        return int(self._state[removal.LINKS])

    @property
    def work(self) -> int:
        """The links visited so far."""
        return int(self._state[removal.WORK])

    def run(self, degree: float = np.inf, links: float = np.inf, work: float = np.inf) -> bool:
        """Remove nodes until the core is dense (True) or one of the limits is passed (False)."""
        limits = removal.Limits(float(degree), float(links), float(work), choice.DENSE_SHARE)
        while True:
            tables = (self.links, self._order, self._detours, self._state)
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

    def attribute_sums(self, ranked: np.ndarray) -> dict[Hashable, np.ndarray]:
        """For each attribute, a pair of sums for each link. `ranked` ends in the first removed."""
        sums = {name: np.empty((self._state[removal.POOL_END], 2)) for name in self._attributes}
        for name, values in self._attributes.items():
            add_origins(ranked[::-1].copy(), self.links, values, sums[name])
        return sums
