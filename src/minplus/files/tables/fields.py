"""Cut text into fields. Arrow does it, a block at a time, and Python where a block is irregular."""

import csv
import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from minplus.files.arrow import in_threads, matches, strings, stripped
from minplus.files.errors import fault
from minplus.files.options import ReadOptions
from minplus.files.tables.cells import Cells, table_of_rows
from minplus.runtime.memory import require_memory

_FIRST_BLOCK, _BLOCK = 1 << 14, 1 << 20  # characters; titles make the first one irregular
_BLOCK_ROWS = 256  # at least, since each column of a block has a cost of its own
_BLANK_SEPARATED = re.compile(r'"((?:[^"]|"")*)"(?![^ \t])|([^ \t]+)')

_Block = tuple[Any, np.ndarray, np.ndarray, int]  # table, rows' lines from 0 and widths, lines


def split_fields(
    text: str, name: str, options: ReadOptions, delimiter: str, line: int = 1
) -> Cells:
    """The cells of all lines but blank ones. " " is any run of blanks; "" leaves lines whole."""
    require_memory(8 * len(text), f"reading {name}", "save large arrays as .npy")
    spans = _spans(text)
    blocks = in_threads(lambda span: _by_arrow(text[span], delimiter), spans)
    for index, span in enumerate(spans):
        table, lines, widths, count = blocks[index] or _by_python(text[span], name, delimiter, line)
        lines += line
        blocks[index], line = (table, lines, widths), line + count
    tables, lines, widths = zip(*blocks, strict=True)
    shape = sum(map(len, lines)), max(table.num_columns for table in tables)
    require_memory(9 * shape[0] * shape[1], f"the {shape[0]} x {shape[1]} cells of {name}")
    table = pa.concat_tables(tables, promote_options="default")
    return Cells.of(
        name, options, table, np.concatenate(lines), np.concatenate(widths), delimiter=delimiter
    )


def _spans(text: str) -> list[slice]:
    """Blocks of whole lines, cut outside quotes."""
    rows = text.count("\n", 0, _BLOCK) + 1
    cuts, size = [0], _FIRST_BLOCK if rows > _BLOCK_ROWS else _BLOCK * _BLOCK_ROWS // rows
    while (stop := text.find("\n", cuts[-1] + size) + 1) and stop < len(text):
        if text.find('"', cuts[-1], stop) >= 0 and text.count('"', cuts[-1], stop) % 2:
            size *= 2
        else:
            cuts, size = [*cuts, stop], _BLOCK * max(_BLOCK_ROWS, rows) // rows
    return list(map(slice, cuts, [*cuts[1:], len(text)]))


def _by_arrow(text: str, delimiter: str) -> _Block | None:
    """None unless each line is a row of the same width, with quotes only around whole fields."""
    mark = delimiter or "\x1f"
    if '"' in text:
        stops = rf"\n\x{{{ord(mark):x}}}"
        field = rf'(?:"(?:[^"\n]|"")*"|[^"{stops}]*)'
        if (
            delimiter in (" ", "")
            or not matches(strings([text]), f"^{field}(?:[{stops}]{field})*$")[0]
        ):
            return None
    data = np.frombuffer((text if text.endswith("\n") else text + "\n").encode(), np.uint8)
    if delimiter == " ":
        data = _single_spaced(data)
    controls = np.flatnonzero(data < ord(" "))
    if (data[controls] > ord("\n")).any():
        return None
    ends = controls[data[controls] == ord("\n")]
    lines = np.flatnonzero(np.diff(ends, prepend=-1) > 1)
    first = data[: ends[lines[0]] if len(lines) else 0].tobytes().decode().lstrip("\n")
    names = [str(i) for i in range(len(split_line(first, delimiter)) or 1)]
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(data),
            arrow_csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
            arrow_csv.ParseOptions(delimiter=mark),
            arrow_csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
            ),
        )
    except (ValueError, OverflowError):
        return None
    if not text.isascii() or (mark != " " and any(b in text for b in {" ", "\t"} - {mark})):
        table = pa.table(list(map(stripped, table.columns)), names=table.column_names)
    if len(table) != len(lines) or (len(names) == 1 and table[0].null_count):
        return None
    return (
        table,
        lines.astype(np.uint32),
        np.broadcast_to(np.int32(len(names)), len(lines)),
        len(ends),
    )


def _single_spaced(data: np.ndarray) -> np.ndarray:
    blank = (data == ord(" ")) | (data == ord("\t"))
    data = np.where(blank, ord(" "), data)[~blank | np.append(False, data[:-1] > ord(" "))]
    return data[(data != ord(" ")) | np.append(data[1:] != ord("\n"), False)]


def _by_python(text: str, name: str, delimiter: str, line: int) -> _Block:
    found = [
        (n, row) for n, row in _rows(text, name, delimiter, line) if row[1:] or "".join(row).strip()
    ]
    rows = [list(map(str.strip, row)) for _, row in found]
    lines = np.array([number - line for number, _ in found], np.uint32)
    return (
        table_of_rows(rows, name),
        lines,
        np.array(list(map(len, rows)), np.int32),
        text.count("\n"),
    )


def split_line(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        if delimiter == " ":
            return line.split() if line.isascii() else re.findall(r"[^ \t]+", line)
        return line.split(delimiter) if delimiter else [line]
    if delimiter == " ":
        return [bare or inner.replace('""', '"') for inner, bare in _BLANK_SEPARATED.findall(line)]
    if not delimiter:
        whole = _BLANK_SEPARATED.fullmatch(line.strip())
        return [whole[1].replace('""', '"') if whole and whole[1] is not None else line]
    return next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True))


def _rows(text: str, name: str, delimiter: str, first: int) -> Iterator[tuple[int, list[str]]]:
    """Each record with the line on which it starts."""
    if delimiter in (" ", "") or '"' not in text:
        yield from enumerate((split_line(line, delimiter) for line in text.split("\n")), first)
        return
    # The strict parser catches unbalanced quotes, but would also reject `"a" , "b"`.
    mark = re.escape(delimiter)
    text = re.sub(rf'(?<![^\n{mark}])( *"[^"]*(?:""[^"]*)*") *(?![^\n{mark}])', r"\1", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    start = first
    try:
        for row in reader:
            yield start, row
            start = first + reader.line_num
    except csv.Error as error:
        raise fault(name, f"a quoted field is not closed properly ({error})", start) from None
