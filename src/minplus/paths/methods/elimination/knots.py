"""Open the cycles of weight 0, so that attributes are summed along paths and never round a loop.

Shortcuts join into walks, and a walk that goes round such a cycle is as short as one that does
not. A knot is a set of nodes that these cycles join. Each of its nodes gets an exit, which takes
over its arcs out of the knot; one arc for each shortest path inside leads from a node to an exit.
"""

import numpy as np

from minplus.graph.arcs import Arcs
from minplus.paths import choice
from minplus.paths.problem import Problem

_UNNOTICED = 2.0**-40  # of the longest path: a cycle this light could be lost in rounding


def _knots(problem: Problem, arcs: Arcs, tails: np.ndarray) -> np.ndarray | None:
    """A number for each node, which only the nodes of one knot share; None if there is no knot."""
    reduced = arcs.weights
    if problem.has_negative:
        reduced = reduced + problem.potentials[tails] - problem.potentials[arcs.heads]
    flat = np.flatnonzero(reduced <= (0 if problem.is_exact else _UNNOTICED * problem.bound))
    ends = tails[flat], arcs.heads[flat]
    may_loop = (ends[0] != ends[1]) & np.isin(ends[0], ends[1]) & np.isin(ends[1], ends[0])
    if not may_loop.any():
        return None
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    pattern = sparse.coo_array((np.ones(len(flat)), ends), (arcs.size, arcs.size))
    count, knots = connected_components(pattern, connection="strong")
    return knots if count < arcs.size else None


def _closed(inner: Arcs, ranks: np.ndarray) -> list[np.ndarray]:
    """The distance to each node from the member of its knot with each rank, then each attribute.

    Bellman-Ford takes only strict improvements, so its paths repeat no node.
    """
    tails, heads, values = inner.tails(), inner.heads, list(inner.attributes.values())
    distances = np.full((inner.size, ranks.max() + 1), np.inf)
    distances[np.arange(inner.size), ranks] = 0
    sums = [np.zeros(distances.shape) for _ in values]
    for _ in range(distances.shape[1]):
        offered, before = distances[tails] + inner.weights[:, None], distances.copy()
        np.minimum.at(distances, heads, offered)
        arcs, starts = np.nonzero((offered == distances[heads]) & (offered < before[heads]))
        if not len(arcs):
            break
        _, firsts = np.unique(
            heads[arcs] * np.int64(distances.shape[1]) + starts, return_index=True
        )
        arcs, starts = arcs[firsts], starts[firsts]
        for value, total in zip(values, sums, strict=True):
            total[heads[arcs], starts] = total[tails[arcs], starts] + value[arcs]
    return [distances, *sums]


def untied(problem: Problem, arcs: Arcs) -> tuple[Arcs, np.ndarray]:
    """Arcs with the same distances, from each node to the exit of each node; and those exits.

    Where knots are too large to open, the arcs lose their attributes instead.
    """
    exits, tails = np.arange(arcs.size), arcs.tails()
    if (knots := _knots(problem, arcs, tails)) is None:
        return arcs, exits
    sizes = np.bincount(knots)[knots]
    is_inner = (knots[tails] == knots[arcs.heads]) & (sizes[tails] > 1)
    largest = int(sizes.max())
    room = choice.KNOT_ENTRIES * (len(tails) + choice.LARGEST_KNOT**2)
    if largest > choice.LARGEST_KNOT or largest * np.count_nonzero(is_inner) > room:
        return arcs.with_attributes(()), exits

    members = np.flatnonzero(sizes > 1)
    members = members[np.argsort(knots[members], kind="stable")]
    firsts = np.searchsorted(knots[members], knots[members])
    exits[members] = arcs.size + np.arange(len(members))
    inner, outer = arcs.where(is_inner), arcs.where(~is_inner)
    ends = exits[inner.tails()] - arcs.size, exits[inner.heads] - arcs.size
    inner = Arcs.from_list(len(members), *ends, inner.weights, inner.attributes)
    planes = _closed(inner, np.arange(len(members)) - firsts)

    targets, ranks = np.nonzero(planes[0] < np.inf)
    weights, *sums = (
        np.concatenate([values, plane[targets, ranks]])
        for values, plane in zip([outer.weights, *outer.attributes.values()], planes, strict=True)
    )
    opened = Arcs.from_list(
        arcs.size + len(members),
        np.concatenate([exits[outer.tails()], members[firsts[targets] + ranks]]),
        np.concatenate([outer.heads, arcs.size + targets]),
        weights,
        dict(zip(arcs.attributes, sums, strict=True)),
    )
    return opened, exits
