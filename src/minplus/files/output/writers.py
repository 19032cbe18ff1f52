"""Write tables and matrices in the format that the file name asks for, or as CSV to stdout."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from minplus.files.arrow import strings, to_arrow
from minplus.files.output.atomic import MATRIX_SUFFIXES, TABLE_SUFFIXES, output_format, whole_file
from minplus.files.output.delimited import write_delimited
from minplus.files.output.xlsx import check_sheet_size, write_xlsx
from minplus.runtime.memory import require_memory
from minplus.runtime.progress import progress_bar

_PIECE = 1 << 16  # cells of a column or matrix that are spelled at a time, to stay in the cache

Block = Sequence[Any]  # columns, as lists or NumPy or Arrow arrays; the last may be a matrix


def write_table(
    path: Path | None,
    names: Sequence[str],
    blocks: Iterable[Block],
    absent: Any = None,
    advance: Callable[[int], None] = lambda rows: None,
) -> None:
    """Write rows that come in blocks, holding one at a time. Masked entries become empty cells."""
    suffix = ".csv" if path is None else output_format(path, TABLE_SUFFIXES)

    def pieces() -> Iterator[Block]:
        height = 0
        for block in chain([[np.array([names], object)]] if names else [], blocks):
            widths = [column.shape[1] if _is_matrix(column) else 1 for column in block]
            height, step = height + len(block[0]), max(1, _PIECE // max(1, *widths))
            if suffix == ".xlsx":
                check_sheet_size(height, sum(widths))
            for start in range(0, len(block[0]) if all(widths) else 0, step):
                yield [column[start : start + step] for column in block]
                advance(min(step, len(block[0]) - start))

    if path is not None and suffix == ".parquet":
        _write_parquet(path, names, iter(blocks), absent)
    elif path is not None and suffix == ".xlsx":
        parts = (zip(*(_cells(column, absent) for column in p), strict=True) for p in pieces())
        write_xlsx(path, (chain(*row) for rows in parts for row in rows))
    else:
        write_delimited(path, suffix, pieces(), absent)


def _is_matrix(column: Any) -> bool:
    return getattr(column, "ndim", 1) == 2


def _cells(column: Any, absent: Any) -> list[list[Any]]:
    if not _is_matrix(column):
        return [[value] for value in to_arrow(column).to_pylist()]
    return np.ma.array(plain_array(column, absent), object, mask=np.ma.getmask(column)).tolist()


def _write_parquet(path: Path, names: Sequence[str], blocks: Iterator[Block], absent: Any) -> None:
    from pyarrow.parquet import ParquetWriter

    def table(block: Block) -> Any:
        *others, last = block
        last = last if absent is None else np.ma.masked_equal(last, absent)
        columns = [*others, *(last.T if _is_matrix(last) else [last])]
        return pa.table(list(map(to_arrow, columns)), names=list(names))

    first = table(next(blocks, [pa.nulls(0)] * len(names)))
    with whole_file(path) as file, ParquetWriter(file, first.schema) as writer:
        for part in chain([first], map(table, blocks)):
            writer.write_table(part)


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
        labels = row_labels, column_labels
        write_omx(path, [title], [[values]], values.shape, *labels, absent=[absent])
        return
    stubs = [] if row_labels is None else [strings(map(str, row_labels), keep_empty=True)]
    if column_labels is None and (stubs or suffix == ".parquet"):
        column_labels = [f"column {number + 1}" for number in range(values.shape[1])]
    names = [] if column_labels is None else [""] * len(stubs) + list(map(str, column_labels))
    absent = absent if values.dtype.kind == "i" else None  # inf stands for itself
    with progress_bar(progress, len(values), "writing") as advance:
        write_table(path, names, [[*stubs, values]], absent, advance)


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
