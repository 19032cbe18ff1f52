"""The values, timestamps and ranges of `minplus mode`, from the cells of its files."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from minplus.files.errors import FileFormatError, fault, listed, note, quoted
from minplus.files.options import ReadOptions
from minplus.files.tables.cells import MISSING_WORDS, Cells, is_word, looks_numeric, name_key
from minplus.files.tables.columns import Table, read_lines, read_table
from minplus.files.tables.layout import TOP_ROWS
from minplus.files.tables.numbers import parse_numbers
from minplus.files.text import composed


def read_sequence(file: str, options: ReadOptions, column: str | None, on: str | None) -> Table:
    """A table with the named columns or, if none is named, with a single column."""
    if column is not None:
        table = read_table(file, options, columns=[column] if on is None else [column, on])
    else:
        table = read_lines(file, options)
        _require_one_column(table, options)
    name, lines = table.cells.name, table.cells.lines
    if table.width == 1 and options.skip_lines is None and (gaps := np.diff(lines) > 1).any():
        line = lines[gaps.argmax()] + 1
        note(name, f"blank lines, such as line {line}, are not rows; mark gaps with --nodata")
    return table


def _require_one_column(table: Table, options: ReadOptions) -> None:
    name, top = table.cells.name, table.cells.text[:TOP_ROWS, 0]
    if table.width > 1 or options.separator:
        known = f": {listed(table.names)}" if table.names else ""
        raise fault(name, f"choose one of its columns with --column{known}")
    for mark in ",;\t|":
        if options.delimiter is None and 2 * sum(mark in text for text in top) > len(top):
            raise fault(
                name,
                f"its lines hold {mark!r}, like a table's; choose a column with --column, "
                "or pass --delimiter none to take each line as one value",
            )
    if table.names or options.header is not None or len(top) < 2 or not is_word(top[0]):
        return
    advice = "pass --header if it names the column, or --no-header if it is a value"
    if not any(map(is_word, top[1:])):
        raise table.cells.fault(0, f"{quoted(top[0])} stands above numbers; {advice}")
    if name.lower().removesuffix(".gz").endswith((".csv", ".tsv", ".xlsx")):
        note(name, f"{quoted(top[0])} is counted; {advice}")


def values_of(cells: Cells, nodata: Sequence[str], as_numbers: bool) -> Any:
    """One column as numbers, or as its text in categories whose order settles ties."""
    rows, distinct = pd.factorize(cells.text[:, 0])
    skipped = {"", *(composed(text.strip()) for text in nodata)}
    kept = np.array([text not in skipped for text in distinct], bool)
    # One cell for each text, the first, so that errors still name the right line.
    first_rows = np.empty(len(distinct), np.intp)
    first_rows[rows[::-1]] = np.arange(len(rows))[::-1]
    samples, texts = cells.take_rows(first_rows[kept]), distinct[kept]
    if as_numbers:
        numbers = parse_numbers(samples, missing=MISSING_WORDS)[:, 0]
        every = np.ma.masked_all(len(distinct), numbers.dtype)
        every[kept] = numbers
        return every[rows]
    for text in texts:
        if text.lower() in MISSING_WORDS and not text.islower():
            note(cells.name, f"{quoted(text)} is counted as a value; --nodata {text} skips it")
    order = _tie_order(samples)
    ranks = np.full(len(distinct), -1)
    ranks[np.flatnonzero(kept)[order]] = np.arange(len(order))
    return pd.Categorical.from_codes(ranks[rows], pd.Index(texts[order], object), ordered=True)


def _tie_order(samples: Cells) -> np.ndarray:
    texts = samples.text[:, 0].tolist()
    order = np.array(sorted(range(len(texts)), key=texts.__getitem__), np.intp)
    if not all(map(looks_numeric, texts)):
        return order
    try:
        numbers = parse_numbers(samples).data[:, 0]
    except FileFormatError as error:
        note(samples.name, f"ties go by text, not by size ({error})")
        return order
    return order[np.argsort(numbers[order], kind="stable")]


def timestamps_of(table: Table, on: str, date_format: str | None) -> np.ndarray:
    times = table.dates(on, date_format)
    if (missing := np.isnat(times)).any():
        raise table.column(on).fault(missing.argmax(), "the timestamp is missing")
    return times


def read_ranges(file: str) -> tuple[Cells, np.ndarray, np.ndarray]:
    """The cells of the starts, to place errors, and the starts and stops as numbers."""
    try:
        return _bounds_of(read_table(file, header=None))
    except FileFormatError as error:
        if " --" not in str(error):
            raise
        raise FileFormatError(f"{error} (but flags apply to the values: edit this file)") from None


def _bounds_of(table: Table) -> tuple[Cells, np.ndarray, np.ndarray]:
    keys = [name_key(name) for name in table.names]
    start, stop = 1, 2
    if "start" in keys and (ends := [key for key in ("stop", "end") if key in keys]):
        start, stop = keys.index("start") + 1, keys.index(ends[0]) + 1
    elif table.width != 2 or {"length", "size", "count"}.intersection(keys):
        cause = "ranges need two columns of bounds, or columns called start and stop"
        raise fault(table.cells.name, cause)
    return table.column(start), table.numbers(start).data, table.numbers(stop).data
