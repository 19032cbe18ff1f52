"""A block of text cells that remember where in the file they came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from minplus.files.errors import FileFormatError, quoted
from minplus.files.options import ReadOptions
from minplus.runtime.memory import require_memory

MISSING_WORDS = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "\\n", "<na>"})
_DIGITS = r"[.,]?\d[\d.．,'’\s]*(?:e[+-]?\d+)?"
_NUMERIC = re.compile(rf"[+−－-]?(?:{_DIGITS}|inf|infinity|∞)|\({_DIGITS}\)|{_DIGITS}-", re.I)


@dataclass(frozen=True)
class Cells:
    """Trimmed text in rows and columns; short rows are padded with ""."""

    name: str
    options: ReadOptions
    text: np.ndarray
    lines: np.ndarray  # the line on which each row starts, from 1
    widths: np.ndarray  # how many fields each row really had
    columns: np.ndarray  # each column's number in the file, from 1; 0 if it has none
    delimiter: str | None = None  # None for xlsx and Parquet
    titles: np.ndarray | None = None  # the header's name for each column

    @classmethod
    def from_fields(
        cls,
        name: str,
        options: ReadOptions,
        fields: Sequence[str],
        lines: Sequence[int],
        widths: Sequence[int],
        delimiter: str | None = None,
    ) -> "Cells":
        """Cut `fields` into rows of the given widths."""
        counts = np.asarray(widths, dtype=np.int64)
        shape = len(counts), int(counts.max(initial=0))
        require_memory(10 * shape[0] * shape[1], f"the {shape[0]} x {shape[1]} cells of {name}")
        text = np.full(shape, "", dtype=object)
        text[np.arange(shape[1]) < counts[:, None]] = np.array(fields, dtype=object)
        starts = np.asarray(lines, dtype=np.int64)
        return cls(name, options, text, starts, counts, np.arange(1, shape[1] + 1), delimiter)

    def __len__(self) -> int:
        return len(self.lines)

    def take_rows(self, rows: Any) -> "Cells":
        return replace(self, text=self.text[rows], lines=self.lines[rows], widths=self.widths[rows])

    def take_columns(self, columns: Any) -> "Cells":
        titles = None if self.titles is None else self.titles[columns]
        return replace(
            self, text=self.text[:, columns], columns=self.columns[columns], titles=titles
        )

    def below_header(self) -> "Cells":
        return replace(self.take_rows(slice(1, None)), titles=self.text[0])

    def fault(self, index: int, cause: str) -> FileFormatError:
        """The error for the cell at `index`, counted row by row."""
        row, column = divmod(int(index), self.text.shape[1])
        place = f"{self.name}, line {self.lines[row]}"
        if self.columns[column]:
            place += f", column {self.columns[column]}"
        if self.titles is not None and self.titles[column]:
            place += f" ({quoted(self.titles[column])})"
        return FileFormatError(f"{place}: {cause}")

    def fault_at(self, text: str, cause: str) -> FileFormatError:
        """The error for the first cell that holds `text`, which `cause` goes on to describe."""
        index = int(np.argmax(self.text.ravel() == text))
        return self.fault(index, f"{quoted(text) if text else 'the empty cell'} {cause}")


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
