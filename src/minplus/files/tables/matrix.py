"""A table as a matrix: find its labels, if it has any, and its extent."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from minplus.files.arrow import matches
from minplus.files.errors import fault, note
from minplus.files.tables.cells import Cells, is_word, name_key
from minplus.files.tables.layout import checked_body, count_titles, skip_rows
from minplus.files.tables.numbers import parse_numbers
from minplus.files.tables.roles import place_columns

_FLAGS = {"True", "TRUE", "true", "False", "FALSE", "false"}


@dataclass(frozen=True)
class Matrix:
    """An array from a file; `values` is masked only if some cell is absent or missing."""

    values: np.ndarray
    row_labels: Sequence[Any] | None = None
    column_labels: Sequence[Any] | None = None


def matrix_of_cells(cells: Cells, *, missing: Collection[str], absent: float | None) -> Matrix:
    """The matrix in `cells`; `missing` and `absent` are those of `parse_numbers`."""
    cells = trimmed(skip_rows(cells, count_titles(cells)))
    header, labelled = _find_labels(cells)
    body, width = cells.below_header() if header else cells, cells.usual_width
    if header:
        body = replace(body, titles=["", *body.titles[:-1]]) if _lacks_corner(cells) else body
        width = int(np.flatnonzero(body.titles).max(initial=0)) + 1
    body = checked_body(body, width, width)
    if header:
        used = body.filled.any(axis=0) | (np.array(body.titles) != "")
        body = body.take_columns(used | (np.arange(width) == 0))
    body = body[body.filled.any(axis=1)] if labelled else body
    if not (labels := body.take_columns(slice(labelled))).filled.all():
        raise labels.fault(int(np.argmin(labels.filled)), "this row has no label")
    aside = [*range(labelled), *place_columns(body, labelled)]
    rows = list(map(":".join, body.take_columns(aside).text)) if aside else None
    body = body.take_columns(np.delete(np.arange(body.width), aside))
    if "" in body.titles:
        raise fault(body.name, f"column {body.columns[body.titles.index('')]} has no label")
    if not body.filled.any():
        raise fault(body.name, "there are labels, but no numbers")
    body = _without_spare_blanks(body, rows=not aside, columns=not header)
    return Matrix(_entries(body, missing, absent), rows, body.titles or None)


def _entries(body: Cells, missing: Collection[str], absent: float | None) -> np.ndarray:
    if str(body.table[0][0]) in _FLAGS and matches(body.flat(), f"^({'|'.join(_FLAGS)})$").all():
        return matches(body.flat(), "^[Tt]").reshape(body.filled.shape, order="F")
    values = parse_numbers(body, missing={*missing, "na"}, absent=absent)  # as R writes a gap
    return values if values.mask.any() else values.data


def trimmed(cells: Cells) -> Cells:
    """Drop the margin of a sheet, and of a table with words; elsewhere a blank cell is an entry."""
    top, left = (int(np.argmax(cells.filled.any(axis=axis))) for axis in (1, 0))
    is_sheet = cells.delimiter is None
    if cells.titles or not (top or left) or not (is_sheet or mostly_words(cells.row(top))):
        return cells
    return replace(cells, widths=cells.widths - left)[top:].take_columns(slice(left, None))


def mostly_words(texts: Sequence[str] | np.ndarray) -> bool:
    filled = [text for text in texts[:1000] if text]
    are_flags = len(set(filled)) < len(filled) and set(filled) <= _FLAGS
    return 2 * sum(map(is_word, filled)) > len(filled) and not are_flags


def edge_texts(cells: Cells) -> tuple[str, list[str], list[str]]:
    """The corner, and the filled cells across from it and, far enough to compare, down."""
    corner, *across = cells.titles or cells.top
    below = cells.take_columns([0]).below_header()[: len(across) + 1000 if corner else None]
    down = [] if below.table[0].type == pa.bool_() else below.column(0)
    return corner, list(filter(None, across)), list(filter(None, down))


def same_labels(across: list[str], down: list[str]) -> bool:
    keys = (sorted(map(name_key, side)) for side in (across, down))
    return len(across) == len(down) > 0 and next(keys) == next(keys)


def _find_labels(cells: Cells) -> tuple[bool, int]:
    """Whether there is a header, and how many columns hold row labels."""
    header, labelled = cells.options.header, cells.options.row_labels
    corner, across, down = edge_texts(cells)
    mirrored = same_labels(across, down) and len(set(down)) == len(down)
    if header is None and (mostly_words(across or [corner]) or (mirrored and is_word(corner))):
        header = bool(across or down)
    elif header is None and corner:
        header = _lacks_corner(cells) and same_labels([corner, *across], down)
        # pandas heads unnamed columns 0, 1, 2, ..., which is also a fine row of distances.
        if 2 < cells.width != len(cells) > 1 and _counts_up(cells.top, 0):
            note(cells.name, "the first row (0, 1, 2, ...) is read as entries, not as a --header")
    elif header is None:
        header = mostly_words(down) or _numbers_are_labels(cells, across, down, mirrored)
    if labelled is None:
        labelled = mostly_words(down if header else [corner, *down]) or cells.index_width > 0
        labelled |= header and (not corner or mirrored or _lacks_corner(cells))
    return header, labelled * max(cells.index_width, 1)


def _numbers_are_labels(cells: Cells, across: list[str], down: list[str], mirrored: bool) -> bool:
    """Under an empty corner, numbers are labels or the distances from a first node."""
    filled = cells.filled[: len(down) + 1, : len(across) + 1]
    if not (across and down and filled[0, 1:].all() and filled[1:, 0].all()):
        return False
    counting = all(_counts_up(side, 0) or _counts_up(side, 1) for side in (across, down))
    # Nodes show themselves when one side's are among the other's, at distance 0 from themselves.
    places, full = {label: place for place, label in enumerate(across, 1)}, filled[1:, 1:].all()
    loops = [str(cells.table[places[n]][row]) for row, n in enumerate(down, 1) if n in places]
    named = any(map(is_word, across + down)) or loops == ["0"] * min(len(across), len(down))
    if mirrored and not np.diagonal(filled).any():
        doubtful = counting  # a symmetric matrix with an empty diagonal looks just the same
    elif mirrored or (full and named) or (counting and across[0] == down[0] == "0"):
        return True
    else:
        distinct = all(len(set(side)) == len(side) for side in (across, down))
        doubtful = (counting or bool(full)) and distinct and all(map(str.isdecimal, across + down))
    if doubtful:
        cause = "the first row and column may be labels or entries; pass --header or --no-header"
        raise fault(cells.name, cause, int(cells.lines[0]))
    return False


def _counts_up(texts: list[str], first: int) -> bool:
    return texts == [str(first + step) for step in range(len(texts))]


def _lacks_corner(cells: Cells) -> bool:
    """R, and tables split by blanks, write no field above the row labels."""
    short = len(cells) > 1 and cells.widths[0] + 1 == cells.widths[1]
    return bool(short and cells.filled[1:, cells.widths[0]].any())


def _without_spare_blanks(body: Cells, *, rows: bool, columns: bool) -> Cells:
    """Empty rows and columns are entries if that makes the matrix square, and else leftovers."""
    height, width = body.filled.shape
    if not body.options.detects_layout or height == width:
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
    return body[:least_height].take_columns(slice(least_width))
