"""`minplus paths` between chosen nodes: long tables, summaries and OMX files."""

import json

import numpy as np
import openmatrix
import pyarrow.parquet as pq
import pytest

from minplus import open_distances
from minplus.cli import paths_output
from tests.cli.test_paths import ROADS
from tests.runtime.processes import run as run_python

# Zones 1 to 3. The quick way from 1 to 2 is the long one, and zone 3 is no short cut.
NETWORK = """<NUMBER OF ZONES> 3
<NUMBER OF NODES> 5
<FIRST THRU NODE> 4
<NUMBER OF LINKS> 7
<END OF METADATA>
~ init_node term_node capacity length free_flow_time ;
1 4 0 1 1 ;
4 2 0 2 9 ;
4 5 0 6 2 ;
5 2 0 7 3 ;
4 3 0 1 1 ;
3 2 0 1 1 ;
2 1 0 5 4 ;
"""
INF, NAN = np.inf, np.nan
TIME = [[0, 6, 2], [4, 0, INF], [INF, 1, 0]]
LENGTH = [[0, 14, 2], [5, 0, NAN], [NAN, 1, 0]]


@pytest.fixture
def paths(run, write):
    write(ROADS, "roads.csv")
    return lambda *words, **options: run("paths", "roads.csv", "--weight", "km", *words, **options)


@pytest.fixture
def skim(run, write):
    write(NETWORK, "net.tntp")
    return lambda *words: run("paths", "net.tntp", "--zones", "--weight", "free_flow_time", *words)


def test_zones_by_zones(skim):
    assert skim().stdout == ",1,2,3\n1,0,6,2\n2,4,0,inf\n3,inf,1,0\n"
    assert skim("--through-zones").stdout.splitlines()[1] == "1,0,3,2"
    result = json.loads(skim("--along", "length", "--json").stdout)
    assert result["along"] == {"length": [[0, 14, 2], [5, 0, None], [None, 1, 0]]}


@pytest.mark.parametrize("rows_at_once", [1, 7, 100])
def test_a_long_table(skim, monkeypatch, rows_at_once):
    monkeypatch.setattr(paths_output, "_ROWS_AT_ONCE", rows_at_once)
    blocks = paths_output.iter_distances
    monkeypatch.setattr(
        paths_output, "iter_distances", lambda *args, **more: blocks(*args, block_rows=2, **more)
    )
    lines = skim("--along", "length").stdout.split()
    assert lines == [
        "origin,destination,free_flow_time,length",
        *("1,1,0,0", "1,2,6,14", "1,3,2,2", "2,1,4,5", "2,2,0,0", "2,3,inf,"),
        *("3,1,inf,", "3,2,1,1", "3,3,0,0"),
    ]
    near = [line for line in lines if "inf" not in line and line != "1,2,6,14"]
    assert skim("--along", "length", "--cutoff", 4).stdout.split() == near
    skim("--long", "--dtype", "int32", "-o", "d.parquet")
    assert pq.read_table("d.parquet").to_pydict() == {
        "origin": [1, 1, 1, 2, 2, 2, 3, 3, 3],
        "destination": [1, 2, 3] * 3,
        "free_flow_time": [0, 6, 2, 4, 0, None, None, 1, 0],
    }


def test_openmatrix_and_product_read_the_skims(skim, run):
    skim("--along", "length", "--along", "free_flow_time", "-o", "skims.omx")
    with openmatrix.open_file("skims.omx") as file:
        assert file.list_matrices() == ["free_flow_time", "length"]
        assert file.mapping("zone") == {1: 0, 2: 1, 3: 2}
        np.testing.assert_array_equal(file["free_flow_time"], TIME)
        np.testing.assert_array_equal(file["length"], LENGTH)
    two_legs = run("product", "skims.omx", "skims.omx", "--key", "length").stdout
    assert two_legs == ",1,2,3\n1,0,3,2\n2,5,0,7\n3,6,1,0\n"


def test_files_of_nodes_keep_their_order_and_repeats(paths, write):
    write("\ufeffThun\r\nBern\r\n\r\nThun\r\n", "from.txt")
    write('Stops\nnode,\n"007",\n', "to.csv")
    result = paths("--from-file", "from.txt", "--to-file", "to.csv")
    assert result.stdout == ",007\nThun,5.5\nBern,33.5\nThun,5.5\n"
    assert "skipped 'Stops', 'node,' as a heading" in result.stderr
    assert paths("--from", "NAN", "--to-file", "-", input="Thun\n").stdout == ",Thun\nNAN,28\n"
    paths("--from-file", "from.txt", "--to", "007", "--cutoff", 9, "-o", "d.zarr")
    assert open_distances("d.zarr").distances[:].tolist() == [[5.5], [INF], [5.5]]


@pytest.mark.parametrize(("text", "line"), [("Thunn\nBern\n", 1), ("Bern\n\nThunn\n", 3)])
def test_an_unknown_node_in_a_file(paths, write, text, line):
    error = paths("--from-file", write(text, "from.txt"), status=1).stderr
    assert f"line {line}" in error
    assert "no node 'Thunn'; did you mean 'Thun'?" in error


def test_what_the_graph_lacks_is_named(paths):
    assert "no other column" in paths("--to-file", "-", input="Bern,1\n", status=1).stderr
    assert "has no zones" in paths("--zones", status=1).stderr
    assert "'min'" in paths("--along", "mins", status=1).stderr


def test_a_route_with_its_attributes(paths):
    ends = "--from", "Bern", "--to", "007"
    route = "distance: 33.5\nmin: 29\nroute: Bern -> Thun -> 007\n"
    assert paths(*ends, "--along", "min").stdout == route
    assert json.loads(paths(*ends, "--along", "min", "--json").stdout)["along"] == {"min": 29}
    assert paths(*ends, "--cutoff", 33).stdout == "no route from Bern to 007 within 33\n"
    assert paths(*ends, "--long").stdout == "origin,destination,km\nBern,007,33.5\n"


def test_no_measure_takes_the_name_of_another(run, write):
    path = write("from,to,weight,distance\na,b,3,5\n")
    lines = run("paths", path, "--along", "distance").stdout.split()
    assert (lines[0], lines[2]) == ("origin,destination,weight,distance", "a,b,3,5")
    lines = run("paths", path, "--unweighted", "--along", "weight").stdout.split()
    assert (lines[0], lines[2]) == ("origin,destination,distance,weight", "a,b,1,3")


def test_a_summary(skim):
    lines = skim("--summary", "--cutoff", 5).stdout.split()
    assert lines == [
        "source,reached,total,farthest,harmonic",
        "1,2,2,2,0.5",
        "2,2,4,4,0.25",
        "3,2,1,1,1",
    ]
    assert json.loads(skim("--summary", "--json").stdout)["total"] == [8, 4, 1]


def test_zero_for_no_edge(run, write):
    path = write("0,2,0,0\n2,0,3,0\n0,3,0,1\n0,0,1,0\n")
    assert "--no-edge 0" in run("paths", path).stderr
    result = run("paths", path, "--no-edge", 0)
    assert (result.stdout.splitlines()[1], result.stderr) == ("0,0,2,5,6", "")


def test_a_small_network_loads_no_heavy_library(write, tmp_path):
    words = ["paths", str(write(NETWORK, "net.tntp")), "--zones", "--along", "free_flow_time"]
    code = f"""
import sys
from minplus.cli.app import app
app({words!r}, standalone_mode=False)
print(sorted({{"numba", "pandas", "scipy"}} & set(sys.modules)))
"""
    assert run_python(code).split()[-2:] == ["3,3,0,0", "[]"]
