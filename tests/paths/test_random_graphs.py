"""Every way of solving, against the exact naive solver."""

import numpy as np
import pytest

from minplus import NegativeCycleError
from tests.paths.naive_paths import (
    check_result,
    graph_of,
    least_weights,
    matrix_of,
    naive_distances,
)


def random_edges(rng, weights):
    """A small graph with loops and parallel edges; `weights(tails, heads, size)` weighs them."""
    size = int(rng.integers(1, 20))
    tails, heads = rng.integers(0, size, (2, int(size * rng.choice([0.5, 1.5, 3, 6]))))
    values = weights(tails, heads, size).tolist()
    return size, list(zip(tails.tolist(), heads.tolist(), values, strict=True))


def shifted(rng, base, spread):
    """Non-negative weights moved by a potential: negative edges, but no negative cycle."""

    def weights(tails, heads, size):
        potentials = spread(size)
        return base(len(tails)) + (potentials[tails] - potentials[heads])

    return weights


def kinds(rng):
    """Name: (weights, result type, relative tolerance)."""

    def whole(high):
        return lambda count: rng.integers(0, high, count)

    def plain(draw):
        return lambda tails, heads, size: draw(len(tails))

    return {
        "ties and zeros": (plain(whole(3)), None, 0),
        "near the 8-bit limit": (plain(whole(160)), None, 0),
        "near the 16-bit limit": (plain(whole(40_000)), None, 0),
        "near the 32-bit limit": (plain(whole(2**29)), None, 0),
        "beyond float64": (plain(whole(2**56)), np.int64, 0),
        "negative whole": (shifted(rng, whole(3), whole(50)), None, 0),
        "negative beyond float64": (shifted(rng, whole(2**55), whole(2**58)), np.int64, 0),
        "real": (plain(rng.random), None, 1e-14),
        "real with zeros": (plain(lambda count: rng.integers(0, 4, count) / 10), None, 1e-14),
        "every magnitude": (plain(lambda count: 10 ** rng.uniform(-300, 300, count)), None, 1e-14),
        "negative real": (shifted(rng, rng.random, rng.random), None, 1e-14),
        "negative, huge potentials": (
            shifted(rng, lambda count: rng.random(count) + 1, lambda size: whole(2)(size) * 1e13),
            None,
            1e-13,
        ),
    }


@pytest.mark.parametrize("kind", kinds(np.random.default_rng()))
def test_distances_and_paths(solve, rng, kind):
    weights, dtype, tolerance = kinds(rng)[kind]
    for trial in range(12):
        size, edges = random_edges(rng, weights)
        directed = kind.startswith("negative") or trial % 3 > 0
        graph = (
            graph_of(size, edges, dtype) if trial % 2 else matrix_of(size, edges, dtype or float)
        )
        result = solve(graph, directed=directed, dtype=dtype)
        expected = naive_distances(size, edges, directed)
        check_result(result, expected, edges, directed, tolerance=tolerance)


@pytest.mark.parametrize("kind", ["ties and zeros", "negative real", "negative beyond float64"])
def test_no_through_nodes_and_chosen_sources(solve, rng, kind):
    weights, dtype, tolerance = kinds(rng)[kind]
    for trial in range(12):
        size, edges = random_edges(rng, weights)
        marked = rng.random(size) < 0.3
        directed = kind.startswith("negative") or trial % 3 > 0
        sources = rng.integers(0, size, rng.integers(0, 20)) if trial % 2 else None
        graph = graph_of(size, edges, dtype, directed=directed, no_through=marked)
        zones = set(np.flatnonzero(marked).tolist())
        expected = naive_distances(size, edges, directed, zones)
        result = solve(graph, sources=sources, dtype=dtype)
        check_result(result, expected, edges, directed, zones, tolerance)


def test_cycles_that_are_zero_before_rounding(solve, rng):
    """Weights are tenths, so the truth is that of the whole numbers behind them."""
    weights = shifted(
        rng, lambda count: rng.integers(0, 2, count), lambda n: rng.integers(0, 99, n)
    )
    for _ in range(20):
        size, edges = random_edges(rng, weights)
        expected = np.array(naive_distances(size, edges)) / 10
        tenths = [(tail, head, weight / 10) for tail, head, weight in edges]
        result = solve(graph_of(size, tenths, float))
        np.testing.assert_allclose(result.distances, expected, atol=1e-13)
        assert not result.distances.diagonal().any()


@pytest.mark.parametrize("scale", [1, 2**57, 2.0**-1000, 2.0**900])
def test_a_negative_cycle_is_found_exactly_when_there_is_one(solve, rng, scale):
    cycles = 0
    for _ in range(25):
        size, edges = random_edges(rng, lambda tails, *_: rng.integers(-1, 5, len(tails)) * scale)
        graph = graph_of(size, edges, type(scale))
        if naive_distances(size, edges) is not None:
            if scale != 2**57:
                solve(graph)
            continue
        with pytest.raises(NegativeCycleError) as caught:
            solve(graph)
        cycle, least = caught.value.cycle, least_weights(edges)
        assert len(set(cycle)) == len(cycle)
        assert sum(least[pair] for pair in zip(cycle, cycle[1:] + cycle[:1], strict=True)) < 0
        cycles += 1
    assert 3 < cycles < 22
