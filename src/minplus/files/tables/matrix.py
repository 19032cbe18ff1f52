"""A table as a matrix: find its labels, if it has any, and its extent."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from minplus.files.arrow import strings, to_numpy
from minplus.files.errors import fault, note
from minplus.files.tables.cells import Cells, is_word, name_key
from minplus.files.tables.layout import (
    check_widths,
    refuse_units_and_totals,
    skip_titles,
    usual_width,
)
from minplus.files.tables.numbers import parse_numbers
from minplus.files.tables.places import place_columns

_TRUE, _FALSE = ("True", "TRUE", "true"), ("False", "FALSE", "false")


@dataclass(frozen=True)
class Matrix:
    """An array from a file; `values` is masked only if some cell is absent or missing."""

    values: np.ndarray
    row_labels: Sequence[Any] | None = None
    column_labels: Sequence[Any] | None = None


def matrix_of_cells(cells: Cells, *, missing: Collection[str], absent: float | None) -> Matrix:
    """The matrix in `cells`; `missing` and `absent` are those of `parse_numbers`."""
    body = cells = trimmed(skip_titles(cells))
    header, labelled = _find_labels(cells)
    width = usual_width(cells)
    if header:
        body = cells.below_header()
        titles = np.roll(np.asarray(body.titles), int(lacks_corner(cells)))
        body, width = replace(body, titles=titles), int(np.flatnonzero(titles).max(initial=0)) + 1
    body = check_widths(body, width, width)
    if header:
        used = body.filled.any(axis=0) | (titles[:width] != "")
        body = body.take_columns(used | (np.arange(width) == 0))
    if labelled:
        body = body.take_rows(body.filled.any(axis=1))
    refuse_units_and_totals(body)
    if not (labels := body.take_columns(slice(labelled))).filled.all():
        raise labels.fault(int(np.argmin(labels.filled)), "this row has no label")
    aside = [*range(labelled), *place_columns(body, labelled)]
    rows = [":".join(parts) for parts in zip(*map(body.column, aside), strict=True)]
    body = body.take_columns(np.delete(np.arange(len(body.columns)), aside))
    columns = None if body.titles is None else list(body.titles)
    if columns and "" in columns:
        raise fault(body.name, f"column {body.columns[columns.index('')]} has no label")
    body = _without_spare_blanks(body, rows=not aside, columns=not header)
    if not body.filled.any():
        raise fault(cells.name, "there are labels, but no numbers")
    return Matrix(_entries(body, missing, absent), rows or None, columns)


def _entries(body: Cells, missing: Collection[str], absent: float | None) -> np.ndarray:
    def cells_holding(*texts: str) -> np.ndarray:
        cells = body.chunked()
        found = [to_numpy(pc.equal(cells, text)) for text in strings(texts).cast(pa.string())]
        return np.any(found, axis=0).reshape(body.filled.shape, order="F")

    if str(body.table[0][0]) in _TRUE + _FALSE and cells_holding(*_TRUE, *_FALSE).all():
        return cells_holding(*_TRUE)
    values = parse_numbers(body, missing={*missing, "na"}, absent=absent)  # as R writes a gap
    if "na" not in missing and (values.mask & body.filled).any() and cells_holding("NA").any():
        note(body.name, "a cell that holds NA is read as absent, like an empty one")
    return values if values.mask.any() else values.data


def trimmed(cells: Cells) -> Cells:
    """Drop the margin of a sheet, and of a table with words; elsewhere a blank cell is an entry."""
    top, left = (int(np.argmax(cells.filled.any(axis=axis))) for axis in (1, 0))
    if not (top or left) or cells.titles is not None:
        return cells
    if cells.delimiter is not None and not mostly_words(cells.row(top)):
        return cells
    cells = cells.take_rows(slice(top, None)).take_columns(slice(left, None))
    return replace(cells, widths=cells.widths - left)


def mostly_words(texts: Sequence[str] | np.ndarray) -> bool:
    filled = [text for text in texts[:1000] if text]
    are_flags = len(set(filled)) < len(filled) and set(filled) <= {*_TRUE, *_FALSE}
    return 2 * sum(map(is_word, filled)) > len(filled) and not are_flags


def edge_texts(cells: Cells) -> tuple[str, list[str], list[str]]:
    """The corner, and the filled cells across from it and, far enough to compare, down."""
    corner, *across = cells.row(0) if cells.titles is None else cells.titles
    below = cells.take_columns([0]).below_header()
    down = below.take_rows(slice(len(across) + 1000 if corner else None)).column(0)
    down = down[: 0 if below.table[0].type == pa.bool_() else None]
    return corner, list(filter(None, across)), list(filter(None, down))


def same_labels(across: list[str], down: list[str]) -> bool:
    keys = (sorted(map(name_key, side)) for side in (across, down))
    return len(across) == len(down) > 0 and next(keys) == next(keys)


def _find_labels(cells: Cells) -> tuple[bool, int]:
    """Whether there is a header, and how many columns hold row labels."""
    header, labelled = cells.options.header, cells.options.row_labels
    corner, across, down = edge_texts(cells)
    mirrored = same_labels(across, down) and len(set(down)) == len(down)
    if header is None:
        if mostly_words(across or [corner]) or (mirrored and is_word(corner)):
            header = bool(across or down)
        elif corner:
            header = lacks_corner(cells) and same_labels([corner, *across], down)
            # pandas heads unnamed columns 0, 1, 2, ..., which is also a fine row of distances.
            if 2 < len(cells.columns) != len(cells) > 1 and _counts_up(list(cells.row(0)), 0):
                note(
                    cells.name, "the first row (0, 1, 2, ...) is read as entries, not as a --header"
                )
        else:
            header = mostly_words(down) or _numbers_are_labels(cells, across, down, mirrored)
    if labelled is None:
        labelled = mostly_words(down if header else [corner, *down]) or cells.index_width > 0
        labelled |= header and (not corner or mirrored or lacks_corner(cells))
    return header, labelled * max(cells.index_width, 1)


def _numbers_are_labels(cells: Cells, across: list[str], down: list[str], mirrored: bool) -> bool:
    """Under an empty corner, numbers are labels or the distances from a first node."""
    filled = cells.filled[: len(down) + 1, : len(across) + 1]
    if not (across and down and filled[0, 1:].all() and filled[1:, 0].all()):
        return False
    counting = all(_counts_up(side, 0) or _counts_up(side, 1) for side in (across, down))
    full = bool(filled[1:, 1:].all())
    named = full and (any(map(is_word, across + down)) or _are_nodes(across, down, cells))
    if mirrored and not np.diagonal(filled).any():
        doubtful = counting  # a symmetric matrix with an empty diagonal looks just the same
    elif mirrored or named or (counting and across[0] == down[0] == "0"):
        return True
    else:
        distinct = all(len(set(side)) == len(side) for side in (across, down))
        doubtful = (counting or full) and distinct and all(map(str.isdecimal, across + down))
    if doubtful:
        cause = "the first row and column may be labels or entries; pass --header or --no-header"
        raise fault(cells.name, cause, int(cells.lines[0]))
    return False


def _are_nodes(across: list[str], down: list[str], cells: Cells) -> bool:
    """Whether one side's labels are among the other's, each at distance 0 from itself."""
    places = {label: place for place, label in enumerate(across, 1)}
    shared = [str(cells.table[places[n]][row]) for row, n in enumerate(down, 1) if n in places]
    return shared == ["0"] * min(len(across), len(down))


def _counts_up(texts: list[str], first: int) -> bool:
    return texts == [str(first + step) for step in range(len(texts))]


def lacks_corner(cells: Cells) -> bool:
    """R, and tables split by blanks, write no field above the row labels."""
    short = len(cells) > 1 and cells.widths[0] + 1 == cells.widths[1]
    return bool(short and cells.filled[1:, cells.widths[0]].any())


def _without_spare_blanks(body: Cells, *, rows: bool, columns: bool) -> Cells:
    """An empty row or column is either absent entries or a leftover from a spreadsheet.

    It counts as entries where that makes the matrix square.
    """
    height, width = body.filled.shape
    if not body.options.detects_layout or height == width or not body.filled.any():
        return body
    used_rows = np.asarray(body.filled.any(axis=1))
    least_height = int(np.flatnonzero(used_rows)[-1]) + 1 if rows else height
    least_width = int(np.flatnonzero(body.filled.any(axis=0))[-1]) + 1 if columns else width
    if (side := max(least_height, least_width)) <= min(height, width):
        least_height = least_width = side
    elif rows and not used_rows[:least_height].all():
        line = int(body.lines[np.argmin(used_rows)])
        cause = f"every cell is empty; pass --skip-lines {line} to leave the row out"
        raise fault(body.name, f"{cause}, or --skip-lines none if its entries are absent", line)
    elif (least_height, least_width) != (height, width):
        note(body.name, "left out empty rows or columns at the end; --skip-lines none keeps them")
    return body.take_rows(slice(least_height)).take_columns(slice(least_width))
