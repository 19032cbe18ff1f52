import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from minplus.files import FileFormatError, FileNote, read_graph
from tests.files.saved_forms import FORMS

EDGES = {("Zürich", "007"): 1.5, ("007", "NAN"): 0, ("NAN", "none"): -2, ("none", "Zürich"): 7}
BODY = "".join(f"{u},{v},{weight}\n" for (u, v), weight in EDGES.items())
TNTP = """<NUMBER OF NODES>\t4\t\t
<FIRST THRU NODE> 2
<NUMBER OF LINKS> 3
<END OF METADATA> links follow
\t\t
~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\t;
\t1\t2\t900\t6\t0\t;
\t1\t2\t900\t5\t4;
\t3\t1\t900\t2.5\t1
"""
BANNER = "%%MatrixMarket matrix "


def edges(graph):
    dense, labels = graph.to_dense(), graph.labels
    pairs = np.argwhere(np.isfinite(dense))
    return {(labels[i], labels[j]): dense[i, j] for i, j in pairs if i != j}


def spelled(graph):
    return " ".join(f"{u}>{v}:{weight:g}" for (u, v), weight in edges(graph).items())


@pytest.mark.parametrize("header", ["", "source,target,km\n", "Von,Nach,Länge\n"])
@pytest.mark.parametrize("form", FORMS)
def test_every_saved_form_of_an_edge_list(write, form, header):
    assert edges(read_graph(write(FORMS[form](header + BODY)))) == EDGES


@pytest.mark.parametrize("form", FORMS)
def test_every_saved_form_of_a_labelled_matrix(write, form):
    text = ",v,u,end\nu,1.5,0,\nv,0,inf,0\nend,,4,0\n"
    expected = {("u", "v"): 1.5, ("v", "end"): 0, ("end", "u"): 4}
    assert edges(read_graph(write(FORMS[form](text)))) == expected


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("a b\nb c\n", {}, {("a", "b"): 1, ("b", "c"): 1}),
        ('"New York"  Boston 3\n', {}, {("New York", "Boston"): 3}),
        ("# FromNodeId\tToNodeId\n7\t007\n", {}, {("7", "007"): 1}),
        ("km,To,FROM,remark\n3,b,a,ok\n", {}, {("a", "b"): 3}),
        (",source,target,weight,year\n0,a,b,3,1999\n", {}, {("a", "b"): 3}),
        ("from,to,km,min\na,b,3,9\n", {"weight": "MIN"}, {("a", "b"): 9}),
        ("from,to,km,min\na,b,3,9\n", {"weight": False}, {("a", "b"): 1}),
        ("x,a,y,b,4\n", {"source": 2, "target": 4, "weight": 5}, {("a", "b"): 4}),
        ("start,end\nend,start\n", {}, {("start", "end"): 1, ("end", "start"): 1}),
        ("a,b,5\na,b,3\nb,c,inf\nc,c,1\n", {}, {("a", "b"): 3}),
        ("a,b,5\n", {"directed": False}, {("a", "b"): 5, ("b", "a"): 5}),
        ("#a,#b,1\n#b,c,2\n", {}, {("#a", "#b"): 1, ("#b", "c"): 2}),
        ("city,B,A\na,2,0\nb,0,\n", {}, {("a", "b"): 2}),
        ("1,2,5,\n2,3,1,\n3,1,inf,\n3,4,inf,\n", {}, {("1", "2"): 5, ("2", "3"): 1}),
        ("0,0\n,0\n", {}, {(0, 1): 0}),
        ("1,2\n3,4\n", {"format": "matrix"}, {(0, 1): 2, (1, 0): 3}),
        ("a,b\n0,2\ninf,0\n", {}, {("a", "b"): 2}),
    ],
)
def test_table_layouts(write, text, options, expected):
    assert edges(read_graph(write(text), **options)) == expected


def test_a_tiny_square_table_says_how_it_was_read(write):
    with pytest.warns(FileNote, match="an edge list.*--format matrix"):
        assert read_graph(write("10 1 5\n1 2 3\n2 10 4\n")).labels == ("1", "2", "10")
    with pytest.warns(FileNote, match="a matrix.*--format edges"):
        assert read_graph(write("0 1 5\n1 0 3\n2 1 0\n")).edge_count == 6


