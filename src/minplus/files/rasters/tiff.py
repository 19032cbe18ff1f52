"""TIFF and GeoTIFF files, through tifffile."""

import logging
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from minplus.files.errors import fault, note, parsing_as
from minplus.files.rasters.place import (
    PLACE_TAGS,
    beside,
    is_placed,
    nodata_beside,
    world_file_tags,
)
from minplus.files.rasters.raster import (
    Colour,
    Raster,
    equal_to,
    masked,
    parse_nodata,
    upright,
    without_voids,
)
from minplus.files.source import Source
from minplus.runtime.extras import import_extra
from minplus.runtime.memory import require_memory

_DESCRIPTION, _ORIENTATION, _GDAL_METADATA, _GDAL_NODATA = 270, 274, 42112, 42113
_RESOLUTION = (282, 283, 296)  # across, down, and their unit
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _CMYK, _YCBCR = 0, 1, 2, 3, 5, 6
_JPEG = (6, 7)  # compressions whose decoder gives RGB
_LERC = 34887
_ALPHA = (1, 2)
_ASCII = 2
_SCALING = re.compile(r'role="(scale|offset)"[^>]*>([^<]*)<')


def read_tiff(source: Source, colour: Colour) -> Raster:
    """The stored samples of every page, masked by no-data, a mask or full transparency."""
    with _opened(source) as tiff:
        full = [page for page in tiff.pages if not page.is_reduced] or [tiff.pages.first]
        pages = [page for page in full if not page.is_mask] or full
        first = pages[0]
        if len({(page.shaped, page.dtype, page.photometric) for page in pages}) > 1:
            raise fault(source.name, "its pages differ in size or type, so they form no volume")
        samples = _samples(tiff, pages, source.name)
        masks = [page.asarray() for page in full if page.is_mask and not first.is_mask]
        kept = {*PLACE_TAGS, *_RESOLUTION, *([_DESCRIPTION] if tiff.is_imagej else [])}
        tags = {t.code: (int(t.dtype), t.count, t.value) for t in first.tags if t.code in kept}
        declared = first.tags.valueof(_GDAL_NODATA) or nodata_beside(source)
        nodata = parse_nodata(declared, samples.dtype, source.name)
        _mention_scaling(str(first.tags.valueof(_GDAL_METADATA, "")), source.name)
        raster = _interpreted(samples, first, nodata, colour, source.name)
        if not masks and (path := beside(source, f"{source.suffix}.msk")):
            with _opened(Source(str(path), path)) as other:
                masks = [other.pages.first.asarray()]
        values = raster.values
        if masks:
            hidden = (np.stack(masks) == 0).reshape(
                *samples.shape[:-1], *[1] * bool(raster.channels)
            )
            values = masked(np.ma.getdata(values), hidden | np.ma.getmask(values))
        if not is_placed(tags):
            orientation = first.tags.valueof(_ORIENTATION, 1)
            values = upright(values, orientation, channels=bool(raster.channels))
            tags |= world_file_tags(source)
    return replace(raster, values=values, tags=tags)


@contextmanager
def _opened(source: Source) -> Iterator[Any]:
    """The parsed file. tifffile logs damage and reads on; here it is an error."""
    tifffile = import_extra("tifffile", "images")
    damage: list[str] = []

    def collect(record: logging.LogRecord) -> bool:
        # GDAL copies tifffile's note of the shape into files that it has cropped.
        if record.levelno >= logging.ERROR and "shaped series" not in record.getMessage():
            damage.append(record.getMessage())
        return False

    tifffile.logger().addFilter(collect)
    try:
        with parsing_as(source.name, "TIFF file"), source.open() as file:
            yield tifffile.TiffFile(file, is_ome=False)  # OME may point into other files
            if damage:
                raise ValueError(damage[0])
    finally:
        tifffile.logger().removeFilter(collect)


def _samples(tiff: Any, pages: list[Any], name: str) -> np.ndarray:
    """An array with the axes (pages...,) rows, columns, samples of a pixel."""
    first = pages[0]
    planes, _, height, width, interleaved = first.shaped
    if first.dtype is None or first.dtype.kind not in "biuf":
        raise fault(name, f"holds samples of type {first.dtype}, but real numbers are needed")
    series = tiff.series[0] if tiff.is_imagej or tiff.is_shaped else None
    # ImageJ describes only the first page of a large stack.
    whole = series is not None and series.is_truncated
    count = series.size if series is not None and whole else len(pages) * first.size
    require_memory(3 * count * first.dtype.itemsize, f"the {width} x {height} image in {name}")
    if series is not None and whole:
        stack = series.asarray()
    else:
        stack = np.stack(list(map(_decoded, pages))) if pages[1:] else _decoded(first)
    stack = np.moveaxis(stack.reshape(-1, *first.shaped), 1, -1)
    stack = stack.reshape(-1, height, width, planes * interleaved)
    outer: tuple[int, ...] = (len(stack),) if len(stack) > 1 else ()
    if series is not None and math.prod(named := series.shape[: -first.ndim]) == len(stack):
        outer = tuple(length for length in named if length > 1)
    stack = stack.reshape(outer + stack.shape[1:])
    return stack.astype(np.uint8) if stack.dtype == bool else stack


