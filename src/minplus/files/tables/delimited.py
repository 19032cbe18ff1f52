"""Text with separated fields: CSV in any dialect, TSV, and columns split by blanks."""

import csv
import io
import re
from array import array
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice

from minplus.files.errors import fault
from minplus.files.options import ReadOptions
from minplus.files.tables.cells import Cells, looks_numeric, name_key
from minplus.files.tables.formulas import unguard
from minplus.runtime.memory import require_memory

COMMENT = re.compile(r"[#%](?:[\s#%]|$)")
_DELIMITERS = "\t;|,"  # on a tie the earlier wins: commas also occur inside numbers
_SAMPLE_LINES = 100
_BYTES_PER_CELL = 100
_BLANK_SEPARATED = re.compile(r'"((?:[^"]|"")*)"(?![^ \t])|([^ \t]+)')


def split_cells(text: str, name: str, options: ReadOptions, wanted: Collection[str] = ()) -> Cells:
    """The cells of `text`. `wanted` holds the keys of column names that the caller expects."""
    delimiter = options.separator
    declared = re.match(r'"?sep=([^"\n])"?(?=\n)', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
        delimiter = declared[1] if delimiter is None else delimiter
    text = _blank_skipped_lines(text, options)
    if delimiter is None:
        delimiter = _sniff(text, name, wanted)
    if options.detects_layout:
        text = _blank_opening_comments(text, delimiter, wanted)
    count = text.count("\n") + sum(map(text.count, " \t" if delimiter == " " else delimiter))
    require_memory(
        count * _BYTES_PER_CELL + 2 * len(text), f"reading {name}", "save large arrays as .npy"
    )

    fields: list[str] = []
    lines, widths = array("q"), array("q")
    for line, row in _rows(text, name, delimiter):
        if len(row) > 1 or (row and row[0].strip()):
            fields += map(str.strip, row)
            lines.append(line)
            widths.append(len(row))
    return Cells.from_fields(name, options, fields, lines, widths, delimiter)


def without_guards(cells: Cells) -> Cells:
    """Undo, in place, the apostrophes that keep a label from running as a formula."""
    if cells.delimiter is not None:
        for column in cells.text.T:
            if "'" in "".join(column):
                column[:] = list(map(unguard, column))
    return cells


def _blank_skipped_lines(text: str, options: ReadOptions) -> str:
    ranges = options.skipped_ranges()
    if not ranges:
        return text
    lines = text.split("\n")
    for first, last in ranges:
        lines[first - 1 : last] = [""] * len(lines[first - 1 : last])
    return "\n".join(lines)


def _blank_opening_comments(text: str, delimiter: str, wanted: Collection[str]) -> str:
    """Comments may hold stray quotes, so they go before parsing. A commented header stays."""
    end = count = 0
    for match in re.finditer(r".*\n", text):
        line = match[0].strip()
        if line and not COMMENT.match(line):
            break
        names = line.lstrip("#% \t")
        keys = {name_key(name) for name in _split_line(names, delimiter)}
        if wanted and keys >= set(wanted):
            if delimiter == " ":
                return "\n" * count + names + "\n" + text[match.end() :]
            break
        end, count = match.end(), count + 1
    return "\n" * count + text[end:]


def _sniff(text: str, name: str, wanted: Collection[str]) -> str:
    """The delimiter that splits most of the first lines into the same number of fields."""
    lines = (match[0] for match in re.finditer(r".+", text))
    filled = (line for line in lines if line.strip() and not COMMENT.match(line))
    sample = [line[:100_000] for line in islice(filled, _SAMPLE_LINES)]
    if not sample:
        return ","
    if len(wanted) == 1 and _heads_lone_column(sample, next(iter(wanted))):
        return ""
    shapes = {mark: _usual_width(sample, mark) for mark in _DELIMITERS}
    splitting = [mark for mark in _DELIMITERS if shapes[mark][1] > 1]
    if not splitting:
        return " "
    best = max(splitting, key=lambda mark: shapes[mark][0])
    agreeing, width = _usual_width(sample, " ")
    numbers_only = all(looks_numeric(word) for line in sample for word in line.split()[:9])
    if best == "\t" and numbers_only and shapes[best][0] < agreeing == len(sample):
        return " "
    inside_numbers = not re.search(rf"\D[{best}]|[{best}]\D", "0".join(sample))
    if inside_numbers and agreeing == len(sample) and width > shapes[best][1]:
        raise fault(
            name,
            f"fields may be separated by blanks or by {best!r}; "
            f"choose with --delimiter space or --delimiter {best!r}",
        )
    return best


def _heads_lone_column(sample: list[str], key: str) -> bool:
    """Whether a line is just the wanted name, so that blanks and commas below it are text."""
    if not any(name_key(line.strip().strip('"')) == key for line in sample):
        return False
    rows = (_split_line(line, mark) for line in sample for mark in _DELIMITERS)
    return not any(len(row) > 1 and key in map(name_key, row) for row in rows)


def _usual_width(sample: list[str], delimiter: str) -> tuple[int, int]:
    """How many lines have the commonest number of fields, and that number."""
    counts = Counter(len(_split_line(line, delimiter)) for line in sample)
    return max((count, width) for width, count in counts.items())


def _split_line(line: str, delimiter: str) -> list[str]:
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


def _rows(text: str, name: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each record with the line on which it starts."""
    if delimiter in (" ", "") or '"' not in text:
        for number, line in enumerate(text.split("\n"), 1):
            yield number, _split_line(line, delimiter)
        return
    # The strict parser catches unbalanced quotes, but would also reject `"a" , "b"`.
    mark = re.escape(delimiter)
    if '" ' in text:
        field = rf'(?<![^\n{mark}])( *"[^"]*(?:""[^"]*)*") *(?![^\n{mark}])'
        text = re.sub(field, r"\1", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    start = 1
    try:
        for row in reader:
            yield start, row
            start = reader.line_num + 1
    except csv.Error as error:
        raise fault(name, f"a quoted field is not closed properly ({error})", start) from None
