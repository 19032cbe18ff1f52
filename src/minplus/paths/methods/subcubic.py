"""The paper's algorithm for geometrically weighted clustered graphs (Theorem 5.1).

Structured products extend paths edge by edge, and sampled hubs supply the long ones. That is
right only with high probability, so the products then go on until nothing changes: every entry is
the length of a walk, which makes a fixed point exact.
"""

import math
from typing import Any

import numpy as np

from minplus.graph.labels import as_labels
from minplus.runtime.arrays import as_numbers
from minplus.runtime.jit import kernel
from minplus.structure.factors import LIMIT, LIMIT_BITS, Factors, magnitude
from minplus.structure.fitting import fit_factors
from minplus.structure.model import BlockModel, integer_factors
from minplus.structure.ordering import order_lines
from minplus.subcubic.operands import ABSENT, require_workspace
from minplus.subcubic.parameters import OMEGA, Tuning
from minplus.subcubic.phases import ModelledMatrix, multiply_modelled
from minplus.subcubic.run import Run, start_run
from minplus.subcubic.tasks import over_rows

_FOUND_CLUSTER = 16
_UNREACHED = 8 * LIMIT  # two of these can be added, and one outweighs any distance


def clustered_distances(
    weights: np.ndarray,
    potentials: np.ndarray,
    *,
    clusters: Any = None,
    factors: Any = None,
    threads: int,
    progress: bool,
) -> np.ndarray:
    """All distances of an int64 matrix of weights with Johnson potentials; the diagonal is ignored.

    `clusters` and `factors` are as the caller of `shortest_paths` gave them.
    """
    size = len(weights)
    require_workspace(size, size, size)
    # The factors do not describe a zero diagonal, so it is a hole and products are merged by min.
    edges = np.where(np.eye(size, dtype=bool), ABSENT, weights)
    heaviest = magnitude(edges[edges != ABSENT])
    if heaviest * size > LIMIT:
        raise OverflowError(
            f'method="subcubic" is exact for paths up to 2**{LIMIT_BITS}, which {size} edges of '
            f"weight {heaviest} would exceed"
        )
    order, sizes = _clustering(edges, clusters, factors is not None, heaviest)
    edges = edges[np.ix_(order, order)]
    if factors is not None:
        model = _given_factors(edges, factors, order, sizes)
    else:
        model = fit_factors(edges, edges != ABSENT, (sizes, sizes) if sizes else None, None)
    if size == 0:
        return edges
    right = ModelledMatrix(edges, model)
    with start_run("shortest paths", "blas", threads, progress) as run:
        distances = close(right, potentials[order], *_hops_and_hubs(right), run)
    back = order.argsort()
    return distances[np.ix_(back, back)]


def _clustering(
    edges: np.ndarray, clusters: Any, has_factors: bool, heaviest: int
) -> tuple[np.ndarray, list[int]]:
    """An order that makes the clusters contiguous, and their sizes if those are fixed."""
    size = len(edges)
    if clusters is None and size > _FOUND_CLUSTER and not has_factors:
        found = order_lines(edges, 1, _FOUND_CLUSTER, ABSENT, heaviest).order
        return np.arange(size) if found is None else found, []
    if clusters is None:
        return np.arange(size), [size] if size else []
    labels = as_labels(clusters, "clusters")
    if len(labels) != size:
        raise ValueError(f"clusters has {len(labels)} labels, but the graph has {size} nodes")
    numbers: dict[Any, int] = {}
    numbered = np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.intp)
    return numbered.argsort(kind="stable"), np.bincount(numbered).tolist()


def _given_factors(edges: np.ndarray, factors: Any, order: np.ndarray, sizes: list[int]) -> Factors:
    if not isinstance(factors, tuple | list) or len(factors) != 2:
        raise TypeError("factors must be a pair of arrays, for the tails and the heads of edges")
    ordered = []
    for name, value in zip(("factors[0]", "factors[1]"), factors, strict=True):
        factor, _ = as_numbers(value, name)
        if factor.shape[:-1] not in ((len(order),), (len(sizes), len(order))):
            raise ValueError(
                f"{name} must have shape ({len(order)}, rank) or ({len(sizes)}, {len(order)}, "
                f"rank) for {len(order)} nodes in {len(sizes)} clusters, not {factor.shape}"
            )
        ordered.append(factor[..., order, :])
    if ordered[0].shape[-1] != ordered[1].shape[-1]:
        raise ValueError("factors[0] and factors[1] must hold vectors of the same length")
    if not all(np.isfinite(factor).all() for factor in ordered):
        raise ValueError("factors must hold finite numbers")
    return integer_factors(BlockModel.from_factors(edges, *ordered, block=(sizes, sizes)))


