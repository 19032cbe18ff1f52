"""One column of a table as the input of `minplus subarray`, with the labels of its rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from minplus.cli.mode_input import read_sequence
from minplus.files.options import ReadOptions
from minplus.files.tables.cells import MISSING_WORDS, Cells
from minplus.files.tables.columns import read_table
from minplus.files.tables.matrix import Matrix
from minplus.files.tables.numbers import parse_numbers
from minplus.files.tables.roles import role, steps


@dataclass(frozen=True)
class _RowLabels(Sequence[str]):
    """Spelled when asked for, since only the ends of a few segments are."""

    cells: Cells

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, row: Any) -> Any:
        return ":".join(self.cells.row(row))


def read_column(file: str, options: ReadOptions, column: str, labels: str | None) -> Matrix:
    """The numbers of `column`, labelled by the column `labels` or by those that place the rows."""
    named = [column] if labels is None else [column, labels]
    if column.isdecimal():  # a file such as a bedGraph may have no header
        table = read_table(file, options, columns=named, header=None)
    else:
        table = read_sequence(file, options, column, labels)
    if labels is not None:
        places = [table.index(labels)]
    else:
        places = _leading_labels(table, table.index(column), options.row_labels)
    values = parse_numbers(table.pick(column), missing=MISSING_WORDS)[:, 0]
    return Matrix(values, _RowLabels(table.take_columns(places)) if places else None)


def _leading_labels(table: Cells, stop: int, has_labels: bool | None) -> list[int]:
    """The first column if it is text or rises, and the coordinates right after it."""
    if has_labels is not None or not stop:
        return [0] if has_labels and stop else []

    def rises(column: int) -> bool:
        return min(steps(table, column), default=0) > 0

    if steps(table, 0) and not (role(table, 0) or rises(0)):
        return []
    places = [0]
    for column in range(1, min(stop, 3)):
        if not (role(table, column) or (rises(column) and not table.titles)):
            break
        places.append(column)
    return places
