"""ESRI ASCII grids (.asc)."""

import re
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from minplus.files.errors import fault, note
from minplus.files.graphs.records import check_count, declared_count, records, streamed
from minplus.files.options import ReadOptions
from minplus.files.rasters.place import grid_of, grid_tags, has_projection, is_placed
from minplus.files.rasters.raster import Raster, equal_to, masked, without_voids
from minplus.files.tables.numbers import parse_numbers

_SETTING = re.compile(
    r"\s*(ncols|nrows|[xy]llcorner|[xy]llcenter|cellsize|dx|dy|nodata(?:_value)?)"
    r"[ \t]+(\S+)[ \t]*\n",
    re.IGNORECASE,
)
_USUAL_NODATA = -9999


def read_esri(text: str, name: str, options: ReadOptions) -> Raster:
    """The grid, with north at the top; its cells may be spread over lines in any way."""
    settings: dict[str, tuple[int, str]] = {}
    end = 0
    while match := _SETTING.match(text, end):
        end = match.end()
        settings[match[1].lower().removesuffix("_value")] = text.count("\n", 0, end), match[2]
    if "," in text and "." not in text:
        options = replace(options, decimal=options.decimal or ",")

    def number(*keys: str) -> int | float:
        key = next((key for key in keys if key in settings), None)
        if key is None:
            raise fault(name, f"an ESRI grid needs a line '{keys[0]} ...'")
        line, value = settings[key]
        found = parse_numbers(streamed(records(value, name, options, line), key), missing=["nan"])
        return np.nan if np.ma.is_masked(found) else found.item()

    number("nrows"), number("ncols")
    height, width = (
        declared_count(settings[k][1], k, name, settings[k][0]) for k in ("nrows", "ncols")
    )
    across, down = number("cellsize", "dx"), number("cellsize", "dy")
    left = number("xllcorner", "xllcenter") - across / 2 * ("xllcorner" not in settings)
    bottom = number("yllcorner", "yllcenter") - down / 2 * ("yllcorner" not in settings)
    nodata = number("nodata") if "nodata" in settings else None

    cells = streamed(records(text[end:], name, options, text.count("\n", 0, end) + 1), "cell")
    check_count(len(cells), height * width, "cells", name, settings["nrows"][0])
    found = parse_numbers(cells, missing=["nan", "-nan"]).reshape(height, width)
    values = masked(found.data, found.mask | equal_to(found.data, nodata))
    return Raster(values, nodata=nodata, tags=grid_tags(left, bottom + height * down, across, down))


def write_esri(file: BinaryIO, raster: Raster, name: str) -> None:
    if raster.values.ndim != 2:
        raise ValueError(f"an ESRI grid cannot hold shape {raster.values.shape}; write .tif")
    height, width = raster.values.shape
    grid = grid_of(raster.tags) if is_placed(raster.tags) else (0, height, 1, 1)
    if grid is None:
        raise ValueError("an ESRI grid needs north at the top, unlike this raster; write .tif")
    if has_projection(raster.tags):
        note(name, "an ESRI grid keeps the coordinates, but not their projection; .tif keeps both")
    if raster.values.dtype.kind == "f":
        raster = replace(raster, values=np.ma.masked_where(np.isnan(raster.values), raster.values))
    else:
        raster = replace(
            raster, values=raster.values.astype(np.promote_types(raster.values.dtype, "i2"))
        )
    if np.ma.is_masked(raster.values) and (raster.nodata is None or np.isnan(raster.nodata)):
        raster = replace(raster, nodata=_USUAL_NODATA)
    values, nodata = without_voids(raster, name)
    left, top, across, down = grid
    head = {"ncols": width, "nrows": height, "xllcorner": left, "yllcorner": top - height * down}
    head |= {"cellsize": across} if across == down else {"dx": across, "dy": down}
    head |= {} if nodata is None else {"NODATA_value": values.dtype.type(nodata)}
    file.write("".join(f"{key} {value!s}\n" for key, value in head.items()).encode())
    for row in values:
        file.write(" ".join(row.astype(str)).encode() + b"\n")
