"""Text with separated fields: find its dialect, and pass over comments and skipped lines."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc

from minplus.files.errors import fault
from minplus.files.options import ReadOptions
from minplus.files.tables.cells import Cells, looks_numeric, name_key
from minplus.files.tables.fields import split_fields, split_line
from minplus.files.tables.formulas import COMMENT, RISKY

_DELIMITERS = "\t;|,"  # on a tie the earlier wins: commas also occur inside numbers
_SAMPLE_LINES = 100


def split_cells(text: str, name: str, options: ReadOptions, wanted: Collection[str] = ()) -> Cells:
    """The cells of `text`. `wanted` holds the keys of column names that the caller expects."""
    delimiter = options.separator
    if declared := re.match(r'"?sep=([^"\n])"?(?=\n)', text, re.IGNORECASE):
        text = text[declared.end() :]
        delimiter = declared[1] if delimiter is None else delimiter
    for first, last in options.skipped_ranges():
        lines = text.split("\n", last)
        lines[first - 1 : last] = [""] * len(lines[first - 1 : last])
        text = "\n".join(lines)
    if delimiter is None:
        delimiter = _sniff(text, name, wanted)
    if options.detects_layout:
        text = _blank_opening_comments(text, delimiter, wanted)
    return split_fields(text, name, options, delimiter)


def without_guards(cells: Cells) -> Cells:
    """Undo the apostrophes that keep a label from running as a formula."""
    bare = [pc.replace_substring_regex(c, f"^'({RISKY})", r"\1") for c in cells.table.columns]
    return replace(cells, table=pa.table(bare, names=cells.table.column_names))


def _blank_opening_comments(text: str, delimiter: str, wanted: Collection[str]) -> str:
    """Comments may hold stray quotes, so they go before parsing. A commented header stays."""
    end = count = 0
    for match in re.finditer(r"(?m)^.*\n", text):
        line = match[0].strip()
        if line and not re.match(COMMENT, line):
            break
        names = line.lstrip("#% \t")
        if wanted and set(map(name_key, split_line(names, delimiter))) >= set(wanted):
            if delimiter == " ":
                return "\n" * count + names + "\n" + text[match.end() :]
            break
        end, count = match.end(), count + 1
    return "\n" * count + text[end:]


def _sniff(text: str, name: str, wanted: Collection[str]) -> str:
    """The delimiter that splits most of the first lines into the same number of fields."""
    lines = (match[0] for match in re.finditer(r".+", text))
    filled = (line for line in lines if line.strip() and not re.match(COMMENT, line))
    sample = [line[:100_000] for line in islice(filled, _SAMPLE_LINES)]
    if not sample:
        return ","
    del sample[10 + 100_000 // len(sample[-1]) :]  # few of a wide matrix's lines are enough
    if len(wanted) == 1 and _heads_lone_column(sample, next(iter(wanted))):
        return ""
    shapes = {mark: _usual_width(sample, mark) for mark in _DELIMITERS}
    splitting = [mark for mark in _DELIMITERS if shapes[mark][1] > 1]
    if not splitting:
        return " "
    best = max(splitting, key=lambda mark: shapes[mark][0])
    agreeing, width = _usual_width(sample, " ")
    if agreeing < len(sample):
        return best
    words = (word for line in sample for word in line.split()[:9])
    if best == "\t" and shapes[best][0] < agreeing and all(map(looks_numeric, words)):
        return " "
    if width > shapes[best][1] and not re.search(rf"\D[{best}]|[{best}]\D", "0".join(sample)):
        advice = f"choose with --delimiter space or --delimiter {best!r}"
        raise fault(name, f"fields may be separated by blanks or by {best!r}; {advice}")
    return best


def _heads_lone_column(sample: list[str], key: str) -> bool:
    """Whether a line is just the wanted name, so that blanks and commas below it are text."""
    if not any(name_key(line.strip().strip('"')) == key for line in sample):
        return False
    rows = (split_line(line, mark) for line in sample for mark in _DELIMITERS)
    return not any(len(row) > 1 and key in map(name_key, row) for row in rows)


def _usual_width(sample: list[str], delimiter: str) -> tuple[int, int]:
    """How many lines have the commonest number of fields, and that number."""
    counts = Counter(len(split_line(line, delimiter)) for line in sample)
    return max((count, width) for width, count in counts.items())
