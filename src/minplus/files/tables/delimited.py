"""Text with separated fields: find its dialect, and pass over comments and skipped lines."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc

from minplus.files.arrow import matches
from minplus.files.errors import fault, note
from minplus.files.options import ReadOptions
from minplus.files.tables.cells import Cells, looks_numeric, name_key
from minplus.files.tables.fields import split_fields, split_line
from minplus.files.tables.formulas import COMMENT, RISKY
from minplus.files.text import Utf8, holds, opening

_DELIMITERS = "\t;|,"  # on a tie the earlier wins: commas also occur inside numbers


def split_cells(data: Utf8, name: str, options: ReadOptions, wanted: Collection[str]) -> Cells:
    """The cells of a text. `wanted` holds the keys of column names that the caller expects."""
    mark = options.separator
    if declared := re.match(r'(?i)"?sep=([^"\n])"?\n', opening(data)):
        data, mark = data[data.find(b"\n", 0) :], declared[1] if mark is None else mark
    for first, last in options.skipped_ranges():
        lines = data[:].split(b"\n", last)
        lines[first - 1 : last] = [b""] * len(lines[first - 1 : last])
        data = b"\n".join(lines)
    mark = _sniff(data, name, wanted) if mark is None else mark
    data = _blank_opening_comments(data, mark, wanted) if options.detects_layout else data
    cells = split_fields(data, name, options, mark)
    if options.detects_layout and mark and len(cells) and holds(data, b"#%"):
        # Opening comments are gone already, so one in the first row is a header.
        comments = matches(cells.table[0], f"^{COMMENT}") & (cells.lines > cells.lines[0])
        widths, numbers, cells = cells.widths[comments], cells.lines[comments], cells[~comments]
        for line in numbers[widths == cells.usual_width][:1]:
            note(name, f"line {line} is taken for a comment; --skip-lines none reads it as data")
    if holds(data, b"'"):  # undo the guard against formulas
        bare = [pc.replace_substring_regex(c, f"^'({RISKY})", r"\1") for c in cells.table.columns]
        cells = replace(cells, table=pa.table(bare, names=cells.table.column_names))
    return cells


def _blank_opening_comments(data: Utf8, mark: str, wanted: Collection[str]) -> Utf8:
    """Comments may hold stray quotes, so they go before parsing. A commented header stays."""
    end = count = 0
    for line in re.finditer(rb"(?m)^.*\n", data):
        names = (text := line[0].decode().strip()).lstrip("#% \t")
        if text and not re.match(COMMENT, text):
            break
        if wanted and set(map(name_key, split_line(names, mark))) >= set(wanted):
            end += line[0].index(names.encode()) if mark == " " else 0
            break
        end, count = line.end(), count + 1
    return b"\n" * count + data[end:] if end else data


def _sniff(data: Utf8, name: str, wanted: Collection[str]) -> str:
    """The delimiter that splits most of the first lines into the same number of fields."""
    lines = (opening(match[0]) for match in re.finditer(rb".+", data))
    sample = list(islice((s for s in lines if s.strip() and not re.match(COMMENT, s)), 100))
    if not sample:
        return ","
    del sample[10 + 100_000 // len(sample[-1]) :]  # few of a wide matrix's lines are enough
    rows = {mark: [split_line(line, mark) for line in sample] for mark in _DELIMITERS + " "}
    if len(wanted) == 1 and any(name_key(line.strip().strip('"')) in wanted for line in sample):
        # Below a line that is just the wanted name, blanks and commas are text.
        cut = (field for mark in _DELIMITERS for row in rows[mark] if row[1:] for field in row)
        if set(map(name_key, cut)).isdisjoint(wanted):
            return ""
    # How many lines have the commonest number of fields, and that number.
    shapes = {m: max((n, w) for w, n in Counter(map(len, rows[m])).items()) for m in rows}
    splitting = [mark for mark in _DELIMITERS if shapes[mark][1] > 1]
    best = max(splitting, key=lambda mark: shapes[mark][0], default=" ")
    if shapes[" "][0] < len(sample):
        return best
    words = (word for line in sample for word in line.split()[:9])
    if best == "\t" and shapes[best][0] < len(sample) and all(map(looks_numeric, words)):
        return " "
    inside_numbers = not re.search(rf"\D[{best}]|[{best}]\D", "0".join(sample))
    if inside_numbers and shapes[" "][1] > shapes[best][1]:
        advice = f"choose with --delimiter space or --delimiter {best!r}"
        raise fault(name, f"fields may be separated by blanks or by {best!r}; {advice}")
    return best
