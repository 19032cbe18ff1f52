import json

import numpy as np
import pytest

from minplus.files.rasters.read import read_matrix

ROADS = "from,to,km,min\nBern,Thun,28,20\nThun,007,5.5,9\nBern,007,40,15\nNAN,Bern,0,1\n"
TABLE = """,Bern,Thun,007,NAN
Bern,0,28,33.5,inf
Thun,inf,0,5.5,inf
007,inf,inf,0,inf
NAN,0,28,33.5,0
"""


@pytest.fixture
def paths(run, write):
    write(ROADS, "roads.csv")
    return lambda *words, **options: run("paths", "roads.csv", "--weight", "km", *words, **options)


def test_the_matrix_goes_to_standard_output_or_a_file(paths, tmp_path):
    assert paths().stdout == TABLE
    assert paths("-o", "d.csv", "--progress").stdout == ""
    assert (tmp_path / "d.csv").read_text() == TABLE
    paths("-o", "d.npy", "--labels", "nodes.csv")
    assert np.array_equal(np.load("d.npy"), read_matrix("d.csv").values.filled(np.inf))
    assert (tmp_path / "nodes.csv").read_text() == "node\nBern\nThun\n007\nNAN\n"


def test_routes(paths):
    route = "distance: 33.5\nroute: NAN -> Bern -> Thun -> 007\n"
    assert paths("--from", "NAN", "--to", "007").stdout == route
    assert paths("--from", "007", "--to", "Bern").stdout == "no route from 007 to Bern\n"
    result = json.loads(paths("--from", "007", "--to", "Thun", "--undirected", "--json").stdout)
    assert result == {"from": "007", "to": "Thun", "distance": 5.5, "route": ["007", "Thun"]}


def test_some_rows_or_columns(paths):
    assert paths("--from", "Thun").stdout == ",Bern,Thun,007,NAN\nThun,inf,0,5.5,inf\n"
    assert paths("--to", "Thun").stdout == ",Thun\nBern,28\nThun,0\n007,inf\nNAN,28\n"
    result = json.loads(paths("--from", "Bern", "--to", "NAN", "--to", "007", "--json").stdout)
    assert result == {"sources": ["Bern"], "targets": ["NAN", "007"], "distances": [[None, 33.5]]}


def test_an_unknown_node_gets_a_suggestion(paths):
    assert "no node 'bern'; did you mean 'Bern'" in paths("--from", "bern", status=1).stderr


def test_zones_are_not_crossed(run, write):
    links = "2 1 0 1 1;\n1 3 0 1 1;\n2 3 0 9 9;\n"
    tags = "<NUMBER OF NODES> 3\n<FIRST THRU NODE> 2\n<NUMBER OF LINKS> 3\n<END OF METADATA>\n"
    path = write(tags + links, "net.tntp")
    assert run("paths", path, "--to", 3).stdout == ",3\n1,1\n2,9\n3,0\n"
    assert "2 -> 1 -> 3" in run("paths", path, "--from", 2, "--to", 3, "--through-zones").stdout


@pytest.mark.parametrize("words", [[], ["--to", "a"]])
def test_a_negative_cycle_is_shown_in_its_direction(run, write, tmp_path, words):
    path = write("a,b,1\nb,c,1\nc,a,-3\n")
    result = run("paths", path, "-o", "d.csv", "--json", *words, status=1)
    assert "negative cycle" in result.stderr
    assert "".join(json.loads(result.stdout)["negative_cycle"]) in "abcab"
    assert not (tmp_path / "d.csv").exists()


def test_labels_cannot_steer_the_terminal(run, write):
    path = write("from,to,km\n[bold]a,\x1b[2Jb,1\n")
    assert run("paths", path, "--from", "[bold]a", "--to", "\x1b[2Jb").stdout.endswith(
        "route: [bold]a -> \\x1b[2Jb\n"
    )
    assert "\\x1b[2Jb" in run("paths", path).stdout


def test_a_zarr_store(paths):
    from minplus import open_distances

    paths("-o", "d.zarr")
    assert np.asarray(open_distances("d.zarr").distances)[3].tolist() == [0, 28, 33.5, 0]


@pytest.mark.parametrize(
    "words",
    [
        ["--unweighted"],
        ["--source", "to"],
        ["--scheduler", "x"],
        ["--zones", "--to", "Bern"],
        ["--from", "Bern", "--from-file", "x"],
        ["-o", "d.npy", "--along", "min"],
        ["--summary", "--along", "min"],
        ["--cutoff", "far"],
        ["--cutoff", "nan"],
    ],
)
def test_options_that_do_not_go_together(paths, words):
    assert words[-2 if len(words) > 1 else 0] in paths(*words, status=2).stderr


@pytest.mark.parametrize("number", [1, 2, 3])
def test_the_judges_samples(run, data, number):
    sample = data / f"expected/aoj_grl_1_c_apsp_{number}.in"
    expected = sample.with_suffix(".out").read_text()
    negative = "NEGATIVE" in expected
    result = run("paths", sample, "--skip-lines", 1, status=int(negative))
    rows = [line.split(",")[1:] for line in result.stdout.splitlines()[1:]]
    assert rows == ([] if negative else [line.split() for line in expected.lower().splitlines()])
