"""Targets, cutoffs, attributes, blocks, summaries and nearest sources, against the naive solver."""

import math
from itertools import pairwise

import numpy as np
import pytest

from minplus import (
    Graph,
    distance_summary,
    infinity,
    iter_distances,
    nearest_source,
    shortest_paths,
)
from tests.paths.naive_paths import exact, graph_of, least_weights, matrix_of, naive_distances
from tests.paths.test_random_graphs import kinds, random_edges

KINDS = ["ties and zeros", "real", "negative whole", "negative real", "negative beyond float64"]


def cases(rng, kind, count=10):
    """A graph, its edges, zones and naive distances, and a cutoff that no rounding can cross."""
    weights, _, tolerance = kinds(rng)[kind]
    for trial in range(count):
        size, edges = random_edges(rng, weights)
        marked = rng.random(size) < 0.3 * (trial % 2)
        directed = kind.startswith("negative") or trial % 3 > 0
        zones = set(np.flatnonzero(marked).tolist())
        expected = np.array(naive_distances(size, edges, directed, zones), object)
        cutoff = None
        if trial % 4 > 1:
            cutoff = max(rng.choice(expected[expected < math.inf]), 0)
            cutoff = float(cutoff) + 1e-7 if tolerance else cutoff
            expected[expected > cutoff] = math.inf
        options = {"directed": directed, "no_through": marked}
        yield size, edges, options, expected, cutoff


def assert_same(found, expected):
    assert found.shape == expected.shape
    if found.dtype.kind == "i":
        assert (
            found.tolist() == np.where(expected < math.inf, expected, infinity(np.int64)).tolist()
        )
    else:
        np.testing.assert_allclose(found, expected.astype(float), rtol=1e-13, atol=1e-14)


def some(rng, size, most):
    return rng.integers(0, size, rng.integers(0, most + 1))


@pytest.mark.parametrize("kind", KINDS)
def test_targets_and_cutoffs(solve, rng, kind):
    dtype = kinds(rng)[kind][1]
    for size, edges, options, expected, cutoff in cases(rng, kind):
        graph, least = (
            graph_of(size, edges, dtype, **options),
            least_weights(edges, options["directed"]),
        )
        for most_sources, most_targets in [(40, 4), (4, 40)]:
            sources, targets = some(rng, size, most_sources), some(rng, size, most_targets)
            result = solve(graph, sources=sources, targets=targets, cutoff=cutoff, dtype=dtype)
            assert_same(result.distances, expected[np.ix_(sources, targets)])
            assert (result.sources, result.targets) == (tuple(sources), tuple(targets))
            predecessors = result.predecessors()
            for (row, column), before in np.ndenumerate(predecessors):
                source, target = sources[row], targets[column]
                path = result.path(source, target)
                assert before == (path[-2] if len(path) > 1 else -1)
                length = sum(least[pair] for pair in pairwise(path)) if path else math.inf
                assert length == pytest.approx(expected[source, target], rel=1e-13)
                assert not options["no_through"][path[1:-1]].any()
        assert_same(solve(graph, cutoff=cutoff, dtype=dtype).distances, expected)