def _hops_and_hubs(right: ModelledMatrix) -> tuple[int, int]:
    """The paper's ℓ, and n / ℓ hubs.

    With the usual factor ln n, every node would be a hub at any size that fits. The final check
    pays it instead: it ends after O(ℓ log n) products with high probability, ever sparser ones.
    """
    size, grid = len(right.b), right.factors.grid
    by_error = (size ** (3 - OMEGA) / max(right.error, 1)) ** (1 / 8)
    by_index = float(grid.heights.max()) ** (1 / (2 * ((right.factors.rank + 1) // 2)))
    balanced = max(2, math.ceil(min(by_error, by_index)))
    return balanced, math.ceil(size / balanced)


def close(
    right: ModelledMatrix, potentials: np.ndarray, hops: int, hubs: int, run: Run
) -> np.ndarray:
    """Distances, from paths of up to `hops` edges, then `hubs` hubs, then the final check.

    Only entries that have changed since they were last extended go into the next product.
    """
    distances = right.b.copy()
    is_new = distances != ABSENT
    np.fill_diagonal(distances, 0)
    length = 1
    while is_new.any():
        if length == hops:
            with run.part(0):
                through_hubs = _through_hubs(right.b, potentials, hubs, run)
            is_new |= through_hubs < distances
            np.minimum(distances, through_hubs, out=distances)
        rows = is_new.any(axis=1)
        known = distances[rows]
        with run.part(1 / (length + 1) / length):  # the number of products is not known ahead
            longer = multiply_modelled(np.where(is_new[rows], known, ABSENT), right, Tuning(), run)
        is_new[rows] = longer < known
        distances[rows] = np.minimum(known, longer)
        length += 1
    return distances


def _through_hubs(edges: np.ndarray, potentials: np.ndarray, count: int, run: Run) -> np.ndarray:
    """The shortest walks that pass through one of `count` random nodes."""
    hubs = np.random.default_rng(0).permutation(len(edges))[:count]
    outward = _from_hubs(edges, potentials, hubs, run)
    inward = _from_hubs(edges.T.copy(), -potentials, hubs, run)
    best = np.full(edges.shape, _UNREACHED)

    def join(rows: slice) -> None:
        for to_hub, from_hub in zip(inward[:, rows], outward, strict=True):
            np.minimum(best[rows], to_hub[:, None] + from_hub, out=best[rows])

    over_rows(join, len(best), outward.size, run)
    return np.where(best > _UNREACHED // 2, ABSENT, best)


def _from_hubs(edges: np.ndarray, potentials: np.ndarray, hubs: np.ndarray, run: Run) -> np.ndarray:
    rows = np.full((len(hubs), len(edges)), _UNREACHED)

    def search(part: slice) -> None:
        for hub, row in zip(hubs[part], rows[part], strict=True):
            row[hub] = 0
            _search_matrix(edges, potentials, row, np.zeros(len(row), bool))

    over_rows(search, len(hubs), edges.size, run)
    return rows


@kernel
def _search_matrix(
    edges: np.ndarray, potentials: np.ndarray, distances: np.ndarray, is_settled: np.ndarray
) -> None:
    """Dijkstra's search in O(n²) without a heap, as suits a complete graph."""
    while True:
        tail, least = -1, ABSENT
        for node in range(len(distances)):
            is_open = not is_settled[node] and distances[node] != _UNREACHED
            if is_open and distances[node] - potentials[node] < least:
                tail, least = node, distances[node] - potentials[node]
        if tail < 0:
            return
        is_settled[tail] = True
        for head in range(len(distances)):
            weight = edges[tail, head]
            if weight != ABSENT and distances[tail] + weight < distances[head]:
                distances[head] = distances[tail] + weight
