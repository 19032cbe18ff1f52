"""Arrays from any file that holds one: npy, npz, tables, TSPLIB instances, images and grids."""

from collections.abc import Collection

import numpy as np

from minplus.files.errors import fault
from minplus.files.formats import text_format
from minplus.files.graphs.tsplib import read_tsplib
from minplus.files.omx import read_omx
from minplus.files.options import DETECT, ReadOptions
from minplus.files.rasters.esri import read_esri
from minplus.files.rasters.images import read_image
from minplus.files.rasters.npy import read_npy, read_npz
from minplus.files.rasters.place import mention_projection_file
from minplus.files.rasters.raster import Colour, Raster, in_colour
from minplus.files.rasters.tiff import read_tiff
from minplus.files.source import PathLike, open_source
from minplus.files.tables.cells import MISSING_WORDS
from minplus.files.tables.layout import read_cells
from minplus.files.tables.matrix import matrix_of_cells
from minplus.files.text import opening, read_utf8


def read_raster(
    path: PathLike,
    options: ReadOptions = DETECT,
    *,
    key: str | None = None,
    colour: Colour = "grey",
) -> Raster:
    """The grid in a file, masked where a cell is missing: in a table, empty, NA and the like."""
    return read_matrix(path, options, key=key, missing=MISSING_WORDS, absent=None, colour=colour)


def read_matrix(
    path: PathLike,
    options: ReadOptions = DETECT,
    *,
    key: str | None = None,
    missing: Collection[str] = ("",),
    absent: float | None = np.inf,
    colour: Colour = "grey",
) -> Raster:
    """The array in a file, and its labels if it is a table that has them.

    `key` names an array of an npz file. In a table, cells whose lower-case text is in `missing`
    and those equal to the infinity `absent` are masked, so that integers stay integers. `colour`
    asks for one value a pixel ("grey"), for a last axis of "channels" where there are several,
    or for that with a palette's indices left as they are "stored".
    """
    source = open_source(path)
    data = read_utf8(source, options.encoding) if source.kind == "text" else b""
    name = source.name
    kind = text_format(opening(data), source.suffix, name) if source.kind == "text" else source.kind
    if kind in ("npy", "npz"):
        return Raster(read_npy(source) if kind == "npy" else read_npz(source, key))
    if kind == "omx":
        return Raster(*read_omx(source, key))
    if kind in ("tiff", "image", "esri"):
        if colour != "grey":
            mention_projection_file(source)
        if kind == "esri":
            return read_esri(str(data, "utf-8"), name, options)
        stored = read_tiff(source, colour) if kind == "tiff" else read_image(source)
        return in_colour(stored, colour, name)
    if kind == "tsplib":
        return Raster(read_tsplib(str(data, "utf-8"), name, options))
    if source.kind == "text" and kind != "table":
        raise fault(name, f"this is a graph ({kind}), which only `minplus paths` reads")
    cells = read_cells(source, options, data=data)
    return Raster(**vars(matrix_of_cells(cells, missing=missing, absent=absent)))
