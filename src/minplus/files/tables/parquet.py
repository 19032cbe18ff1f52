"""Parquet tables, through PyArrow."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from minplus.files.arrow import distinct, from_numpy, matches, strings, stripped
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
        named = sorted(
            zip(table.column_names, table.columns, strict=True), key=lambda c: c[0] not in index
        )
        span = _range_index(index, table)
        names, columns = zip(*span, *named, strict=True)
        titles = ["" if n.startswith("__index_level_") else composed(n.strip()) for n in names]
        table = pa.table(list(map(_cleaned, columns)), names=list(names))
    typed = np.array([not pa.types.is_large_string(kind) for kind in table.schema.types])
    cells = Cells.of(
        *(source.name, replace(options.as_is(), header=True), table),
        *(np.arange(len(table)) + 2, np.full(len(table), len(names))),
        titles=np.array(titles, dtype=object),
        typed=np.broadcast_to(typed, table.shape),
        index_width=len(span) + sum(name in index for name, _ in named),
    )
    return replace(cells, columns=cells.columns - (len(span) and not titles[0]))


def _range_index(index: list[Any], table: Any) -> list[tuple[str, Any]]:
    """pandas keeps evenly spaced labels in the metadata. Plain positions are no labels."""
    if len(index) != 1 or not isinstance(span := index[0], dict):
        return []
    labels, names = range(span["start"], span["stop"], span["step"]), table.column_names
    spelled = list(map(str, labels[: len(names) + 1]))
    shuffled = names != spelled and sorted(names) == sorted(spelled)
    if len(labels) != len(table) or (
        labels == range(len(table)) and span["name"] is None and not shuffled
    ):
        return []
    return [
        (str(span["name"] or ""), from_numpy(np.arange(labels.start, labels.stop, labels.step)))
    ]


def _cleaned(column: Any) -> Any:
    """Text as in any other table; only an ordered category stays one."""
    if pa.types.is_dictionary(column.type) and not column.type.ordered:
        column = column.cast(column.type.value_type)
    if column.type not in (pa.string(), pa.large_string(), pa.string_view()):
        return column
    column = stripped(column.cast(pa.large_string())).combine_chunks()
    if not matches(column, r"[^\x00-\xff]").any():
        return column
    codes, words = distinct(column)
    return strings(composed(word or "") for word in words.to_pylist()).take(from_numpy(codes))
