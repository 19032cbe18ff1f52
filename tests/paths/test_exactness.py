"""Numbers at the edges of their types, and cycles at the edge of zero."""

import pickle

import numpy as np
import pytest

from minplus import Graph, NegativeCycleError, infinity, shortest_paths
from tests.paths.naive_paths import graph_of, naive_matrix


def chain(weights, dtype=None):
    return graph_of(len(weights) + 1, [(i, i + 1, w) for i, w in enumerate(weights)], dtype)


def ring(weights, dtype=None):
    size = len(weights)
    return graph_of(size, [(i, (i + 1) % size, w) for i, w in enumerate(weights)], dtype)


@pytest.mark.parametrize(
    "weights",
    [
        [0.1, 0.2, -0.3],
        [-0.1, -0.2, 0.3],
        [1e16, 1.0, -1e16, -1.0],
        [1e100, -0.5, -1e100, 0.5],
        [1e300, 1e-300, -1e300, -1e-300],
        [0.1] * 10 + [-1.0],
        [-0.1] * 10 + [1.0],
    ],
)
def test_a_cycle_whose_true_sum_is_zero(solve, weights):
    result = solve(ring(weights))
    assert not result.distances.diagonal().any()
    for node, weight in enumerate(weights):
        following = (node + 1) % len(weights)
        assert result.distance(node, following) == weight
        assert len(result.path(following, node)) == len(weights)


def test_float32_weights_are_forgiven_their_own_rounding():
    assert shortest_paths(ring([-0.1, -0.2, 0.3], np.float32)).distance(0, 1) == np.float32(-0.1)
    with pytest.raises(NegativeCycleError):
        shortest_paths(ring([-0.1, -0.2, 0.2999999], np.float32))


@pytest.mark.parametrize(
    "weights",
    [
        [1.0, -1 - 2**-52],
        [1e16, -1.0, -1e16],
        [1e300, -1e-300, -1e300],
        [0.1, 0.2, -0.3 - 2e-16],
        [2**62, -(2**62) - 1],
        [-(2**63), 2**63 - 2],
    ],
)
def test_a_barely_negative_cycle(weights):
    with pytest.raises(NegativeCycleError) as caught:
        shortest_paths(ring(weights))
    assert pickle.loads(pickle.dumps(caught.value)).cycle == list(range(len(weights)))


def test_rounding_does_not_compound_when_every_cycle_is_zero(solve, rng):
    heights = rng.random(120)
    matrix = heights - heights[:, None]
    np.testing.assert_allclose(solve(matrix).distances, matrix, rtol=0, atol=1e-15)


def test_a_huge_negative_edge_elsewhere_spoils_nothing(solve):
    edges = [(0, 2, 1.5), (0, 1, 0.25), (1, 2, 0.75), (2, 4, 0.125), (3, 2, -1e18), (3, 1, -1e18)]
    result = solve(graph_of(5, edges))
    assert result.distances[0].tolist() == [0, 0.25, 1, np.inf, 1.125]
    assert result.path(0, 4) == [0, 1, 2, 4]


def test_a_negative_edge_in_an_undirected_graph_is_a_cycle():
    with pytest.raises(NegativeCycleError, match="'a' -> 'b' -> 'a'"):
        shortest_paths(Graph.from_edges(["a"], ["b"], [-1]), directed=False)


@pytest.mark.parametrize(
    ("dtype", "largest"), [(None, 2**53), (np.float32, 2**24), (np.int32, 2**31 - 2)]
)
def test_integer_distances_beyond_the_result_type(solve, dtype, largest):
    assert solve(chain([largest - 1, 1]), dtype=dtype).distance(0, 2) == largest
    with pytest.raises(OverflowError, match=r"dtype=np\.int64"):
        solve(chain([largest, 1]), dtype=dtype)
    assert solve(chain([largest, 1]), dtype=np.int64).distance(0, 2) == largest + 1


@pytest.mark.parametrize("weights", [[2**62, 2**62], [2**61] * 5, [-(2**62)] * 3, [2**63 - 2]])
def test_integer_distances_beyond_int64_lanes(solve, weights):
    with pytest.raises(OverflowError, match=r"2\*\*61"):
        solve(chain(weights), dtype=np.int64)


def test_a_huge_edge_that_no_path_needs(solve):
    result = solve(graph_of(4, [(0, 1, 3), (1, 2, -1), (0, 2, 2**63 - 2)]), dtype=np.int64)
    assert result.distances[0].tolist() == [0, 3, 2, infinity(np.int64)]
    assert result.distance(0, 3) == np.inf


@pytest.mark.parametrize(
    ("weights", "dtype"),
    [([1e308, 1e308], float), ([-1e308, -1e308], float), ([3e38, 3e38], np.float32)],
)
def test_a_float_distance_that_overflows_is_not_called_unreachable(solve, weights, dtype):
    with pytest.raises(OverflowError):
        solve(chain(weights, dtype))


@pytest.mark.parametrize("dtype", [np.int32, np.int64])
def test_integer_results_mark_unreachable_nodes(solve, dtype):
    steps = np.arange(19) - np.arange(19)[:, None]
    expected = np.where(steps < 0, infinity(dtype), -2 * steps)
    np.testing.assert_array_equal(solve(chain([-2] * 18), dtype=dtype).distances, expected)


def test_integer_results_need_whole_weights():
    assert shortest_paths(chain([2.0**55, 1.0]), dtype=np.int64).distance(0, 2) == 2**55 + 1
    with pytest.raises(ValueError, match=r"whole numbers .* 0\.5"):
        shortest_paths(chain([1.0, 0.5]), dtype=np.int64)


@pytest.mark.parametrize("method", ["dijkstra", "elimination"])
def test_a_long_float32_path_is_rounded_once(method):
    weights = np.full(5000, 0.1, np.float32)
    result = shortest_paths(chain(weights.tolist(), np.float32), sources=[0], method=method)
    assert result.distance(0, 5000) == np.float32(5000 * float(weights[0]))
    assert result.path(0, 5000) == list(range(5001))


@pytest.mark.parametrize("step", [1, 100, 30_000, 2**29])
def test_narrow_lanes_widen_when_the_probe_misses_the_long_paths(step):
    """The middle node, from which distances are estimated, reaches nothing."""
    matrix = np.full((601, 601), np.inf)
    others = np.delete(np.arange(601), 300)
    matrix[others[:-1], others[1:]] = step
    distances = shortest_paths(matrix, method="floyd-warshall").distances
    assert distances[0, others].tolist() == [step * hops for hops in range(600)]
    assert np.isinf(distances[600, :600]).all()


@pytest.mark.parametrize("lowest", [0, -0.1])
def test_float32_matrices(solve, rng, lowest):
    matrix = (rng.random((40, 40)) + np.triu(np.full((40, 40), lowest), 1)).astype(np.float32)
    matrix += np.tril(np.full_like(matrix, -4 * lowest))
    result, expected = solve(matrix), naive_matrix(matrix)
    np.testing.assert_allclose(result.distances, expected, atol=1e-6)
    for target in range(40):
        path = result.path(3, target)
        assert matrix[path[:-1], path[1:]].sum() == pytest.approx(expected[3, target], abs=1e-6)
