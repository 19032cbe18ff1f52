"""What formats with a declared size share: lines of numbers, separated by blanks."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from minplus.files.arrow import to_arrow
from minplus.files.errors import fault, quoted
from minplus.files.options import ReadOptions
from minplus.files.tables.cells import Cells, table_of_rows
from minplus.files.tables.fields import split_fields
from minplus.files.tables.numbers import parse_numbers
from minplus.runtime.memory import require_memory

_BYTES_PER_NODE = 150  # its label, and its entry in the index of labels


def declared_count(text: str, what: str, name: str, line: int) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise fault(name, f"{what} must be a whole number below 10^18, not {quoted(text)}", line)
    return int(text)


def check_count(found: int, declared: int, what: str, name: str, line: int) -> None:
    if found != declared:
        raise fault(name, f"declares {declared} {what}, but the file holds {found}", line)


def numbered_nodes(count: int, name: str, line: int | None) -> range:
    """The labels 1 to `count`, if so many can be held."""
    if count == 0:
        raise fault(name, "declares no nodes", line)
    require_memory(count * _BYTES_PER_NODE, f"{name} declares {count} nodes, which")
    return range(1, count + 1)


def without_comments(text: str, sign: str) -> str:
    """Blank the lines that start with `sign`, so that the others keep their numbers."""
    return re.sub(rf"\n[ \t]*{sign}.*", "\n", "\n" + text)[1:]


def records(
    text: str, name: str, options: ReadOptions, line: int = 1, delimiter: str = " "
) -> Cells:
    """The fields of `text`, which starts on `line` of its file."""
    text = text if text.isascii() else re.sub(r"[^\S\n\t]", " ", text)
    return split_fields(
        text.encode(), name, replace(options, decimal=options.decimal or "."), delimiter, line
    )


def laid_out(cells: Cells, layout: Sequence[str]) -> Cells:
    """The records under these titles; each must have just so many fields."""
    if (wrong := cells.widths != len(layout)).any():
        cause = (
            f"expected {len(layout)} fields ({', '.join(layout)}), found {cells.widths[wrong][0]}"
        )
        raise fault(cells.name, cause, int(cells.lines[wrong][0]))
    if len(cells) == 0:
        cells = Cells.of(cells.name, cells.options, table_of_rows([layout], "")[:0], [], 0)
    return replace(cells.take_columns(slice(len(layout))), titles=layout)


def streamed(cells: Cells, title: str) -> Cells:
    """All fields as one column, for sections whose line breaks mean nothing."""
    rows, columns = np.nonzero(cells.filled)
    fields = cells.flat().cast(pa.large_string()).take(to_arrow(columns * len(cells) + rows))
    table = pa.table([fields], [title])
    stream = Cells.of(cells.name, cells.options, table, cells.lines[rows], 1)
    return replace(stream, titles=[title], columns=np.zeros(1, int))


def node_indices(cells: Cells, count: int) -> np.ndarray:
    """Node numbers from 1 to `count`, as indices from 0."""
    numbers = parse_numbers(cells).data
    if (wrong := (numbers < 1) | (numbers > count) | (numbers != np.trunc(numbers))).any():
        raise cells.fault_at(wrong, f"is not a node number from 1 to {count}")
    return numbers.astype(np.int64) - 1


def finite_numbers(cells: Cells) -> np.ndarray:
    numbers = parse_numbers(cells).data
    if not np.isfinite(numbers).all():
        raise cells.fault_at(~np.isfinite(numbers), "is not finite")
    return numbers
