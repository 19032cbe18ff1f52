"""Find the table among what people put around it: titles, units and totals."""

import re
from collections.abc import Collection

import numpy as np

from minplus.files.arrow import matches
from minplus.files.errors import fault, note, quoted
from minplus.files.formats import text_format
from minplus.files.options import ReadOptions
from minplus.files.source import Source
from minplus.files.tables.cells import MISSING_WORDS, Cells, is_word, looks_numeric, name_key
from minplus.files.tables.delimited import split_cells
from minplus.files.tables.parquet import read_parquet
from minplus.files.tables.xlsx import read_xlsx
from minplus.files.text import Utf8, opening, read_utf8

TOP_ROWS = 50  # how far down a header may sit
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?|summe|gesamt", re.IGNORECASE)


def read_cells(
    source: Source, options: ReadOptions, wanted: Collection[str] = (), data: Utf8 = b""
) -> Cells:
    """The cells of a text, xlsx or Parquet file; `data` is its text, if known to be a table."""
    name, kind = source.name, source.kind
    if kind == "text":
        if not data:
            data = read_utf8(source, options.encoding)
            if not options.delimiter and (kind := text_format(opening(data), "", name)) != "table":
                cause = f"the format is {kind}, not a table; if it is one, name its --delimiter"
                raise fault(name, cause)
        cells = split_cells(data, name, options, wanted)
    elif kind in ("xlsx", "parquet"):
        cells = (read_xlsx if kind == "xlsx" else read_parquet)(source, options)
        for first, last in options.skipped_ranges():
            cells = cells[(cells.lines < first) | (cells.lines > last)]
    else:
        raise fault(name, f"expected a table here, but the format is {kind}")
    if not cells.filled.any():
        raise fault(name, "the file holds no data")
    return cells


def find_header(cells: Cells, keys: Collection[str]) -> int | None:
    """The first row with these column names, passing over a title that is one of them."""
    found = [i for i, row in enumerate(cells[:TOP_ROWS].text) if {*map(name_key, row)} >= {*keys}]
    is_title = len(found) > 1 and cells.filled[found[0]].sum() == 1 < cells.usual_width
    return found[bool(is_title)] if found else None


def skip_rows(cells: Cells, count: int) -> Cells:
    """Drop the `count` rows above the table, and say so if they held anything."""
    if len(skipped := cells.lines[:count][cells.filled[:count].any(axis=1)]):
        span = f"line {skipped[0]}" if len(skipped) == 1 else f"lines {skipped[0]}-{skipped[-1]}"
        note(cells.name, f"skipped {span} above the table; --skip-lines none keeps all")
    return cells[count:] if count else cells


def count_titles(cells: Cells) -> int:
    """The opening rows that start with a word and do not have the shape of the table's rows."""
    width, count = cells.usual_width, 0
    margin = int(np.argmax(cells.filled[:TOP_ROWS].any(axis=0)))

    def is_header(texts: list[str]) -> bool:
        return all(map(is_word, texts)) and any(map(looks_numeric, cells.row(-1)))

    for index in range(min(len(cells), TOP_ROWS) - 1 if cells.options.detects_layout else 0):
        filled, names = np.flatnonzero(cells.filled[index]), list(filter(None, cells.row(index)))
        below = cells.row(index + 1)[:width]
        if not names:
            count += 0 < count == index
        elif len(names) < width - margin - 1 and is_header(names + below[margin + 1 :]):
            return index + 1  # the few names span the columns of the header
        elif filled[0] != margin or not is_word(names[0]):
            break
        elif (len(names) == 1 and width - margin > 1) or names[0].endswith(":"):
            count = index + 1
        elif cells.widths[index] >= width > filled[-1]:
            break
        elif not any(below) or is_header(below[1:]) or np.ptp(cells.lines[index : index + 2]) > 1:
            count = index + 1  # an odd row is a title if a header or a gap follows
    return count if cells.filled[count:].any() else 0


def checked_body(cells: Cells, least: int, most: int) -> Cells:
    """The first `most` columns, if every row has `least` fields and nothing further right."""
    if (wrong := (cells.widths < least) | cells.filled[:, most:].any(axis=1)).any():
        count, line = int(cells.widths[wrong][0]), int(cells.lines[wrong][0])
        advice = "quote any field that holds the delimiter, or " * (count > most)
        advice += f"if it is not data, pass --skip-lines {line}"
        raise fault(cells.name, f"{count} field(s) where the table has {most}; {advice}", line)
    body = cells.take_columns(slice(most))
    # Such rows would count as data, but so may a label "Total": the user has to say which.
    rows = body[body.filled.any(axis=1)]
    for row, kind, is_there in ((0, "units", _has_units), (-1, "totals", _has_totals)):
        if rows.options.detects_layout and len(rows) > 2 and rows.width > 1 and is_there(rows):
            line, first = int(rows.lines[row]), quoted(next(filter(None, rows.row(row))))
            advice = f"pass --skip-lines {line} to leave it out, or --skip-lines none if it is data"
            raise fault(rows.name, f"{first} seems to start a row of {kind}; {advice}", line)
    return body


def _has_units(body: Cells) -> bool:
    top = body.take_columns(slice(TOP_ROWS))[:TOP_ROWS]
    if any(re.match(r"\W*\d", text) or looks_numeric(text) for text in top.top):
        return False
    named = [column for column in top.text.T if column[0].lower() not in MISSING_WORDS]
    return bool(named) and all(
        re.fullmatch(r"\(.*\)|\[.*\]", unit) or all(map(looks_numeric, below))
        for unit, *below in named
    )


def _has_totals(body: Cells) -> bool:
    left, (*titles, last) = body.take_columns(slice(TOP_ROWS)), body.titles or [""]
    label, *rest = list(filter(None, left.row(-1))) or [""]
    if not _TOTAL.fullmatch(label) or not all(map(looks_numeric, rest)):
        return False
    # It is a node if it also heads a column, and not one of totals.
    is_node = label in titles or (last, body.row(-1)[-1]) == (label, "0")
    return not is_node and matches(left.flat(), f"^{label}$").sum() == 1
