"""Write a raster in the format that the file name asks for."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from minplus.files.errors import note
from minplus.files.output.atomic import RASTER_SUFFIXES, output_format, whole_file
from minplus.files.output.writers import write_matrix
from minplus.files.rasters.esri import write_esri
from minplus.files.rasters.images import write_png
from minplus.files.rasters.place import is_placed
from minplus.files.rasters.raster import Raster, without_voids
from minplus.files.rasters.tiff import write_tiff

_WRITERS = {".tif": write_tiff, ".tiff": write_tiff, ".png": write_png, ".asc": write_esri}


def write_raster(path: Path | None, raster: Raster) -> None:
    """Write the values with their voids and place, or as CSV to standard output.

    What a format cannot hold is an error if it is a value, and a note otherwise.
    """
    suffix = ".csv" if path is None else output_format(path, RASTER_SUFFIXES)
    name = "standard output" if path is None else str(path)
    if raster.values.dtype == bool:
        raster = replace(raster, values=raster.values.astype(np.uint8))
    if path is not None and suffix in _WRITERS:
        with whole_file(path) as file:
            _WRITERS[suffix](file, raster, name)
    elif suffix == ".npy" and np.ma.is_masked(raster.values):
        values = raster.values
        if values.dtype.kind == "f":
            raster = Raster(values, tags=raster.tags)
        values, nodata = without_voids(raster, name)
        if nodata is None:
            raise ValueError("npy has no mask, and no value is free to mark the voids; write .tif")
        note(name, f"npy has no mask, so missing cells hold {nodata}")
        write_matrix(path, values)
    else:
        values = np.ma.getdata(raster.values) if suffix == ".npy" else raster.values
        write_matrix(path, values, raster.row_labels, raster.column_labels)
    if is_placed(raster.tags) and suffix not in (".tif", ".tiff", ".asc"):
        note(name, "this format does not keep the place on the map; .tif does")
