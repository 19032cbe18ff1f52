"""`minplus mode`."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Annotated, Any

import typer

from minplus.cli.frame import check_outputs, show_json, wants_progress, wrong_usage
from minplus.cli.options import DateFormat, Json, Output, Progress, Threads, choice
from minplus.files.options import ReadOptions
from minplus.files.output.atomic import TABLE_SUFFIXES

if TYPE_CHECKING:
    from minplus.modes import Modes


def mode(
    file: Annotated[
        str,
        typer.Argument(
            metavar="TABLE", help="CSV, xlsx, Parquet or one value per line; - for stdin."
        ),
    ],
    column: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The values, by name or by number from 1."),
    ] = None,
    window: Annotated[
        str | None,
        typer.Option(metavar="ROWS|SPAN", help="A rolling window: 100 rows, or 7D with --on."),
    ] = None,
    on: Annotated[
        str | None, typer.Option(metavar="NAME", help="The timestamps, in any order.")
    ] = None,
    by: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A window holds only rows that agree in this column."),
    ] = None,
    ranges: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A table of start and stop rows: from 0, stop left out."),
    ] = None,
    min_periods: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="N", help="Values a window needs.  [default: all rows; 1 for a span]"
        ),
    ] = None,
    center: Annotated[
        bool, typer.Option("--center", help="Centre each window on its row.")
    ] = False,
    closed: Annotated[
        str,
        choice("right", "left", "both", "neither", help="The ends that belong to a window."),
    ] = "right",
    nodata: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="Skip such cells, as empty ones are; may be repeated."),
    ] = None,
    numbers: Annotated[
        bool, typer.Option("--numbers", help="Read the values as numbers, so that 7 equals 07.0.")
    ] = False,
    ties: Annotated[
        str, choice("smallest", "any", help="Which of several modes to give.")
    ] = "smallest",
    method: Annotated[
        str, choice("auto", "sweep", "blocks", "subcubic", help="For --ranges; all agree.")
    ] = "auto",
    date_format: DateFormat = None,
    output: Output = None,
    threads: Threads = None,
    progress: Progress = None,
    as_json: Json = False,
    *,
    reading: ReadOptions,
) -> None:
    """Find the most frequent value in each rolling window, or in each of many ranges.

    The result has a line for each row or range, in the order of the input. Values keep the type
    that the file gives them. Text stays as typed, and ties by size if all of it is numbers.

    \b
    Examples:
      minplus mode flights.csv --column dest --window 100
      minplus mode flights.csv.gz --column tailnum --nodata NA --window 7D --on time_hour
      minplus mode clicks.parquet --column page --window 20 --by user -o usual.parquet
      minplus mode words.txt --ranges chapters.csv -o modes.csv
    """
    if (window is None) == (ranges is None):
        raise typer.BadParameter("give either --window or --ranges")
    if window is None and ({on, by, min_periods} != {None} or center or closed != "right"):
        raise typer.BadParameter(
            "--on, --by, --min-periods, --center and --closed go with --window"
        )
    if window is not None and method not in ("auto", "sweep"):
        raise typer.BadParameter(f"--method {method} goes with --ranges; windows use sweep")
    if {on, by} != {None} and column is None:
        raise typer.BadParameter(
            "--on and --by need --column, to say which column holds the values"
        )
    if file == ranges == "-":
        raise typer.BadParameter("standard input can hold the values or the ranges, not both")
    size = None if window is None else _window_size(window, on, min_periods)
    check_outputs([file, ranges], (output, TABLE_SUFFIXES))

    import numpy as np

    from minplus.cli.mode_input import coded_values, groups_of, read_sequence, timestamps_of
    from minplus.files.arrow import to_arrow
    from minplus.files.output.writers import write_table
    from minplus.modes import rolling_mode

    table = read_sequence(file, reading, column, on, by)
    labels, codes = coded_values(table.pick(1 if column is None else column), nodata or [], numbers)
    options: dict[str, Any] = {"ties": ties, "threads": threads}
    options["progress"] = wants_progress(progress)
    if ranges is not None:
        result, modes = _answer_ranges(codes, ranges, method=method, **options)
    else:
        times = None if on is None else timestamps_of(table, on, date_format)
        groups = None if by is None else groups_of(table, by)
        options.update(min_periods=min_periods, center=center, closed=closed)
        modes = rolling_mode(codes, size, on=times, by=groups, **options)
        result = {"row": np.arange(len(codes))}
    result.update(mode=labels.take(to_arrow(modes.values)), count=modes.counts)
    if output is not None or not as_json:
        write_table(output, list(result), [list(result.values())])
    if as_json:
        show_json(result)


def _window_size(window: str, on: str | None, min_periods: int | None) -> int | str:
    if re.fullmatch(r"\s*[0-9]{1,30}\s*", window):
        rows = int(window)
        if on is not None:
            raise typer.BadParameter(
                f"--window {rows} counts rows as they come; leave out --on, or give a span "
                f"such as {rows}D"
            )
        if min_periods is not None and min_periods > rows:
            raise typer.BadParameter(f"--min-periods is more than the window of {rows} rows")
        return rows
    from minplus.modes.spans import span_nanoseconds

    with wrong_usage():
        span_nanoseconds(window)
    if on is None:
        raise typer.BadParameter(f"--window {window!r} needs timestamps: name them with --on")
    return window


def _answer_ranges(values: Any, file: str, **options: Any) -> tuple[dict[str, Any], Modes]:
    from minplus.cli.mode_input import read_ranges
    from minplus.modes import range_mode
    from minplus.modes.ranges import RangeError

    place, starts, stops = read_ranges(file)
    try:
        modes = range_mode(values, starts, stops, **options)
    except RangeError as error:
        row, bounds, cause = error.args
        raise place.fault(row, f"the range {bounds} {cause}") from None
    return {"start": starts.astype(int), "stop": stops.astype(int)}, modes
