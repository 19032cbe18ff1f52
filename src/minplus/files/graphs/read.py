"""Graphs from files of any supported format."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa

from minplus.files.errors import fault, parsing_as
from minplus.files.formats import GRAPH_FORMATS, text_format
from minplus.files.graphs.dimacs import read_dimacs
from minplus.files.graphs.edge_list import edge_table, read_edge_list
from minplus.files.graphs.edges import EdgeColumns, Edges
from minplus.files.graphs.konect import is_undirected, read_konect
from minplus.files.graphs.matrix_market import read_matrix_market
from minplus.files.graphs.networkx_formats import NETWORKX_FORMATS, read_with_networkx
from minplus.files.graphs.records import numbered_nodes
from minplus.files.graphs.table import check_square, is_matrix, square_matrix
from minplus.files.graphs.tntp import read_tntp
from minplus.files.graphs.tsplib import read_tsplib
from minplus.files.omx import read_omx
from minplus.files.options import ReadOptions
from minplus.files.rasters.npy import array_names, read_npy, read_npz
from minplus.files.source import PathLike, Source, open_source
from minplus.files.tables.layout import read_cells
from minplus.files.tables.matrix import Matrix, matrix_of_cells
from minplus.files.text import Utf8, opening, read_utf8
from minplus.graph import Graph
from minplus.graph.inputs import as_graph as with_weights
from minplus.runtime.arrays import check_choice


def read_graph(
    path: PathLike,
    *,
    weight: str | int | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    attributes: Iterable[str | int] = (),
    directed: bool = True,
    direction: bool = True,
    through_zones: bool = False,
    no_edge: float | None = None,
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
    r"""Read a graph from an edge list, a matrix or a file in a graph format.

    Parameters
    ----------
    path
        A table (CSV, TSV, blank-separated, xlsx, Parquet), an array (npy, npz, OMX), or a DIMACS,
        TNTP, Matrix Market, TSPLIB, KONECT, GraphML, GEXF, GML or Pajek file. Compression is
        undone, and "-" is standard input.
    weight, source, target
        Columns, by name or by number from 1. `weight=False` gives every edge the weight 1. The
        weight of a TNTP link is its "length" unless another column is named.
    attributes
        Further columns of numbers to keep with the edges, for `shortest_paths(along=...)`.
    directed
        If false, every edge can be taken both ways.
    direction
        Whether to follow what an edge list says of how its edges run, as by a column "oneway" or
        "reverse_cost". If false, each row is one edge from its source to its target.
    through_zones
        Let paths cross the zones of a TNTP network.
    no_edge
        A weight that means no edge, such as 0.
    format
        "edges", "matrix", "dimacs", "tntp", "mtx", "tsplib", "graphml", "gexf", "gml", "pajek",
        "edgelist" (NetworkX's, with dictionaries) or "konect". The content decides by default.
    key
        The array of an npz or OMX file.
    encoding, delimiter, decimal, header, row_labels, skip_lines, sheet
        Settle what a table leaves open. A message that asks for a flag such as --skip-lines means
        the keyword of that name.

    Returns
    -------
    Graph
        Its labels are text, except in DIMACS, TNTP, Matrix Market and TSPLIB files, whose node
        numbers stay integers, and in matrices without labels, whose nodes count from 0.

    Raises
    ------
    minplus.files.FileFormatError
        The file is malformed or ambiguous; the message names the line and the cause. A choice that
        you may want to overrule gives a `minplus.files.FileNote` warning.

    Notes
    -----
    Takes time and memory in proportion to the file.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "roads.csv")
    ...     _ = file.write_text("from;to;km;toll\nBern;Thun;28,5;2\n")
    ...     graph = read_graph(file, weight="km", attributes=["toll"])
    >>> graph.labels, graph.to_dense().tolist()
    (('Bern', 'Thun'), [[0.0, 28.5], [inf, 0.0]])
    """
    options = ReadOptions(encoding, delimiter, decimal, header, row_labels, skip_lines, sheet)
    kept = (attributes,) if isinstance(attributes, str) else tuple(attributes)
    found = read_network(
        path, options, EdgeColumns(source, target, weight, kept, direction), format, key
    )
    pa.default_memory_pool().release_unused()  # or the cells' memory would add to the graph's
    graph = as_graph(found, directed=directed, through_zones=through_zones, no_edge=no_edge)
    return with_weights(graph, weight=None)[0] if weight is False else graph


def as_graph(
    found: Edges | Matrix, *, directed: bool, through_zones: bool, no_edge: float | None = None
) -> Graph:
    if isinstance(found, Matrix):
        return Graph.from_matrix(found.values, found.row_labels, directed=directed, no_edge=no_edge)
    graph = Graph.from_indices(
        found.labels,
        found.tails,
        found.heads,
        found.weights,
        directed=directed and found.directed,
        no_through=None if through_zones else found.no_through,
        attributes=found.attributes,
        zones=found.zones,
        weight_name=found.weight_name,
    )
    return with_weights(graph, no_edge=no_edge)[0]


def read_network(
    path: PathLike, options: ReadOptions, columns: EdgeColumns, format: str | None, key: str | None
) -> Edges | Matrix:
    """The edges or the matrix in a file; a matrix's `row_labels` name its nodes."""
    if format is not None:
        check_choice("format", format, GRAPH_FORMATS)
    source = open_source(path)
    name, kind = source.name, source.kind
    data: Utf8 = b""
    if kind == "text" or format not in (None, "edges", "matrix"):
        data = read_utf8(source, options.encoding)
        kind = format or text_format(opening(data), source.suffix, name)
    if kind in ("image", "tiff", "esri"):
        raise fault(name, "this is an image or a grid, which `minplus paths` does not read")
    if kind in ("table", "edges", "matrix", "xlsx", "parquet"):
        keys, head = set(columns.keys), opening(data)
        cells = read_cells(source, options, keys, data)
        data = b""  # the text and the parser's buffers would add to the peak of memory
        pa.default_memory_pool().release_unused()
        if format == "edges" or (format is None and not is_matrix(cells, columns)):
            edges = read_edge_list(edge_table(cells, columns), columns)
            return replace(edges, directed=not (columns.direction and is_undirected(head, name)))
        kind = "matrix"
    text, data = str(data, "utf-8"), b""
    if kind == "konect":
        return read_konect(text, name, options, columns)
    has_measures = kind == "tntp" or kind in NETWORKX_FORMATS
    if (
        columns.source
        or columns.target
        or (not has_measures and (columns.weight or columns.attributes))
    ):
        raise fault(name, f"the format is {kind}, which has no columns to choose from")

    if kind == "matrix":
        return square_matrix(matrix_of_cells(cells, missing=("",), absent=np.inf), name)
    if kind == "omx":
        return square_matrix(Matrix(*read_omx(source, key)), name)
    if kind in NETWORKX_FORMATS:
        return read_with_networkx(text, name, kind, columns)
    if kind == "tntp":
        return read_tntp(text, name, options, columns)
    if kind == "dimacs":
        return read_dimacs(text, name, options)
    if kind == "mtx":
        return read_matrix_market(text, name, columns.absent)
    if kind == "tsplib":
        distances = read_tsplib(text, name, options)
        return Matrix(distances, range(1, len(distances) + 1))
    if kind == "npz" and {"format", "shape", "data"} <= set(array_names(source)):
        return _read_sparse(source)
    return square_matrix(Matrix(read_npy(source) if kind == "npy" else read_npz(source, key)), name)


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
    return Edges(range(size), matrix.row, matrix.col, matrix.data)
