"""`minplus subarray`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from minplus.cli.frame import check_outputs, say, show, show_json, wants_progress
from minplus.cli.options import Json, Key, Progress, Threads, choice
from minplus.cli.sides import for_each_axis, parse_sides
from minplus.files.options import ReadOptions
from minplus.files.output.atomic import PICTURE_SUFFIXES, TABLE_SUFFIXES

if TYPE_CHECKING:
    from minplus.files.tables.matrix import Matrix
    from minplus.subarray import Subarray


def subarray(
    file: Annotated[
        str,
        typer.Argument(
            metavar="GRID", help="npy, npz, a table, an image or an ESRI grid; - for stdin."
        ),
    ],
    column: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Search one column of a table, by name or number from 1."
        ),
    ] = None,
    labels: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="With --column: the column that names the rows."),
    ] = None,
    subtract: Annotated[
        str | None,
        typer.Option(metavar="mean|median|NUMBER", help="Take this from every cell first."),
    ] = None,
    top: Annotated[int, typer.Option(min=1, metavar="K", help="Find up to K disjoint boxes.")] = 1,
    min_shape: Annotated[
        str | None,
        typer.Option(metavar="SIDES", help="The least box: 5, or a side for each axis, as 5,20."),
    ] = None,
    max_shape: Annotated[
        str | None,
        typer.Option(metavar="SIDES", help="The greatest box. A side left empty is free."),
    ] = None,
    tight: Annotated[
        bool, typer.Option("--tight", help="Drop the borders of a box that add up to 0.")
    ] = False,
    nodata: Annotated[
        list[str] | None,
        typer.Option(metavar="V", help="Cells of this value are missing; may be repeated."),
    ] = None,
    missing: Annotated[
        str, choice("exclude", "zero", help="Keep boxes off missing cells, or count those as 0.")
    ] = "exclude",
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the boxes: png, jpg, svg or pdf.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Also write the boxes as a table."),
    ] = None,
    method: Annotated[
        str, choice("auto", "kadane", "pruned", "subcubic", help="All give the same result.")
    ] = "auto",
    key: Key = None,
    threads: Threads = None,
    progress: Progress = None,
    as_json: Json = False,
    *,
    reading: ReadOptions,
) -> None:
    """Find the box with the greatest sum in a series, image or volume.

    Boxes are printed as NumPy slices: from 0, rows first, and without their stop.

    \b
    Examples:
      minplus subarray days.csv --column profit --max-shape 30
      minplus subarray sky.jpg --subtract mean --top 5 --plot boxes.png
      minplus subarray heights.npy --nodata -32768 --subtract 400 --json
    """
    from minplus.cli.baseline import mask_missing, parse_number, subtract_baseline

    level = (
        subtract if subtract in (None, "mean", "median") else parse_number(subtract, "--subtract")
    )
    if isinstance(level, float) and not math.isfinite(level):
        raise typer.BadParameter("--subtract needs a finite number")
    voids = [parse_number(text, "--nodata") for text in nodata or []]
    least = parse_sides(min_shape, "--min-shape", allow_free=True)
    most = parse_sides(max_shape, "--max-shape", allow_free=True)
    if labels is not None and column is None:
        raise typer.BadParameter("--labels goes with --column")
    check_outputs([file], (output, TABLE_SUFFIXES), (plot, PICTURE_SUFFIXES))

    from minplus.subarray import max_subarrays

    grid = _read(file, reading, key, column, labels)
    data = mask_missing(grid.values, voids, missing)
    values, baseline = subtract_baseline(data, level, most is not None)
    boxes = max_subarrays(
        values,
        top,
        method=method,
        missing=missing,
        min_shape=for_each_axis(least, "--min-shape", values.shape),
        max_shape=for_each_axis(most, "--max-shape", values.shape),
        tight=tight,
        threads=threads,
        progress=wants_progress(progress),
    )
    if not boxes:
        raise ValueError("every box of --min-shape holds a missing cell; see --missing")
    if len(boxes) < top:
        say(f"no {'room' if least else 'cell'} is left after {len(boxes)} of the {top} boxes")
    if plot is not None:
        from minplus.files.output.plot import plot_boxes

        title = Path(file).name + (f", less {baseline:.6g}" if baseline else "")
        plot_boxes(plot, data, [(box.sum, box.slices) for box in boxes], title)
    records = [_record(box, grid) for box in boxes]
    if output is not None:
        _write_boxes(output, records, column is not None)
    if as_json:
        show_json({"shape": values.shape, "subtracted": baseline, "boxes": records})
        return
    for record in records:
        show(_describe(record))


def _read(
    file: str, reading: ReadOptions, key: str | None, column: str | None, labels: str | None
) -> Matrix:
    if column is not None:
        from minplus.cli.subarray_column import read_column

        return read_column(file, reading, column, labels)
    from minplus.files.rasters.read import read_raster

    return read_raster(file, reading, key=key)


def _record(box: Subarray, grid: Matrix) -> dict[str, Any]:
    whole = isinstance(box.sum, float) and box.sum.is_integer() and abs(box.sum) < 2**53
    record = {
        "sum": int(box.sum) if whole else box.sum,
        "start": [part.start for part in box.slices],
        "stop": [part.stop for part in box.slices],
    }
    axes = zip(("rows", "columns"), (grid.row_labels, grid.column_labels), box.slices, strict=False)
    for axis, labels, part in axes:
        if labels is not None:
            record[axis] = [labels[part.start], labels[part.stop - 1]]
    return record


def _describe(record: dict[str, Any]) -> str:
    spans = (f"{start}:{stop}" for start, stop in zip(record["start"], record["stop"], strict=True))
    total = record["sum"] if isinstance(record["sum"], int) else f"{record['sum']:.12g}"
    line = f"sum {total} at [{', '.join(spans)}]"
    for axis in ("rows", "columns"):
        if axis in record:
            line += f", {axis} {' to '.join(dict.fromkeys(record[axis]))}"
    return line


def _write_boxes(path: Path, records: list[dict[str, Any]], is_column: bool) -> None:
    from minplus.files.output.writers import write_table

    columns = {"sum": [record["sum"] for record in records]}
    for axis in range(len(records[0]["start"])):
        for end in ("start", "stop"):
            columns[f"{end}_{axis}"] = [record[end][axis] for record in records]
    if is_column and "rows" in records[0]:
        for place, name in enumerate(("first", "last")):
            columns[name] = [record["rows"][place] for record in records]
    write_table(path, list(columns), [list(columns.values())])
