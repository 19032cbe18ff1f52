"""The paper's algorithm for geometrically weighted clustered graphs (Theorem 5.1).

Structured products extend paths edge by edge, and hubs supply the long ones. With sampled hubs that
is right only by chance, so the products then go on until nothing changes: every entry is the length
of a walk, which makes a fixed point exact. That takes O(ℓ log n) products with high probability,
ever sparser ones, and stands in for the paper's factor ln n in the hubs.
"""

from typing import Any

import numpy as np

from minplus.graph.labels import as_labels
from minplus.paths.methods.subcubic_hubs import choose_hubs, through_hubs
from minplus.runtime.arrays import as_numbers
from minplus.runtime.labelled import axis_labels, matching_order, paired_order
from minplus.runtime.memory import require_memory
from minplus.runtime.progress import progress_bar
from minplus.structure.factors import LIMIT, LIMIT_BITS, Factors, magnitude
from minplus.structure.fitting import fit_factors
from minplus.structure.model import BlockModel, integer_factors
from minplus.structure.ordering import order_lines
from minplus.subcubic.applications import application
from minplus.subcubic.halfspace.searches import index_gain
from minplus.subcubic.operands import ABSENT, NO_WITNESSES, require_workspace
from minplus.subcubic.parameters import Tuning
from minplus.subcubic.phases import ModelledMatrix, multiply_modelled
from minplus.subcubic.run import Run

_FOUND_CLUSTER = 16


def clustered_distances(
    weights: np.ndarray,
    potentials: np.ndarray,
    *,
    clusters: Any = None,
    factors: Any = None,
    labels: Any = None,
    scanned: int = 0,
    threads: int,
    progress: bool,
) -> np.ndarray:
    """All distances of an int64 matrix of weights with Johnson potentials; the diagonal is ignored.

    `clusters` and `factors` are as the caller of `shortest_paths` gave them, and `labels` names the
    nodes. `scanned` is the number of edges that finding the potentials took.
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
    with (
        progress_bar(progress, 1.0, "shortest paths") as advance,
        application(threads, advance) as (tuning, run),
    ):
        with run.phase("potentials"):
            run.count(entries_handled=scanned)
        with run.phase("model"):
            order, sizes = _clustering(edges, clusters, labels, factors is not None, heaviest)
            edges = edges[np.ix_(order, order)]
            if factors is not None:
                model = _given_factors(edges, factors, labels, order, sizes)
            else:
                model = fit_factors(edges, edges != ABSENT, (sizes, sizes) if sizes else None, None)
            if size == 0:
                return edges
            right = ModelledMatrix(edges, model, run)
        distances = close(right, potentials[order], tuning, run)
    back = order.argsort()
    return distances[np.ix_(back, back)]


def _places(labels: Any, value: Any, axis: int, name: str) -> np.ndarray | slice:
    """Where each node stands along an axis of an argument, which may be labelled."""
    order = matching_order(labels, axis_labels(value, axis), ("the nodes", f"the index of {name}"))
    return slice(None) if order is None else order


def _clustering(
    edges: np.ndarray, clusters: Any, labels: Any, has_factors: bool, heaviest: int
) -> tuple[np.ndarray, list[int]]:
    """An order that makes the clusters contiguous, and their sizes if those are fixed."""
    size = len(edges)
    if clusters is None and size > _FOUND_CLUSTER and not has_factors:
        found = order_lines(edges, 1, _FOUND_CLUSTER, ABSENT, heaviest).order
        return np.arange(size) if found is None else found, []
    if clusters is None:
        return np.arange(size), [size] if size else []
    names = as_labels(clusters, "clusters")
    if len(names) != size:
        raise ValueError(f"clusters has {len(names)} labels, but the graph has {size} nodes")
    numbers: dict[Any, int] = {}
    numbered = np.array([numbers.setdefault(name, len(numbers)) for name in names], np.intp)
    numbered = numbered[_places(labels, clusters, 0, "clusters")]
    return numbered.argsort(kind="stable"), np.bincount(numbered).tolist()


def _given_factors(
    edges: np.ndarray, factors: Any, labels: Any, order: np.ndarray, sizes: list[int]
) -> Factors:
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
        ordered.append(factor[..., _places(labels, value, -2, name), :][..., order, :])
    if ordered[0].shape[-1] != ordered[1].shape[-1]:
        raise ValueError("factors[0] and factors[1] must hold vectors of the same length")
    names = "the columns of factors[0]", "the columns of factors[1]"
    if (components := paired_order(factors[0], -1, factors[1], -1, names)) is not None:
        ordered[1] = ordered[1][..., components]
    if not all(np.isfinite(factor).all() for factor in ordered):
        raise ValueError("factors must hold finite numbers")
    return integer_factors(BlockModel.from_factors(edges, *ordered, block=(sizes, sizes)))


def close(right: ModelledMatrix, potentials: np.ndarray, tuning: Tuning, run: Run) -> np.ndarray:
    """Distances, from paths of up to ℓ edges, then the hubs, then the final check.

    Only entries that have changed since they were last extended go into the next product.
    """
    distances, size = right.b.copy(), len(right.b)
    hops = tuning.hops_for(size, right.error, index_gain(right.geometry))
    run.note(hops=hops)
    run.add(hubs=0)
    if tuning.deterministic:
        require_memory(8 * min(hops, size) * size**2, "the hitting set of hubs", "lower hops")
    is_new = distances != ABSENT
    np.fill_diagonal(distances, 0)
    length = 1
    last_steps: list[np.ndarray] = []
    while is_new.any():
        if length == hops:
            with run.phase("hubs"), run.part(0):
                hubs = choose_hubs(is_new, last_steps, hops, tuning, run)
                run.add(hubs=len(hubs))
                walks = through_hubs(right.b, potentials, hubs, run)
            is_new |= walks < distances
            np.minimum(distances, walks, out=distances)
        rows = is_new.any(axis=1)
        known = distances[rows]
        is_traced = tuning.deterministic and length < hops
        witnesses = np.full(known.shape, -1) if is_traced else NO_WITNESSES
        with run.part(1 / (length + 1) / length):  # the number of products is not known ahead
            newest = np.where(is_new[rows], known, ABSENT)
            longer = multiply_modelled(newest, right, tuning, run, witnesses)
        if is_traced:
            last_steps.append(np.empty(distances.shape, np.int32))
            last_steps[-1][rows] = witnesses
        is_new[rows] = longer < known
        distances[rows] = np.minimum(known, longer)
        length += 1
    return distances
