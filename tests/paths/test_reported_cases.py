"""Faults reported against other libraries, and published answers, by every way of solving."""

import numpy as np
import pytest
from scipy import sparse

from minplus import Graph, NegativeCycleError
from tests.paths.naive_paths import graph_of

INF = np.inf


def test_a_zero_weight_edge_among_negative_ones(solve):
    """networkx pull 976."""
    graph = Graph.from_edges([1, 2, 1, 5, 4, 2], [2, 3, 5, 4, 3, 5], [-2, -4, 1, 0, -5, -7])
    result = solve(graph)
    assert (result.distance(1, 3), result.path(1, 3)) == (-14, [1, 2, 5, 4, 3])


@pytest.mark.parametrize("form", [np.array, np.ma.array])
def test_zeros_in_a_matrix_are_edges(solve, form):
    with pytest.warns(UserWarning, match="no_edge=0"):
        assert not solve(form([[0.0, 1, 0], [1, 0, 0], [0, 0, 0]])).distances.any()


@pytest.mark.parametrize("tiny", [1e-9, 1e-300, 5e-324])
def test_tiny_weights_are_edges(solve, tiny):
    result = solve([[0, tiny, 1], [INF, 0, tiny], [INF, INF, 0]])
    assert (result.distance(0, 2), result.path(0, 2)) == (2 * tiny, [0, 1, 2])


def test_a_positive_loop_leaves_the_diagonal_zero(solve):
    assert solve(Graph.from_edges([2], [2], [5])).distance(2, 2) == 0
    assert solve([[5.0, 1], [1, INF]]).distances.tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize("weight", [-1.0, -1e-300])
def test_a_negative_loop_is_a_cycle(solve, weight):
    """networkx pull 8440."""
    with pytest.raises(NegativeCycleError) as caught:
        solve([[weight, 1], [INF, 0]])
    assert caught.value.cycle == [0]


def test_the_least_parallel_edge_counts(solve):
    for weights in ([100, 110], [110, 100]):
        graph = Graph.from_edges(["a", "b"], ["b", "a"], weights, directed=False)
        assert solve(graph).distances.tolist() == [[0, 100], [100, 0]]
    assert solve(sparse.coo_array(([3, 5], ([0, 0], [1, 1])), (2, 2))).distance(0, 1) == 3


def test_zero_cycles_do_not_trap_a_path(solve):
    ring = graph_of(4, [(0, 1, 0), (1, 2, 0), (2, 3, 1), (3, 0, 1)], directed=False)
    assert solve(ring).path(1, 0) == [1, 0]
    result = solve(graph_of(4, [(0, 1, 1), (1, 2, 1), (2, 3, 1), (3, 1, -2)]))
    assert (result.path(0, 3), result.distance(0, 3)) == ([0, 1, 2, 3], 3)


def test_float32_stays_float32(solve):
    distances = solve(graph_of(2, [(0, 1, 1.5)], np.float32)).distances
    assert distances.dtype == np.float32
    assert distances.tolist() == [[0, 1.5], [INF, 0]]


@pytest.mark.parametrize("sample", [1, 2, 3])
def test_aizu_samples(solve, data, sample):
    stem = data / "expected" / f"aoj_grl_1_c_apsp_{sample}"
    size, _, *numbers = map(int, stem.with_suffix(".in").read_text().split())
    graph = graph_of(size, np.reshape(numbers, (-1, 3)).tolist())
    expected = stem.with_suffix(".out").read_text()
    if "NEGATIVE" in expected:
        with pytest.raises(NegativeCycleError):
            solve(graph)
    else:
        assert solve(graph).distances.ravel().tolist() == list(map(float, expected.split()))
