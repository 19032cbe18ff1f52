"""Write CSV and TSV, to a file or to standard output. Arrow spells and joins the fields."""

import gzip
import os
import re
import stat
import sys
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from minplus.files.arrow import distinct, matches, strings, to_arrow, to_numpy
from minplus.files.output.atomic import whole_file
from minplus.files.output.terminal import printable
from minplus.files.tables.formulas import RISKY, guard
from minplus.runtime.threads import in_threads

_EMPTY, _NEWLINE, _COMMA, _TAB = strings(["", "\n", ",", "\t"], keep_empty=True)


def write_delimited(
    path: Path | None, suffix: str, pieces: Iterable[Sequence[Any]], absent: Any
) -> None:
    """Write each piece's columns side by side."""
    mark = _TAB if ".tsv" in suffix else _COMMA

    def fields(column: Any) -> Any:
        if getattr(column, "ndim", 1) == 2:
            return _joined(fields(column.ravel()), column.shape[1], mark)
        array = to_arrow(column)
        if pa.types.is_integer(array.type) or pa.types.is_floating(array.type):
            return _number_fields(array, absent)
        return pc.coalesce(_text_fields(array.cast(pa.large_string())), _EMPTY)

    with ExitStack() as stack:
        file: Any = path and stack.enter_context(whole_file(path))
        if suffix.endswith(".gz"):
            file = stack.enter_context(gzip.GzipFile("", "wb", 4, file, 0))
        for columns in pieces:
            rows = pc.binary_join_element_wise(*in_threads(fields, columns), mark)
            lines = _joined(rows, len(rows), _NEWLINE)[0]
            if file:
                file.writelines([lines.as_buffer(), b"\n"])
            else:
                print(lines.as_py() if _stdout_is_file() else printable(lines.as_py()))


def _joined(fields: Any, width: int, mark: Any) -> Any:
    """Each run of `width` fields as one."""
    bounds = to_arrow(np.arange(0, len(fields) + 1, width))
    return pc.binary_join(pa.LargeListArray.from_arrays(bounds, fields), mark)


def _number_fields(array: Any, absent: Any) -> Any:
    """The shortest exact spellings: 3 for 3.0, and inf or -inf for the integer marker `absent`."""
    values, valid = to_numpy(array), to_numpy(array.is_valid())
    if values.dtype.kind == "f":  # Arrow would spell 10000000000.0 as 1e+10
        rest = values.astype(np.promote_types(values.dtype, np.float32), copy=False)
        whole = (rest == np.trunc(rest)) & (np.abs(rest) < 2.0**53)
        values = np.where(whole, values, 0).astype(np.int64)
    else:
        whole, rest = values != (np.nan if absent is None else absent), np.copysign(np.inf, values)
    parts = (np.ma.array(v, mask=~(at & valid)) for v, at in ((values, whole), (rest, ~whole)))
    return pc.coalesce(*(to_arrow(part).cast(pa.large_string()) for part in parts), _EMPTY)


def _text_fields(texts: Any) -> Any:
    """Text that can neither run as a formula nor be split, whatever the reader's delimiter."""
    if not matches(texts, f'^{RISKY}|[,"\n;|\t\r]').any():
        return texts
    codes, words = distinct(texts)
    fields = [guard(word or "") for word in words.to_pylist()]
    # A spreadsheet set to another delimiter would split there, and might find a formula.
    marks = "" if re.search("[;|\t\r]", "".join(fields)) else '[,"\n]'
    quoted = ('"' + f.replace('"', '""') + '"' if re.search(marks, f) else f for f in fields)
    return strings(quoted).take(to_arrow(codes))


def _stdout_is_file() -> bool:
    """Anything else, a pipe included, may end on a terminal."""
    with suppress(OSError):
        return stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    return False
