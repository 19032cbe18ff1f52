"""Find the table among what people put around it: titles, comments, units and totals."""

import re
from collections.abc import Collection

import numpy as np

from minplus.files.arrow import matches
from minplus.files.errors import fault, note, quoted
from minplus.files.formats import text_format
from minplus.files.options import ReadOptions
from minplus.files.source import Source
from minplus.files.tables.cells import MISSING_WORDS, Cells, is_word, looks_numeric, name_key
from minplus.files.tables.delimited import split_cells, without_guards
from minplus.files.tables.formulas import COMMENT
from minplus.files.tables.parquet import read_parquet
from minplus.files.tables.xlsx import read_xlsx
from minplus.files.text import read_text

TOP_ROWS = 50  # how far down a header may sit
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?|summe|gesamt", re.IGNORECASE)


def read_cells(source: Source, options: ReadOptions, wanted: Collection[str] = ()) -> Cells:
    """The cells of a text, xlsx or Parquet table, less comments and skipped lines."""
    kind = source.kind
    if kind == "text":
        text = read_text(source, options.encoding)
        kind = "table" if options.delimiter else text_format(text, "", source.name)
        if kind != "table":
            raise fault(
                source.name,
                f"the format is {kind}, not a table; if it is one, name its --delimiter",
            )
        return cells_of_text(text, source.name, options, wanted)
    if kind not in ("xlsx", "parquet"):
        raise fault(source.name, f"expected a table here, but the format is {kind}")
    cells = (read_xlsx if kind == "xlsx" else read_parquet)(source, options)
    for first, last in options.skipped_ranges():
        cells = cells.take_rows((cells.lines < first) | (cells.lines > last))
    return _not_empty(cells)


def cells_of_text(
    text: str, name: str, options: ReadOptions, wanted: Collection[str] = ()
) -> Cells:
    cells = _not_empty(split_cells(text, name, options, wanted))
    if options.detects_layout and cells.delimiter and ("#" in text or "%" in text):
        cells = _without_comments(cells)
    return without_guards(cells) if "'" in text else cells


def _not_empty(cells: Cells) -> Cells:
    if not cells.filled.any():
        raise fault(cells.name, "the file holds no data")
    return cells


def _without_comments(cells: Cells) -> Cells:
    comments = matches(cells.table[0], f"^{COMMENT}").copy()
    comments[0] = False  # opening comments are gone already, so this is a header
    rest = _not_empty(cells.take_rows(~comments))
    if (like_data := comments & (cells.widths == usual_width(rest))).any():
        line = cells.lines[like_data][0]
        note(cells.name, f"line {line} is taken for a comment; --skip-lines none reads it as data")
    return rest


