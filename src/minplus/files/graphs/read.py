"""Graphs from files of any supported format."""

from dataclasses import replace

import numpy as np

from minplus.files.errors import fault, parsing_as
from minplus.files.formats import GRAPH_FORMATS, text_format
from minplus.files.graphs.dimacs import read_dimacs
from minplus.files.graphs.edge_list import EdgeColumns, read_edge_list
from minplus.files.graphs.edges import Edges
from minplus.files.graphs.matrix_market import read_matrix_market
from minplus.files.graphs.records import numbered_nodes
from minplus.files.graphs.table import check_square, is_matrix, square_matrix
from minplus.files.graphs.tntp import read_tntp
from minplus.files.graphs.tsplib import read_tsplib
from minplus.files.options import ReadOptions
from minplus.files.rasters.npy import array_names, read_npy, read_npz
from minplus.files.source import PathLike, Source, open_source
from minplus.files.tables.layout import cells_of_text, read_cells
from minplus.files.tables.matrix import Matrix
from minplus.files.text import read_text
from minplus.graph import Graph
from minplus.graph.weights import as_weights
from minplus.runtime.arrays import check_choice
from minplus.runtime.infinity import infinity


def read_graph(
    path: PathLike,
    *,
    weight: str | int | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    directed: bool = True,
    through_zones: bool = False,
    format: str | None = None,
    key: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    row_labels: bool | None = None,
    skip_lines: str | None = None,
    sheet: str | None = None,
) -> Graph:
    """Read an edge list, a matrix, or a DIMACS, TNTP, Matrix Market or TSPLIB file.

    Tables may be CSV, TSV, blank-separated, xlsx or Parquet, and arrays npy or npz. Compression
    is undone, and "-" is standard input. Labels from a table stay text; formats that number their
    nodes keep those numbers, and a matrix without labels counts from 0. Takes time and memory in
    proportion to the file, or to n² for TSPLIB.

    `source`, `target` and `weight` pick the columns of an edge list, by name or by number from 1;
    `weight=False` gives every edge the weight 1. A TNTP weight is "length" (the default),
    "free_flow_time" or "toll", and paths do not cross its zones unless `through_zones` is set.
    `format` is "edges", "matrix", "dimacs", "tntp", "mtx" or "tsplib", and `key` names an array of
    an npz file. These and the other keywords settle what the file leaves open; a message that asks
    for a flag such as --skip-lines means the keyword of that name.

    A malformed or ambiguous file raises `minplus.files.FileFormatError`, a ValueError, with the
    line and the cause. A choice that you may want to overrule gives a `FileNote` warning.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "roads.csv")
    ...     _ = file.write_text("from;to;km\\nBern;Thun;28,5\\n")
    ...     graph = read_graph(file)
    >>> graph.labels, graph.to_dense().tolist()
    (('Bern', 'Thun'), [[0.0, 28.5], [inf, 0.0]])
    """
    options = ReadOptions(encoding, delimiter, decimal, header, row_labels, skip_lines, sheet)
    found = read_network(path, options, EdgeColumns(source, target, weight), format, key)
    return as_graph(found, directed=directed, through_zones=through_zones)


def as_graph(found: Edges | Matrix, *, directed: bool, through_zones: bool) -> Graph:
    if isinstance(found, Matrix):
        return Graph.from_matrix(found.values, found.row_labels, directed=directed)
    no_through = None if through_zones else found.no_through
    sources, targets = found.ends.T
    return Graph.from_indices(
        found.labels, sources, targets, found.weights, directed=directed, no_through=no_through
    )


def reverse(found: Edges | Matrix) -> Edges | Matrix:
    """The same nodes, with every edge turned round."""
    if isinstance(found, Matrix):
        return replace(found, values=found.values.T)
    return replace(found, ends=found.ends[:, ::-1])


def read_network(
    path: PathLike, options: ReadOptions, columns: EdgeColumns, format: str | None, key: str | None
) -> Edges | Matrix:
    """The edges or the matrix in a file; a matrix's `row_labels` name its nodes."""
    if format is not None:
        check_choice("format", format, GRAPH_FORMATS)
    source = open_source(path)
    name, kind, text = source.name, source.kind, ""
    if kind == "text" or format not in (None, "edges", "matrix"):
        text = read_text(source, options.encoding)
        kind = format or text_format(text, source.suffix)
    if kind in ("table", "edges", "matrix", "xlsx", "xls", "parquet", "image", "tiff", "esri"):
        keys = set(columns.keys)
        cells = cells_of_text(text, name, options, keys) if text else read_cells(source, options)
        if format == "edges" or (format is None and not is_matrix(cells, columns)):
            return read_edge_list(cells, columns)
        kind = "matrix"
    if columns.source or columns.target or (columns.weight and kind != "tntp"):
        raise fault(name, f"the format is {kind}, which has no columns to choose from")

    found: Edges | Matrix
    if kind == "matrix":
        found = square_matrix(cells)
    elif kind == "dimacs":
        found = read_dimacs(text, name, options)
    elif kind == "tntp":
        found = read_tntp(text, name, options, columns.weight)
    elif kind == "mtx":
        found = read_matrix_market(text, name, options)
    elif kind == "tsplib":
        distances = read_tsplib(text, name, options)
        found = Matrix(distances, range(1, len(distances) + 1))
    elif kind == "npz" and {"format", "shape", "data"} <= set(array_names(source)):
        found = _read_sparse(source)
    else:
        found = Matrix(read_npy(source) if kind == "npy" else read_npz(source, key))
        check_square(found.values.shape, name)
    return _unweighted(found) if columns.weight is False else found


def _read_sparse(source: Source) -> Edges:
    """A matrix saved by scipy.sparse.save_npz, which SciPy loads without unpickling."""
    from scipy.sparse import load_npz

    with parsing_as(source.name, "sparse matrix"), source.open() as file:
        matrix = load_npz(file)
        check_square(matrix.shape, source.name)
        size = len(numbered_nodes(matrix.shape[0], source.name, None))
        if hasattr(matrix, "check_format"):
            matrix.check_format()
        matrix = matrix.tocoo()
    return Edges(range(size), np.column_stack([matrix.row, matrix.col]), matrix.data)


def _unweighted(found: Edges | Matrix) -> Edges | Matrix:
    weights = as_weights(found.values if isinstance(found, Matrix) else found.weights, "weights")
    ones = np.where(weights == infinity(weights.dtype), np.inf, 1.0)
    return (
        replace(found, values=ones) if isinstance(found, Matrix) else replace(found, weights=ones)
    )
