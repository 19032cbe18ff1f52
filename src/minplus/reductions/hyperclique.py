"""3-uniform (2d - 2)-hyperclique to two-sided hyperclique with bounded weights."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, permutations
from math import comb

import numpy as np
from numpy.typing import ArrayLike

from minplus.reductions import checks
from minplus.reductions.results import Clique, Reduction
from minplus.reductions.two_sided import TwoSidedTable, check_solution, original_vertices


def hyperclique_to_two_sided(
    hyperedges: ArrayLike, dimension: int, *, parts: Sequence[ArrayLike] | None = None
) -> Reduction[Clique, Clique | None]:
    """Reduce finding a 3-uniform hyperclique to a two-sided one with small weights.

    Parameters
    ----------
    hyperedges
        Triples of distinct integer vertices.
    dimension
        d, at least 3. The hyperclique has 2d - 2 vertices whose triples are all hyperedges.
    parts
        A list of vertices for each place in it; one is taken from each. By default all.

    Returns
    -------
    Reduction
        The instance is a table of (2n)^d weights, bounded by the number of triples in a
        hyperclique, where n is the size of the largest part. `pull_back` takes the best `Clique`
        of that table and returns a hyperclique, weighted by its count of triples, or None.

    Raises
    ------
    ValueError
        If a hyperedge is not three distinct vertices, or the number of parts is not 2d - 2.

    Notes
    -----
    The time is proportional to the size of the table.

    Examples
    --------
    >>> tetrahedron = [(0, 1, 2), (0, 1, 3), (0, 2, 3), (1, 2, 3)]
    >>> hyperclique_to_two_sided(tetrahedron, 3).instance.shape
    (8, 8, 8)
    """
    d = checks.dimension_at_least(dimension, 3)
    triples = _read_triples(hyperedges)
    groups = checks.vertex_parts(parts, 2 * d - 2, np.unique(triples))
    table = TwoSidedTable(groups, d)
    n = table.n

    for places in combinations(range(len(groups)), 3):
        linked = _indicator(triples, [groups[place] for place in places], n)
        sides, axes = zip(*(divmod(place, d - 1) for place in places), strict=True)
        # When two of the parts share an axis, decode the one on the side of the third.
        majority = int(sum(sides) >= 2)
        hidden = [axes.count(r) == 2 and s == majority for s, r in zip(sides, axes, strict=True)]
        index = tuple(
            table.decoded(r) if h else table.vertex[r] for r, h in zip(axes, hidden, strict=True)
        )
        seen = {r: s for s, r, h in zip(sides, axes, hidden, strict=True) if not h}
        table.add(linked[index], seen, elsewhere=majority if any(hidden) else 0)
    # A full score needs every indicator and no penalty, so a penalty of 1 is enough.
    table.enforce_checksum(0, 1)
    table.enforce_checksum(1, 1)

    def pull_back(solution: Clique) -> Clique | None:
        check_solution(solution.vertices, d, n)
        vertices = original_vertices(
            groups, (*solution.vertices[: d - 1], *solution.vertices[d:-1])
        )
        if vertices is None:
            return None
        inside = np.isin(triples, vertices).all(axis=1).sum()
        return Clique(int(inside), vertices) if inside == comb(len(groups), 3) else None

    return Reduction(table.weights, pull_back)


def _read_triples(hyperedges: ArrayLike) -> np.ndarray:
    """Each hyperedge once, as a sorted row."""
    triples = checks.whole_numbers(hyperedges, "hyperedges")
    if triples.shape == (0,):
        triples = triples.reshape(0, 3)
    if triples.ndim != 2 or triples.shape[1] != 3:
        raise ValueError(f"hyperedges must be a list of triples; it has shape {triples.shape}")
    triples = np.sort(triples, axis=1)
    repeats = np.flatnonzero((triples[:, 1:] == triples[:, :-1]).any(axis=1))
    if repeats.size:
        raise ValueError(f"hyperedge {repeats[0]} repeats a vertex")
    return np.unique(triples, axis=0)


def _indicator(triples: np.ndarray, groups: list[np.ndarray], n: int) -> np.ndarray:
    """Which choices of one vertex from each of three sorted parts form a hyperedge."""
    linked = np.zeros((n, n, n), bool)
    for columns in permutations(triples.T):
        pairs = list(zip(groups, columns, strict=True))
        inside = np.all([np.isin(column, group) for group, column in pairs], axis=0)
        linked[tuple(np.searchsorted(group, column[inside]) for group, column in pairs)] = True
    return linked
