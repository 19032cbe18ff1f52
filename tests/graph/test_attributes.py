"""Attributes and zones stay with their edges and nodes."""

import pickle

import numpy as np
import pytest

from minplus import Graph
from minplus.graph.ends import number_ends
from minplus.graph.inputs import as_graph
from minplus.graph.labels import Labels


def rows(arcs):
    columns = arcs.tails(), arcs.heads, arcs.weights, *arcs.attributes.values()
    return sorted(zip(*(column.tolist() for column in columns), strict=True))


@pytest.mark.parametrize("size", [7, 70_000])
@pytest.mark.parametrize("presorted", [False, True])
@pytest.mark.parametrize("many", [1, 2**20])
def test_attributes_follow_their_arcs(size, presorted, many, monkeypatch):
    monkeypatch.setattr("minplus.graph.arcs._MANY_ARCS", many)
    rng = np.random.default_rng(size)
    tails, heads = rng.integers(size, size=(2, 200))
    tails = np.sort(tails) if presorted else tails
    weights = np.where(rng.random(200) < 0.1, np.inf, rng.integers(3, size=200))
    ids = np.where(np.isinf(weights), np.nan, np.arange(200))
    given = sorted(row for row in zip(tails, heads, weights, ids, strict=True) if row[2] < np.inf)
    turned = sorted((head, tail, *rest) for tail, head, *rest in given)
    arcs = Graph.from_indices(range(size), tails, heads, weights, attributes={"id": ids}).arcs
    ids[:] = -1
    assert rows(arcs) == given
    assert rows(arcs.reversed()) == turned
    assert rows(arcs.both_ways()) == sorted(given + turned)
    assert rows(arcs.where(arcs.weights > 0)) == [row for row in given if row[2] > 0]
    assert (np.diff(arcs.attributes["id"])[np.diff(arcs.tails()) == 0] > 0).all()


def roads():
    return Graph.from_indices(
        ["a", "b", "c"],
        [1, 0, 0],
        [2, 1, 2],
        [5, 4, -1],
        attributes={"length": [50, 80, 900]},
        zones=[2, 0],
        no_through=[True, False, False],
        weight_name="time",
    )


def test_a_pickle_keeps_attributes_and_zones():
    graph = pickle.loads(pickle.dumps(roads()))
    assert (graph.zones, graph.attributes, graph.weight_name) == (("c", "a"), ("length",), "time")
    assert graph.no_through.tolist() == [True, False, False]
    assert rows(graph.arcs) == rows(roads().arcs)
    assert Graph.from_edges([0], [1]).zones == ()


def test_an_attribute_can_be_the_weight_and_the_weight_an_attribute():
    graph = roads()
    assert as_graph(graph, weight="time", along="length")[0] is graph
    other = as_graph(graph, weight="length", along=["time"])[0]
    assert rows(other.arcs) == [(0, 1, 80, 80, 4), (0, 2, 900, 900, -1), (1, 2, 50, 50, 5)]
    assert other.zones == graph.zones
    assert as_graph(graph, weight="length", along=["time"])[0] is other
    hops = as_graph(graph, weight=None, no_edge=-1)[0]
    assert rows(hops.arcs) == [(0, 1, 1, 80), (1, 2, 1, 50)]


@pytest.mark.parametrize("keywords", [{"weight": "lenght"}, {"along": ["Length"]}])
def test_an_unknown_attribute_gets_near_matches(keywords):
    with pytest.raises(KeyError, match=r"no edge attribute .*did you mean 'length'"):
        as_graph(roads(), **keywords)


@pytest.mark.parametrize(
    ("values", "error", "message"),
    [
        ([1, np.nan], ValueError, r"'km' of edge \('b', 'c'\) is missing"),
        ([np.inf, 1], ValueError, r"edge \('a', 'b'\) is missing or not finite"),
        (np.ma.array([1, 2], mask=[0, 1]), ValueError, "is missing"),
        ([1, "2"], TypeError, r"edge \('b', 'c'\) is the text '2'"),
        ([1], ValueError, "there are 2 edges"),
        ([1, 2**53 + 1], OverflowError, "exactly"),
    ],
)
def test_bad_attributes_are_named(values, error, message):
    with pytest.raises(error, match=message):
        Graph.from_edges(["a", "b"], ["b", "c"], attributes={"km": values})


@pytest.mark.parametrize("pool", [[0, 1, 2], [-3, -2, -1], [5, 9, 7], [-(2**63), 0, 2**63 - 1]])
def test_integer_columns_are_numbered_like_lists(pool):
    ends = np.random.default_rng(0).choice(pool, (2, 30))
    fast, plain = number_ends(*ends), number_ends(*ends.tolist())
    assert fast[0].as_tuple == plain[0].as_tuple == tuple(sorted(pool))
    assert np.array_equal(fast[1:], plain[1:])


def test_an_unknown_node_gets_near_matches():
    towns = Labels.distinct(np.array([f"stop {n}" for n in range(3000)] + ["Zürich", "7"]))
    with pytest.raises(KeyError, match="no node 'Zurich'; did you mean 'Zürich'"):
        towns.position("Zurich")
    with pytest.raises(KeyError, match="no node 7; did you mean '7'"):
        towns.position(7)
    with pytest.raises(KeyError, match="integers from 1 to 4"):
        Labels(range(1, 5)).position(0)
