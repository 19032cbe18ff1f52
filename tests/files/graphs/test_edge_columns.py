import pytest

from minplus.files import FileFormatError, read_graph
from tests.files.graphs.test_graphs import spelled


@pytest.mark.parametrize(
    ("text", "options", "expected", "said"),
    [
        ("LINK,A,B,a0\n0,1,2,6\n1,1,3,4\n", {"weight": "a0"}, "1>2:6 1>3:4", "from column 'A'"),
        ("fid,i,j,w\n" + "17,1,2,6\n" * 6, {}, "1>2:6", "from column 'i'"),
        ("id,source,target\n10,1,2\n11,2,3\n", {}, "1>2:1 2>3:1", "'id' looks like an id"),
        ("n,from,to\n1,a,b\n2,b,c\n3,c,d\n", {}, "a>b:1 b>c:1 c>d:1", "'n' looks like an id"),
        ("from,to,edgeID,km\na,b,7,3\n", {}, "a>b:3", "taken from column 'km'"),
        ("from,to,km\na,b,\n", {}, "a>b:1", "'km' is empty"),
        ("from,to,year\na,b,1999\n", {}, "a>b:1", "looks like a time"),
        ("from,to,cost_per_year\na,b,1999\n", {}, "a>b:1999", "taken from"),
        ("from,to,time\na,b,5\n", {}, "a>b:5", "taken from column 'time'"),
        ("from,to,time\na,b,1082040961000\n", {}, "a>b:1", "looks like a time"),
        ("from,to,when\na,b,20240131\n", {}, "a>b:1", "looks like a time"),
        ("from,to,lat,lon\na,b,46.9,7.4\n", {}, "a>b:1", "looks like a coordinate"),
        ("1 2 1082040961\n2 3 1082155839\n", {}, "1>2:1 2>3:1", "column 3 looks like a time"),
        ("1082040961 1 2\n1082155839 2 3\n", {}, "1>2:1 2>3:1", "from column 2 to column 3"),
        ("1 2 1000000000\n", {}, "1>2:1e+09", "taken from column 3"),
        ("1 2 1082040961\n", {"weight": 3}, "1>2:1.08204e+09", "from column 1"),
        ("id,parent,length\n7,5,2\n", {}, "7>5:2", "from column 'id' to column 'parent'"),
    ],
)
def test_a_guessed_column_is_named_and_never_an_id_time_or_coordinate(
    write, notes, text, options, expected, said
):
    assert spelled(read_graph(write(text), **options)) == expected
    assert said in notes()


@pytest.mark.parametrize(
    "text",
    ["a b\n", "x,from_stop_id,to_stop_id,weight\n9,a,b,1\n", "k,FNODE_,TNODE_,weight\n9,a,b,1\n"],
)
def test_what_the_names_settle_needs_no_note(write, notes, text):
    assert (spelled(read_graph(write(text))), notes()) == ("a>b:1", "")


def test_row_numbers_are_not_taken_for_nodes(write):
    with pytest.raises(FileFormatError, match="--source and --target"):
        read_graph(write("n,i,j,w\n1,5,6,2\n2,6,7,2\n3,7,9,2\n"), weight="w")


def test_attributes_stay_with_their_edges(write):
    path = write("from;to;min;km\nb;c;inf;\na;b;3;1,5\n")
    graph = read_graph(path, weight="min", attributes=["KM"])
    assert (graph.weight_name, graph.arcs.attributes["KM"].tolist()) == ("min", [1.5])
    with pytest.raises(FileFormatError, match="no column 'toll'"):
        read_graph(path, weight="min", attributes="toll")
    with pytest.raises(FileFormatError, match=r"line 2, column 4 \('km'\)"):
        read_graph(write("from,to,min,km\na,b,3,\n"), weight="min", attributes=["km"])


def test_no_edge_applies_to_lists_and_matrices(write):
    assert spelled(read_graph(write("a,b,0\nb,c,2\n"), no_edge=0)) == "b>c:2"
    assert spelled(read_graph(write(",a,b\na,0,5\nb,0,0\n"), no_edge=0, weight=False)) == "a>b:1"
    assert spelled(read_graph(write(",a,b\na,False,True\nb,False,False\n"), no_edge=0)) == "a>b:1"
