import networkx as nx
import pytest

from minplus.files import FileFormatError, read_graph
from tests.files.graphs.test_graphs import edges, spelled

WRITERS = [nx.write_graphml, nx.write_gexf, nx.write_gml, nx.write_pajek]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("save", WRITERS)
def test_what_networkx_writes_is_read_whatever_its_name(tmp_path, save, kind):
    graph = kind()
    graph.add_weighted_edges_from([("Zürich HB", "b", 9), ("Zürich HB", "b", 1.5), ("b", "007", 0)])
    graph.add_node("alone")
    save(graph, tmp_path / "graph")
    found = read_graph(tmp_path / "graph")
    expected = {("Zürich HB", "b"): 1.5, ("b", "007"): 0}
    if kind is nx.Graph:
        expected |= {(v, u): weight for (u, v), weight in expected.items()}
    assert (found.labels, edges(found)) == (tuple(graph), expected)


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
def test_an_edge_list_with_dictionaries(tmp_path, notes, delimiter):
    graph = nx.DiGraph([(10, 2, {"weight": 5, "name": "a # b"}), (2, 3, {})])
    nx.write_edgelist(graph, tmp_path / "g.txt", delimiter=delimiter)
    assert spelled(read_graph(tmp_path / "g.txt")) == "2>3:1 10>2:5"
    assert "1 of 2 edges have no weight" in notes()


def test_osmnx_saves_lengths_as_text(tmp_path, notes):
    path = tmp_path / "streets.graphml"
    nx.write_graphml(nx.MultiDiGraph([(1, 2, {"length": "80.5", "lanes": "2", "name": "x"})]), path)
    assert spelled(read_graph(path)) == "1>2:1"
    assert "--weight chooses from" in notes()
    graph = read_graph(path, weight="length", attributes=["lanes"])
    assert (spelled(graph), graph.arcs.attributes["lanes"].tolist()) == ("1>2:80.5", [2])
    with pytest.raises(FileFormatError, match="from '1' to '2' has the name 'x', which is not a"):
        read_graph(path, weight="name")
    with pytest.raises(FileFormatError, match="did you mean 'length'"):
        read_graph(path, weight="lenght")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("*Vertices 3\n*Arcs\n1 2 5\n*Edges\n2 3 4\n", "1>2:5 2>3:4 3>2:4"),
        ('*Vertices 2\n1 "x"\n2 "x"\n*Arcs\n*Edges\n1 2 c Blue\n', "1>2:1 2>1:1"),
        ("% remark\n*Network n\n*Vertices 3\n*Arcslist\n1 2 3\n", "1>2:1 1>3:1"),
        ("*Vertices 2\n*Matrix\n0 7\n0 0\n", "1>2:7"),
        (
            'Creator "x"\ngraph [ directed 1 node [ id 0 ] node [ id 1 ]\n'
            "edge [ source 0 target 1 weight 4 ] edge [ source 0 target 1 weight 2 ] ]",
            "0>1:2",
        ),
        (
            '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
            '<key id="w" for="edge" attr.name="weight" attr.type="int"><default>6</default></key>'
            '<graph edgedefault="directed"><edge source="a" target="b"/></graph></graphml>',
            "a>b:6",
        ),
        (
            '<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph defaultedgetype="directed">'
            '<nodes><node id="a"/><node id="b"/></nodes>'
            '<edges><edge source="a" target="b" weight="2"/></edges></graph></gexf>',
            "a>b:2",
        ),
    ],
)
def test_files_as_other_programs_write_them(write, text, expected):
    assert spelled(read_graph(write(text))) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("*Vertices 2\n*Arcs\n1 3\n", "no vertex '3'"),
        ("*Vertices 2\n*Arcs\n1 2 1,5\n", "'1,5'"),
        ("a b {}\nc {}\n", "'c' is not a pair"),
        ("<graphml><graph>", "not a readable GraphML"),
    ],
)
def test_damage_is_not_passed_over(write, text, message):
    with pytest.raises(FileFormatError, match=message):
        read_graph(write(text))
