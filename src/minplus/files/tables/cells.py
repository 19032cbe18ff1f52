"""A block of cells that remember where in the file they came from."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np
import pyarrow as pa

from minplus.files.arrow import as_text, strings, to_arrow, to_numpy
from minplus.files.errors import FileFormatError, fault, listed, quoted
from minplus.files.options import ReadOptions
from minplus.files.text import composed
from minplus.runtime.memory import require_memory

MISSING_WORDS = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "\\n", "<na>"})
_DIGITS = r"[.,]?\d[\d.．,'’\s]*(?:e[+-]?\d+)?"
_NUMERIC = re.compile(rf"[+−－-]?(?:{_DIGITS}|inf|infinity|∞)|\({_DIGITS}\)|{_DIGITS}-", re.I)

Column = str | int  # a name, or a number from 1


@dataclass(frozen=True)
class Cells:
    """Arrow columns of trimmed text, null where empty; those from Parquet keep their type."""

    name: str
    options: ReadOptions
    table: Any
    filled: np.ndarray  # for each cell, whether it holds anything
    typed: np.ndarray  # for each cell, whether it was stored as a number or date
    lines: np.ndarray  # the line on which each row starts, from 1
    widths: np.ndarray  # how many fields each row really had
    columns: np.ndarray  # each column's number in the file, from 1; 0 if it has none
    delimiter: str | None = None  # None for xlsx and Parquet
    titles: Sequence[str] = ()  # the header's name for each column
    index_width: int = 0  # how many leading columns the file itself calls row labels

    @classmethod
    def of(
        cls, name: str, options: ReadOptions, table: Any, lines: Any, widths: Any, mark: Any = None
    ) -> "Cells":
        filled = np.ones((len(lines), table.num_columns), bool, order="F")
        for index, column in enumerate(table.columns):
            if column.null_count:
                filled[:, index] = to_numpy(column.is_valid())
        typed, numbers = np.broadcast_to(False, filled.shape), np.arange(table.num_columns) + 1
        widths = np.broadcast_to(widths, len(lines))
        return cls(name, options, table, filled, typed, np.asarray(lines), widths, numbers, mark)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def width(self) -> int:
        return len(self.columns)

    @cached_property
    def usual_width(self) -> int:
        """The commonest number of fields in a row; of equally common ones, the lowest row's."""
        widths = self.widths[:: 1 + len(self) // 100_000]
        counts = np.bincount(widths)
        return int(widths[counts[widths] == counts.max()][-1])

    def __getitem__(self, rows: Any) -> "Cells":
        """A slice of the rows, or those that a mask or an array of positions picks."""
        if isinstance(rows, slice):
            table = self.table[rows] if len(self.lines[rows]) < len(self) else self.table
        elif rows.dtype == bool and rows.all():
            return self
        else:
            table = self.table.take(to_arrow(np.arange(len(self))[rows]))
        return self._part(table, rows, lines=self.lines[rows], widths=self.widths[rows])

    def take_columns(self, columns: Any) -> "Cells":
        picked = np.arange(self.width)[columns].tolist()
        if picked == list(range(self.width)):
            return self
        table, titles = self.table.select(picked), [self.titles[i] for i in picked if self.titles]
        return self._part(table, np.s_[:, columns], columns=self.columns[columns], titles=titles)

    def _part(self, table: Any, part: Any, **rest: Any) -> "Cells":
        return replace(self, table=table, filled=self.filled[part], typed=self.typed[part], **rest)

    def below_header(self) -> "Cells":
        """The rest under the titles of the first row, unless the titles are known already."""
        return self if self.titles else replace(self[1:], titles=self.top)

    def index(self, column: Column) -> int:
        """Where `column` is, from 0. An exact name beats one in another case, and that a number."""
        for key in (str, name_key) if isinstance(column, str) else ():
            name = composed(str(column).strip())
            found = [i for i, title in enumerate(self.titles) if key(title) == key(name)]
            if len(found) > 1:
                numbers = " and ".join(str(index + 1) for index in found)
                cause = f"columns {numbers} are all called {name!r}; choose one by its number"
                raise fault(self.name, cause)
            if found:
                return found[0]
        if str(column).isdecimal() and 1 <= int(column) <= self.width:
            return int(column) - 1
        known = f"it has no header, and columns numbered 1 to {self.width}"
        known = f"the columns are {listed(self.titles)}" if self.titles else known
        raise fault(self.name, f"there is no column {column!r}; {known}")

    def pick(self, column: Column) -> "Cells":
        return self.take_columns([self.index(column)])

    def flat(self) -> Any:
        """The text of all cells, column after column, without a copy."""
        columns = self.table.columns if self.delimiter else map(as_text, self.table.columns)
        return pa.chunked_array([chunk for c in columns for chunk in c.chunks], pa.string())

    @cached_property
    def text(self) -> np.ndarray:
        """A Python string for every cell, so this is for a few rows or one column."""
        texts = np.array([text or "" for text in self.flat().to_pylist()], dtype=object)
        return texts.reshape(self.filled.shape, order="F")

    @cached_property
    def top(self) -> list[str]:
        return self.row(0)

    def row(self, index: int) -> list[str]:
        return list(self[index : index + 1 or None].text[0])

    def column(self, index: int) -> list[str]:
        return list(self.take_columns([index]).text[:, 0])

    def sample(self, index: int) -> list[str]:
        """The filled cells among a few hundred from all along a column."""
        column, rows = self.table[index], range(0, len(self), max(1, len(self) // 200))
        return [str(column[row]) for row in rows if self.filled[row, index]]

    def fault(self, index: int, cause: str) -> FileFormatError:
        """The error for the cell at `index`, counted row by row."""
        row, column = divmod(int(index), self.width)
        place = f"{self.name}, line {self.lines[row]}"
        if self.columns[column]:
            place += f", column {self.columns[column]}"
        if self.titles and self.titles[column]:
            place += f" ({quoted(self.titles[column])})"
        return fault(place, cause)

    def fault_at(self, which: str | np.ndarray, cause: str) -> FileFormatError:
        """The error for the first cell with this text or mark; `cause` describes it."""
        index = int(np.argmax(self.text == which if isinstance(which, str) else which))
        text = self.row(index // self.width)[index % self.width]
        return self.fault(index, f"{quoted(text) if text else 'the empty cell'} {cause}")


def table_of_rows(rows: Collection[Sequence[str]], name: str) -> Any:
    """Rows of any lengths as an Arrow table, whose columns are called 0, 1, ..."""
    width = max(map(len, rows), default=0)
    require_memory(20 * len(rows) * width, f"the {len(rows)} x {width} cells of {name}")
    columns = enumerate(zip_longest(*rows, fillvalue=""))
    return pa.table({str(i): strings(texts).cast(pa.string()) for i, texts in columns})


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
