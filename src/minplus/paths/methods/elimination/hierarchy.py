"""What an elimination leaves, and a graph keeps: arcs up and down, and a core at the top.

Every shortest path can be redrawn to climb to nodes removed ever later, cross the core, and
descend.
"""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.paths import choice
from minplus.paths.blocks import ranges
from minplus.paths.methods.elimination.contraction import Contraction
from minplus.paths.methods.elimination.links import DEGREE, IN, OUT
from minplus.paths.methods.elimination.pruning import (
    KEPT_COUNT,
    KEPT_FIRST,
    LEVEL,
    PLACE,
    Pruned,
    prune,
)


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


def build_hierarchy(contraction: Contraction, close: Callable[[Arcs], np.ndarray]) -> Hierarchy:
    """Use up a contraction. `close` gives the distances of its core, or an empty matrix."""
    links, removed, members = contraction.links, contraction.removed, contraction.members()
    size, sums = links.nodes.shape[1], contraction.attribute_sums(members)
    core = contraction.core(members, sums)
    matrix = close(core)

    table = np.zeros((6, size), np.int64)
    table[PLACE] = -1
    table[PLACE, members] = np.arange(len(members))
    table[LEVEL] = table[PLACE] < 0
    kept = np.empty((2, links.nodes[DEGREE].sum()), np.int64)
    pruned, left = Pruned(table, kept, np.zeros(2, np.int64)), len(removed)
    while left:
        left = prune(removed[:left], links, matrix, contraction.rules, contraction.detours, pruned)

    # Within a level, equal degrees stand together, so that the sweep's branches are predictable.
    degrees = np.minimum(table[KEPT_COUNT + IN], 15)
    keys = table[LEVEL] * 16 + degrees
    keys = keys.astype(np.uint16) if keys.max(initial=0) < 2**16 else keys  # sorts in linear time
    order = np.argsort(keys, kind="stable")
    order[: len(members)] = members
    places = np.empty(size, np.int32)
    places[order] = np.arange(size, dtype=np.int32)

    def arcs(side: int) -> Arcs:
        firsts, counts = table[KEPT_FIRST + side].take(order), table[KEPT_COUNT + side].take(order)
        return contraction.listed(
            counts, kept[side].take(ranges(firsts, counts)), side, places, sums
        )

    return Hierarchy(places, places, arcs(OUT), arcs(IN), core, matrix, {})
