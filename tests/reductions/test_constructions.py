from itertools import combinations, product
from math import comb
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import minplus
from minplus.reductions import (
    Clique,
    Corners,
    central_to_subarray,
    clique_to_two_sided,
    hyperclique_to_two_sided,
    max_central_subarray,
    two_sided_to_central,
)
from tests.reductions import naive_reductions as naive


def random_graph(rng, size, missing, largest=9):
    upper = rng.integers(-largest, largest + 1, (size, size)).astype(float)
    upper[rng.random((size, size)) < missing] = -np.inf
    return np.triu(upper, 1) + np.triu(upper, 1).T


def test_labelled_columns_pair_up_with_the_rows(rng):
    graph = pd.DataFrame(random_graph(rng, 4, 0.2), [*"abcd"], [*"abcd"])
    instances = (clique_to_two_sided(form, 2).instance for form in (graph, graph[[*"cadb"]]))
    assert np.array_equal(*instances)


def test_the_central_subarray_can_take_strassens_ring(rng, monkeypatch):
    central = rng.integers(3, size=(7, 7))
    expected = max_central_subarray(central)
    monkeypatch.delattr("minplus.subcubic.exponents.multiply_positive")
    assert max_central_subarray(central, ring="strassen") == expected


def random_parts(rng, count, n):
    """Disjoint parts of shuffled vertices, some a vertex short."""
    vertices = rng.permutation(count * n).reshape(count, n)
    return [part[: n - (rng.random() < 0.2)] for part in vertices]


def random_hypergraph(rng, size, density):
    return [rng.permutation(t) for t in combinations(range(size), 3) if rng.random() < density]


def to_subarray(reduction):
    return reduction.then(two_sided_to_central).then(central_to_subarray)


def check_clique(found, weights, choices):
    best = max((naive.clique_weight(weights, choice) for choice in choices), default=-np.inf)
    if best == -np.inf:
        assert found is None
    else:
        assert found.weight == naive.clique_weight(weights, found.vertices) == best
    return found is not None


@pytest.mark.parametrize(("d", "n", "missing"), [(2, 5, 0.75), (3, 3, 0.4), (4, 2, 0.15)])
def test_clique_keeps_its_weight_in_the_two_sided_table(d, n, missing):
    rng, outcomes = np.random.default_rng(d), set()
    for trial in range(24):
        parts = random_parts(rng, 2 * d - 1, n)
        weights = random_graph(rng, (2 * d - 1) * n, missing, largest=9 * (trial % 4 > 0))
        step = clique_to_two_sided(weights, d, parts=parts)
        solution = naive.best_two_sided(step.instance)
        found = step.pull_back(solution)
        outcomes.add(check_clique(found, weights, product(*parts)))
        if found:
            assert found.weight == solution.weight
            assert all(v in part for v, part in zip(found.vertices, parts, strict=True))
    assert outcomes == {True, False}


@pytest.mark.parametrize(("d", "n", "density"), [(3, 3, 0.35), (4, 2, 0.85), (5, 2, 0.92)])
def test_hyperclique_is_a_full_score_in_a_bounded_table(d, n, density):
    rng, outcomes, full = np.random.default_rng(d), set(), comb(2 * d - 2, 3)
    for _ in range(12):
        parts = random_parts(rng, 2 * d - 2, n)
        hyperedges = random_hypergraph(rng, (2 * d - 2) * n, density)
        step = hyperclique_to_two_sided(hyperedges, d, parts=parts)
        assert np.abs(step.instance).max() <= full
        solution = naive.best_two_sided(step.instance)
        found = step.pull_back(solution)
        exists = any(naive.is_hyperclique(hyperedges, choice) for choice in product(*parts))
        assert exists == (solution.weight == full) == (found is not None)
        if found:
            assert found.weight == full
            assert naive.is_hyperclique(hyperedges, found.vertices)
        outcomes.add(exists)
    assert outcomes == {True, False}


SHAPES = [(1, 6), (2, 1), (2, 4), (3, 3), (4, 2)]


@pytest.mark.parametrize(("d", "n"), SHAPES)
def test_two_sided_to_central(d, n):
    rng = np.random.default_rng(d)
    for _ in range(5):
        table = rng.integers(-20, 20, (2 * n,) * d)
        step = two_sided_to_central(table)
        found = step.pull_back(naive.best_corners(step.instance))
        assert found.weight == naive.two_sided_weight(table, found.vertices)
        assert found.weight == naive.best_two_sided(table).weight


def through_subarray(central):
    step = central_to_subarray(central)
    assert np.abs(step.instance).max() <= 3 * 2**central.ndim * np.abs(central).max() + 1
    return step.pull_back(naive.best_box(step.instance))


@pytest.mark.parametrize("solve", [through_subarray, max_central_subarray])
@pytest.mark.parametrize(("d", "n"), SHAPES)
def test_central_subarray(solve, d, n):
    rng = np.random.default_rng(d)
    for low, high in [(-5, 6), (-9, -2), (0, 1), (0, 2), (-150, 150)]:
        central = rng.integers(low, high, (2 * n + 1,) * d)
        central.flags.writeable = False
        found = solve(central)
        assert found.sum == naive.corner_sum(central, found.low, found.high)
        assert found.sum == naive.best_corners(central).sum