@pytest.mark.parametrize(
    "text",
    [
        ",A,B\nA,0,1\nB,2,0\nC,3,4\n",
        "city,A,B\nA,0,1\nB,2,0\nC,3,4\n",
        "city,A,B,C\nA,0,1,2\nB,2,0,1\n",
    ],
)
def test_a_labelled_matrix_that_lacks_a_line_is_not_taken_for_edges(write, text):
    with pytest.raises(ValueError, match="needs a square matrix"):
        read_graph(write(text))


def test_lookalike_labels_stay_apart_with_a_note(write):
    with pytest.warns(FileNote, match="'Bern' and 'BERN' look alike"):
        assert len(read_graph(write("Bern,Thun,1\nBERN,Chur,2\n"))) == 4


def test_binary_formats(tmp_path):
    matrix = scipy.sparse.coo_array(([0.0, 2.0], ([0, 1], [1, 2])), shape=(3, 3))
    scipy.sparse.save_npz(tmp_path / "g.npz", matrix.tocsr())
    assert edges(read_graph(tmp_path / "g.npz")) == {(0, 1): 0, (1, 2): 2}
    np.save(tmp_path / "g.npy", [[0, 5], [np.inf, 0]])
    assert edges(read_graph(tmp_path / "g.npy", weight=False)) == {(0, 1): 1}
    pd.DataFrame({"src": ["007"], "dst": ["b"], "w": [0.1]}).to_parquet(tmp_path / "g.parquet")
    assert edges(read_graph(tmp_path / "g.parquet")) == {("007", "b"): 0.1}


@pytest.mark.parametrize("form", ["clean", "bom", "utf16", "crlf", "cr", "gzip", "blank-lines"])
def test_numbered_formats_keep_unlinked_nodes(write, form):
    for text, expected in [
        ("c roads\np sp 4 2\na 2 1 0\na 1 3 -4\n", {(2, 1): 0, (1, 3): -4}),
        (TNTP, {(1, 2): 5, (3, 1): 2.5}),
        (
            BANNER + "coordinate real general\n% c\n4 4 3\n1 2 3\n1 2 5\n3 1 0",
            {(1, 2): 3, (3, 1): 0},
        ),
        (BANNER + "coordinate pattern symmetric\n4 4 1\n3 1\n", {(1, 3): 1, (3, 1): 1}),
    ]:
        graph = read_graph(write(FORMS[form](text), "graph"))
        assert (graph.labels, edges(graph)) == ((1, 2, 3, 4), expected)


@pytest.mark.parametrize(
    "matrix",
    [
        scipy.sparse.coo_array(np.uint64([[0, 3], [3, 0]])),
        scipy.sparse.coo_array([[0, 1e-300], [0, 0]]),
        np.array([[0, 2, 5], [-2, 0, 1], [-5, -1, 0]]),
        np.array([[0, 2, 5], [2, 0, 1.5], [5, 1.5, 0]]),
    ],
)
def test_matrix_market_as_scipy_writes_it(tmp_path, write, matrix):
    scipy.io.mmwrite(tmp_path / "g.mtx", matrix)
    entries = scipy.sparse.coo_array(matrix)
    expected = dict(
        zip(zip(entries.row + 1, entries.col + 1, strict=True), entries.data, strict=True)
    )
    assert edges(read_graph(tmp_path / "g.mtx")) == expected
    assert edges(read_graph(write((tmp_path / "g.mtx").read_text()[1:]))) == expected


def test_a_dense_matrix_market_file_goes_by_columns(write):
    text = BANNER + "array integer general\n2 2\n0\n7\n0\n0\n"
    assert edges(read_graph(write(text))) == {(2, 1): 7, (1, 2): 0}


