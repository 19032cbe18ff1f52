"""A table as a matrix: find its labels, if it has any, and its extent."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from minplus.files.errors import fault, note
from minplus.files.tables.cells import Cells, is_word, name_key
from minplus.files.tables.layout import (
    check_widths,
    refuse_units_and_totals,
    skip_titles,
    usual_width,
)
from minplus.files.tables.numbers import parse_numbers


@dataclass(frozen=True)
class Matrix:
    """An array from a file; `values` is masked only if some cell is absent or missing."""

    values: np.ndarray
    row_labels: Sequence[Any] | None = None
    column_labels: Sequence[Any] | None = None


def matrix_of_cells(cells: Cells, *, missing: Collection[str], absent: float | None) -> Matrix:
    """The matrix in `cells`; `missing` and `absent` are those of `parse_numbers`."""
    cells = trimmed(skip_titles(cells))
    header, labelled = _find_labels(cells)
    if header:
        cells = _with_corner(cells)
    width = _width(cells, header)
    cells = check_widths(cells, width, width)
    if header:
        filled = cells.text != ""
        cells = cells.take_columns(filled.any(axis=0) | (np.arange(width) == 0))
    if labelled:
        cells = cells.take_rows((cells.text != "").any(axis=1))
    body = cells.below_header() if header else cells
    refuse_units_and_totals(body)
    row_labels = _labels(body.take_columns([0]), "row") if labelled else None
    body = body.take_columns(slice(int(labelled), None))
    column_labels = None
    if header:
        column_labels = _labels(cells.take_rows([0]).take_columns(slice(labelled, None)), "column")
    body = _without_spare_blanks(body, rows=not labelled, columns=not header)
    if not any(body.text.flat):
        raise fault(cells.name, "there are labels, but no numbers")
    values = parse_numbers(body, missing=missing, absent=absent)
    return Matrix(values if values.mask.any() else values.data, row_labels, column_labels)


def trimmed(cells: Cells) -> Cells:
    """Drop the margin of a sheet, and of a table with words; elsewhere a blank cell is an entry."""
    filled = cells.text != ""
    top, left = int(np.argmax(filled.any(axis=1))), int(np.argmax(filled.any(axis=0)))
    if not (top or left) or not (cells.delimiter is None or mostly_words(cells.text[top])):
        return cells
    cells = cells.take_rows(slice(top, None)).take_columns(slice(left, None))
    return replace(cells, widths=cells.widths - left)


def mostly_words(texts: Sequence[str] | np.ndarray) -> bool:
    filled = [text for text in texts[:1000] if text]
    return 2 * sum(map(is_word, filled)) > len(filled)


def edge_texts(cells: Cells) -> tuple[list[str], list[str]]:
    """The filled cells of the first row and of the first column, less their corner."""
    return list(filter(None, cells.text[0, 1:])), list(filter(None, cells.text[1:, 0]))


def same_labels(across: list[str], down: list[str]) -> bool:
    return len(across) == len(down) > 0 and sorted(map(name_key, across)) == sorted(
        map(name_key, down)
    )


def _find_labels(cells: Cells) -> tuple[bool, bool]:
    """Whether there is a header, and whether there is a column of row labels."""
    header, labelled = cells.options.header, cells.options.row_labels
    corner = cells.text[0, 0]
    across, down = edge_texts(cells)
    mirrored = same_labels(across, down) and len(set(down)) == len(down)
    if header is None:
        if mostly_words(across or [corner]) or (mirrored and is_word(corner)):
            header = bool(across or down)
        elif corner:
            header = _lacks_corner(cells) and same_labels([corner, *across], down)
            _mention_counting_row(cells)
        else:
            header = mostly_words(down) or _numbers_are_labels(cells, across, down, mirrored)
    if labelled is None:
        labelled = mostly_words(down if header else [corner, *down])
        labelled |= header and (not corner or mirrored or _lacks_corner(cells))
    return header, labelled


def _numbers_are_labels(cells: Cells, across: list[str], down: list[str], mirrored: bool) -> bool:
    """Under an empty corner, numbers are labels or the distances from a first node."""
    rows, columns = len(down) + 1, len(across) + 1
    if not (across and down and all(cells.text[0, 1:columns]) and all(cells.text[1:rows, 0])):
        return False
    counting = _counts_up(across) and _counts_up(down)
    body = cells.text[1:rows, 1:columns]
    full = (body != "").all()
    named = full and (any(map(is_word, across + down)) or _are_nodes(across, down, body))
    if mirrored and not any(np.diagonal(cells.text)):
        doubtful = counting  # a symmetric matrix with an empty diagonal looks just the same
    elif mirrored or named or (counting and across[0] == down[0] == "0"):
        return True
    else:
        doubtful = (counting or full) and all(map(_are_distinct_integers, (across, down)))
    if not doubtful:
        return False
    raise fault(
        cells.name,
        "the first row and column may be labels or entries; pass --header or --no-header",
        int(cells.lines[0]),
    )


def _are_nodes(across: list[str], down: list[str], body: np.ndarray) -> bool:
    """Whether one side's labels are among the other's, each at distance 0 from itself."""
    places = {label: place for place, label in enumerate(across)}
    shared = [body[row, places[label]] for row, label in enumerate(down) if label in places]
    return shared == ["0"] * min(body.shape)


def _are_distinct_integers(texts: list[str]) -> bool:
    return all(map(str.isdecimal, texts)) and len(set(texts)) == len(texts)


def _counts_up(texts: list[str]) -> bool:
    return any(texts == [str(n + first) for n in range(len(texts))] for first in (0, 1))


def _mention_counting_row(cells: Cells) -> None:
    """pandas heads unnamed columns 0, 1, 2, ..., which is also a fine row of distances."""
    rows, columns = cells.text.shape
    first = list(cells.text[0])
    if columns > 2 and 1 < rows != columns and first[0] == "0" and _counts_up(first):
        note(cells.name, "the first row (0, 1, 2, ...) is read as entries, not as a --header")


def _lacks_corner(cells: Cells) -> bool:
    """R, and tables split by blanks, write no field above the row labels."""
    if len(cells) < 2 or cells.widths[0] + 1 != cells.widths[1]:
        return False
    return any(cells.text[1:, cells.widths[0]])


def _with_corner(cells: Cells) -> Cells:
    if not _lacks_corner(cells):
        return cells
    text, widths = cells.text.copy(), cells.widths.copy()
    text[0], widths[0] = np.roll(text[0], 1), widths[0] + 1
    return replace(cells, text=text, widths=widths)


def _width(cells: Cells, header: bool) -> int:
    if header:
        return int(np.flatnonzero(cells.text[0] != "").max(initial=0)) + 1
    return usual_width(cells)


def _labels(cells: Cells, kind: str) -> list[str]:
    labels = list(cells.text.ravel())
    if "" in labels:
        raise cells.fault(labels.index(""), f"this {kind} has no label")
    return labels


def _without_spare_blanks(body: Cells, *, rows: bool, columns: bool) -> Cells:
    """An empty row or column is either absent entries or a leftover from a spreadsheet.

    It counts as entries where that makes the matrix square.
    """
    filled = body.text != ""
    if not body.options.detects_layout or not filled.any():
        return body
    height, width = filled.shape
    used_rows = filled.any(axis=1)
    least_height = int(np.flatnonzero(used_rows)[-1]) + 1 if rows else height
    least_width = int(np.flatnonzero(filled.any(axis=0))[-1]) + 1 if columns else width
    side = max(least_height, least_width)
    if height == width:
        least_height = least_width = height
    elif side <= min(height, width):
        least_height = least_width = side
    elif rows and not used_rows[:least_height].all():
        line = int(body.lines[np.argmin(used_rows)])
        cause = (
            f"every cell is empty; pass --skip-lines {line} to leave the row out, "
            "or --skip-lines none if its entries are absent"
        )
        raise fault(body.name, cause, line)
    if least_height != least_width and (least_height, least_width) != (height, width):
        note(body.name, "left out empty rows or columns at the end; --skip-lines none keeps them")
    return body.take_rows(slice(least_height)).take_columns(slice(least_width))
