"""`minplus subarray`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from minplus.cli.frame import check_outputs, say, show, show_json, wants_progress
from minplus.cli.options import Json, Key, Progress, Threads, choice
from minplus.files.options import ReadOptions
from minplus.files.output.atomic import PICTURE_SUFFIXES, TABLE_SUFFIXES

if TYPE_CHECKING:
    from minplus.files.tables.matrix import Matrix
    from minplus.subarray import Subarray


def subarray(
    file: Annotated[
        str,
        typer.Argument(
            metavar="GRID", help="npy, npz, CSV, xlsx, Parquet, PNG, JPEG or TIFF; - for stdin."
        ),
    ],
    subtract: Annotated[
        str | None,
        typer.Option(metavar="mean|median|NUMBER", help="Take this from every cell first."),
    ] = None,
    top: Annotated[int, typer.Option(min=1, metavar="K", help="Find up to K disjoint boxes.")] = 1,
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
      minplus subarray profit.csv
      minplus subarray sky.jpg --subtract mean --top 5 --plot boxes.png
      minplus subarray heights.npy --nodata -32768 --subtract 400 --json
    """
    level = subtract if subtract in (None, "mean", "median") else _number(subtract, "--subtract")
    if isinstance(level, float) and not math.isfinite(level):
        raise typer.BadParameter("--subtract needs a finite number")
    voids = [_number(text, "--nodata") for text in nodata or []]
    check_outputs([file], (output, TABLE_SUFFIXES), (plot, PICTURE_SUFFIXES))

    from minplus.cli.baseline import mask_missing, subtract_baseline
    from minplus.files.rasters.read import read_matrix
    from minplus.files.tables.cells import MISSING_WORDS

    grid = read_matrix(file, reading, key=key, missing=MISSING_WORDS, absent=None)
    data = mask_missing(grid.values, voids, missing)
    values, baseline = subtract_baseline(data, level)

    from minplus.subarray import max_subarrays

    bar = wants_progress(progress)
    boxes = max_subarrays(
        values, top, method=method, missing=missing, threads=threads, progress=bar
    )
    if len(boxes) < top:
        say(f"no cell is left after {len(boxes)} of the {top} boxes")
    if plot is not None:
        from minplus.files.output.plot import plot_boxes

        title = Path(file).name + (f", less {baseline:.6g}" if baseline else "")
        plot_boxes(plot, data, [(box.sum, box.slices) for box in boxes], title)
    records = [_record(box, grid) for box in boxes]
    if output is not None:
        _write_boxes(output, records)
    if as_json:
        show_json({"shape": values.shape, "subtracted": baseline, "boxes": records})
        return
    for record in records:
        show(_describe(record))


def _number(text: str | None, option: str) -> int | float:
    for kind in (int, float):
        try:
            return kind(str(text))
        except ValueError:
            continue
    raise typer.BadParameter(f"{option} cannot take {text!r}; write a number like -3 or 0.5")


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


def _write_boxes(path: Path, records: list[dict[str, Any]]) -> None:
    from minplus.files.output.writers import write_table

    columns = {"sum": [record["sum"] for record in records]}
    for axis in range(len(records[0]["start"])):
        for end in ("start", "stop"):
            columns[f"{end}_{axis}"] = [record[end][axis] for record in records]
    write_table(path, list(columns), list(columns.values()))
