"""PNG and JPEG images, through Pillow."""

import warnings
from typing import Any, BinaryIO

import numpy as np

from minplus.files.errors import note, parsing_as
from minplus.files.rasters.place import nodata_beside, world_file_tags
from minplus.files.rasters.raster import (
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

_ORIENTATION = 274
_PNG_DEPTH = 24  # the offset of the bits per sample


def read_image(source: Source) -> Raster:
    """The stored samples of an upright image, masked where it is fully transparent."""
    pillow = import_extra("PIL.Image", "images")
    # Pillow's fixed pixel limit would refuse large rasters; we check against free memory instead.
    limit, pillow.MAX_IMAGE_PIXELS = pillow.MAX_IMAGE_PIXELS, None
    try:
        with parsing_as(source.name, "image"), source.open() as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about metadata that we do not use
            image = pillow.open(file, formats=["PNG", "JPEG"])
            size = f"the {image.width} x {image.height} image in {source.name}"
            require_memory(16 * image.width * image.height, size)
            samples, palette, voids = _samples(image, source)
            orientation = image.getexif().get(_ORIENTATION, 1)
            frames = getattr(image, "n_frames", 1) if image.format == "PNG" else 1
    finally:
        pillow.MAX_IMAGE_PIXELS = limit
    if frames > 1:
        note(source.name, f"only the first of its {frames} frames is read")
    clear = image.info.get("transparency")
    if (declared := parse_nodata(nodata_beside(source), samples.dtype, source.name)) is not None:
        same = equal_to(samples, declared)
        voids = voids | (same.all(axis=2, keepdims=True) if samples.ndim == 3 else same)
    exact = palette is not None or (image.mode != "1" and source.head()[_PNG_DEPTH] >= 8)
    return Raster(
        upright(masked(samples, voids), orientation, channels=samples.ndim == 3),
        channels="rgb" if samples.ndim == 3 else None,
        nodata=clear if isinstance(clear, int) and exact else None,
        palette=palette,
        tags=world_file_tags(source),
    )


def _samples(image: Any, source: Source) -> tuple[np.ndarray, np.ndarray | None, Any]:
    """The samples less any alpha channel, the palette, and the transparent pixels."""
    if image.mode == "P":
        palette = np.zeros((256, 3), np.uint16)
        colours = np.reshape(image.getpalette(), (-1, 3))
        palette[: len(colours)] = colours * 257
        return np.asarray(image), palette, np.asarray(image.convert("RGBA"))[..., 3] == 0
    if image.format == "PNG" and (source.head()[_PNG_DEPTH] == 16 or "transparency" in image.info):
        # Pillow cuts 16-bit colours to 8 bits, and looks for the transparent one afterwards.
        samples = import_extra("imagecodecs", "images").png_decode(source.read())
    else:
        samples = np.asarray(image.convert({"1": "L", "CMYK": "RGB"}.get(image.mode, image.mode)))
    if samples.ndim == 2 or samples.shape[2] == 3:
        return samples, None, False
    if samples.shape[2] == 2:
        return samples[..., 0], None, samples[..., 1] == 0
    return samples[..., :3], None, samples[..., 3:] == 0


def write_png(file: BinaryIO, raster: Raster, name: str) -> None:
    """Write one image of 8 or 16 bits, with its voids transparent."""
    values = raster.values
    if raster.channels == "bands" or values.ndim != 2 + bool(raster.channels):
        raise ValueError(f"PNG holds one image, not an array of shape {values.shape}; write .tif")
    if values.dtype not in (np.uint8, np.uint16):
        known = np.ma.compressed(values)
        if not ((known >= 0) & (known < 2**16) & (known == np.trunc(known))).all():
            raise ValueError("PNG holds whole numbers from 0 to 65535 only; write .tif")
        narrow = np.uint8 if known.max(initial=0) < 256 else np.uint16
        values = masked(np.ma.filled(values, 0).astype(narrow), np.ma.getmask(values))
    samples, nodata = np.ma.getdata(values), None
    if not raster.channels:
        samples, nodata = without_voids(Raster(values, nodata=raster.nodata), name)
    if nodata is None and np.ma.is_masked(values):
        shown = ~np.atleast_3d(np.ma.getmaskarray(values)).all(axis=2)
        samples = np.dstack([samples, shown.astype(samples.dtype) * np.iinfo(samples.dtype).max])
    if samples.ndim == 3:
        file.write(import_extra("imagecodecs", "images").png_encode(np.ascontiguousarray(samples)))
        return
    image = import_extra("PIL.Image", "images").fromarray(samples)
    if raster.palette is not None and samples.dtype == np.uint8:
        image.putpalette((raster.palette[:256] >> 8).astype(np.uint8).tobytes())
    image.save(file, "PNG", **({} if nodata is None else {"transparency": int(nodata)}))
