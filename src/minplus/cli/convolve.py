"""`minplus convolve`."""

from __future__ import annotations

import dataclasses
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from minplus.cli.frame import check_outputs, say, show_json, wants_progress
from minplus.cli.options import Json, Key, Output, Progress, Threads, choice
from minplus.files.options import ReadOptions
from minplus.files.output.atomic import MATRIX_SUFFIXES, RASTER_SUFFIXES, output_format

if TYPE_CHECKING:
    from minplus.files.rasters.raster import Raster

Method = Annotated[str, choice("auto", "dense", "pruned", help="All give the same result.")]


def convolve(
    data: Annotated[
        str, typer.Argument(metavar="DATA", help="An image, npy, npz or table; - for stdin.")
    ],
    kernel: Annotated[str, typer.Argument(metavar="KERNEL", help="Likewise.")],
    output: Output = None,
    semiring: Annotated[
        str, choice("min-plus", "max-plus", help="Take the least or greatest sum.")
    ] = "min-plus",
    mode: Annotated[
        str, choice("full", "same", "valid", help="Every overlap, DATA's shape, or whole overlaps.")
    ] = "full",
    method: Method = "auto",
    dtype: Annotated[
        str | None, choice("int32", "int64", "float32", "float64", help="The result's type.")
    ] = None,
    witness: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Also write each winner's flat position in DATA; -1 where absent."
        ),
    ] = None,
    key: Key = None,
    threads: Threads = None,
    progress: Progress = None,
    as_json: Json = False,
    *,
    reading: ReadOptions,
) -> None:
    """Convolve two arrays: entry x is the least DATA[y] + KERNEL[x - y].

    A pixel with no data is absent. In a table, so is an empty cell or inf (-inf in max-plus).

    \b
    Examples:
      minplus convolve costs.csv more_costs.csv
      minplus convolve terrain.tif cone.npy --mode same -o eroded.tif
      minplus convolve gains.csv gains.csv --semiring max-plus --witness split.csv
    """
    check_outputs([data, kernel], (output, RASTER_SUFFIXES), (witness, MATRIX_SUFFIXES))

    from minplus import convolution
    from minplus.files.output.writers import plain_array, write_matrix
    from minplus.files.rasters.raster import Raster
    from minplus.files.rasters.read import read_matrix
    from minplus.runtime.infinity import infinity

    absent = math.inf if semiring == "min-plus" else -math.inf
    raster = read_matrix(data, reading, key=key, absent=absent)
    taps = raster if kernel == data else read_matrix(kernel, reading, key=key, absent=absent)
    operands = raster.values, _shaped_like(taps.values, raster.values)
    settings: dict = dict(semiring=semiring, mode=mode, method=method, dtype=dtype, threads=threads)
    settings["progress"] = wants_progress(progress)
    place = raster if mode == "same" else Raster(raster.values)
    if witness is None:
        values = convolution.convolve(*operands, **settings)
    else:
        values, indices = convolution.convolve_witness(*operands, **settings)
        write_matrix(witness, indices, place.row_labels, place.column_labels)
    marker = infinity(values.dtype, semiring)
    if output is not None or not as_json:
        _write(output, dataclasses.replace(place, values=values, palette=None), marker)
    if as_json:
        result = {"values": plain_array(values, marker)} if output is None else {"output": output}
        show_json({"shape": values.shape, "dtype": values.dtype.name, **result})


def _shaped_like(kernel: Any, data: Any) -> Any:
    """A file holds a sequence as a row, a column or a 1-D array; give two sequences one form."""
    if not all(x.ndim and max(x.shape) == x.size for x in (data, kernel)):
        return kernel
    shape = [1] * data.ndim
    shape[data.shape.index(data.size)] = kernel.size
    if kernel.ndim == data.ndim and data.size > 1 and kernel.shape != tuple(shape):
        say("one operand is a row and the other a column; both are taken as sequences")
    return kernel.reshape(shape)


def _write(output: Path | None, result: Raster, marker: Any) -> None:
    """An absent entry is infinite in a table or array, and has no data in an image."""
    from minplus.files.output.writers import write_matrix
    from minplus.files.rasters.raster import masked
    from minplus.files.rasters.write import write_raster

    if output is None or output_format(output, RASTER_SUFFIXES) in MATRIX_SUFFIXES:
        write_matrix(output, result.values, result.row_labels, result.column_labels, absent=marker)
    else:
        values = masked(result.values, result.values == marker)
        write_raster(output, dataclasses.replace(result, values=values))