def _decoded(page: Any) -> np.ndarray:
    """LERC keeps NaN in a mask of its own, which tifffile would read as 0."""
    samples = page.asarray().reshape(page.shaped)
    if page.compression != _LERC or samples.dtype.kind != "f":
        return samples
    if page.parent.byteorder == ">":
        raise ValueError("big-endian floats cannot be decoded from LERC; save it with Deflate")
    decode = import_extra("imagecodecs", "images").lerc_decode
    for data, index in page.parent.filehandle.read_segments(page.dataoffsets, page.databytecounts):
        if data and (valid := decode(data, masks=True)[1]) is not None:
            plane, depth, top, left, _ = page.decode(data, index)[1]
            part = samples[plane, depth, top:, left:][: valid.shape[0], : valid.shape[1]]
            part[~valid[: part.shape[0], : part.shape[1]]] = np.nan
    return samples


def _interpreted(samples: np.ndarray, page: Any, nodata: Any, colour: Colour, name: str) -> Raster:
    """Voids are found among the stored samples, before any of them becomes a colour."""
    model, hidden = page.photometric, np.False_
    if page.extrasamples and page.extrasamples[-1] in _ALPHA and samples.shape[-1] > 1:
        samples, hidden = samples[..., :-1], samples[..., -1:] == 0
    voids: Any = equal_to(samples, nodata)
    if model == _CMYK or (model == _YCBCR and page.compression not in _JPEG):
        samples, nodata = _as_rgb(samples, "CMYK" if model == _CMYK else "YCbCr", name), None
    if model in (_RGB, _CMYK, _YCBCR):
        if samples.shape[-1] == 3 or colour == "grey":
            voids = hidden | voids.all(axis=-1, keepdims=True)
            return Raster(masked(samples[..., :3], voids), channels="rgb", nodata=nodata)
    elif model > _YCBCR:
        raise fault(name, f"its colours are {getattr(model, 'name', model)}; save as grey or RGB")
    if model == _WHITE_IS_ZERO and colour != "stored":
        if samples.dtype == np.uint8:
            white = 2**page.bitspersample - 1
            note(name, f"white is stored as 0, so each value is read as {white} less the sample")
            samples, nodata = white - samples, None
        else:
            note(name, "white is stored as 0; the samples are read as they are stored")
    values = masked(samples, hidden | voids)
    if samples.shape[-1] > 1:
        return Raster(values, channels="bands", nodata=nodata)
    palette = page.colormap.T if model == _PALETTE else None
    if palette is not None and palette.max() < 256:  # some programs store 8-bit colours
        palette = palette * np.uint16(257)
    return Raster(values[..., 0], nodata=nodata, palette=palette)


def _as_rgb(samples: np.ndarray, mode: str, name: str) -> np.ndarray:
    if samples.dtype != np.uint8:
        raise fault(name, f"its colours are {mode} of over 8 bits; save as grey or RGB")
    pillow = import_extra("PIL.Image", "images")
    strip = pillow.frombytes(mode, (samples[..., 0].size, 1), samples.tobytes())
    return np.asarray(strip.convert("RGB")).reshape(*samples.shape[:-1], 3)


def _mention_scaling(metadata: str, name: str) -> None:
    neutral = {"scale": 1, "offset": 0}
    found = [f"{key} {n}" for key, n in _SCALING.findall(metadata) if float(n) != neutral[key]]
    if found:
        note(name, f"the samples are read as stored, without its {' and '.join(found[:2])}")


def write_tiff(file: BinaryIO, raster: Raster, name: str) -> None:
    """Write with Deflate. Voids hold a no-data value or, if none is spare, get a mask."""
    values, nodata = without_voids(raster, name)
    tags = {code: tag for code, tag in raster.tags.items() if code in PLACE_TAGS}
    if nodata is not None:
        tags[_GDAL_NODATA] = _ASCII, 0, str(nodata)
    settings: dict[str, Any] = {"photometric": _RGB if raster.channels == "rgb" else _BLACK_IS_ZERO}
    if raster.channels:
        settings["planarconfig"] = "contig"
    if raster.palette is not None and values.dtype in (np.uint8, np.uint16):
        colours = np.zeros((2 ** (8 * values.itemsize), 3), np.uint16)
        colours[: len(raster.palette)] = raster.palette[: len(colours)]
        settings.update(photometric=_PALETTE, colormap=colours.T)
    across, down, unit, description = (
        raster.tags.get(code, (0, 0, None))[2] for code in (*_RESOLUTION, _DESCRIPTION)
    )
    if across and down and across[1] and down[1]:
        settings.update(resolution=(across, down), resolutionunit=unit)
    needs_mask = nodata is None and np.ma.is_masked(raster.values)
    if description or needs_mask or values.ndim == 2:
        settings.update(description=description and description.encode(), metadata=None)
    extra = [
        (code, kind, count, value.encode() if isinstance(value, str) else value, True)
        for code, (kind, count, value) in tags.items()
    ]
    tifffile = import_extra("tifffile", "images")
    with tifffile.TiffWriter(file, bigtiff=values.nbytes > 2**32 - 2**26) as tiff:
        packing = {"compression": "zlib", "compressionargs": {"level": 1}}
        tiff.write(np.atleast_2d(values), extratags=extra, **packing, **settings)
        if needs_mask:
            voids = np.ma.getmaskarray(raster.values)
            shown = ~(voids.any(axis=-1) if raster.channels else voids)
            tiff.write(shown, photometric="mask", subfiletype=4, metadata=None, **packing)
