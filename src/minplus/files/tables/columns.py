"""Tables whose columns are picked by name or number, and files of one value per line."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from minplus.files.errors import fault, listed
from minplus.files.options import DETECT, ReadOptions
from minplus.files.source import PathLike, open_source
from minplus.files.tables.cells import Cells, name_key
from minplus.files.tables.dates import parse_dates
from minplus.files.tables.layout import (
    check_widths,
    find_header,
    read_cells,
    refuse_units_and_totals,
    skip_rows,
    skip_titles,
    usual_width,
)
from minplus.files.tables.numbers import parse_numbers
from minplus.files.text import composed

Column = str | int  # a name, or a number from 1


@dataclass(frozen=True)
class Table:
    """The data rows of a table. A column is text until it is asked for as numbers or dates."""

    cells: Cells

    @classmethod
    def from_cells(cls, cells: Cells, *, header: bool) -> "Table":
        """The table that starts in the first row of `cells`, which has no blank rows."""
        if header:
            width = int(cells.widths[0])
            cells = cells.below_header()
            needed = np.asarray(cells.titles) != ""
        else:
            width = usual_width(cells)
            needed = cells.filled[:, :width].any(axis=0)
        cells = check_widths(cells, int(np.flatnonzero(needed).max(initial=0)) + 1, width)
        cells = cells.take_columns(slice(int(cells.columns[0] == 0), None))  # an unnamed index
        if len(cells) == 0:
            raise fault(cells.name, "there is a header, but no data below it")
        refuse_units_and_totals(cells)
        return cls(cells)

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def width(self) -> int:
        return len(self.cells.columns)

    @property
    def names(self) -> list[str]:
        """The column names as typed; empty if there is no header."""
        return [] if self.cells.titles is None else list(self.cells.titles)

    def index(self, column: Column) -> int:
        """Where `column` is, from 0. An exact name beats one in another case, and that a number."""
        if isinstance(column, str):
            name = composed(column.strip())
            for key in (str, name_key):
                found = [i for i, title in enumerate(self.names) if key(title) == key(name)]
                if len(found) > 1:
                    numbers = " and ".join(str(index + 1) for index in found)
                    cause = f"columns {numbers} are all called {name!r}; choose one by its number"
                    raise fault(self.cells.name, cause)
                if found:
                    return found[0]
        if str(column).isdecimal() and 1 <= int(column) <= self.width:
            return int(column) - 1
        known = f"the columns are {listed(self.names)}"
        if not self.names:
            known = f"it has no header, and columns numbered 1 to {self.width}"
        raise fault(self.cells.name, f"there is no column {column!r}; {known}")

    def column(self, column: Column) -> Cells:
        """One column; its `fault(row, cause)` builds an error that names the line."""
        return self.cells.take_columns([self.index(column)])

    def text(self, column: Column) -> np.ndarray:
        """An object array of the cells as typed, less surrounding blanks; "" where empty."""
        return self.cells.column(self.index(column))

    def numbers(self, column: Column, *, missing: Collection[str] = ()) -> np.ma.MaskedArray:
        """int64 if all cells are integers, else float64; masked where the text is in `missing`."""
        return parse_numbers(self.column(column), missing=missing)[:, 0]

    def dates(self, column: Column, date_format: str | None = None) -> np.ndarray:
        """datetime64 values; see `parse_dates`."""
        return parse_dates(self.column(column), date_format)


def read_table(
    path: PathLike,
    options: ReadOptions = DETECT,
    *,
    columns: Sequence[Column] = (),
    header: bool | None = True,
) -> Table:
    """Read a table in any supported format.

    Names in `columns` locate the header below any titles. If there are none, and `options` does
    not settle it, `header` says whether there is one; None means "if the first row has no digit".
    """
    wanted = wanted_keys(columns)
    cells = without_blank_rows(read_cells(open_source(path), options, set(wanted)))
    start = None
    if wanted and cells.options.header is not False and cells.options.detects_layout:
        start = _named_header(cells, wanted)
    cells = skip_titles(cells) if start is None else skip_rows(cells, start)
    if cells.options.header is not None:
        header = cells.options.header
    elif wanted:
        header = True
    elif header is None:
        header = not any(character.isdigit() for character in "".join(cells.row(0)))
    return Table.from_cells(cells, header=header)


def wanted_keys(columns: Sequence[Column | None]) -> list[str]:
    """The keys of those `columns` that are given by name."""
    return [name_key(composed(c)) for c in columns if isinstance(c, str) and not c.isdecimal()]


def _named_header(cells: Cells, wanted: list[str]) -> int | None:
    """The row with the wanted names, passing over a title that happens to be one of them."""
    groups = [[key] for key in wanted]
    start = find_header(cells, *groups)
    if start is not None and cells.filled[start].sum() == 1 < usual_width(cells):
        lower = find_header(cells.take_rows(slice(start + 1, None)), *groups)
        return start if lower is None else start + 1 + lower
    return start


def without_blank_rows(cells: Cells) -> Cells:
    """In Parquet a row of nulls is a row."""
    return cells if cells.titles is not None else cells.take_rows(cells.filled.any(axis=1))


def read_lines(path: PathLike, options: ReadOptions = DETECT) -> Table:
    """A file of one value per line, as a table of one column with no header unless asked for.

    Lines are taken whole and blank ones are dropped. xlsx and Parquet files keep their columns.
    """
    whole = replace(options.as_is(), delimiter="none")
    cells = without_blank_rows(read_cells(open_source(path), whole))
    return Table.from_cells(cells, header=bool(cells.options.header))
