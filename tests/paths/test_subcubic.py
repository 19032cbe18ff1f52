import numpy as np
import pandas as pd
import pytest

from minplus import NegativeCycleError, shortest_paths
from minplus.paths.methods import subcubic
from minplus.subcubic import counted

ABSENT = 2**63 - 1


def floyd_warshall(weights):
    distances = np.where(weights == ABSENT, np.inf, weights)
    np.fill_diagonal(distances, 0)
    for k in range(len(distances)):
        distances = np.minimum(distances, distances[:, k, None] + distances[k])
    return distances


def clustered_graph(rng, size, count):
    """Shuffled, unequal clusters with factors of their own for each pair, and negative edges."""
    labels = rng.integers(count, size=size).tolist()
    seen = list(dict.fromkeys(labels))
    number = np.array([seen.index(label) for label in labels])
    p, q = rng.integers(0, 30, (2, len(seen), size, 4))
    potentials = rng.integers(-200, 200, size)
    p[..., 2], q[..., 2], p[..., 3], q[..., 3] = potentials, 1, 1, -potentials
    u, v = np.ogrid[:size, :size]
    weights = (p[number[v], u] * q[number[u], v]).sum(axis=2) + rng.integers(0, 3, (size, size))
    return weights, [f"cluster {label}" for label in labels], (p, q)


@pytest.fixture
def models(monkeypatch):
    """The modelled matrices that the algorithm is run on."""
    seen, close = [], subcubic.close
    monkeypatch.setattr(subcubic, "close", lambda *given: seen.append(given[0]) or close(*given))
    return seen


@pytest.mark.parametrize("given", ["nothing", "clusters", "both"])
@pytest.mark.parametrize("holes", [0, 0.2, 0.93])
def test_clustered_graphs(rng, given, holes):
    for size in (1, 2, 9, 40):
        weights, clusters, factors = clustered_graph(rng, size, 3)
        weights[rng.random(weights.shape) < holes] = ABSENT
        paths = shortest_paths(
            weights,
            method="subcubic",
            clusters=None if given == "nothing" else clusters,
            factors=factors if given == "both" else None,
        )
        assert np.array_equal(paths.distances, floyd_warshall(weights))


def test_the_structure_that_is_given_is_used(rng, models):
    weights, clusters, factors = clustered_graph(rng, 90, 3)
    shortest_paths(weights, method="subcubic", clusters=clusters, factors=factors)
    shortest_paths(weights, method="subcubic", clusters=clusters)
    assert [model.factors.rank for model in models] == [4, 4]
    assert max(model.error for model in models) <= 2


def test_squared_distances_need_no_clusters(rng, models):
    points = rng.integers(0, 300, (70, 2))
    weights = ((points[:, None] - points) ** 2).sum(axis=2)
    norms, ones = (points**2).sum(axis=1), np.ones(70, int)
    factors = np.c_[norms, ones, points], np.c_[ones, norms, -2 * points]
    for options in ({}, {"factors": factors}):
        paths = shortest_paths(weights, method="subcubic", **options)
        assert np.array_equal(paths.distances, floyd_warshall(weights))
    assert [model.error for model in models] == [0, 0]


def test_wrong_factors_cost_only_time(rng):
    weights, clusters, (p, q) = clustered_graph(rng, 25, 2)
    paths = shortest_paths(weights, method="subcubic", clusters=clusters, factors=(q, -p))
    assert np.array_equal(paths.distances, floyd_warshall(weights))


def chain(rng, size):
    """A one-way chain in no order, with negative edges, and a node that nothing reaches."""
    potentials, nodes = rng.integers(-99, 99, size), rng.permutation(size)
    edges, tails, heads = np.full((size, size), ABSENT), nodes[:-2], nodes[1:-1]
    edges[tails, heads] = 1 + potentials[heads] - potentials[tails]
    return edges


def solved(weights, **options):
    found = counted(
        shortest_paths, weights, rounds=None if options.get("deterministic") else 0, **options
    )
    assert np.array_equal(found.result.distances, floyd_warshall(weights))
    return found.work


def test_hubs_shorten_the_work_and_the_final_check_makes_up_for_too_few(rng):
    edges = chain(rng, 40)
    used = [solved(edges, hops=hops).parameters for hops in (99, 20, 3, 1)]
    assert [parameters["hubs"] for parameters in used] == [0, 2, 14, 40]
    products = [parameters["products"] for parameters in used]
    assert products[0] == 40 - 2 > products[1] > products[2] > products[3] == 1


def test_the_hubs_are_few_and_their_work_is_counted(rng):
    size, places = 64, rng.permutation(64)
    work = solved((places[:, None] - places) ** 2)
    hops, hubs = work.parameters["hops"], work.parameters["hubs"]
    assert hops >= np.log(size) and 0 < hubs <= size / hops + 1
    assert work["hubs"].operations == 3 * hubs * size**2 < 0.6 * size**3


@pytest.mark.parametrize("hops", [1, 2, 5, 9])
def test_a_hitting_set_of_hubs_leaves_the_final_check_nothing_to_find(rng, hops):
    places = rng.permutation(40)
    for weights in (chain(rng, 40), (places[:, None] - places) ** 2):
        used = solved(weights, deterministic=True, hops=hops).parameters
        assert used["products"] == hops
        assert hops < 5 or used["hubs"] <= 2 * 40 / hops


def test_finding_potentials_is_counted(rng):
    assert solved(chain(rng, 20))["potentials"].operations >= 18
    assert solved(np.ones((4, 4), int))["potentials"].operations == 0


def test_labelled_clusters_and_factors_pair_up_by_label(rng, models):
    names, clusters = [*"abcdefghijkl"], np.arange(12) // 6
    p, q = (pd.DataFrame(rng.integers(1, 99, (12, 2)), names, ["x", "y"]) for _ in range(2))
    mixed = rng.permutation(12)
    options = {"clusters": pd.Series(clusters, names).iloc[mixed], "method": "subcubic"}
    shortest_paths(p @ q.T, factors=(p.iloc[mixed], q.iloc[::-1, ::-1]), **options)
    assert models[0].error == 0
    together = np.equal.outer(clusters, clusters)
    shortest_paths(pd.DataFrame(np.where(together, 1, ABSENT), names, names), **options)
    assert (models[1].b[:6, 6:] == ABSENT).all()


def test_negative_cycles_and_huge_weights():
    with pytest.raises(NegativeCycleError):
        shortest_paths([[0, 1], [-2, 0]], method="subcubic")
    with pytest.raises(OverflowError, match="subcubic"):
        shortest_paths([[0, 2**58], [1, 0]], method="subcubic", dtype=np.int64)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"clusters": [0, 0, 1]}, ValueError, "3 labels, but the graph has 2 nodes"),
        ({"factors": np.ones((2, 1))}, TypeError, "a pair of arrays"),
        ({"factors": ([[1]] * 2, [[1]] * 3)}, ValueError, r"factors\[1\] must have shape"),
        ({"factors": ([[1]] * 2, [[1, 1]] * 2)}, ValueError, "same length"),
        ({"factors": ([[1]] * 2, [[np.nan]] * 2)}, ValueError, "finite"),
    ],
)
def test_bad_structure_is_named(options, error, message):
    with pytest.raises(error, match=message):
        shortest_paths([[0, 1], [1, 0]], method="subcubic", **options)
