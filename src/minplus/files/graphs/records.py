"""What TSPLIB, DIMACS, TNTP and Matrix Market share: lines of numbers under a declared size."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from minplus.files.errors import fault, quoted
from minplus.files.options import ReadOptions
from minplus.files.tables.cells import Cells
from minplus.files.tables.numbers import parse_numbers
from minplus.runtime.memory import require_memory

Record = tuple[int, list[str]]  # a line's number and its fields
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


def record_cells(
    records: Sequence[Record], layout: Sequence[str], name: str, options: ReadOptions
) -> Cells:
    """Records as cells, each of which must have just the fields that `layout` names."""
    for line, fields in records:
        if len(fields) != len(layout):
            cause = f"expected {len(layout)} fields ({', '.join(layout)}), found {len(fields)}"
            raise fault(name, cause, line)
    return _cells(records, [line for line, _ in records], layout, name, options)


def stream_cells(records: Sequence[Record], title: str, name: str, options: ReadOptions) -> Cells:
    """All fields as one column, for sections whose line breaks mean nothing."""
    lines = [line for line, fields in records for _ in fields]
    return replace(_cells(records, lines, [title], name, options), columns=np.zeros(1, np.int64))


def _cells(
    records: Sequence[Record],
    lines: list[int],
    layout: Sequence[str],
    name: str,
    options: ReadOptions,
) -> Cells:
    flat = [field for _, fields in records for field in fields]
    return Cells(
        name,
        replace(options, decimal=options.decimal or "."),
        np.array(flat, dtype=object).reshape(len(lines), len(layout)),
        np.array(lines, dtype=np.int64),
        np.full(len(lines), len(layout)),
        np.arange(1, len(layout) + 1),
        titles=np.array(layout, dtype=object),
    )


def node_indices(cells: Cells, count: int) -> np.ndarray:
    """Node numbers from 1 to `count`, as indices from 0."""
    numbers = parse_numbers(cells).data
    wrong = (numbers < 1) | (numbers > count) | (numbers != np.trunc(numbers))
    if wrong.any():
        text = cells.text.flat[np.argmax(wrong)]
        raise cells.fault_at(text, f"is not a node number from 1 to {count}")
    return numbers.astype(np.int64) - 1


def finite_numbers(cells: Cells) -> np.ndarray:
    numbers = parse_numbers(cells).data
    if not np.isfinite(numbers).all():
        raise cells.fault_at(cells.text.flat[np.argmin(np.isfinite(numbers))], "is not finite")
    return numbers
