"""`minplus paths`."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from minplus.cli.frame import check_outputs, say, show, show_json, wants_progress
from minplus.cli.options import Json, Key, Progress, Threads, choice
from minplus.files.errors import listed, quoted
from minplus.files.formats import GRAPH_FORMATS
from minplus.files.options import ReadOptions
from minplus.files.output.atomic import MATRIX_SUFFIXES, TABLE_SUFFIXES

if TYPE_CHECKING:
    import numpy as np

    from minplus.graph import Graph


def _column(help: str) -> Any:
    return typer.Option(metavar="COLUMN", help=help)


def _flag(name: str, help: str) -> Any:
    return typer.Option(name, help=help)


def paths(
    file: Annotated[
        str,
        typer.Argument(
            metavar="GRAPH",
            help="An edge list, a matrix, DIMACS, TNTP, Matrix Market or TSPLIB; - for stdin.",
        ),
    ],
    destination: Annotated[
        str | None,  # not a Path, which would spoil the URL of a Zarr store
        typer.Option(
            "-o", "--output", metavar="FILE", help="Write here: npy, csv, xlsx, parquet or zarr."
        ),
    ] = None,
    starts: Annotated[
        list[str] | None,
        typer.Option("--from", metavar="NODE", help="Only from this node; may be repeated."),
    ] = None,
    ends: Annotated[
        list[str] | None,
        typer.Option("--to", metavar="NODE", help="Only to this node; may be repeated."),
    ] = None,
    undirected: Annotated[bool, _flag("--undirected", "Edges work both ways.")] = False,
    weight: Annotated[
        str | None, _column("The weights, by name or number; in TNTP, length or free_flow_time.")
    ] = None,
    unweighted: Annotated[bool, _flag("--unweighted", "Every edge has weight 1.")] = False,
    source: Annotated[str | None, _column("Where the edges of an edge list start.")] = None,
    target: Annotated[str | None, _column("Where they end.")] = None,
    through_zones: Annotated[
        bool, _flag("--through-zones", "Let paths cross the zones of a TNTP network.")
    ] = False,
    method: Annotated[
        str,
        choice(
            *("auto", "floyd-warshall", "elimination", "dijkstra", "subcubic"),
            help="All give the same result.",
        ),
    ] = "auto",
    dtype: Annotated[
        str | None, choice("int32", "int64", "float32", "float64", help="The distances' type.")
    ] = None,
    labels: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write the nodes, in the order of the columns."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, for -o STORE.zarr.")
    ] = None,
    format: Annotated[str | None, choice(*GRAPH_FORMATS, help="What GRAPH holds.")] = None,
    key: Key = None,
    threads: Threads = None,
    progress: Progress = None,
    as_json: Json = False,
    *,
    reading: ReadOptions,
) -> None:
    """Find the shortest distances between the nodes of a graph.

    One --from with one --to prints the route. An output ending in .zarr is written in chunks, so
    it may exceed memory, and resumes if it was interrupted.

    \b
    Examples:
      minplus paths flights.csv --from ZRH --to HNL --weight km
      minplus paths rome99.gr -o distances.npy
      minplus paths roads.xlsx --undirected -o distances.csv
      minplus paths large.gr -o distances.zarr
    """
    output = None if destination is None else Path(destination)
    chunked = output is not None and output.suffix.lower() == ".zarr"
    if weight is not None and unweighted:
        raise typer.BadParameter("give --weight or --unweighted, not both")
    if (source is None) != (target is None):
        raise typer.BadParameter("give both --source and --target, or neither")
    if scheduler is not None and not chunked:
        raise typer.BadParameter("--scheduler needs an output that ends in .zarr")
    if ends and chunked:
        raise typer.BadParameter("a .zarr output holds whole rows, so it cannot go with --to")
    matrix_output = None if chunked else output, (*MATRIX_SUFFIXES, ".zarr")
    check_outputs([file], matrix_output, (labels, TABLE_SUFFIXES))

    from minplus.files.graphs.edge_list import EdgeColumns
    from minplus.files.graphs.read import as_graph, read_network, reverse
    from minplus.files.output.writers import write_table
    from minplus.paths import NegativeCycleError, shortest_paths

    columns = EdgeColumns(source, target, False if unweighted else weight)
    network = read_network(file, reading, columns, format, key)
    # Distances to a few nodes are distances from them once every edge is turned round.
    backwards = bool(ends) and not starts
    network = reverse(network) if backwards else network
    graph = as_graph(network, directed=not undirected, through_zones=through_zones)
    del network
    origins, goals = _find_nodes(graph, starts), _find_nodes(graph, ends)
    bar = wants_progress(progress)
    settings: dict = dict(method=method, dtype=dtype, threads=threads, progress=bar)
    settings["sources"] = goals if backwards else origins
    rows, nodes = origins or graph.labels, goals or graph.labels
    summary = {"sources": rows, "targets": nodes, "output": destination}

    try:
        if destination is not None and chunked:
            from minplus.interop.zarr.store import write_distances

            write_distances(graph, destination, scheduler=scheduler, **settings)
        else:
            result = shortest_paths(graph, **settings)
    except NegativeCycleError as error:
        cycle = error.cycle[::-1] if backwards else error.cycle
        if as_json:
            show_json({"negative_cycle": cycle})
        raise NegativeCycleError(cycle) from None
    if labels is not None:
        write_table(labels, ["node"], [nodes])
    elif output is not None and output.suffix.lower() == ".npy" and isinstance(nodes[0], str):
        say("npy holds no labels; --labels FILE writes them")
    if chunked:
        if as_json:
            show_json(summary)
        return

    distances = result.distances.T if backwards else result.distances
    if goals and not backwards:
        places = {label: place for place, label in enumerate(graph.labels)}
        distances = distances[:, [places[goal] for goal in goals]]
    route = result.path(rows[0], nodes[0]) if origins and goals and distances.size == 1 else None
    _report(distances, route, summary, output, as_json, bar)


def _find_nodes(graph: Graph, names: list[str] | None) -> list[Hashable] | None:
    """The labels that are spelled as `names`."""
    from minplus.files.text import composed

    if not names:
        return None
    known = {str(label): label for label in graph.labels}
    spellings = list(dict.fromkeys(composed(name.strip()) for name in names))
    for name in spellings:
        if name not in known:
            raise ValueError(f"the graph has no node {quoted(name)}; {_hint(name, graph.labels)}")
    return [known[name] for name in spellings]


def _hint(name: str, labels: Sequence[Any]) -> str:
    from difflib import get_close_matches

    if labels and not isinstance(labels[0], str):
        return f"its nodes are numbered {labels[0]} to {labels[-1]}"
    folded = {label.casefold(): label for label in labels}
    close = [folded[match] for match in get_close_matches(name.casefold(), folded)]
    return f"did you mean {listed(close)}?" if close else f"its nodes are {listed(labels)}"


def _report(
    distances: np.ndarray,
    route: list[Hashable] | None,
    summary: dict[str, Any],
    output: Path | None,
    as_json: bool,
    bar: bool,
) -> None:
    from minplus.files.output.writers import plain_array, write_matrix
    from minplus.runtime.infinity import infinity

    rows, nodes = summary["sources"], summary["targets"]
    absent = infinity(distances.dtype)
    if output is not None or (route is None and not as_json):
        bar = bar and output is not None
        write_matrix(output, distances, rows, nodes, absent=absent, progress=bar)
    if route is not None:
        distance = plain_array(distances, absent)[0][0]
        if as_json:
            show_json({"from": rows[0], "to": nodes[0], "distance": distance, "route": route})
        elif math.isinf(distance):
            show(f"no route from {rows[0]} to {nodes[0]}")
        else:
            show(f"distance: {distance}")
            show("route: " + " -> ".join(map(str, route)))
    elif as_json and output is None:
        show_json({"sources": rows, "targets": nodes, "distances": plain_array(distances, absent)})
    elif as_json:
        show_json(summary)
