"""Parquet tables, through PyArrow."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from minplus.files.errors import parsing_as
from minplus.files.options import ReadOptions
from minplus.files.source import Source
from minplus.files.tables.cells import Cells
from minplus.files.text import composed
from minplus.runtime.extras import import_extra
from minplus.runtime.memory import require_memory


def read_parquet(source: Source, options: ReadOptions) -> Cells:
    """The table as text cells under a header; an index saved by pandas becomes the first column."""
    arrow = import_extra("pyarrow", "tables")
    parquet = import_extra("pyarrow.parquet", "tables")
    with parsing_as(source.name, "Parquet file"):
        file = parquet.ParquetFile(arrow.BufferReader(source.read()))
        count = file.metadata.num_rows * file.metadata.num_columns
        require_memory(80 * count, f"the {count} cells of {source.name}")
        table = file.read()
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        names = table.column_names
        order = sorted(range(len(names)), key=lambda column: names[column] not in index)
        text = np.empty((table.num_rows + 1, len(names)), dtype=object)
        for place, column in enumerate(order):
            name = "" if names[column].startswith("__index_level_") else names[column]
            values = [name, *_as_text(arrow, table.column(column))]
            text[:, place] = [composed(value.strip()) if value else "" for value in values]
    options = replace(options.as_is(), header=True)
    lines, widths = np.arange(1, len(text) + 1), np.full(len(text), len(names))
    return Cells(source.name, options, text, lines, widths, np.arange(1, len(names) + 1))


def _as_text(arrow: Any, column: Any) -> list[str | None]:
    try:
        return column.cast(arrow.large_string()).to_pylist()
    except (arrow.ArrowNotImplementedError, arrow.ArrowInvalid):  # lists, structs, raw bytes
        return [None if value is None else str(value) for value in column.to_pylist()]


def write_parquet(file: BinaryIO, names: Sequence[str], columns: Sequence[Any]) -> None:
    arrow = import_extra("pyarrow", "tables")
    parquet = import_extra("pyarrow.parquet", "tables")
    parquet.write_table(arrow.table([arrow.array(c) for c in columns], names=list(names)), file)
