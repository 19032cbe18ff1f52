"""Small graphs: the same answers as the kernels give, without Numba."""

import numpy as np
import pytest

from minplus import Graph, NegativeCycleError, shortest_paths
from tests.paths.conftest import KERNELS, NUMPY
from tests.runtime.processes import run

SMALL_JOBS = """
import sys
import numpy as np
import minplus

matrix = np.random.default_rng(0).random((100, 100))
minplus.shortest_paths(matrix).path(0, 99)
minplus.shortest_paths(matrix, sources=[3], targets=[4], cutoff=1).path(3, 4)
minplus.shortest_paths(matrix[:40].reshape(10, 20, 20))
graph = minplus.Graph.from_edges([1, 2, 1], [2, 3, 3], [2, -0.5, 9], attributes={"km": [1, 2, 3]})
minplus.shortest_paths(graph, along="km").predecessors()
minplus.distance_summary(graph), minplus.nearest_source(graph, [1]), *minplus.iter_distances(graph)
try:
    minplus.shortest_paths([[0, 1], [-2, 0]])
except minplus.NegativeCycleError:
    print(sorted({"numba", "pandas", "scipy"} & set(sys.modules)))
"""


def test_small_jobs_load_no_heavy_library():
    assert run(SMALL_JOBS).strip() == "[]"


def both_ways(tune, call):
    for settings in (NUMPY, KERNELS):
        tune(**settings | {"SMALL_NODES": 128})
        yield call()


@pytest.mark.parametrize("sources", [None, [7, 2]])
@pytest.mark.parametrize("tilt", [0, 1])
def test_python_and_the_kernels_agree_to_the_bit(rng, tune, sources, tilt):
    """Weights in tenths tie often, and differently in each order of adding them."""
    tails, heads = rng.integers(0, 40, (2, 200))
    heights = tilt * rng.integers(0, 9, 40)
    weights = (rng.integers(0, 5, 200) + heights[tails] - heights[heads]) / 10

    def solve():
        graph = Graph.from_indices(range(40), tails, heads, weights, attributes={"x": tails})
        result = shortest_paths(graph, sources=sources)
        sums = shortest_paths(graph, sources=sources, along="x").along["x"]
        return result.method, result.distances, result.predecessors(), sums

    for first, second in zip(*both_ways(tune, solve), strict=True):
        np.testing.assert_array_equal(first, second)


def test_python_and_the_kernel_name_the_same_cycle(rng, tune):
    matrix = rng.random((30, 30)) - 0.05 + np.eye(30)

    def cycle():
        with pytest.raises(NegativeCycleError) as caught:
            shortest_paths(matrix)
        return caught.value.cycle

    first, second = both_ways(tune, cycle)
    assert first == second
