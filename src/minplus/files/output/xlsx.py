"""Write Excel workbooks, through openpyxl."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from minplus.files.errors import quoted
from minplus.files.output.atomic import whole_file
from minplus.runtime.extras import import_extra

_MAX_ROWS, _MAX_COLUMNS, _MAX_TEXT = 1_048_576, 16_384, 32_767
_EXACT_INTEGERS = 10**15  # a spreadsheet keeps 15 digits


def check_sheet_size(rows: int, columns: int) -> None:
    if rows > _MAX_ROWS or columns > _MAX_COLUMNS:
        sheet = f"a sheet of {_MAX_ROWS} x {_MAX_COLUMNS}"
        raise ValueError(f"{rows} x {columns} cells do not fit in {sheet}; write CSV instead")


def write_xlsx(path: Path, rows: Iterable[Iterable[Any]]) -> None:
    """Write `rows` as one sheet. Text is stored as text, whatever it starts with."""
    openpyxl = import_extra("openpyxl", "tables")
    book = openpyxl.Workbook(write_only=True)
    page = book.create_sheet("minplus")

    def cell(value: Any) -> Any:
        limit = _EXACT_INTEGERS if isinstance(value, int) else math.inf
        too_long = isinstance(value, int | float) and not abs(value) < limit
        if too_long or getattr(value, "tzinfo", None) or isinstance(value, bytes | list | dict):
            value = str(value)
        if not isinstance(value, str | float):
            return value
        if isinstance(value, str) and (
            len(value) > _MAX_TEXT or openpyxl.cell.cell.ILLEGAL_CHARACTERS_RE.search(value)
        ):
            raise ValueError(f"xlsx cannot hold the text {quoted(value)}; write CSV instead")
        # Given as text, a float keeps all 17 digits; openpyxl would round it to 16.
        typed = openpyxl.cell.WriteOnlyCell(page, str(value))
        typed.data_type = "s" if isinstance(value, str) else "n"
        return typed

    try:
        for row in rows:
            page.append([cell(value) for value in row])
    finally:
        page.close()
    with whole_file(path) as file:
        book.save(file)
