"""`minplus mode-filter`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from minplus.cli.frame import check_outputs, say, show_json, wants_progress
from minplus.cli.options import Json, Key, Output, Progress, Threads, choice
from minplus.cli.sides import for_each_axis, parse_sides
from minplus.files.options import ReadOptions
from minplus.files.output.atomic import RASTER_SUFFIXES

if TYPE_CHECKING:
    import numpy as np

    from minplus.files.rasters.raster import Raster


def mode_filter(
    file: Annotated[
        str,
        typer.Argument(
            metavar="RASTER", help="Labels in TIFF, PNG, ESRI ASCII, npy or a table; - for stdin."
        ),
    ],
    size: Annotated[
        str, typer.Option(metavar="SIDES", help="The window: 5, or a side for each axis, as 1,5,5.")
    ] = "3",
    is_round: Annotated[
        bool, typer.Option("--round", help="Use the disk or ball within that box.")
    ] = False,
    nodata: Annotated[
        str | None,
        typer.Option(metavar="V", help="Do not count this label, besides the file's own no-data."),
    ] = None,
    keep_nodata: Annotated[
        bool, typer.Option("--keep-nodata", help="Leave no-data cells empty; do not fill them.")
    ] = False,
    ties: Annotated[
        str, choice("smallest", "center", help="The least of several modes, or the cell's own.")
    ] = "smallest",
    key: Key = None,
    output: Output = None,
    threads: Threads = None,
    progress: Progress = None,
    as_json: Json = False,
    *,
    reading: ReadOptions,
) -> None:
    """Replace each label of a raster or volume by the most frequent one around it.

    The result keeps the type, palette, no-data value and place on the map. In a colour image each
    colour is a label, and the bands of a GeoTIFF are filtered one by one.

    \b
    Examples:
      minplus mode-filter landcover.tif --size 5 -o smooth.tif
      minplus mode-filter cells.npy --size 3,9,9 --round --ties center -o clean.npy
    """
    sides = parse_sides(size, "--size", allow_free=False)
    check_outputs([file], (output, RASTER_SUFFIXES))

    import numpy as np

    from minplus import modes
    from minplus.cli.baseline import parse_number
    from minplus.files.rasters.read import read_raster
    from minplus.files.rasters.write import write_raster
    from minplus.modes.labels import missing_cells

    void = None if nodata is None else parse_number(nodata, "--nodata")
    raster = read_raster(file, reading, key=key, colour="stored")
    if void is not None and raster.nodata is None:
        raster = replace(raster, nodata=void)
    voids = missing_cells(raster.values, void)
    if raster.values.dtype.kind == "f":
        voids = np.isnan(np.ma.getdata(raster.values)) | (False if voids is None else voids)
    labels, colours = _as_labels(
        raster, np.ma.MaskedArray(raster.values, False if voids is None else voids)
    )
    has_bands = raster.channels == "bands"
    shape = labels.shape[has_bands:]
    box: Any = for_each_axis(sides, "--size", shape)
    window = {"footprint": _ball(box, shape)} if is_round else {"size": box}
    options: dict[str, Any] = {"keep_nodata": keep_nodata, "ties": ties, "threads": threads}
    options.update(window, progress=wants_progress(progress))
    found = [modes.mode_filter(band, **options) for band in (labels if has_bands else [labels])]
    values, counts = found[0].values, found[0].counts
    if has_bands:
        values = np.ma.stack([band.values for band in found], axis=-1)
        counts = np.stack([band.counts for band in found], axis=-1)
    if filled := np.ma.count_masked(labels) - np.ma.count_masked(values):
        say(f"{filled} no-data cells took the label around them; --keep-nodata leaves them empty")
    if colours is not None:
        mask = np.repeat(np.ma.getmaskarray(values)[..., None], colours.shape[1], axis=-1)
        values = np.ma.MaskedArray(colours[values.data], mask)
    if output is not None or not as_json:
        write_raster(output, replace(raster, values=values if values.mask.any() else values.data))
    if as_json:
        show_json({"mode": values, "count": counts})


def _as_labels(raster: Raster, values: np.ma.MaskedArray) -> tuple[Any, np.ndarray | None]:
    """Labels with any bands first; for a colour image their numbers, and the colour of each."""
    import numpy as np

    if raster.channels is None:
        return values, None
    if raster.channels == "bands":
        return np.moveaxis(values, -1, 0), None
    pixels = values.data.reshape(-1, values.shape[-1])
    numbers = np.zeros(len(pixels), np.int64)
    for channel in pixels.T:  # numbered in the order of red, then green, then blue
        is_short = channel.dtype.kind == "u" and channel.itemsize <= 2
        ranks = channel if is_short else np.unique(channel, return_inverse=True)[1]
        numbers = numbers * (int(ranks.max()) + 1) + ranks
    _, firsts, numbers = np.unique(numbers, return_index=True, return_inverse=True)
    say(f"each of the {len(firsts)} colours is a label")
    is_void = np.ma.getmaskarray(values).all(axis=-1)
    return np.ma.MaskedArray(numbers.reshape(is_void.shape), is_void), pixels[firsts]


def _ball(sides: list[int], shape: tuple[int, ...]) -> np.ndarray:
    """The cells whose centres lie within the ellipse through the box's outermost ones."""
    import numpy as np

    if not all(side % 2 for side in sides):
        raise typer.BadParameter("--round needs odd sides, so that the window has a centre")
    reaches = [min(side // 2, length) for side, length in zip(sides, shape, strict=True)]
    axes = np.ogrid[tuple(slice(-reach, reach + 1) for reach in reaches)]
    distances = sum((axis / max(side // 2, 1)) ** 2 for axis, side in zip(axes, sides, strict=True))
    return np.asarray(distances) <= 1 + 1e-12
