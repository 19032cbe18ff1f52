"""What an elimination leaves, and a graph keeps: arcs up and down, and a core at the top.

Every shortest path can be redrawn to climb to nodes removed ever later, cross the core, and
descend.
"""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.paths import choice
from minplus.paths.blocks import ranges
from minplus.paths.methods.elimination.contraction import Contraction
from minplus.paths.methods.elimination.links import DEGREE, FIRST, IN, OUT, PLACE, Links
from minplus.paths.methods.elimination.pruning import Kept, prune
from minplus.runtime.threads import run_tasks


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


def _core_arcs(links: Links, members: np.ndarray, absent: Any) -> tuple[Arcs, np.ndarray]:
    """The arcs among the core, and where each is in the pool's pairs."""
    degrees = links.nodes[members, DEGREE]
    own = ranges(links.nodes[members, FIRST], degrees)
    present = np.flatnonzero(links.weights[own, OUT] < absent)
    offsets, own = np.searchsorted(present, np.concatenate([[0], np.cumsum(degrees)])), own[present]
    heads = links.nodes[links.neighbours[own], PLACE]
    return Arcs(offsets, heads, links.weights[own, OUT]), 2 * own + OUT


def build_hierarchy(
    contraction: Contraction, close: Callable[[Arcs], np.ndarray], threads: int
) -> Hierarchy:
    """Use up a contraction. `close` gives the distances of its core, or an empty matrix."""
    links, rules, size = contraction.links, contraction.rules, contraction.size
    ranked, places = _ranked(contraction), np.empty(size, np.int32)
    places[ranked] = np.arange(size, dtype=np.int32)
    links.nodes[:size, PLACE] = places
    members = ranked[: contraction.core_size]
    core, core_cells = _core_arcs(links, members, rules.absent)
    matrix = close(core)

    room = (2, int(links.nodes[:size, DEGREE].sum()) - contraction.core_links)
    lists = np.empty(room, np.int32), np.empty(room, matrix.dtype), np.empty(room, np.uint32)
    kept, sums = Kept(np.zeros((2, size + 1), np.int64), *lists), {}

    def task(index: int, _: int) -> None:
        if index:
            return sums.update(contraction.attribute_sums(members))
        done, scratch = core.size, (contraction.detours, np.empty(size + 1, np.int32))
        while done < size:
            done = prune(ranked, done, links, matrix, core.size, rules, scratch, kept)

    run_tasks(task, 2 if len(links.origins) else 1, threads)

    def summed(arrays: tuple[np.ndarray, ...], cells: np.ndarray) -> Arcs:
        return Arcs(*arrays, attributes={name: pairs.take(cells) for name, pairs in sums.items()})

    def arcs(side: int) -> Arcs:
        others, weights, cells = (rows[side, : kept.offsets[side, -1]] for rows in lists)
        return summed((kept.offsets[side], others, weights), cells)

    core = summed(core.arrays, core_cells)
    return Hierarchy(places, places, arcs(OUT), arcs(IN), core, matrix, {})
