"""Work that is counted, and memory that is traced: right answers alone would not show them grow."""

from collections import Counter

import numpy as np
import pytest

from minplus import Graph, distance_summary, iter_distances, nearest_source, shortest_paths
from minplus.paths.methods.dijkstra import searcher
from minplus.paths.methods.elimination import course, plan
from minplus.paths.methods.elimination.labels import batch_size
from tests.paths.test_larger_graphs import grid, peak_memory

SIDE = 100
SIZE = SIDE * SIDE


@pytest.fixture
def town(rng):
    arcs = grid(rng, SIDE, rng.random).arcs
    km = {"km": rng.random(len(arcs.heads))}
    return Graph.from_indices(range(SIZE), arcs.tails(), arcs.heads, arcs.weights, attributes=km)


@pytest.fixture
def work(monkeypatch):
    """Counts of eliminations and their links, of labels relaxed, and of nodes searched."""
    counts = Counter()
    sweep, search, build = course.sweep, searcher.search, plan.open_hierarchy

    def counted_sweep(route, starts, groups, scratch):
        relaxed = sweep(route, starts, groups, scratch)
        counts.update(relaxed=relaxed * batch_size(groups.dtype), swept=len(starts))

    def counted_search(*given):
        counts.update(seen=(seen := search(*given)))
        return seen

    def counted_build(contraction):
        hierarchy = build(contraction)
        arcs, core = len(hierarchy.down.weights), hierarchy.core.size
        counts.update(eliminations=1, visited=contraction.work, arcs=arcs, core=core)
        return hierarchy

    monkeypatch.setattr(course, "sweep", counted_sweep)
    monkeypatch.setattr(searcher, "search", counted_search)
    monkeypatch.setattr(plan, "open_hierarchy", counted_build)
    return counts


def test_elimination_leaves_few_arcs_and_a_small_core(town, work):
    shortest_paths(town, sources=[0], method="elimination")
    assert work["visited"] < 900 * SIZE
    assert work["arcs"] < 7.5 * SIZE
    assert work["core"] < 3.5 * SIDE


def test_a_row_costs_what_its_targets_need(town, work, rng):
    nodes = rng.choice(SIZE, 64)
    shortest_paths(town, sources=nodes, targets=nodes, method="elimination", threads=1)
    assert work["swept"] == 64
    assert work["relaxed"] / 64 < work["arcs"] / 2


def test_the_core_is_entered_at_few_gates(town, work, rng):
    """With no target, all the work is in the rows of the core."""
    shortest_paths(town, sources=rng.choice(SIZE, 256), targets=[], method="elimination", threads=1)
    assert 0 < work["relaxed"] / 256 < 32 * work["core"]


def test_a_graph_is_eliminated_once(town, work, rng):
    shortest_paths(town, sources=rng.choice(SIZE, 640))
    first = shortest_paths(town, sources=[5, 6], targets=[7, 8], along="km")
    second = shortest_paths(town, sources=[5], targets=[9000])
    distance_summary(town, sources=range(64))
    assert (work["eliminations"], work["seen"]) == (1, 0)
    assert first.method == second.method == "elimination"


@pytest.mark.parametrize("call", [shortest_paths, distance_summary])
def test_many_sources_and_few_targets_run_from_the_targets(town, work, call):
    call(town, targets=[1, 2, 3], threads=1)
    assert (work["seen"], work["swept"]) == (3 * SIZE, 0)
    call(town, targets=range(40), method="elimination", threads=1)
    assert work["swept"] == 40


def test_a_search_stops_at_the_cutoff_or_the_last_target(town, work):
    result = shortest_paths(town, sources=range(0, SIZE, 100), cutoff=1.5, threads=1)
    assert result.method == "dijkstra"
    assert work.pop("seen") < 1.2 * np.isfinite(result.distances).sum() < SIZE
    shortest_paths(town, sources=[0], targets=[1, SIDE])
    assert work.pop("seen") < 100
    nearest_source(town, range(0, SIZE, 7))
    assert work["seen"] == SIZE


def test_memory_follows_the_table_and_the_graph(town, rng):
    nodes = rng.choice(SIZE, 1500)

    def consume(graph):
        return sum(
            len(block.distances) for block in iter_distances(graph, sources=nodes, threads=2)
        )

    for call, result in [
        (lambda g: shortest_paths(g, sources=nodes, targets=nodes, along="km", threads=2), 36e6),
        (lambda g: distance_summary(g, sources=nodes, threads=2), 0),
        (consume, 2 * 2**24),
    ]:
        _, peak = peak_memory(lambda call=call: call(town.with_arcs(town.arcs)))
        assert peak < result + 5000 * SIZE  # whole rows would take 12,000 bytes a node


def test_small_knots_keep_attributes_in_the_sweep(town, work, rng):
    """A knot that is too large is still solved, by tracing every row."""
    arcs = town.arcs
    for zeros, is_carried in [(0.3, True), (0.9, False)]:
        weights = np.where(rng.random(len(arcs.heads)) < zeros, 0, arcs.weights)
        hops = {"hops": np.ones(len(weights)), "time": weights}
        graph = Graph.from_indices(range(SIZE), arcs.tails(), arcs.heads, weights, attributes=hops)
        work.clear()
        result = shortest_paths(graph, sources=range(16), targets=range(16), along=hops, threads=1)
        np.testing.assert_allclose(result.along["time"], result.distances)
        assert not result.along["hops"].diagonal().any()
        work.clear()
        shortest_paths(graph, sources=range(32), targets=[0], along="hops", threads=1)
        assert (work["relaxed"] / 32 < SIZE) == is_carried
