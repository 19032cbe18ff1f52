"""What an elimination leaves, and a graph keeps: arcs up and down, and a core at the top.

Every shortest path can be redrawn to climb to nodes removed ever later, cross the core, and
descend.
"""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.paths import choice
from minplus.paths.methods.elimination.contraction import Contraction
from minplus.paths.methods.elimination.links import DEGREE, IN, OUT
from minplus.paths.methods.elimination.listing import Listed, list_arcs


class Hierarchy(NamedTuple):
    """Nodes are renumbered so that the core comes first, and every arc joins a lower number.

    The arcs have the graph's attributes, summed over the paths that they stand for.
    """

    places: np.ndarray  # the new number at which each node's paths start
    exits: np.ndarray  # and that at which they end, which differs only in a knot
    up: Arcs  # from each node to lower numbers
    down: Arcs  # into each node from lower numbers, which stand as the heads
    core: Arcs  # among the core's nodes
    matrix: np.ndarray  # the distances among them, or empty if the core is left open
    matrix_sums: dict[Hashable, np.ndarray]  # of attributes beside them, filled when first needed
    crossing_cost: float = 0.0  # of an open core, for one source

    def reversed(self) -> "Hierarchy":
        """The hierarchy of the graph with every arc turned round; it carries no attributes."""
        core = self.core.with_attributes(()).reversed()
        return Hierarchy(self.exits, self.places, self.down, self.up, core, self.matrix.T, {})

    def row_cost(self, columns: int) -> float:
        """At most this for a source: fewer columns need fewer of the arcs."""
        arcs = min(len(self.down.weights), choice.MOST_ARCS_PER_TARGET * (columns + 1))
        return choice.SWEPT_NODE_COST * columns + choice.SWEPT_ARC_COST * arcs + self.crossing_cost


def _ranked(contraction: Contraction) -> np.ndarray:
    """The nodes by their new numbers: the core by degree, then the rest from the last removed."""
    is_left = np.ones(contraction.size, bool)
    is_left[contraction.removed] = False
    members = np.flatnonzero(is_left).astype(np.int32)
    by_degree = np.argsort(contraction.links.nodes[members, DEGREE], kind="stable")
    return np.concatenate([members[by_degree], contraction.removed[::-1]])


def open_hierarchy(contraction: Contraction) -> Hierarchy:
    """The hierarchy of a contraction as far as it has gone, with the core left open."""
    links, size, core_size = contraction.links, contraction.size, contraction.core_size
    ranked, places = _ranked(contraction), np.empty(size, np.int32)
    places[ranked] = np.arange(size, dtype=np.int32)
    room, number = (2, int(links.nodes[:size, DEGREE].sum())), links.weights.dtype
    lists = np.empty(room, np.int32), np.empty(room, number), np.empty(room, np.uint32)
    listed = Listed(np.zeros((2, size + 1), np.int64), *lists)
    list_arcs(ranked, places, links, contraction.rules.absent, listed)
    sums = contraction.attribute_sums(ranked)

    def arcs(side: int, first: int, stop: int) -> Arcs:
        """The lists up to place `stop`, with those before `first` left empty."""
        offsets = listed.offsets[side, : stop + 1]
        others, weights, cells = (rows[side, offsets[first] : offsets[-1]] for rows in lists)
        attributes = {name: pairs.take(cells) for name, pairs in sums.items()}
        return Arcs(np.maximum(offsets - offsets[first], 0), others, weights, attributes)

    up, down, core = arcs(OUT, core_size, size), arcs(IN, core_size, size), arcs(OUT, 0, core_size)
    return Hierarchy(places, places, up, down, core, np.empty((0, 0), number), {})
