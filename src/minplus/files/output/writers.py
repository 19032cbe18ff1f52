"""Write tables and matrices in the format that the file name asks for, or as CSV to stdout."""

import csv
import gzip
import io
import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from minplus.files.output.atomic import MATRIX_SUFFIXES, TABLE_SUFFIXES, output_format, whole_file
from minplus.files.output.terminal import printable
from minplus.files.tables.formulas import guard
from minplus.files.tables.parquet import write_parquet
from minplus.files.tables.xlsx import check_sheet_size, write_xlsx
from minplus.runtime.memory import require_memory
from minplus.runtime.progress import progress_bar

_CHUNK_ROWS = 1 << 16


def write_table(path: Path | None, names: Sequence[str], columns: Sequence[Any]) -> None:
    """Write named columns of numbers or text. None and masked entries become empty cells."""
    suffix = ".csv" if path is None else output_format(path, TABLE_SUFFIXES)
    if path is not None and suffix == ".parquet":
        with whole_file(path) as file:
            write_parquet(file, names, columns)
    elif path is not None and suffix == ".xlsx":
        check_sheet_size(len(columns[0]) + 1, len(names))
        with whole_file(path) as file:
            write_xlsx(file, chain([names], zip(*map(_values, columns), strict=True)))
    else:
        with _text_output(path, suffix) as (write, delimiter):
            write(_csv_lines([map(guard, names)], delimiter))
            for start in range(0, len(columns[0]), _CHUNK_ROWS):
                texts = [_texts(column[start : start + _CHUNK_ROWS]) for column in columns]
                write(_csv_lines(zip(*texts, strict=True), delimiter))


def write_matrix(
    path: Path | None,
    values: np.ndarray,
    row_labels: Sequence[Any] | None = None,
    column_labels: Sequence[Any] | None = None,
    *,
    absent: Any = None,
    progress: bool = False,
) -> None:
    """Write an array. Tables spell the integer marker `absent` as inf or -inf; npy keeps it."""
    suffix = ".csv" if path is None else output_format(path, MATRIX_SUFFIXES)
    if path is not None and suffix == ".npy":
        with whole_file(path) as file:
            np.save(file, values, allow_pickle=False)
        return
    if values.ndim > 2:
        raise ValueError(f"a table cannot hold {values.ndim} dimensions; write .npy with -o")
    values = values.reshape(-1, 1) if values.ndim < 2 else values
    stubs = None if row_labels is None else [str(label) for label in row_labels]
    if column_labels is None and stubs is not None:
        column_labels = [f"column {number + 1}" for number in range(values.shape[1])]
    titles = None if column_labels is None else [str(label) for label in column_labels]
    if path is not None and suffix == ".parquet":
        columns = [np.ma.masked_equal(c, absent) if c.dtype.kind == "i" else c for c in values.T]
        titles = titles or [f"column {number + 1}" for number in range(len(columns))]
        if stubs is not None:
            titles, columns = ["", *titles], [stubs, *columns]
        write_table(path, titles, columns)
        return
    corner = [] if stubs is None else [""]
    head = [] if titles is None else [corner + titles]
    with progress_bar(progress, len(values), "writing") as advance:
        rows = _matrix_rows(values, absent, advance)
        if path is not None and suffix == ".xlsx":
            check_sheet_size(len(values) + len(head), values.shape[1] + len(corner))
            body = (row if stubs is None else [stubs[i], *row] for i, row in enumerate(rows))
            with whole_file(path) as file:
                write_xlsx(file, chain(head, body))
            return
        with _text_output(path, suffix) as (write, delimiter):
            write(_csv_lines((map(guard, row) for row in head), delimiter))
            for index, row in enumerate(rows):
                if stubs is not None:
                    write(_csv_lines([[guard(stubs[index])]], delimiter)[:-1] + delimiter)
                write(delimiter.join(map(str, row)) + "\n")


def plain_array(values: np.ndarray, absent: Any = None) -> Any:
    """Lists of Python numbers that print briefly: 3 for 3.0, and inf for an integer marker."""
    values = np.asarray(values)
    require_memory(50 * values.size, "the result as text", "write it to a file with -o")
    if values.dtype.kind != "f":
        numbers = values.astype(object)
        if absent is not None:
            numbers[values == absent] = np.inf if absent > 0 else -np.inf
        return numbers.tolist()
    whole = (np.abs(values) < 2.0**53) & (values == np.trunc(values))
    numbers = np.empty(values.shape, dtype=object)
    numbers[whole] = values[whole].astype(np.int64)
    rest = values[~whole]
    # By way of text, float32 0.1 stays 0.1 and does not become 0.10000000149011612.
    numbers[~whole] = rest if rest.dtype == np.float64 else rest.astype(str).astype(np.float64)
    return numbers.tolist()


def _matrix_rows(values: np.ndarray, absent: Any, advance: Any) -> Iterator[list[Any]]:
    for row in values:
        cells = plain_array(row, absent)
        for column in np.flatnonzero(np.ma.getmask(row)):
            cells[column] = ""
        yield cells
        advance(1)


def _values(column: Any) -> list[Any]:
    if not isinstance(column, np.ndarray):
        return list(column)
    if column.dtype.kind == "M":
        return np.ma.array(np.ma.getdata(column).astype(str), mask=np.ma.getmask(column)).tolist()
    return column.tolist()


def _texts(column: Any) -> list[Any]:
    values = _values(column)
    if isinstance(column, np.ndarray) and column.dtype.kind in "iuf":
        return values
    return [guard(value) if isinstance(value, str) else value for value in values]


def _csv_lines(rows: Iterable[Iterable[Any]], delimiter: str) -> str:
    rows = [list(row) for row in rows]
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, lineterminator="\n").writerows(rows)
    if any(mark in buffer.getvalue() for mark in ";|\t\r" if mark != delimiter):
        # A spreadsheet set to another delimiter would split there, and might find a formula.
        buffer = io.StringIO()
        csv.writer(
            buffer, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC
        ).writerows(rows)
    return buffer.getvalue()


@contextmanager
def _text_output(path: Path | None, suffix: str) -> Iterator[tuple[Callable[[str], Any], str]]:
    """A function that writes text, and the delimiter to use."""
    if path is None:
        exact = _stdout_is_file()
        yield lambda text: sys.stdout.write(text if exact else printable(text)), ","
        return
    with whole_file(path) as file:
        packing = gzip.GzipFile("", "wb", 4, file, 0) if suffix.endswith(".gz") else None
        with packing or nullcontext(file) as stream:
            yield lambda text: stream.write(text.encode()), "\t" if ".tsv" in suffix else ","


def _stdout_is_file() -> bool:
    """Anything else, a pipe included, may end on a terminal."""
    with suppress(OSError):
        return stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    return False
