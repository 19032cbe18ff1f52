"""`minplus paths`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from minplus.cli.frame import check_outputs, say, show_json, wants_progress
from minplus.cli.options import Json, Key, Progress, Threads, choice
from minplus.files.formats import GRAPH_FORMATS
from minplus.files.options import ReadOptions
from minplus.files.output.atomic import MATRIX_SUFFIXES, TABLE_SUFFIXES

# Flags, and endings of the output's name, that rule each other out.
_CONFLICTS = {
    "--weight": ("--unweighted",),
    "--zones": ("--from", "--to", "--from-file", "--to-file"),
    "--from": ("--from-file",),
    "--to": ("--to-file",),
    "--summary": ("--along", "--long", "--dtype", "-o *.npy", "-o *.omx", "-o *.zarr"),
    "--along": ("-o *.npy", "-o *.zarr"),
    "--long": ("-o *.npy", "-o *.omx", "-o *.zarr"),
}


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
            "-o", "--output", metavar="FILE", help="Write here: npy, csv, xlsx, parquet, omx, zarr."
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
    from_file: Annotated[
        str | None, typer.Option(metavar="FILE", help="Only from these nodes, one to a line.")
    ] = None,
    to_file: Annotated[
        str | None, typer.Option(metavar="FILE", help="Only to these nodes, one to a line.")
    ] = None,
    zones: Annotated[bool, _flag("--zones", "Only between the zones of a TNTP network.")] = False,
    cutoff: Annotated[
        str | None, typer.Option(metavar="DISTANCE", help="Farther than this counts as no path.")
    ] = None,
    along: Annotated[
        list[str] | None, _column("Also add up this column along each path; may be repeated.")
    ] = None,
    long: Annotated[
        bool, _flag("--long", "A row for each pair of nodes, as with --along.")
    ] = False,
    summary: Annotated[
        bool, _flag("--summary", "For each source: nodes reached, total, farthest, sum of 1/d.")
    ] = False,
    no_edge: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="The weight that means no edge, such as 0.")
    ] = None,
    ignore_direction: Annotated[
        bool, _flag("--ignore-direction", "Each row is one edge, whatever the file says of it.")
    ] = False,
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
      minplus paths city_net.tntp --zones --along toll -o skims.omx
      minplus paths streets.csv --to-file shops.txt --cutoff 800 --long
      minplus paths large.gr -o distances.zarr
    """
    output = None if destination is None else Path(destination)
    suffix = "" if output is None else output.suffix.lower()
    _check_conflicts(
        {"--weight": weight, "--unweighted": unweighted, "--dtype": dtype, f"-o *{suffix}": output}
        | {"--from": starts, "--to": ends, "--from-file": from_file, "--to-file": to_file}
        | {"--zones": zones, "--along": along, "--long": long, "--summary": summary}
    )
    if (source is None) != (target is None):
        raise typer.BadParameter("give both --source and --target, or neither")
    if scheduler is not None and suffix != ".zarr":
        raise typer.BadParameter("--scheduler needs an output that ends in .zarr")
    if [file, from_file, to_file].count("-") > 1:
        raise typer.BadParameter("only one input can be standard input")
    limit, marker = _number("--cutoff", cutoff), _number("--no-edge", no_edge)
    if limit is not None and math.isnan(limit):
        raise typer.BadParameter("--cutoff must be a number, not nan")
    table = None if suffix == ".zarr" else output, (*MATRIX_SUFFIXES, ".zarr")
    check_outputs([file, from_file, to_file], table, (labels, TABLE_SUFFIXES))

    from minplus.cli import paths_output as forms
    from minplus.cli.paths_nodes import NodeFinder
    from minplus.files.graphs.read import read_graph
    from minplus.files.output.writers import write_table
    from minplus.paths import NegativeCycleError

    graph = read_graph(
        file,
        weight=False if unweighted else weight,
        source=source,
        target=target,
        attributes=along or (),
        directed=not undirected,
        direction=not ignore_direction,
        through_zones=through_zones,
        no_edge=marker,
        format=format,
        key=key,
        **vars(reading),
    )
    finder = NodeFinder(graph)
    settings: dict[str, Any] = {"cutoff": limit, "method": method, "threads": threads}
    for side, names, listing in (("sources", starts, from_file), ("targets", ends, to_file)):
        if listing is not None:
            settings[side] = finder.listed_in(listing, reading.encoding)
        else:
            settings[side] = finder.zones() if zones else finder.named(names) if names else None
    added = [name for name in graph.attributes if unweighted or name != graph.weight_name]
    query = forms.Query(graph, settings, added, dtype, output, as_json, wants_progress(progress))
    is_pair = bool(starts and ends) and len(query.rows) == len(query.columns) == 1
    is_route = is_pair and not (long or summary or suffix == ".zarr")

    try:
        if destination is not None and suffix == ".zarr":
            from minplus.interop.zarr.store import write_distances

            extras: dict[str, Any] = {"dtype": dtype, "progress": query.progress}
            write_distances(graph, destination, scheduler=scheduler, **extras, **settings)
        elif summary:
            forms.write_summary(query)
        elif suffix == ".omx":
            forms.write_skims(query)
        elif output is not None or not (is_route or as_json):
            (forms.write_long if long or along else forms.write_wide)(query)
        if is_route:
            forms.show_route(query)
        elif as_json and output is not None:
            show_json({"sources": query.rows, "targets": query.columns, "output": destination})
        elif as_json and not summary:
            forms.show_table(query)
    except NegativeCycleError as error:
        if as_json:
            show_json({"negative_cycle": error.cycle})
        raise
    if labels is not None:
        write_table(labels, ["node"], [[query.columns]])
    elif suffix == ".npy" and isinstance(query.columns[0], str):
        say("npy holds no labels; --labels FILE writes them")


def _check_conflicts(given: dict[str, Any]) -> None:
    used = {flag for flag, value in given.items() if value not in (None, False, [])}
    for flag, rivals in _CONFLICTS.items():
        for rival in rivals:
            if {flag, rival} <= used:
                raise typer.BadParameter(f"give {flag} or {rival}, not both")


def _number(flag: str, text: str | None) -> float | None:
    """An integer stays one, since a float would round it beyond 2**53."""
    if text is None:
        return None
    try:
        return int(text) if text.lstrip("+-").isdecimal() else float(text)
    except ValueError:
        raise typer.BadParameter(f"{flag} must be a number, not {text!r}") from None
