"""The kernels that read a finished contraction: its arcs, and the attributes behind them."""

from typing import Any, NamedTuple

import numpy as np

from minplus.paths.methods.elimination.links import (
    DEGREE,
    FIELDS,
    FIRST,
    ORIGIN_BITS,
    Links,
    field,
    put,
)
from minplus.runtime import vector as vec
from minplus.runtime.jit import kernel
from minplus.runtime.loops import keep_loops_rolled

_AHEAD = 8  # nodes between the steps of prefetching


class Listed(NamedTuple):
    """A list of arcs for each place. Each array has a row for OUT and one for IN."""

    offsets: np.ndarray  # (2, nodes + 1), starting at 0
    others: np.ndarray  # the place at each arc's far end
    weights: np.ndarray
    cells: np.ndarray  # where each arc is in the pool's pairs


@kernel
def list_arcs(
    ranked: np.ndarray, places: np.ndarray, links: Links, absent: Any, listed: Listed
) -> None:
    """List the arcs of the nodes `ranked`, whose inverse is `places`; each link needs room."""
    keep_loops_rolled()
    nodes, neighbours, weights, _ = links
    size, room = len(ranked), listed.others.shape[1]
    for place in range(size):
        if place + 2 * _AHEAD < size:
            vec.prefetch(nodes, FIELDS * vec.item(ranked, place + 2 * _AHEAD))
            soon = field(nodes, vec.item(ranked, place + _AHEAD), FIRST)
            vec.prefetch(neighbours, soon)
            vec.prefetch(weights, 2 * soon)
        node = vec.item(ranked, place)
        start = field(nodes, node, FIRST)
        for side in range(2):
            end = vec.item(listed.offsets, side * (size + 1) + place)
            for link in range(start, start + field(nodes, node, DEGREE)):
                weight, slot = vec.item(weights, 2 * link + side), side * room + end
                put(listed.others, slot, vec.item(places, vec.item(neighbours, link)))
                put(listed.weights, slot, weight)
                put(listed.cells, slot, 2 * link + side)
                end += int(weight < absent)
            put(listed.offsets, side * (size + 1) + place + 1, end)


@kernel
def add_origins(order: np.ndarray, links: Links, values: np.ndarray, sums: np.ndarray) -> None:
    """Set `sums`, a pair for each link, to the total of `values` over the arcs behind its weights.

    `order` has the removed nodes as they went, so each shortcut finds its two parts done.
    """
    keep_loops_rolled()
    nodes, origins = links.nodes, links.origins
    for node in order:
        first = field(nodes, node, FIRST)
        for cell in range(2 * first, 2 * (first + field(nodes, node, DEGREE))):
            origin, side = vec.item(origins, cell), cell & 1
            near, far = origin >> ORIGIN_BITS, origin & (2**ORIGIN_BITS - 1)
            if origin < 0:
                put(sums, cell, vec.item(values, ~origin))
            else:
                put(
                    sums, cell, vec.item(sums, 2 * near + 1 - side) + vec.item(sums, 2 * far + side)
                )
