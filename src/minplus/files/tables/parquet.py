"""Parquet tables, through PyArrow."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from minplus.files.arrow import distinct, matches, strings, stripped, to_arrow
from minplus.files.errors import parsing_as
from minplus.files.options import ReadOptions
from minplus.files.source import Source
from minplus.files.tables.cells import Cells
from minplus.files.text import composed
from minplus.runtime.memory import require_memory


def read_parquet(source: Source, options: ReadOptions) -> Cells:
    """The typed columns under their titles; an index saved by pandas comes first."""
    from pyarrow.parquet import ParquetFile

    with parsing_as(source.name, "Parquet file"):
        file = ParquetFile(pa.BufferReader(source.read()))
        count = file.metadata.num_rows * file.metadata.num_columns
        require_memory(24 * count, f"the {count} cells of {source.name}")
        table = file.read().unify_dictionaries()
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        names = table.column_names
        table = table.select(sorted(range(len(names)), key=lambda i: names[i] not in index))
        if spanned := len(index) == 1 and isinstance(index[0], dict) and _is_named(index[0], table):
            labels = to_arrow(np.arange(index[0]["start"], index[0]["stop"], index[0]["step"]))
            table = table.add_column(0, str(index[0]["name"] or ""), labels)
        table = pa.table(list(map(_cleaned, table.columns)), names=table.column_names)
    titles = [re.sub("^__index_level_.*", "", composed(n.strip())) for n in table.column_names]
    options, lines = replace(options.as_is(), header=True), np.arange(len(table)) + 2
    cells = Cells.of(source.name, options, table, lines, len(titles))
    return replace(
        cells,
        titles=titles,
        typed=np.broadcast_to([c.type != pa.large_string() for c in table.columns], table.shape),
        index_width=spanned + sum(name in index for name in names),
        columns=cells.columns - (spanned and not titles[0]),
    )


def _is_named(span: dict[str, Any], table: Any) -> bool:
    """pandas keeps evenly spaced labels in the metadata. Plain positions are no labels."""
    labels, names = range(span["start"], span["stop"], span["step"]), table.column_names
    spelled = list(map(str, labels[: len(names) + 1]))
    shuffled = names != spelled and sorted(names) == sorted(spelled)
    are_positions = labels == range(len(table)) and span["name"] is None and not shuffled
    return len(labels) == len(table) and not are_positions


def _cleaned(column: Any) -> Any:
    """Text as in any other table; only an ordered category stays one."""
    if pa.types.is_dictionary(column.type) and not column.type.ordered:
        column = column.cast(column.type.value_type)
    if column.type not in (pa.string(), pa.large_string(), pa.string_view()):
        return column
    column = stripped(column.cast(pa.large_string()))
    if not matches(column, r"[^\x00-\xff]").any():
        return column
    codes, words = distinct(column)
    return strings(composed(word or "") for word in words.to_pylist()).take(to_arrow(codes))
