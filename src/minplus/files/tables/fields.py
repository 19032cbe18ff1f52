"""Cut text into fields. Arrow does it, a block at a time, and Python where a block is irregular."""

import csv
import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from minplus.files.arrow import matches, strings, stripped
from minplus.files.errors import fault
from minplus.files.options import ReadOptions
from minplus.files.tables.cells import Cells, table_of_rows
from minplus.files.text import Utf8
from minplus.runtime.memory import require_memory
from minplus.runtime.threads import in_threads

_FIRST_BLOCK, _BLOCK = 1 << 14, 1 << 20  # bytes; titles make the first one irregular
_BLOCK_ROWS = 512  # at least, since each column of a block has a cost of its own
_BLANK_SEPARATED = re.compile(r'"((?:[^"]|"")*)"(?![^ \t])|([^ \t]+)')

_Block = tuple[Any, np.ndarray, np.ndarray, int]  # table, rows' lines from 0 and widths, lines


def split_fields(data: Utf8, name: str, options: ReadOptions, mark: str, line: int = 1) -> Cells:
    """The cells of all lines but blank ones. A `mark` of " " is any blanks, and "" is none."""
    require_memory(8 * len(data), f"reading {name}", "save large arrays as .npy")
    spans = list(_blocks(data))
    blocks = in_threads(lambda span: _by_arrow(data[span], mark), spans)
    for index, span in enumerate(spans):
        block = blocks[index] or _by_python(data[span].decode(), name, mark, line)
        blocks[index], line = (block[0], block[1] + line, block[2]), line + block[3]
    tables, lines, widths = zip(*blocks, strict=True)
    height, width = sum(map(len, lines)), max(table.num_columns for table in tables)
    require_memory(9 * height * width, f"the {height} x {width} cells of {name}")
    table = pa.concat_tables(tables, promote_options="default")
    return Cells.of(name, options, table, np.concatenate(lines), np.concatenate(widths), mark)


def _blocks(data: Utf8) -> Iterator[slice]:
    """Runs of whole lines, cut outside quotes."""
    rows = data[:_BLOCK].count(b"\n") + 1
    start, size = 0, _FIRST_BLOCK if rows > _BLOCK_ROWS else _BLOCK * _BLOCK_ROWS // rows
    while 0 < (stop := data.find(b"\n", start + size) + 1) < len(data):
        if data.find(b'"', start, stop) >= 0 and data[start:stop].count(b'"') % 2:
            size *= 2
        else:
            yield slice(start, stop)
            start, size = stop, _BLOCK * max(_BLOCK_ROWS, rows) // rows
    yield slice(start, None)


def _by_arrow(block: bytes, mark: str) -> _Block | None:
    """None unless each line is a row of the same width, with quotes only around whole fields."""
    code = ord(mark or "\x1f")
    field = rf'(?:"(?:[^"\n]|"")*"|[^"\n\x{{{code:x}}}]*)'
    tidy = rf"^{field}(?:[\n\x{{{code:x}}}]{field})*$"
    if b'"' in block and (mark in (" ", "") or not matches(strings([block.decode()]), tidy)[0]):
        return None
    data = np.frombuffer(block if block.endswith(b"\n") else block + b"\n", np.uint8)
    if mark == " ":  # leave one blank between fields, and none around a line
        blank = (data == ord(" ")) | (data == ord("\t"))
        data = np.where(blank, ord(" "), data)[~blank | np.append(False, data[:-1] > ord(" "))]
        data = data[(data != ord(" ")) | np.append(data[1:] != ord("\n"), False)]
    first = re.search(rb"(?m)^.*\S.*", block)
    names = list(map(str, range(len(split_line(first[0].decode(), mark)) if first else 1)))
    as_text = {"column_types": dict.fromkeys(names, pa.string()), "check_utf8": False}
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(data),
            arrow_csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
            arrow_csv.ParseOptions(delimiter=chr(code), quote_char=b'"' in block and '"'),
            arrow_csv.ConvertOptions(**as_text, null_values=[""], strings_can_be_null=True),
        )
    except (ValueError, OverflowError):
        return None
    lines = np.arange(count := np.count_nonzero(data == ord("\n")), dtype=np.uint32)
    if len(table) < count:
        lines = lines[np.diff(np.flatnonzero(data == ord("\n")), prepend=-1) > 1]
    # As int8, the bytes of blanks beyond ASCII are low too.
    if np.count_nonzero((data.view(np.int8) <= ord(" ")) & (data != code)) > count:
        table = pa.table(list(map(stripped, table.columns)), names=names)
    if len(table) != len(lines) or (len(names) == 1 and table[0].null_count):
        return None
    return table, lines, np.broadcast_to(np.int32(len(names)), len(lines)), int(count)


def _by_python(text: str, name: str, mark: str, line: int) -> _Block:
    trimmed = ((start, list(map(str.strip, row))) for start, row in _rows(text, name, mark, line))
    rows = {start: row for start, row in trimmed if row[1:] or any(row)}
    table, widths = table_of_rows(rows.values(), name), np.fromiter(map(len, rows.values()), "i4")
    return table, np.fromiter(rows, np.uint32), widths, text.count("\n")


def split_line(line: str, mark: str) -> list[str]:
    if '"' not in line and mark and line.isascii():
        return line.split(None if mark == " " else mark)
    if mark == " ":
        return [bare or inner.replace('""', '"') for inner, bare in _BLANK_SEPARATED.findall(line)]
    if not mark:
        whole = _BLANK_SEPARATED.fullmatch(line.strip())
        return [whole[1].replace('""', '"') if whole and whole[1] is not None else line]
    return next(csv.reader([line[:100_000]], delimiter=mark, skipinitialspace=True))


def _rows(text: str, name: str, mark: str, line: int) -> Iterator[tuple[int, list[str]]]:
    """Each record, with the number of lines above it."""
    if mark in (" ", ""):
        yield from enumerate(split_line(row, mark) for row in text.split("\n"))
        return
    # The strict parser catches unbalanced quotes, but would also reject `"a" , "b"`.
    inside = rf"[^\n{re.escape(mark)}]"
    text = re.sub(rf'(?<!{inside})( *"[^"]*(?:""[^"]*)*") *(?!{inside})', r"\1", text)
    reader = csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True, strict=True)
    start = 0
    try:
        for row in reader:
            yield start, row
            start = reader.line_num
    except csv.Error as error:
        cause = f"a quoted field is not closed properly ({error})"
        raise fault(name, cause, line + start) from None
