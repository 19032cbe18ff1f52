"""`minplus background`."""

from __future__ import annotations

import dataclasses
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from minplus.cli.convolve import Method
from minplus.cli.frame import check_outputs, say, show_json, wants_progress
from minplus.cli.options import Json, Key, Output, Progress, Threads
from minplus.files.options import ReadOptions
from minplus.files.output.atomic import PICTURE_SUFFIXES, RASTER_SUFFIXES

if TYPE_CHECKING:
    import numpy as np

    from minplus.files.rasters.raster import Raster


def background(
    image: Annotated[
        str,
        typer.Argument(
            metavar="IMAGE", help="TIFF, PNG, JPEG, asc, npy, npz or a table; - for stdin."
        ),
    ],
    output: Output = None,
    radius: Annotated[
        float,
        typer.Option(metavar="R", help="The ball's radius: more pixels than any object spans."),
    ] = 100,
    subtract: Annotated[
        bool, typer.Option("--subtract", help="Write the image with its background taken off.")
    ] = False,
    light: Annotated[
        bool, typer.Option("--light", help="The objects are darker than the background.")
    ] = False,
    volume: Annotated[
        bool | None,
        typer.Option(
            "--volume/--pages", help="Roll one ball through a stack, or one for each page."
        ),
    ] = None,
    nodata: Annotated[
        float | None, typer.Option(metavar="V", help="Leave out pixels of this value too.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the image before and after.")
    ] = None,
    method: Method = "auto",
    key: Key = None,
    threads: Threads = None,
    progress: Progress = None,
    as_json: Json = False,
    *,
    reading: ReadOptions,
) -> None:
    """Find an image's uneven background with a rolling ball, or take it off.

    Each colour or band is treated apart. The result keeps the image's type, its pixels with no
    data, and its place on the map.

    \b
    Examples:
      minplus background cells.tif --radius 50 --subtract -o flat.tif
      minplus background page.png --light --subtract -o clean.png --plot steps.png
      minplus background terrain.tif --radius 30 -o ground.tif
    """
    if not 0 < radius < float("inf"):
        raise typer.BadParameter(f"--radius must be positive and finite, not {radius:g}")
    check_outputs([image], (output, RASTER_SUFFIXES), (plot, PICTURE_SUFFIXES))

    import numpy as np

    from minplus.files.rasters.raster import masked
    from minplus.files.rasters.write import write_raster
    from minplus.runtime.extras import import_extra

    if plot is not None:
        import_extra("matplotlib", "plot")
    raster = _read(image, reading, key, nodata, volume)
    has_pages = raster.values.ndim - bool(raster.channels) > 2
    if has_pages and volume is None:
        say(f"{image}: each page is treated apart; pass --volume for one ball through them all")
    if output is None and not as_json and plot is None and raster.values.ndim > 2:
        raise typer.BadParameter("a table cannot hold colours or pages; name a file with -o")

    values, voids = np.ma.getdata(raster.values), np.ma.getmask(raster.values)
    objects = _inverted(values) if light else values
    settings = dict(radius=radius, method=method, threads=threads)
    axes = 3 if volume else 2
    found = _roll(
        masked(objects, voids), bool(raster.channels), axes, settings, wants_progress(progress)
    )
    corrected = _difference(objects, found, voids, light) if subtract or plot else found
    found, corrected = masked(_inverted(found) if light else found, voids), masked(corrected, voids)
    result = corrected if subtract else found
    if output is not None or not (as_json or plot):
        write_raster(output, dataclasses.replace(raster, values=result, palette=None))
    if plot is not None:
        from minplus.files.output.before_after import plot_steps

        steps = {"Image": raster.values, "Background": found, "Corrected": corrected}
        plot_steps(plot, steps, raster.channels, f"{Path(image).name}, radius {radius:g}")
    if as_json:
        shown = {"values": result} if output is None else {"output": output}
        show_json({"shape": result.shape, "dtype": result.dtype.name, **shown})


def _read(
    image: str, reading: ReadOptions, key: str | None, nodata: float | None, volume: bool | None
) -> Raster:
    import numpy as np

    from minplus.convolution.ball import looks_like_colours
    from minplus.files.rasters.raster import equal_to, masked
    from minplus.files.rasters.read import read_raster
    from minplus.runtime.arrays import as_numbers

    raster = read_raster(image, reading, key=key, colour="channels")
    values, voids = as_numbers(raster.values, image)
    if values.dtype == bool:
        values = values.astype(np.uint8)
    if looks_like_colours(values.shape) and raster.channels is None and volume is None:
        say(f"{image}: the last axis is taken for colours; if it is not, pass --pages or --volume")
        raster = dataclasses.replace(raster, channels="rgb" if values.shape[2] == 3 else "bands")
    if nodata is not None:
        chosen = equal_to(values, nodata)
        if raster.channels == "rgb":  # one channel of a real colour may have any value
            chosen = np.broadcast_to(chosen.all(axis=-1, keepdims=True), values.shape)
        voids = chosen if voids is None else voids | chosen
        raster = dataclasses.replace(raster, nodata=int(nodata) if nodata.is_integer() else nodata)
    return dataclasses.replace(raster, values=masked(values, voids))


def _inverted(values: np.ndarray) -> np.ndarray:
    return 0 - values if values.dtype.kind == "f" else ~values


def _roll(image: Any, has_channels: bool, axes: int, settings: dict, progress: bool) -> np.ndarray:
    """The background of each channel, over its last `axes` axes; NaN stays NaN."""
    import numpy as np

    from minplus.convolution import rolling_ball
    from minplus.runtime.progress import progress_bar

    found = np.empty(image.shape, image.dtype.newbyteorder("="))
    stacks = [np.moveaxis(x, -1, 0) if has_channels else x[None] for x in (image, found)]
    places = list(np.ndindex(stacks[0].shape[: max(stacks[0].ndim - axes, 1)]))
    bar = progress_bar(progress and len(places) > 1, len(places), "Rolling")
    with bar as advance, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* taken as a volume")  # as --volume asked
        for place in places:
            part = rolling_ball(
                stacks[0][place], **settings, progress=progress and len(places) == 1
            )
            stacks[1][place] = part
            advance(1)
    if found.dtype.kind == "f":
        found[np.isnan(np.ma.getdata(image))] = np.nan
    return found


def _difference(objects: np.ndarray, found: np.ndarray, voids: Any, light: bool) -> np.ndarray:
    """The image minus its background. A light one becomes white in an unsigned type, else 0."""
    import numpy as np

    with np.errstate(invalid="ignore"):
        heights = np.where(voids, 0, objects - found)
    if heights.dtype.kind == "i" and heights.min(initial=0) < 0:  # only by wrapping
        if heights.itemsize == 8:
            raise OverflowError("the image minus its background does not fit in int64")
        heights = heights.view(f"u{heights.itemsize}").astype(f"i{2 * heights.itemsize}")
        say(f"the result is {heights.dtype}, since it does not fit in {objects.dtype}")
    if not light:
        return heights
    return ~heights if heights.dtype.kind == "u" else 0 - heights