def usual_width(cells: Cells) -> int:
    """The commonest number of fields in a row; of equally common ones, that of the lowest row."""
    widths = cells.widths[:: 1 + len(cells) // 100_000]
    counts = np.bincount(widths)
    return int(widths[counts[widths] == counts.max()][-1])


def find_header(cells: Cells, *groups: Collection[str]) -> int | None:
    """The first row with a column name from each of `groups`, which hold name keys."""
    for index, row in enumerate(cells.take_rows(slice(TOP_ROWS)).text):
        keys = set(map(name_key, row))
        if all(keys.intersection(group) for group in groups):
            return index
    return None


def skip_rows(cells: Cells, count: int) -> Cells:
    """Drop the `count` rows above the table, and say so if they held anything."""
    skipped = cells.lines[:count][cells.filled[:count].any(axis=1)]
    if len(skipped):
        span = f"line {skipped[0]}" if len(skipped) == 1 else f"lines {skipped[0]}-{skipped[-1]}"
        note(cells.name, f"skipped {span} above the table; --skip-lines none keeps all")
    return cells.take_rows(slice(count, None))


def skip_titles(cells: Cells, *, quietly: bool = False) -> Cells:
    """Drop opening rows that start with a word and do not have the shape of the table's rows."""
    if not cells.options.detects_layout:
        return cells
    width, top = usual_width(cells), cells.take_rows(slice(TOP_ROWS))
    margin = int(np.argmax(cells.filled[:TOP_ROWS].any(axis=0)))
    count = 0
    for index, row in enumerate(map(top.row, range(len(top) - 1))):
        filled = np.flatnonzero(row != "")
        if len(filled) == 0:
            count += 0 < count == index
            continue
        first = row[filled[0]]
        if len(filled) < width - margin - 1 and _groups_columns(top, index, slice(margin, width)):
            count = index + 1
            break
        if filled[0] != margin or not is_word(first):
            break
        if (len(filled) == 1 and width - margin > 1) or first.endswith(":"):
            count = index + 1
        elif cells.widths[index] >= width > filled[-1]:
            break
        elif _table_starts_at(cells, index + 1, width):
            count = index + 1
    if not cells.filled[count:].any():
        return cells
    return cells.take_rows(slice(count, None)) if quietly else skip_rows(cells, count)


def _groups_columns(top: Cells, index: int, span: slice) -> bool:
    """Whether the few names in a row span the columns of a header just below."""
    names = [*filter(None, top.row(index)), *top.row(index + 1)[span][1:]]
    return all(map(is_word, names)) and any(map(looks_numeric, top.row(-1)))


def _table_starts_at(cells: Cells, index: int, width: int) -> bool:
    """Whether a gap or a header shows that the odd rows above `index` are no data."""
    row = cells.row(index)[:width]
    if cells.lines[index] > cells.lines[index - 1] + 1 or not any(row):
        return True
    return all(map(is_word, row[1:])) and any(map(looks_numeric, cells.row(-1)))


def check_widths(cells: Cells, least: int, most: int) -> Cells:
    """The first `most` columns, if every row has `least` fields and nothing further right."""
    wrong = (cells.widths < least) | cells.filled[:, most:].any(axis=1)
    if wrong.any():
        row = int(np.argmax(wrong))
        count, line = int(cells.widths[row]), int(cells.lines[row])
        advice = f"if it is not data, pass --skip-lines {line}"
        if count > most:
            advice = f"quote any field that holds the delimiter, or {advice}"
        raise fault(cells.name, f"{count} field(s) where the table has {most}; {advice}", line)
    return cells.take_columns(slice(most))


def refuse_units_and_totals(body: Cells) -> None:
    """Such rows would count as data, but so may a label "Total": the user has to say which."""
    if not body.options.detects_layout or len(body) < 3:
        return
    left = body.take_columns(slice(TOP_ROWS))
    for row, kind, found in (
        (0, "units", _has_units(left)),
        (-1, "totals", _has_totals(left, body)),
    ):
        if found:
            line = int(body.lines[row])
            cause = (
                f"{quoted(next(filter(None, body.row(row))))} seems to start a row of {kind}; "
                f"pass --skip-lines {line} to leave it out, or --skip-lines none if it is data"
            )
            raise fault(body.name, cause, line)


def _has_units(body: Cells) -> bool:
    row, below = body.row(0), body.take_rows(slice(1, TOP_ROWS))
    filled = [column for column, text in enumerate(row) if text.lower() not in MISSING_WORDS]
    return (
        len(row) > 1
        and bool(filled)
        and not any(re.match(r"\W*\d", text) or looks_numeric(text) for text in row)
        and all(
            re.fullmatch(r"\(.*\)|\[.*\]", row[column])
            or all(map(looks_numeric, below.text[:, column]))
            for column in filled
        )
    )


def _has_totals(left: Cells, body: Cells) -> bool:
    label, *rest = [text for text in left.row(-1) if text] or [""]
    titles = [""] if body.titles is None else list(body.titles)
    return (
        _TOTAL.fullmatch(label) is not None
        and len(body.columns) > 1
        and all(map(looks_numeric, rest))
        and matches(left.chunked(), f"^{label}$").sum() == 1
        # It is a node if it also heads a column, and not one of totals.
        and label not in titles[:-1]
        and (titles[-1], body.row(-1)[-1]) != (label, "0")
    )
