"""Tables whose columns are picked by name or number, and files of one value per line."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from minplus.files.errors import fault
from minplus.files.options import DETECT, ReadOptions
from minplus.files.source import PathLike, open_source
from minplus.files.tables.cells import Cells, Column, name_key
from minplus.files.tables.layout import (
    checked_body,
    count_titles,
    find_header,
    read_cells,
    skip_rows,
)
from minplus.files.text import composed


def read_table(
    path: PathLike,
    options: ReadOptions = DETECT,
    *,
    columns: Sequence[Column] = (),
    header: bool | None = True,
) -> Cells:
    """The data rows of a table in any supported format.

    Names in `columns` locate the header below any titles. If there are none, and `options` does
    not settle it, `header` says whether there is one; None means "if the first row has no digit".
    """
    wanted = wanted_keys(columns)
    cells = read_cells(open_source(path), options, wanted)
    cells = cells if cells.titles else cells[cells.filled.any(axis=1)]  # in Parquet, nulls are rows
    start = None
    if wanted and cells.options.header is not False and cells.options.detects_layout:
        start = find_header(cells, wanted)
    cells = skip_rows(cells, count_titles(cells) if start is None else start)
    if cells.options.header is not None or wanted:
        header = cells.options.header is not False
    elif header is None:
        header = not any(map(str.isdigit, "".join(cells.top)))
    return data_rows(cells, header=header)


def read_lines(path: PathLike, options: ReadOptions = DETECT) -> Cells:
    """The lines that are not blank, as one column. xlsx and Parquet files keep their columns."""
    return read_table(path, replace(options.as_is(), delimiter="none"), header=False)


def data_rows(cells: Cells, *, header: bool) -> Cells:
    """The table that starts in the first row of `cells`, which has no blank rows."""
    width = int(cells.widths[0]) if header else cells.usual_width
    cells = cells.below_header() if header else cells
    needed = np.flatnonzero(cells.titles if header else cells.filled[:, :width].any(axis=0))
    if len(cells) == 0:
        raise fault(cells.name, "there is a header, but no data below it")
    cells = checked_body(cells, int(needed.max(initial=0)) + 1, width)
    return cells.take_columns(slice(int(cells.columns[0] == 0), None))  # less an unnamed index


def wanted_keys(columns: Sequence[Column | None]) -> list[str]:
    """The keys of those `columns` that are given by name."""
    return [name_key(composed(c)) for c in columns if isinstance(c, str) and not c.isdecimal()]
