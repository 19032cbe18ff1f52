import numpy as np
import pytest

from minplus import NegativeCycleError, infinity, shortest_paths
from tests.paths.conftest import KERNELS, NUMPY
from tests.paths.naive_paths import naive_matrix

INF = np.inf


def stack_of(rng, count, size):
    stack = rng.random((count, size, size))
    stack[rng.random(stack.shape) < 0.6] = INF
    return stack


@pytest.mark.parametrize("size", [1, 2, 7, 25, 33, 70])
def test_numpy_and_the_kernel_give_the_same_bits(rng, tune, size):
    stack = stack_of(rng, 9, size)
    heights = rng.random((4, size, 1))
    stack[:4] += heights - heights.transpose(0, 2, 1)
    answers = []
    for settings in (NUMPY, KERNELS):
        tune(**settings | {"SMALL_NODES": 128, "STACK_ENTRIES": 2000})
        answers.append(shortest_paths(stack, threads=3).distances)
        answers.append([shortest_paths(matrix).distances for matrix in stack])
    np.testing.assert_allclose(answers[0], list(map(naive_matrix, stack)), atol=1e-14)
    for answer in answers[1:]:
        np.testing.assert_array_equal(answer, answers[0])


@pytest.mark.parametrize(
    "options",
    [
        {"directed": False},
        {"sources": [3, 0, 3], "targets": [1, 1, 5]},
        {"cutoff": 40, "dtype": np.int32},
        {"no_edge": 7, "dtype": np.float32},
        {"weight": None},
        {"method": "dijkstra"},
    ],
)
@pytest.mark.parametrize("dtype", [np.float64, np.int32])
def test_options_mean_what_they_do_for_one_graph(rng, options, dtype):
    stack = rng.integers(1, 60, (5, 6, 6)).astype(dtype)
    stack[rng.random(stack.shape) < 0.5] = infinity(dtype)
    before, result = stack.copy(), shortest_paths(stack, **options)
    for matrix, distances in zip(stack, result.distances, strict=True):
        alone = shortest_paths(matrix, **options)
        np.testing.assert_array_equal(distances, alone.distances, strict=True)
    assert result.method == alone.method
    np.testing.assert_array_equal(stack, before)


def test_graphs_that_need_care_are_solved_on_their_own():
    plain = [[0, 1, INF], [INF, 0, 1], [INF, INF, 0]]
    zero_cycle = [[0, 0.1, INF], [INF, 0, 0.2], [-0.1 - 0.2, INF, 0]]
    distances = shortest_paths([plain, zero_cycle]).distances
    assert not distances.diagonal(axis1=1, axis2=2).any()
    assert distances[1, 0, 1] == 0.1
    with pytest.raises(NegativeCycleError, match=r"graph\[1\] has a negative cycle: 0 -> 1 -> 0"):
        shortest_paths([plain, [[0, 1, INF], [-1 - 2**-52, 0, 1], [INF, INF, 0]]])
    with pytest.raises(OverflowError, match=r"graph\[1\]"):
        shortest_paths([plain, np.multiply(plain, 1e308)])
    wide = np.array([[[0, 2**55 + 1], [1, 0]], [[0, -(2**55) - 1], [2**56, 0]]])
    np.testing.assert_array_equal(shortest_paths(wide, dtype=np.int64).distances, wide)
    with pytest.raises(OverflowError, match="int64"):
        shortest_paths(wide)
    with pytest.raises(ValueError, match="whole numbers"):
        shortest_paths([plain, np.multiply(plain, 0.5)], dtype=np.int32)


def test_shapes_and_what_a_stack_cannot_do(rng):
    assert shortest_paths(np.empty((0, 3, 3))).distances.shape == (0, 3, 3)
    assert shortest_paths(np.empty((2, 0, 0))).distances.shape == (2, 0, 0)
    stack = stack_of(rng, 2, 4)
    result = shortest_paths(stack[:, ::-1, ::-1])
    np.testing.assert_allclose(result.distances[1, ::-1, ::-1], naive_matrix(stack[1]))
    assert repr(result) == "<ShortestPaths: 2 x 4 x 4 float64, by floyd-warshall>"
    for call in (lambda: result.path(0, 1), result.predecessors, result.to_frame):
        with pytest.raises(ValueError, match=r"stack\[i\]"):
            call()
    with pytest.raises(ValueError, match=r"square matrices, not of shape \(2, 4, 3\)"):
        shortest_paths(stack[..., :3])
    with pytest.raises(ValueError, match="a stack of matrices has none"):
        shortest_paths(stack, along=["weight"])
    stack[1, 2, 3] = np.nan
    with pytest.raises(ValueError, match=r"graph\[1, 2, 3\] is NaN"):
        shortest_paths(stack)
