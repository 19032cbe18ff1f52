import pytest

from minplus.files import FileFormatError, read_graph
from tests.files.graphs.test_graphs import spelled

USUAL = "init_node term_node capacity length free_flow_time b power speed toll link_type"


def network(*links, header=USUAL, nodes=3):
    metadata = f"<NUMBER OF ZONES> 2\n<NUMBER OF NODES> {nodes}\n<NUMBER OF LINKS> {len(links)}\n"
    rows = "".join("\t" + link.replace(" ", "\t") + "\t;\n" for link in links)
    names = "\t".join(name.replace("+", " ") for name in header.split())
    return f"{metadata}<END OF METADATA>\n~\t{names}\t;\n{rows}"


def test_columns_go_by_the_names_in_the_file(write):
    header = USUAL.replace("toll link_type", "critical_speed lanes")
    path = write(network("1 2 900 0.3 0.4 0.2 4 55 42.9 2", header=header))
    assert spelled(read_graph(path, weight="lanes")) == "1>2:2"
    with pytest.raises(FileFormatError, match="no column 'toll'"):
        read_graph(path, weight="toll")


@pytest.mark.parametrize(
    "header",
    ["", "Tail Head Capacity+(veh/h) Length+(ft) Free+Flow+Time+(min)", "from to cap Länge Zeit"],
)
def test_older_headers_and_none(write, header):
    graph = read_graph(write(network("1 2 900 3 4", header=header)), attributes=["free_flow_time"])
    assert (spelled(graph), graph.arcs.attributes["free_flow_time"].tolist()) == ("1>2:3", [4])


def test_zones_are_listed_even_where_paths_may_cross_them(write):
    graph = read_graph(write(network("1 3 900 3 4 0 4 5 0 1")))
    assert (graph.zones, graph.no_through.any()) == ((1, 2), False)


def test_ids_may_exceed_the_node_count(write):
    graph = read_graph(write(network("702 905 9 3 4 0 4 5 0 1", "701 702 9 2 4 0 4 5 0 1")))
    assert (spelled(graph), graph.zones) == ("701>702:2 702>905:3", (701, 702))
    with pytest.raises(FileFormatError, match="'44' is not a node number from 1 to 4"):
        read_graph(write(network("1 2 9 3 4 0 4 5 0 1", "3 44 9 3 4 0 4 5 0 1", nodes=4)))


def test_a_blank_field_matters_only_if_it_is_asked_for(write):
    path = write(network("1 2 900 2 4 0 4 45 7 1", "2 3 900 3  0 4 45 8 1"))
    assert spelled(read_graph(path, weight="toll")) == "1>2:7 2>3:8"
    with pytest.raises(FileFormatError, match=r"line 7, column 5 \('free_flow_time'\): the empty"):
        read_graph(path, weight="free_flow_time")
