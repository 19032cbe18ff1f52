"""Write tables and matrices in the format that the file name asks for, or as CSV to stdout."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from minplus.files.arrow import from_numpy
from minplus.files.output.atomic import MATRIX_SUFFIXES, TABLE_SUFFIXES, output_format, whole_file
from minplus.files.output.columns import (
    Coded,
    as_arrow,
    csv_fields,
    number_fields,
    text,
    text_fields,
)
from minplus.files.output.delimited import delimiter_of, joined, row_writer
from minplus.files.output.xlsx import check_sheet_size, write_xlsx
from minplus.runtime.memory import require_memory
from minplus.runtime.progress import progress_bar

_CHUNK_CELLS = 1 << 16  # spelled at a time, so that the text stays in the cache

Block = Sequence[Any]  # a column for each name: a NumPy array, a list or a Coded


def write_table(path: Path | None, names: Sequence[str], columns: Block) -> None:
    """Write named columns of numbers or text. None and masked entries become empty cells."""
    write_blocks(path, names, [columns])


def write_blocks(path: Path | None, names: Sequence[str], blocks: Iterable[Block]) -> None:
    """Write a table whose rows come in blocks, holding one block at a time."""
    suffix = ".csv" if path is None else output_format(path, TABLE_SUFFIXES)
    if path is not None and suffix == ".parquet":
        _write_parquet(path, names, _converted(blocks, as_arrow))
    elif path is not None and suffix == ".xlsx":
        with whole_file(path) as file:
            write_xlsx(file, _sheet_rows(names, _converted(blocks, as_arrow)))
    else:
        chunks = (
            [column[start : start + _CHUNK_CELLS] for column in block]
            for block in blocks
            for start in range(0, len(block[0]), _CHUNK_CELLS)
        )
        with row_writer(path, suffix) as write:
            write([joined(text_fields(names), len(names), delimiter_of(suffix))])
            for fields in _converted(chunks, csv_fields):
                write([column.fill_null(text("")) for column in fields])


def _converted(blocks: Iterable[Block], convert: Any) -> Iterator[list[Any]]:
    """Each column as an Arrow array; labels that recur from block to block are converted once."""
    known: dict[int, tuple[Any, Any]] = {}
    for block in blocks:
        for place, column in enumerate(block):
            if isinstance(column, Coded) and known.get(place, [None])[0] is not column.labels:
                known[place] = column.labels, convert(column.labels)
        yield [
            known[place][1].take(from_numpy(c.codes)) if isinstance(c, Coded) else convert(c)
            for place, c in enumerate(block)
        ]


def _write_parquet(path: Path, names: Sequence[str], blocks: Iterator[list[Any]]) -> None:
    from pyarrow.parquet import ParquetWriter

    with whole_file(path) as file, ExitStack() as stack:
        table = pa.table(next(blocks, [pa.nulls(0)] * len(names)), names=list(names))
        writer = stack.enter_context(ParquetWriter(file, table.schema))
        writer.write_table(table)
        for block in blocks:
            writer.write_table(pa.table(block, names=list(names)))


def _sheet_rows(names: Sequence[str], blocks: Iterable[list[Any]]) -> Iterator[Sequence[Any]]:
    yield names
    count = 1
    for block in blocks:
        count += len(block[0])
        check_sheet_size(count, len(names))
        yield from zip(*(column.to_pylist() for column in block), strict=True)


def write_matrix(
    path: Path | None,
    values: np.ndarray,
    row_labels: Sequence[Any] | None = None,
    column_labels: Sequence[Any] | None = None,
    *,
    absent: Any = None,
    progress: bool = False,
    title: str = "values",
) -> None:
    """Write an array. Tables spell the integer marker `absent` as inf or -inf; npy keeps it.

    Masked entries of a table are empty. `title` names the matrix in an OMX file.
    """
    suffix = ".csv" if path is None else output_format(path, MATRIX_SUFFIXES)
    if path is not None and suffix == ".npy":
        with whole_file(path) as file:
            np.save(file, values, allow_pickle=False)
        return
    if values.ndim > 2:
        raise ValueError(f"a table cannot hold {values.ndim} dimensions; write .npy with -o")
    values = values.reshape(-1, 1) if values.ndim < 2 else values
    if path is not None and suffix == ".omx":
        from minplus.files.omx import write_omx

        if np.ma.is_masked(values):
            values, absent = np.ma.filled(values.astype(np.float64), np.nan), np.nan
        write_omx(
            path, [title], [[values]], values.shape, row_labels, column_labels, absent=[absent]
        )
        return
    absent = absent if values.dtype.kind == "i" else None  # inf stands for itself
    stubs = None if row_labels is None else [str(label) for label in row_labels]
    if column_labels is None and (stubs is not None or suffix == ".parquet"):
        column_labels = [f"column {number + 1}" for number in range(values.shape[1])]
    corner = [] if stubs is None else [""]
    head = None if column_labels is None else corner + [str(label) for label in column_labels]
    if head is not None and suffix == ".parquet":
        columns = list(values.T if absent is None else np.ma.masked_equal(values, absent).T)
        write_table(path, head, columns if stubs is None else [stubs, *columns])
    elif path is not None and suffix == ".xlsx":
        check_sheet_size(len(values) + bool(head), values.shape[1] + len(corner))
        with whole_file(path) as file, progress_bar(progress, len(values), "writing") as advance:
            write_xlsx(file, _matrix_rows(values, head, stubs, absent, advance))
    else:
        delimiter, width = delimiter_of(suffix), values.shape[1]
        labels = [] if stubs is None else [text_fields(stubs)]
        step = max(1, _CHUNK_CELLS // max(width, 1))
        with (
            row_writer(path, suffix) as write,
            progress_bar(progress, len(values), "writing") as advance,
        ):
            if head:
                write([joined(text_fields(head), len(head), delimiter)])
            for start in range(0, len(values) if width else 0, step):
                rows = joined(
                    number_fields(values[start : start + step].ravel(), absent), width, delimiter
                )
                write([*(column[start : start + step] for column in labels), rows])
                advance(len(rows))


def _matrix_rows(
    values: np.ndarray, head: list[str] | None, stubs: list[str] | None, absent: Any, advance: Any
) -> Iterator[list[Any]]:
    if head:
        yield head
    for index, row in enumerate(values):
        cells = np.ma.MaskedArray(plain_array(row, absent), np.ma.getmask(row), object).tolist()
        yield cells if stubs is None else [stubs[index], *cells]
        advance(1)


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