@pytest.mark.parametrize("method", ["kadane", "pruned"])
@pytest.mark.parametrize(("d", "size"), [(2, 2), (2, 40), (3, 9), (4, 8)])
def test_general_graph_end_to_end(d, size, method):
    weights = random_graph(np.random.default_rng(size), size, 0.03, largest=1000)
    chain = to_subarray(clique_to_two_sided(weights, d))
    found = chain.pull_back(minplus.max_subarray(chain.instance, method=method))
    assert check_clique(found, weights, combinations(range(size), 2 * d - 1)) == (size > 2)


@pytest.mark.parametrize(("d", "size", "density"), [(3, 7, 0.4), (4, 7, 0.92)])
def test_general_hypergraph_end_to_end(d, size, density):
    rng, outcomes = np.random.default_rng(0), set()
    for _ in range(6):
        hyperedges = [1000 * edge - 5 for edge in random_hypergraph(rng, size, density)]
        choices = combinations(np.unique(hyperedges), 2 * d - 2)
        exists = any(naive.is_hyperclique(hyperedges, choice) for choice in choices)
        central = hyperclique_to_two_sided(hyperedges * 2, d).then(two_sided_to_central)
        chain = central.then(central_to_subarray)
        answers = [chain.pull_back(minplus.max_subarray(chain.instance))]
        if d == 3:
            answers.append(central.pull_back(max_central_subarray(central.instance)))
        for found in answers:
            assert (found is not None) == exists
            assert not exists or naive.is_hyperclique(hyperedges, found.vertices)
        outcomes.add(exists)
    assert outcomes == {True, False}


def test_every_spelling_of_a_missing_edge_gives_one_instance():
    weights = random_graph(np.random.default_rng(0), 6, 0.3)
    missing = np.isinf(weights)
    marked = np.where(missing, np.iinfo(np.int32).min, weights).astype(">i4")
    masked = np.ma.array(np.where(missing, 77, weights).astype(np.int8), mask=missing)
    expected = clique_to_two_sided(weights, 2).instance
    for spelling in (marked, masked, weights.tolist(), weights + np.diag([np.nan] * 6)):
        np.testing.assert_array_equal(clique_to_two_sided(spelling, 2).instance, expected)


def test_empty_inputs_have_no_solution():
    for step in (clique_to_two_sided(np.zeros((0, 0)), 2), hyperclique_to_two_sided([], 3)):
        assert step.pull_back(naive.best_two_sided(step.instance)) is None


def test_an_instance_too_large_is_refused_with_its_size():
    with pytest.raises(MemoryError, match=r"2000\^6 entries"):
        clique_to_two_sided(np.zeros((1000, 1000)), 6)
    with pytest.raises(MemoryError, match=r"6000\^4 entries"):
        hyperclique_to_two_sided(np.arange(3000).reshape(-1, 3), 4)


def test_weights_that_would_wrap_are_refused():
    for build in (
        lambda: clique_to_two_sided(np.full((3, 3), 2**60), 2),
        lambda: central_to_subarray(np.full((3, 3), 2**60)),
        lambda: max_central_subarray(np.full((3, 3), 2**61)),
        lambda: two_sided_to_central(np.full(2, 2**63, np.uint64)),
    ):
        with pytest.raises(OverflowError, match="int64"):
            build()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: clique_to_two_sided([[0, 1], [2, 0]], 2), "symmetric"),
        (lambda: clique_to_two_sided([[0, 0.5], [0.5, 0]], 2), "whole numbers"),
        (lambda: clique_to_two_sided([[0, np.inf], [np.inf, 0]], 2), r"weights\[0, 1\] is inf"),
        (lambda: clique_to_two_sided([1, 2], 2), "square"),
        (lambda: clique_to_two_sided([[0]], 1), "between 2"),
        (lambda: clique_to_two_sided([[0]], 2, parts=[[0]]), "needs 3 parts"),
        (lambda: clique_to_two_sided([[0]], 2, parts=[[0], [0], [-1]]), r"range\(1\)"),
        (lambda: clique_to_two_sided([[0]], 2).pull_back(Clique(0, (0, 0))), "4 vertices"),
        (lambda: hyperclique_to_two_sided([(0, 1, 2)], 2), "between 3"),
        (lambda: hyperclique_to_two_sided([(0, 1)], 3), "triples"),
        (lambda: hyperclique_to_two_sided([(0, 1, 2), (1, 2, 1)], 3), "hyperedge 1 repeats"),
        (lambda: two_sided_to_central(np.zeros((3, 3))), "2n,"),
        (lambda: two_sided_to_central(np.ma.array([1, 2], mask=[0, 1])), "masked"),
        (lambda: two_sided_to_central([1, 2]).pull_back(Corners(0, (0,), (1,))), "no solution"),
        (lambda: central_to_subarray(np.zeros((3, 5))), r"2n \+ 1"),
        (lambda: max_central_subarray([1]), r"2n \+ 1"),
        (
            lambda: central_to_subarray([1, 2, 0, 3, 4]).pull_back(
                SimpleNamespace(sum=1, slices=(slice(0, 1),))
            ),
            "no solution",
        ),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
