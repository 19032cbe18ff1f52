"""PNG, JPEG and TIFF images, through Pillow."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from minplus.files.errors import fault, note, parsing_as
from minplus.files.source import Source
from minplus.runtime.extras import import_extra
from minplus.runtime.memory import require_memory

_GDAL_NODATA, _SUBFILE_TYPE = 42113, 254  # TIFF tags
_OVERVIEW_OR_MASK = 0b101


def read_image(source: Source) -> np.ndarray:
    """The grey levels of an upright image; the pages of a TIFF stack form the first axis.

    Fully transparent pixels, and those that a GeoTIFF declares as no data, are masked.
    """
    pillow = import_extra("PIL.Image", "plot")
    # Pillow's fixed pixel limit would refuse large rasters; we check against free memory instead.
    limit, pillow.MAX_IMAGE_PIXELS = pillow.MAX_IMAGE_PIXELS, None
    try:
        with parsing_as(source.name, "image"), source.open() as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about metadata that we do not use
            image = pillow.open(file, formats=["PNG", "JPEG", "TIFF"])
            coloured = pillow.getmodebase(image.mode) != "L" or image.mode == "P"
            pages = _pages(image, source.name)
    finally:
        pillow.MAX_IMAGE_PIXELS = limit
    if coloured:
        note(source.name, "colours are read as brightness, from 0 to 255")
    if len({page.shape for page in pages}) > 1:
        raise fault(source.name, "its pages differ in size, so they do not form a volume")
    values = pages[0] if len(pages) == 1 else np.ma.stack(pages)
    return values if np.ma.is_masked(values) else np.ma.getdata(values)


def _pages(image: Any, name: str) -> list[np.ndarray]:
    count = image.n_frames if image.format == "TIFF" else 1
    pages = []
    for number in range(count):
        image.seek(number)
        tags = getattr(image, "tag_v2", {})
        if number and tags.get(_SUBFILE_TYPE, 0) & _OVERVIEW_OR_MASK:
            continue
        pixels = (count - number) * image.width * image.height
        require_memory(10 * pixels, f"the {image.width} x {image.height} image in {name}")
        page = _grey_levels(import_extra("PIL.ImageOps", "plot").exif_transpose(image))
        with suppress(KeyError, ValueError):
            page = np.ma.masked_where(page == float(tags[_GDAL_NODATA]), page, copy=False)
        pages.append(page)
    return pages


def _grey_levels(image: Any) -> np.ndarray:
    if image.mode == "F" or image.mode.startswith("I"):
        return np.asarray(image)
    if not image.has_transparency_data:
        return np.asarray(image.convert("L"))
    image = image.convert("RGBA")
    return np.ma.MaskedArray(np.asarray(image.convert("L")), np.asarray(image.getchannel("A")) == 0)
