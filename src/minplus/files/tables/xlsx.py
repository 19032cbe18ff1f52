"""Excel workbooks, through openpyxl."""

import datetime
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from minplus.files.errors import fault, listed, note, parsing_as, quoted
from minplus.files.options import ReadOptions
from minplus.files.source import Source
from minplus.files.tables.cells import Cells, name_key, table_of_rows
from minplus.files.text import composed
from minplus.runtime.extras import import_extra


def read_xlsx(source: Source, options: ReadOptions) -> Cells:
    """The cells of one sheet, spelled exactly. A formula gives the value that was saved with it."""
    load, name = import_extra("openpyxl", "tables").load_workbook, source.name
    with parsing_as(name, "xlsx workbook"), source.open() as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        title, rows = _choose(load(file, read_only=True), options.sheet, name)
        formulas = [c for row in rows for c in row if c.data_type == "f"]
        if formulas:
            rows = _rows(load(file, read_only=True, data_only=True)[title])
    for cell in formulas:
        if (saved := rows[cell.row - 1][cell.column - 1]).value is None and saved.data_type == "n":
            cause = f"the formula in column {cell.column} has no saved value"
            raise fault(name, f"{cause}; open and save the workbook", cell.row)
    texts = [[_as_text(cell.value) for cell in row] for row in rows]
    # Cells that only have a style may reach far beyond the table.
    used = [index for index, row in enumerate(texts) if any(row)] or [0, -1]
    width = max((j + 1 for row in texts for j, text in enumerate(row) if text), default=0)
    kept = range(used[0], used[-1] + 1)
    typed = np.zeros((len(kept), width), bool)
    for flags, index in zip(typed, kept, strict=True):
        flags[: len(rows[index])] = [not isinstance(c.value, str) for c in rows[index][:width]]
    table = table_of_rows([texts[index][:width] for index in kept], name)
    return replace(Cells.of(name, options, table, np.array(kept) + 1, width), typed=typed)


def _choose(book: Any, sheet: str | None, name: str) -> tuple[str, list[Any]]:
    """The named sheet, or else the first with a table rather than remarks or nothing."""
    titles = [page.title for page in book.worksheets]
    shown = [title for title in titles if book[title].sheet_state == "visible"]
    offered = shown if sheet is None else [t for t in titles if name_key(t) == name_key(sheet)]
    if not offered:
        raise fault(name, f"no sheet is called {sheet!r}; it has {listed(titles)}")
    best: tuple[int, str, list[Any]] = -1, "", []
    for title in offered:
        rows = _rows(book[title])
        values = [[cell.value for cell in row if cell.value is not None] for row in rows]
        is_table = any(row[1:] or not isinstance(row[0], str) for row in values if row)
        best = max(best, (any(values) + is_table, title, rows), key=lambda found: found[0])
        if is_table:
            break
    if (others := [title for title in titles if title != best[1]]) and sheet is None:
        note(name, f"read sheet {quoted(best[1])}; --sheet chooses from {listed(others)}")
    return best[1:]


def _rows(page: Any) -> list[Any]:
    page.reset_dimensions()  # some programs declare a wrong size
    return list(page.iter_rows())


def _as_text(value: Any) -> str:
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    text = "" if value is None else composed(str(value).strip())
    return text.upper() if isinstance(value, bool) else text
