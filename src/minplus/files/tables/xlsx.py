"""Excel workbooks, through openpyxl."""

import datetime
import warnings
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
    title, others, rows = _load(source, options.sheet, values=False)
    formulas = [
        (i, j) for i, row in enumerate(rows) for j, (_, kind) in enumerate(row) if kind == "f"
    ]
    if formulas:
        rows = _load(source, title, values=True)[2]
    for i, j in formulas:
        if rows[i][j] == (None, "n"):
            cause = f"the formula in column {j + 1} has no saved value; open and save the workbook"
            raise fault(source.name, cause, i + 1)
    if others and options.sheet is None:
        note(source.name, f"read sheet {quoted(title)}; --sheet chooses from {listed(others)}")
    texts = [[_as_text(value) for value, _ in row] for row in rows]
    used = [number for number, row in enumerate(texts, 1) if any(row)]
    width = max((j + 1 for row in texts for j, text in enumerate(row) if text), default=0)
    lines = range(used[0], used[-1] + 1) if used else range(0)
    table = table_of_rows([texts[line - 1][:width] for line in lines], source.name)
    typed = np.zeros((len(lines), width), dtype=bool)
    for flags, line in zip(typed, lines, strict=True):
        flags[: len(rows[line - 1])] = [not isinstance(v, str) for v, _ in rows[line - 1][:width]]
    return Cells.of(source.name, options, table, lines, [width] * len(lines), typed=typed)


def _load(
    source: Source, sheet: str | None, *, values: bool
) -> tuple[str, list[str], list[list[tuple[Any, str]]]]:
    """The chosen sheet's title, the other titles, and each cell's value and type."""
    openpyxl = import_extra("openpyxl", "tables")
    with parsing_as(source.name, "xlsx workbook"), source.open() as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
        book = openpyxl.load_workbook(file, read_only=True, data_only=values)
        titles = [page.title for page in book.worksheets]
        if sheet is None:
            chosen = [page for page in book.worksheets if page.sheet_state == "visible"]
        else:
            chosen = [page for page in book.worksheets if name_key(page.title) == name_key(sheet)]
        if not chosen:
            raise fault(source.name, f"no sheet is called {sheet!r}; it has {listed(titles)}")
        best: tuple[int, str, Any] = -1, "", []
        for page in chosen:
            page.reset_dimensions()  # some programs declare a wrong size
            rows = [[(cell.value, cell.data_type) for cell in row] for row in page.iter_rows()]
            rank = _table_likeness(rows)
            if rank > best[0]:
                best = rank, page.title, rows
            if rank == 2:
                break
        return best[1], [title for title in titles if title != best[1]], best[2]


def _table_likeness(rows: list[list[tuple[Any, str]]]) -> int:
    """0 for an empty sheet, 1 for what may be a page of remarks, and 2 for a table."""
    values = [[value for value, _ in row if value is not None] for row in rows]
    if any(len(row) > 1 or (row and not isinstance(row[0], str)) for row in values):
        return 2
    return int(any(values))


def _as_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, bool):
        return str(value).upper()
    return composed(str(value).strip())
