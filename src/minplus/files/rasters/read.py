"""Arrays from any file that holds one: npy, npz, tables, TSPLIB instances and images."""

from collections.abc import Collection

import numpy as np

from minplus.files.errors import fault
from minplus.files.formats import text_format
from minplus.files.graphs.tsplib import read_tsplib
from minplus.files.options import DETECT, ReadOptions
from minplus.files.rasters.images import read_image
from minplus.files.rasters.npy import read_npy, read_npz
from minplus.files.source import PathLike, open_source
from minplus.files.tables.layout import cells_of_text, read_cells
from minplus.files.tables.matrix import Matrix, matrix_of_cells
from minplus.files.text import read_text


def read_matrix(
    path: PathLike,
    options: ReadOptions = DETECT,
    *,
    key: str | None = None,
    missing: Collection[str] = ("",),
    absent: float | None = np.inf,
) -> Matrix:
    """The array in a file, and its labels if it is a table that has them.

    `key` names an array of an npz file. In a table, cells whose lower-case text is in `missing`
    and those equal to the infinity `absent` are masked, so that integers stay integers.
    """
    source = open_source(path)
    kind = source.kind
    if kind == "npy":
        return Matrix(read_npy(source))
    if kind == "npz":
        return Matrix(read_npz(source, key))
    if kind == "image":
        return Matrix(read_image(source))
    if kind != "text":
        return matrix_of_cells(read_cells(source, options), missing=missing, absent=absent)
    text = read_text(source, options.encoding)
    kind = text_format(text, source.suffix)
    if kind == "tsplib":
        return Matrix(read_tsplib(text, source.name, options))
    if kind != "table":
        raise fault(source.name, f"this is a graph ({kind}), which only `minplus paths` reads")
    cells = cells_of_text(text, source.name, options)
    return matrix_of_cells(cells, missing=missing, absent=absent)
