"""A block of cells that remember where in the file they came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np
import pyarrow as pa

from minplus.files.arrow import from_numpy, strings, to_numpy
from minplus.files.errors import FileFormatError, quoted
from minplus.files.options import ReadOptions
from minplus.runtime.memory import require_memory

MISSING_WORDS = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "\\n", "<na>"})
_DIGITS = r"[.,]?\d[\d.．,'’\s]*(?:e[+-]?\d+)?"
_NUMERIC = re.compile(rf"[+−－-]?(?:{_DIGITS}|inf|infinity|∞)|\({_DIGITS}\)|{_DIGITS}-", re.I)


@dataclass(frozen=True)
class Cells:
    """Arrow columns of trimmed text, null where empty; those from Parquet keep their type.

    `text` makes a Python string of every cell, so it is for a few rows or one column.
    """

    name: str
    options: ReadOptions
    table: Any
    filled: np.ndarray  # for each cell, whether it holds anything
    lines: np.ndarray  # the line on which each row starts, from 1
    widths: np.ndarray  # how many fields each row really had
    columns: np.ndarray  # each column's number in the file, from 1; 0 if it has none
    delimiter: str | None = None  # None for xlsx and Parquet
    titles: np.ndarray | None = None  # the header's name for each column
    typed: np.ndarray | None = None  # for each cell, whether it was stored as a number or date
    index_width: int = 0  # how many leading columns the file itself calls row labels

    @classmethod
    def of(
        cls, name: str, options: ReadOptions, table: Any, lines: Any, widths: Any, **rest: Any
    ) -> "Cells":
        filled = np.ones((table.num_columns, len(lines)), dtype=bool)
        for number, column in enumerate(table.columns):
            if column.null_count:
                filled[number] = to_numpy(column.is_valid())
        lines, widths, numbers = np.asarray(lines), np.asarray(widths), np.arange(len(filled)) + 1
        return cls(name, options, table, filled.T, lines, widths, numbers, **rest)

    def __len__(self) -> int:
        return len(self.lines)

    def take_rows(self, rows: Any) -> "Cells":
        """A slice of the rows, or those that a mask or an array of positions picks."""
        span = range(len(self))[rows] if isinstance(rows, slice) else None
        if span == range(len(self)) or (span is None and rows.dtype == bool and rows.all()):
            return self
        if span is None:
            table = self.table.take(from_numpy(np.arange(len(self))[rows]))
        else:
            table = self.table.slice(span.start, len(span))
        return self._part(table, rows, lines=self.lines[rows], widths=self.widths[rows])

    def take_columns(self, columns: Any) -> "Cells":
        picked = np.arange(len(self.columns))[columns].tolist()
        table = (
            self.table if picked == list(range(len(self.columns))) else self.table.select(picked)
        )
        titles = None if self.titles is None else self.titles[columns]
        return self._part(table, np.s_[:, columns], columns=self.columns[columns], titles=titles)

    def _part(self, table: Any, part: Any, **changes: Any) -> "Cells":
        typed = None if self.typed is None else self.typed[part]
        return replace(self, table=table, filled=self.filled[part], typed=typed, **changes)

    def below_header(self) -> "Cells":
        """The rest under the titles of the first row, unless the titles are known already."""
        if self.titles is not None:
            return self
        return replace(self.take_rows(slice(1, None)), titles=self.row(0))

    def chunked(self) -> Any:
        """The text of all cells, column after column, without a copy."""
        columns = self.table.columns if self.delimiter else map(_as_text, self.table.columns)
        return pa.chunked_array([chunk for c in columns for chunk in c.chunks], pa.string())

    def flat(self) -> Any:
        return self.chunked().cast(pa.large_string()).combine_chunks()

    @cached_property
    def text(self) -> np.ndarray:
        texts = np.array([text or "" for text in self.chunked().to_pylist()], dtype=object)
        return texts.reshape(self.filled.shape, order="F")

    def row(self, index: int) -> np.ndarray:
        return self.take_rows(slice(index, index + 1 or None)).text[0] if index else self._first_row

    @cached_property
    def _first_row(self) -> np.ndarray:
        return self.take_rows(slice(1)).text[0]

    def column(self, index: int) -> np.ndarray:
        return self.take_columns([index]).text[:, 0]

    def sample(self, index: int) -> list[str]:
        """The filled cells among a few hundred from all along a column."""
        column, rows = self.table[index], range(0, len(self), max(1, len(self) // 200))
        return [str(column[row]) for row in rows if self.filled[row, index]]

    def fault(self, index: int, cause: str) -> FileFormatError:
        """The error for the cell at `index`, counted row by row."""
        row, column = divmod(int(index), len(self.columns))
        place = f"{self.name}, line {self.lines[row]}"
        if self.columns[column]:
            place += f", column {self.columns[column]}"
        if self.titles is not None and self.titles[column]:
            place += f" ({quoted(self.titles[column])})"
        return FileFormatError(f"{place}: {cause}")

    def fault_at(self, which: str | np.ndarray, cause: str) -> FileFormatError:
        """The error for the first cell with this text or mark; `cause` describes it."""
        index = int(np.argmax(self.text == which if isinstance(which, str) else which))
        text = self.row(index // len(self.columns))[index % len(self.columns)]
        return self.fault(index, f"{quoted(text) if text else 'the empty cell'} {cause}")


def table_of_rows(rows: Sequence[Sequence[str]], name: str) -> Any:
    """Rows of any lengths as an Arrow table, whose columns are called 0, 1, ..."""
    width = max(map(len, rows), default=0)
    require_memory(20 * len(rows) * width, f"the {len(rows)} x {width} cells of {name}")
    columns = enumerate(zip_longest(*rows, fillvalue=""))
    return pa.table({str(i): strings(texts).cast(pa.string()) for i, texts in columns})


def _as_text(column: Any) -> Any:
    try:
        return column.cast(pa.string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):  # lists, structs, raw bytes
        texts = strings("" if value is None else str(value) for value in column.to_pylist())
        return pa.chunked_array([texts.cast(pa.string())])


def looks_numeric(text: str) -> bool:
    """Whether `text` has the shape of a number, under any convention for its marks."""
    return _NUMERIC.fullmatch(text) is not None


def is_word(text: str) -> bool:
    """Whether `text` is a name: not a number, a sign of a missing one or a spreadsheet error."""
    if looks_numeric(text) or text.lower() in MISSING_WORDS:
        return False
    return not re.fullmatch(r"-+|#[A-Z/0]+[!?]", text)


def name_key(name: str) -> str:
    """A column name less its case, spacing and comment sign."""
    return re.sub(r"[\s_]+", "", name.lstrip("#%").casefold()) or name


def match_labels(wanted: Sequence[str], offered: Sequence[str]) -> list[int | None]:
    """Where each wanted label is among those offered; case and spacing count only if they must."""
    places = {label: place for place, label in enumerate(offered)}
    keys = {name_key(label): place for place, label in enumerate(offered)}
    if len(keys) < len(offered) or len(set(map(name_key, wanted))) < len(wanted):
        keys = {}
    return [places.get(label, keys.get(name_key(label))) for label in wanted]
