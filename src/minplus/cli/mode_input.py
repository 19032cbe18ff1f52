"""The values, timestamps and ranges of `minplus mode`, from the cells of its files."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from minplus.files.arrow import distinct, to_arrow, to_numpy
from minplus.files.errors import FileFormatError, fault, listed, note, quoted
from minplus.files.options import ReadOptions
from minplus.files.tables.cells import MISSING_WORDS, Cells, is_word, looks_numeric, name_key
from minplus.files.tables.columns import read_lines, read_table
from minplus.files.tables.dates import parse_dates
from minplus.files.tables.layout import TOP_ROWS
from minplus.files.tables.numbers import parse_numbers
from minplus.files.text import composed


def read_sequence(
    file: str, options: ReadOptions, column: str | None, on: str | None, by: str | None = None
) -> Cells:
    """A table with the named columns or, if none is named, with a single column."""
    if column is not None:
        table = read_table(file, options, columns=[c for c in (column, on, by) if c is not None])
    else:
        table = read_lines(file, options)
        _require_one_column(table, options)
    name, lines = table.name, table.lines
    if table.width == 1 and options.skip_lines is None and (gaps := np.diff(lines) > 1).any():
        line = lines[gaps.argmax()] + 1
        note(name, f"blank lines, such as line {line}, are not rows; mark gaps with --nodata")
    return table


def _require_one_column(table: Cells, options: ReadOptions) -> None:
    name, top = table.name, table[:TOP_ROWS].column(0)
    if table.width > 1 or options.separator:
        known = f": {listed(table.titles)}" if table.titles else ""
        raise fault(name, f"choose one of its columns with --column{known}")
    for mark in ",;\t|":
        if options.delimiter is None and 2 * sum(mark in text for text in top) > len(top):
            raise fault(
                name,
                f"its lines hold {mark!r}, like a table's; choose a column with --column, "
                "or pass --delimiter none to take each line as one value",
            )
    if table.titles or options.header is not None or len(top) < 2 or not is_word(top[0]):
        return
    advice = "pass --header if it names the column, or --no-header if it is a value"
    if not any(map(is_word, top[1:])):
        raise table.fault(0, f"{quoted(top[0])} stands above numbers; {advice}")
    if name.lower().removesuffix(".gz").endswith((".csv", ".tsv", ".xlsx")):
        note(name, f"{quoted(top[0])} is counted; {advice}")


def coded_values(cells: Cells, nodata: Sequence[str], as_numbers: bool) -> tuple[Any, np.ndarray]:
    """One column as labels of the file's own type, and codes whose order settles ties.

    Codes are masked where the cell is empty or one of `nodata`.
    """
    rows, words = distinct(cells.flat())
    texts = [word or "" for word in words.to_pylist()]
    skipped = {"", *(composed(text.strip()) for text in nodata)}
    # One cell for each text, the first, so that errors still name the right line.
    first_rows = np.empty(len(texts), np.intp)
    first_rows[rows[::-1]] = np.arange(len(rows))[::-1]
    kept = np.flatnonzero([text not in skipped for text in texts])
    labels, ranks = _ranked(cells[first_rows[kept]], nodata, as_numbers)
    codes = np.ma.masked_all(len(texts), np.int64)
    codes[kept] = ranks
    return to_arrow(labels), codes[rows]


def _ranked(samples: Cells, nodata: Sequence[str], as_numbers: bool) -> tuple[Any, np.ndarray]:
    """The different values in increasing order, and each sample's place among them."""
    column = samples.table[0].combine_chunks()
    if pa.types.is_dictionary(column.type) and not as_numbers:  # an ordered category
        codes = to_arrow(np.arange(len(column.dictionary), dtype=np.int32))
        labels = pa.DictionaryArray.from_arrays(codes, column.dictionary, ordered=True)
        return labels, to_numpy(column.indices)
    is_typed = samples.typed is not None and samples.typed.all()
    numeric = all(looks_numeric(text) or text == "nan" for text in samples.column(0))
    if as_numbers or (is_typed and numeric and not pa.types.is_decimal(column.type)):
        is_stored = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
        numbers = (
            np.ma.MaskedArray(to_numpy(column))
            if is_stored
            else parse_numbers(samples, missing=MISSING_WORDS)[:, 0]
        )
        voids = [float(text) for text in nodata if is_typed and re.fullmatch(r"-?\d+\.\d*", text)]
        gaps = np.ma.getmaskarray(numbers) | np.isnan(numbers.data) | np.isin(numbers.data, voids)
        labels = np.unique(numbers.data[~gaps])
        return labels, np.ma.MaskedArray(np.searchsorted(labels, numbers.data), gaps)
    if pa.types.is_nested(column.type) or pa.types.is_null(column.type):
        column = samples.flat().combine_chunks()
    order = to_numpy(pc.sort_indices(column))
    if column.type in (pa.string(), pa.large_string()):
        for text in samples.column(0):
            if text.lower() in MISSING_WORDS and not text.islower():
                note(
                    samples.name, f"{quoted(text)} is counted as a value; --nodata {text} skips it"
                )
        try:
            if numeric and "nan" not in samples.column(0):
                order = order[np.argsort(parse_numbers(samples).data[order, 0], kind="stable")]
        except FileFormatError as error:
            note(samples.name, f"ties go by text, not by size ({error})")
    return column.take(to_arrow(order)), np.argsort(order)


def groups_of(table: Cells, by: str) -> np.ndarray:
    """A number for each row's group; rows with an empty key are an error."""
    keys = table.pick(by)
    gaps = ~keys.filled[:, 0]
    if pa.types.is_floating(keys.table[0].type):
        gaps |= np.isnan(to_numpy(keys.table[0]))
    if gaps.any():
        raise keys.fault_at(gaps, "should name a group")
    return distinct(keys.flat())[0]


def timestamps_of(table: Cells, on: str, date_format: str | None) -> np.ndarray:
    times = parse_dates(table.pick(on), date_format)
    if (missing := np.isnat(times)).any():
        raise table.pick(on).fault(missing.argmax(), "the timestamp is missing")
    return times


def read_ranges(file: str) -> tuple[Cells, np.ndarray, np.ndarray]:
    """The cells of the starts, to place errors, and the starts and stops as numbers."""
    try:
        return _bounds_of(read_table(file, header=None))
    except FileFormatError as error:
        if " --" not in str(error):
            raise
        raise FileFormatError(f"{error} (but flags apply to the values: edit this file)") from None


def _bounds_of(table: Cells) -> tuple[Cells, np.ndarray, np.ndarray]:
    keys = [name_key(name) for name in table.titles]
    start, stop = 1, 2
    if "start" in keys and (ends := [key for key in ("stop", "end") if key in keys]):
        start, stop = keys.index("start") + 1, keys.index(ends[0]) + 1
    elif table.width != 2 or {"length", "size", "count"}.intersection(keys):
        cause = "ranges need two columns of bounds, or columns called start and stop"
        raise fault(table.name, cause)
    starts, stops = (parse_numbers(table.pick(bound)).data[:, 0] for bound in (start, stop))
    return table.pick(start), starts, stops
