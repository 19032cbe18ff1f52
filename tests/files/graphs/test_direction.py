import pytest

from minplus.files import read_graph
from tests.files.graphs.test_graphs import spelled

ONE_WAY_THEN_TWO = "a>b:1 b>c:2 c>b:2"


def table(column, *codes):
    rows = zip("abcd", "bcde", codes, strict=False)
    body = "".join(f"{u},{v},{code},{km}\n" for km, (u, v, code) in enumerate(rows, 1))
    return f"from,to,{column},km\n{body}"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (table("directed", 1, 0), ONE_WAY_THEN_TWO),
        (table("Directed", "TRUE", "FALSE"), ONE_WAY_THEN_TWO),
        (table("is_bidirectional", 0, 1), ONE_WAY_THEN_TWO),
        (table("two-way", "no", "yes"), ONE_WAY_THEN_TWO),
        (table("Type", "Directed", "Undirected"), ONE_WAY_THEN_TWO),
        (table("oneway", "yes", "", -1), ONE_WAY_THEN_TWO + " d>c:3"),
        (table("oneway", "F", "B", "T"), ONE_WAY_THEN_TWO + " d>c:3"),
        (table("ONE_WAY", "FT", "", "TF", "N"), ONE_WAY_THEN_TWO + " d>c:3"),
        (table("direction", 1, 0, -1), ONE_WAY_THEN_TWO + " d>c:3"),
        (table("dir_flag", "1.0", "0.0"), ONE_WAY_THEN_TWO),
        ("link_id,a_node,b_node,direction,km\n1,a,b,1,1\n2,b,c,0,2\n", ONE_WAY_THEN_TWO),
        (
            "id,source,target,cost,reverse_cost\n1,a,b,1,-1\n2,b,c,-1,4\n3,c,d,-1,-1\n",
            "a>b:1 c>b:4",
        ),
        ("a_node,b_node,direction,time_ab,time_ba\na,b,0,5,6\nb,c,-1,,2\n", "a>b:5 b>a:6 c>b:2"),
    ],
)
def test_a_direction_column_is_followed_with_a_note(write, notes, text, expected):
    assert spelled(read_graph(write(text))) == expected
    assert "--ignore-direction" in notes()


@pytest.mark.parametrize(
    "text", [table("direction", "N", "S"), table("direction", 0, 1), table("oneway", "T", "F")]
)
def test_an_unknown_convention_is_reported(write, notes, text):
    assert spelled(read_graph(write(text))) == "a>b:1 b>c:2"
    assert "is not followed" in notes()


def test_direction_can_be_ignored(write):
    assert spelled(read_graph(write(table("directed", 0, 0)), direction=False)) == "a>b:1 b>c:2"


def test_osmnx_lists_both_ways_itself(write):
    text = "u,v,key,oneway,reversed,climb\n1,2,0,False,False,1\n2,1,0,False,True,9\n"
    assert spelled(read_graph(write(text))) == "1>2:1 2>1:9"


def test_closed_ways_hold_for_every_measure(write):
    path = write("source,target,length,cost,reverse_cost,s_ab,s_ba\na,b,9,-1,3,7,8\n")
    graph = read_graph(path, weight="length", attributes=["cost", "s_ab"])
    assert spelled(graph) == "b>a:9"
    assert [values.tolist() for values in graph.arcs.attributes.values()] == [[3], [8]]


def test_a_lone_cost_of_minus_one_is_a_weight(write, notes):
    assert spelled(read_graph(write("source,target,cost\na,b,-1\n"))) == "a>b:-1"
    assert "--no-edge -1" in notes()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("% sym unweighted\n% 1 2 2\n2\t1\n", "1>2:1 2>1:1"),
        ("% asym positive\n1 2 3 1082040961\n2 3 1 1082155839\n", "1>2:3 2>3:1"),
        ("% bip unweighted\n1 1\n", "L1>R1:1 R1>L1:1"),
        ("# Undirected graph: roads\n# FromNodeId\tToNodeId\n1\t2\n", "1>2:1 2>1:1"),
        ("# Directed graph: roads\n1\t2\n", "1>2:1"),
    ],
)
def test_konect_and_snap_say_it_in_a_comment(write, text, expected):
    assert spelled(read_graph(write(text, "out.tsv"))) == expected
