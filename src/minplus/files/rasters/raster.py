"""A grid of samples with what its file says about it, and the ways to read its colours."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from minplus.files.errors import note, quoted
from minplus.files.tables.matrix import Matrix

Colour = Literal["grey", "channels", "stored"]
Tags = dict[int, tuple[int, int, Any]]  # TIFF tags: the type, count and value of each code

_LUMA = (19595, 38470, 7471)  # ITU-R 601, in 65536ths


@dataclass(frozen=True)
class Raster(Matrix):
    """`values` has the stored type, and the axes (pages...,) rows, columns (, channels).

    It is masked where the file marks a void. To write a result with the place, no-data value
    and palette of an input, pass `dataclasses.replace(raster, values=result)` to `write_raster`.
    """

    channels: Literal["rgb", "bands"] | None = None  # what the last axis holds, if not columns
    nodata: int | float | None = None
    palette: np.ndarray | None = None  # a row of 16-bit red, green and blue for each value
    tags: Tags = field(default_factory=dict)  # place and pixel size, in GeoTIFF's terms


def masked(values: np.ndarray, voids: Any) -> np.ndarray:
    """`values`, masked only if `voids`, which is broadcast, marks some."""
    if not np.any(voids):
        return values
    return np.ma.MaskedArray(values, np.broadcast_to(voids, values.shape).copy())


def parse_nodata(text: str | None, dtype: np.dtype, name: str) -> int | float | None:
    if text is None:
        return None
    try:
        number = int(text) if re.fullmatch(r"\s*-?\d+\s*", text) else float(text.replace(",", "."))
    except ValueError:
        note(name, f"its no-data value {quoted(text)} is not a number, so it marks nothing")
        return None
    largest = float(np.finfo(np.float32).max)
    if dtype == np.float32 and math.isclose(abs(number), largest, rel_tol=1e-5):
        return math.copysign(largest, number)  # often written with too few digits
    return number


def equal_to(samples: np.ndarray, nodata: int | float | None) -> np.ndarray:
    """Where the samples hold `nodata`, compared in their own type."""
    if nodata is None:
        return np.zeros(samples.shape, dtype=bool)
    with np.errstate(over="ignore"):
        return np.isnan(samples) if nodata != nodata else samples == nodata


def in_colour(raster: Raster, colour: Colour, name: str) -> Raster:
    """The stored samples as they are, with any palette looked up, or with one value a pixel."""
    values, voids = np.ma.getdata(raster.values), np.asarray(np.ma.getmask(raster.values))
    if raster.palette is not None and colour != "stored":
        colours = (raster.palette >> 8).astype(np.uint8)
        grey = (colours == colours[:, :1]).all()
        values = (colours[:, 0] if grey else colours)[values]
        voids = voids if grey else voids[..., None]
        raster = Raster(masked(values, voids), channels=None if grey else "rgb", tags=raster.tags)
    if colour != "grey" or raster.channels is None:
        return raster
    if raster.channels == "bands":
        note(name, f"its {values.shape[-1]} bands form the first axis of a volume")
        return replace(raster, values=np.moveaxis(raster.values, -1, 0), channels=None)
    note(name, "colours are read as brightness")
    return Raster(masked(_brightness(values), voids.ndim and voids[..., 0]), tags=raster.tags)


def _brightness(rgb: np.ndarray) -> np.ndarray:
    wide = np.float64 if rgb.dtype.kind == "f" else np.int32 if rgb.itemsize == 1 else np.int64
    total: Any = sum(rgb[..., channel].astype(wide) * share for channel, share in enumerate(_LUMA))
    return np.asarray(total / 65536 if wide is np.float64 else (total + 32768) >> 16, rgb.dtype)


def upright(values: np.ndarray, orientation: int, *, channels: bool) -> np.ndarray:
    """Turn an image as the orientation tag of EXIF and TIFF asks."""
    down, across = (-3, -2) if channels else (-2, -1)
    if orientation in (5, 6, 7, 8):
        values = values.swapaxes(down, across)
    if orientation in (3, 4, 7, 8):
        values = np.flip(values, down)
    return np.flip(values, across) if orientation in (2, 3, 6, 7) else values


def without_voids(raster: Raster, name: str) -> tuple[np.ndarray, int | float | None]:
    """Plain values with a no-data value in each void, and that value.

    It is the raster's own unless a real pixel has it too, and None if the type has none to spare.
    """
    values, voids = np.ma.getdata(raster.values), np.ma.getmaskarray(raster.values)
    spare: list[Any] = []
    if voids.any() and values.dtype.kind == "f":
        spare = [np.nan, -9999]
    elif voids.any() and raster.channels != "rgb":
        limits = np.iinfo(values.dtype)
        spare = [limits.min or limits.max, limits.max, limits.max - 1, 0]
    for nodata in [raster.nodata, *spare]:
        if nodata is None or not _holds(values.dtype, nodata):
            continue
        taken = equal_to(values, nodata) & ~voids
        if (
            nodata != nodata
            or not (taken.all(axis=-1) if raster.channels == "rgb" else taken).any()
        ):
            if raster.nodata is not None and nodata is not raster.nodata:
                note(name, f"no data is {nodata} here, since {raster.nodata} cannot mark it")
            return np.where(voids, values.dtype.type(nodata), values), nodata
    return values, None


def _holds(dtype: np.dtype, number: int | float) -> bool:
    if dtype.kind == "f":
        return not float(np.finfo(dtype).max) < abs(number) < np.inf
    return float(number).is_integer() and np.iinfo(dtype).min <= number <= np.iinfo(dtype).max
