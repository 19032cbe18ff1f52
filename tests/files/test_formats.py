import pickle
import subprocess
import sys

import pytest

from minplus.files import FileFormatError, read_graph
from minplus.files.rasters.read import read_matrix
from minplus.files.tables.columns import read_table
from tests.files.graphs.test_graphs import TNTP


@pytest.mark.parametrize("read", [read_graph, read_matrix, read_table])
@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (b"SIMPLE  =                    T", "sky", "FITS"),
        (b"CDF\x01\0\0\0\0", "rain", "NetCDF"),
        (b"GIF89a\x01\0", "a.png", "GIF"),
        (b"SQLite format 3\0", "roads", "SQLite"),
        (pickle.dumps([1]), "graph", "pickle"),
        (b'{"nodes": [1, 2], "links": []}', "graph.txt", "JSON"),
        (b"[[0, 1], [1, 0]]", "m.json", "JSON"),
        (b"digraph G {\na -> b\n}", "g.txt", "Graphviz"),
        (b"1 2 3\n2 3\n", "g.adjlist", "neighbours"),
        (b"\n<!DOCTYPE html>\n<html>", "edges.csv", "web page"),
    ],
)
def test_a_known_format_is_named_and_not_read_as_a_table(write, read, content, name, message):
    with pytest.raises(FileFormatError, match=f"{message}.*does not read; "):
        read(write(content, name))


@pytest.mark.parametrize("content", ["*Vertices 1\n", "<graphml>\n<graph>\n", TNTP])
def test_a_graph_is_no_table(write, content):
    with pytest.raises(FileFormatError, match="not a table"):
        read_table(write(content))


def test_small_text_files_need_neither_pandas_nor_numba(write, tmp_path):
    write(TNTP, "net.tntp")
    write('Report\nfrom;to;day;oneway;km\n"a;b";Zürich;2024-01-31;no;1.200,5\n')
    program = """
import sys, numpy, pathlib, minplus
from minplus.files.output.writers import write_matrix, write_table
from minplus.files.rasters.read import read_matrix
from minplus.files.tables.columns import read_table
from minplus.files.tables.dates import parse_dates
minplus.read_graph("net.tntp")
minplus.read_graph("table.csv", weight="km")
parse_dates(read_table("table.csv").pick("day"))
write_matrix(pathlib.Path("m.csv"), numpy.array([[0.5, numpy.inf]]), ["a"], ["a", "=b"])
read_matrix("m.csv")
write_table(None, ["a", "b"], [[["x", "y,z"], numpy.arange(2)]])
assert not {"pandas", "numba", "scipy"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
