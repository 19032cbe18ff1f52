"""Max-weight (2d - 1)-clique to two-sided d-uniform hyperclique."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from math import comb

import numpy as np
from numpy.typing import ArrayLike

from minplus.reductions import checks
from minplus.reductions.results import Clique, Reduction
from minplus.reductions.two_sided import TwoSidedTable, check_solution, original_vertices
from minplus.runtime.arrays import as_numbers, first_position
from minplus.runtime.infinity import has_marker, infinity
from minplus.runtime.labelled import paired_order


def clique_to_two_sided(
    weights: ArrayLike, dimension: int, *, parts: Sequence[ArrayLike] | None = None
) -> Reduction[Clique, Clique | None]:
    """Reduce the heaviest clique of 2d - 1 vertices to a two-sided hyperclique.

    Parameters
    ----------
    weights
        A symmetric matrix of whole numbers whose diagonal is ignored. A missing edge is absent as
        in max-plus: `-inf`, masked, or the least int32 or int64. Vertices are the positions of the
        rows; labelled columns pair up with them by label.
    dimension
        d, at least 2.
    parts
        A list of vertices for each place in the clique; one is taken from each. By default all.

    Returns
    -------
    Reduction
        The instance is a table of (2n)^d weights, where n is the size of the largest part.
        `pull_back` takes the best `Clique` of that table and returns the graph's, or None if the
        graph has none.

    Raises
    ------
    ValueError
        If the weights are not symmetric whole numbers, or the parts do not fit them.
    OverflowError
        If the table's weights would not fit in int64.

    Notes
    -----
    The time is proportional to the size of the table.

    Examples
    --------
    >>> clique_to_two_sided([[0, 4, 1], [4, 0, 2], [1, 2, 0]], 2).instance.shape
    (6, 6)
    """
    d = checks.dimension_at_least(dimension, 2)
    graph, present = _read_graph(weights)
    groups = checks.vertex_parts(parts, 2 * d - 1, np.arange(len(graph)))
    if any(len(group) and not 0 <= group[0] <= group[-1] < len(graph) for group in groups):
        raise ValueError(f"parts must hold vertices in range({len(graph)})")

    largest, edge_count = checks.magnitude(graph), comb(len(groups), 2)
    missing = 2 * edge_count * largest + 1  # costs more than any two cliques differ by
    penalty = (d - 1) * (largest + missing) + 1  # more than d - 1 misread edges can gain
    checks.require_int64(edge_count * missing + penalty, "the two-sided weights")

    table = TwoSidedTable(groups, d)
    n = table.n
    for i, j in combinations(range(len(groups)), 2):
        between = np.ix_(groups[i], groups[j])
        edges = np.full((n, n), -missing, np.int64)
        np.copyto(edges[: len(groups[i]), : len(groups[j])], graph[between], where=present[between])
        if j == i + d:
            table.add(edges[table.vertex[i], table.decoded(i)], {i: 0}, elsewhere=1)
        else:
            sides = {i % d: i // d, j % d: j // d}
            table.add(edges[table.vertex[i % d], table.vertex[j % d]], sides)
    table.enforce_checksum(1, penalty)

    def pull_back(solution: Clique) -> Clique | None:
        check_solution(solution.vertices, d, n)
        vertices = original_vertices(groups, solution.vertices[:-1])
        if vertices is None or not all(present[edge] for edge in combinations(vertices, 2)):
            return None
        return Clique(sum(int(graph[edge]) for edge in combinations(vertices, 2)), vertices)

    return Reduction(table.weights, pull_back)


def _read_graph(weights: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The int64 weights, 0 where there is no edge, and where there is one."""
    array, mask = as_numbers(weights, "weights")
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise ValueError(f"weights must be a square matrix; it has shape {array.shape}")
    order = paired_order(weights, 0, weights, 1, ("the rows of weights", "its columns"))
    present = ~np.eye(len(array), dtype=bool)
    if order is not None:
        array = array[:, order]
    if mask is not None:
        present &= ~mask if order is None else ~mask[:, order]
    if has_marker(array.dtype):
        present &= array != infinity(array.dtype, "max-plus")
    graph = checks.whole_numbers(np.where(present, array, 0), "weights")
    lopsided = (graph != graph.T) | (present != present.T)
    if lopsided.any():
        raise ValueError(f"{first_position('weights', lopsided)} is not symmetric")
    return graph, present