def with_edge_flags(size, edges, dtype, options):
    """A graph whose attributes, read as bits, tell which of its edges a path took."""
    numbers = np.arange(len(edges))
    flags = {word: np.where(numbers // 40 == word, 2 ** (numbers % 40), 0) for word in range(3)}
    return graph_of(size, edges, dtype, attributes=flags, **options)


def assert_one_shortest_path(words, source, target, edges, options, distance):
    taken = [edge for at, edge in enumerate(edges) if int(words[at // 40]) >> at % 40 & 1]
    assert sum(exact(weight) for *_, weight in taken) == pytest.approx(distance, rel=1e-13)
    node = source
    while taken:
        assert node == source or not options["no_through"][node]
        (edge,) = [e for e in taken if node in e[: 1 if options["directed"] else 2]]
        taken.remove(edge)
        node = edge[1] if edge[0] == node else edge[0]
    assert node == target


@pytest.mark.parametrize("kind", [*KINDS, "real with zeros"])
def test_attributes_come_from_one_shortest_path_whatever_else_is_asked(solve, rng, kind):
    dtype = kinds(rng)[kind][1]
    for size, edges, options, expected, cutoff in cases(rng, kind, 8):
        graph = with_edge_flags(size, edges, dtype, options)
        result = solve(graph, along=[0, 1, 2], cutoff=cutoff, dtype=dtype, threads=1)
        assert_same(result.distances, expected)
        words = np.stack(list(result.along.values()), axis=-1)
        for (source, target), distance in np.ndenumerate(expected):
            if distance == math.inf:
                assert np.isnan(words[source, target]).all()
            else:
                found = words[source, target]
                assert_one_shortest_path(found, source, target, edges, options, distance)

        sources, targets = some(rng, size, 40), some(rng, size, 3)
        fresh = with_edge_flags(size, edges, dtype, options)
        asked = {"sources": sources, "targets": targets, "cutoff": cutoff, "dtype": dtype}
        solve(fresh, **asked)
        part = solve(fresh, along=[0], threads=3, **asked)
        np.testing.assert_array_equal(part.along[0], words[np.ix_(sources, targets)][..., 0])


def test_attributes_on_cycles_that_are_zero_before_rounding(solve):
    weights = [0.1, 0.2, -0.3, 0.5]
    graph = Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3], weights, attributes={"km": [1, 2, 4, 8]})
    result = solve(graph, targets=[3, 0], along="km")
    np.testing.assert_array_equal(result.along["km"], [[11, 0], [10, 6], [8, 4], [0, np.nan]])


def test_subcubic_takes_the_same_requests(rng):
    for size, edges, options, expected, cutoff in cases(rng, "negative whole", 4):
        graph, targets = with_edge_flags(size, edges, None, options), some(rng, size, 5)
        asked = {"targets": targets, "cutoff": cutoff, "along": [0]}
        result = shortest_paths(graph, method="subcubic", **asked)
        assert_same(result.distances, expected[:, targets])
        np.testing.assert_array_equal(result.along[0], shortest_paths(graph, **asked).along[0])


@pytest.mark.parametrize("kind", ["ties and zeros", "negative real"])
def test_blocks_and_summaries(method, rng, kind):
    for trial, (size, edges, options, expected, cutoff) in enumerate(cases(rng, kind, 12)):
        graph, sources = graph_of(size, edges, **options), some(rng, size, 70)
        targets = some(rng, size, 60) if trial % 3 else None
        asked = {"sources": sources, "targets": targets, "cutoff": cutoff, "method": method}
        table = expected[sources][:, slice(None) if targets is None else targets].astype(float)

        blocks = list(iter_distances(graph, block_rows=17, **asked))
        assert len(blocks) == -(-len(sources) // 17)
        for first, block in zip(range(0, len(sources), 17), blocks, strict=True):
            assert block.sources == tuple(sources[first : first + 17])
            assert_same(block.distances, table[first : first + 17])

        summary = distance_summary(graph, **asked)
        rows = [[distance for distance in row if distance < math.inf] for row in table]
        assert summary.sources == tuple(sources)
        assert summary.reached.tolist() == [len(row) for row in rows]
        for found, reduce in [
            (summary.total, sum),
            (summary.farthest, lambda row: max(row, default=math.nan)),
            (summary.harmonic, lambda row: sum(1 / distance for distance in row if distance > 0)),
        ]:
            np.testing.assert_allclose(found, list(map(reduce, rows)), rtol=1e-11, atol=1e-13)


@pytest.mark.parametrize("small_nodes", [-1, 128])
@pytest.mark.parametrize("kind", KINDS)
def test_nearest_source(rng, tune, kind, small_nodes):
    tune(SMALL_NODES=small_nodes)
    dtype = kinds(rng)[kind][1]
    for size, edges, options, expected, cutoff in cases(rng, kind, 24):
        graph, sources = graph_of(size, edges, dtype, **options), some(rng, size, 6)
        for direction, table in [("from", expected[sources]), ("to", expected.T[sources])]:
            result = nearest_source(graph, sources, direction=direction, cutoff=cutoff, dtype=dtype)
            padded = np.vstack([np.full(size, math.inf, object), table])
            assert_same(result.distances, padded.min(axis=0))
            assert result.nearest.tolist() == (padded.argmin(axis=0) - 1).tolist()


def test_a_matrix_with_targets_is_not_relied_on_afterwards(solve, rng):
    size, edges = 12, [(node, node + 1, 1.5) for node in range(11)]
    matrix = matrix_of(size, edges)
    results = [solve(matrix, targets=[3]), solve(matrix, cutoff=5), next(iter_distances(matrix))]
    matrix[:] = 0
    assert [result.path(1, 3) for result in results] == [[1, 2, 3]] * 3


@pytest.mark.parametrize("weight", [0.1, 0.3, 0.7])
def test_a_float32_distance_that_prints_as_the_cutoff_is_within_it(solve, weight):
    above = np.nextafter(np.float32(weight), np.float32(1))
    graph = graph_of(3, [(0, 1, weight), (0, 2, above)], np.float32)
    assert solve(graph, cutoff=weight).distances[0].tolist() == [0, np.float32(weight), math.inf]


def test_only_the_distances_asked_for_must_fit_the_type(solve):
    graph = graph_of(3, [(0, 1, 7), (1, 2, 2**40)])
    assert solve(graph, targets=[1], sources=[0, 1], dtype=np.int32).distances.tolist() == [
        [7],
        [0],
    ]
    assert solve(graph, cutoff=7, dtype=np.int32).distance(0, 2) == math.inf
    with pytest.raises(OverflowError, match="int32"):
        solve(graph, targets=[2], dtype=np.int32)
