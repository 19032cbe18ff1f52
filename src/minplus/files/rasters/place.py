"""Where a raster lies on the map, kept as the tags of a GeoTIFF."""

import re
from pathlib import Path

from minplus.files.errors import note, parsing_as
from minplus.files.rasters.raster import Tags
from minplus.files.source import Source

_SCALE, _TIE_POINTS, _TRANSFORM, _KEYS = 33550, 33922, 34264, 34735
PLACE_TAGS = (_SCALE, _TIE_POINTS, _TRANSFORM, _KEYS, 34736, 34737, 50844)
_DOUBLE = 12
_PIXEL_IS_POINT = (1025, 0, 1, 2)

Grid = tuple[float, float, float, float]  # the left and top edges, and a cell's width and height


def is_placed(tags: Tags) -> bool:
    return any(code in tags for code in PLACE_TAGS)


def has_projection(tags: Tags) -> bool:
    return _KEYS in tags


def grid_tags(left: float, top: float, width: float, height: float) -> Tags:
    return {
        _SCALE: (_DOUBLE, 3, (width, height, 0.0)),
        _TIE_POINTS: (_DOUBLE, 6, (0.0, 0.0, 0.0, left, top, 0.0)),
    }


def grid_of(tags: Tags) -> Grid | None:
    """The grid that the tags describe, if north is up."""
    if _SCALE not in tags or _TIE_POINTS not in tags:
        return None
    (width, height, *_), (column, row, _, x, y, *_) = tags[_SCALE][2], tags[_TIE_POINTS][2]
    keys = tags[_KEYS][2] if _KEYS in tags else ()
    if any(tuple(keys[at : at + 4]) == _PIXEL_IS_POINT for at in range(4, len(keys), 4)):
        column, row = column + 0.5, row + 0.5
    return (x - column * width, y + row * height, width, height) if height > 0 else None


def beside(source: Source, *suffixes: str) -> Path | None:
    """The file next to the source whose name has one of `suffixes` in place of its own."""
    if not isinstance(source.content, Path):
        return None
    paths = (source.content.with_name(source.content.stem + suffix) for suffix in suffixes)
    return next((path for path in paths if path.is_file()), None)


def world_file_tags(source: Source) -> Tags:
    """The place given by a world file, such as map.pgw beside map.png."""
    suffix = source.suffix
    path = beside(source, f"{suffix[:2]}{suffix[-1:]}w", f"{suffix}w", ".wld") if suffix else None
    if path is None:
        return {}
    with parsing_as(str(path), "world file"):
        a, d, b, e, x, y = map(float, path.read_text().replace(",", ".").split())
    left, top = x - (a + b) / 2, y - (d + e) / 2  # the file names the first pixel's centre
    if b == d == 0 and e < 0:
        return grid_tags(left, top, a, -e)
    return {_TRANSFORM: (_DOUBLE, 16, (a, b, 0, left, d, e, 0, top, *[0.0] * 7, 1.0))}


def nodata_beside(source: Source) -> str | None:
    """The no-data value that GDAL or ArcGIS left in a file such as map.tif.aux.xml."""
    path = beside(source, f"{source.suffix}.aux.xml")
    found = path and re.search(r"<NoDataValue[^>]*>([^<]*)", path.read_text(errors="replace"))
    return found[1] if found else None


def mention_projection_file(source: Source) -> None:
    if path := beside(source, ".prj"):
        note(source.name, f"its projection is in {path.name}; copy that beside any raster written")