def test_tntp_weights_and_zones(write):
    path = write(TNTP)
    assert edges(read_graph(path, weight="free_flow_time")) == {(1, 2): 0, (3, 1): 1}
    assert read_graph(path).no_through.tolist() == [True, False, False, False]
    assert not read_graph(path, through_zones=True).no_through.any()
    with pytest.raises(FileFormatError, match="length, free_flow_time"):
        read_graph(path, weight="colour")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,km,min\na,b,3,9\n", "'km', 'min' with --weight"),
        ("from,to,km\na,b,3\nb,c,\n", r"line 3, column 3 \('km'\): the empty cell"),
        ("a,b,oops\nb,c,1\nc,d,2\nd,e,2\n", "line 1, column 3: 'oops'"),
        ("from,to,km\na,,3\nb,c,1\n", "line 2, column 2.* should name a node"),
        ("a,b,-inf\n", "line 1, column 3: '-inf' is not allowed"),
        ("one,two\na,b\n", "--header or --no-header"),
        ("x,a,y,b,4\n", "--source and --target"),
        ("4 1\n0 1 5\n1 2 5\n", "line 1: .*--skip-lines 1"),
        (",a,b\na,0,1\nc,1,0\n", "'c' has a row, but no column"),
        (",a,a\na,0,1\na,1,0\n", "two nodes are called 'a'"),
        ("p sp 2 2\na 1 2 3\n", "line 1: declares 2 arcs, but the file holds 1"),
        ("p sp 2 1\na 0 2 3\n", "line 2, column 2.*node number from 1 to 2"),
        ("p max 2 1\n", "line 1: expected the problem line"),
        (TNTP.replace("S> 3", "S> 9"), "line 3: declares 9 links"),
        (TNTP.replace("900\t5", "5"), "line 8: expected 5 fields"),
        (BANNER + "coordinate integer general\n2 2 1\n1 2 1.5\n", "line 3, column 3.*'1.5'"),
        (BANNER + "coordinate complex general\n2 2 0\n", "line 1: a graph's banner"),
        (BANNER + "coordinate real general\n2 3 0\n", "line 2: .*square"),
        (BANNER + "coordinate real general\n2 2 99999999999999\n", "line 2: declares 9+ entries"),
    ],
)
def test_bad_or_ambiguous_graphs(write, text, message):
    with pytest.raises(FileFormatError, match=message):
        read_graph(write(text))


def test_an_absurd_number_of_nodes_is_refused(write):
    with pytest.raises(MemoryError, match="declares 1000000000000000 nodes"):
        read_graph(write("p sp 1000000000000000 0\n"))


@pytest.mark.parametrize(
    ("name", "nodes", "count"),
    [
        ("roads/SiouxFalls_net.tntp", 24, 76),
        ("roads/ChicagoSketch_net.tntp", 933, 2950),
        ("roads/Winnipeg_net.tntp", 1052, 2836),
        ("roads/Austin_net.tntp", 7388, 18961),
        ("roads/ChicagoRegional_net.tntp", 12982, 39018),
        ("roads/rome99.gr", 3353, 8870),
        ("flights/openflights_km.csv", 3257, 37042),
        ("mtx/USpowerGrid_4941.mtx", 4941, 2 * 6594),
        ("mtx/ca-netscience.mtx", 379, 2 * 914),
        ("mtx/USAir97.mtx", 332, 2 * 2126),
        ("mtx/jagmesh7.mtx", 1138, 2 * 4294 - 1138),
    ],
)
def test_public_graphs_have_their_published_size(data, name, nodes, count):
    graph = read_graph(data / name)
    assert (len(graph), graph.edge_count) == (nodes, count)


def test_public_routes_and_instances(data):
    routes = read_graph(data / "flights/openflights_routes.dat.gz", source=3, target=5)
    assert (len(routes), routes.edge_count) == (3425, 67663)
    for path in (data / "tsplib").iterdir():
        size = int("".join(filter(str.isdigit, path.stem))) + (path.stem == "ftv170")
        if size < 3000:
            assert read_graph(path).labels == tuple(range(1, size + 1))


def test_public_malformed_files_name_line_and_cause(data):
    with pytest.raises(FileFormatError, match=r"line 2: the size line .* is missing"):
        read_graph(data / "mtx/Stranke94.mtx")
