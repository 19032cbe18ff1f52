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

from minplus.files.arrow import distinct, matches, nulled, strings, to_arrow, to_numpy
from minplus.files.output.atomic import whole_file
from minplus.files.output.terminal import printable
from minplus.files.tables.formulas import RISKY, guard
from minplus.runtime.threads import in_threads

_EMPTY, _NEWLINE, _COMMA, _TAB, _UNIT = strings(["", "\n", ",", "\t", "\x1f"], keep_empty=True)
_ENDLESS = np.iinfo(np.int64).max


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
            spelled = _number_fields(to_numpy(array), absent)
            return nulled(spelled, to_numpy(array.is_null())).fill_null(_EMPTY)
        return _text_fields(array.cast(pa.large_string()).fill_null(_EMPTY))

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


def _number_fields(values: np.ndarray, absent: Any) -> Any:
    """The shortest exact spellings: 3 for 3.0, and inf or -inf for the integer marker `absent`."""
    if values.dtype.kind != "f":
        fields = to_arrow(values).cast(pa.large_string())
        if absent is not None and (marked := values == absent).any():
            endless = strings(["inf" if absent > 0 else "-inf"])[0]
            fields = pc.if_else(to_arrow(marked), endless, fields)
        return fields
    values = values.astype(np.promote_types(values.dtype, np.float32), copy=False)
    whole = (values == np.trunc(values)) & (np.abs(values) < 2.0**53)
    integers = np.where(whole, values, 0).astype(np.int64)
    if (whole | np.isposinf(values)).all():  # integers are much quicker to spell
        return _number_fields(np.where(whole, integers, _ENDLESS), _ENDLESS)
    fields = to_arrow(values).cast(pa.large_string())
    if (long := whole & (np.abs(values) >= 1e10)).any():  # Arrow would spell these as 1e+10
        fields = pc.if_else(to_arrow(long), _number_fields(integers, None), fields)
    return fields


def _text_fields(texts: Any) -> Any:
    """Text that can neither run as a formula nor be split, whatever the reader's delimiter."""
    # One search of them all is several times quicker than one of each.
    if not matches(_joined(texts, len(texts), _UNIT), f'(^|\x1f){RISKY}|[,"\n;|\t\r#%]')[0]:
        return texts
    codes, words = distinct(texts)
    fields = [guard(word) for word in words.to_pylist()]
    # A spreadsheet set to another delimiter would split there, and might find a formula.
    marks = "" if re.search("[;|\t\r]", "".join(fields)) else '[,"\n]'
    quoted = ('"' + f.replace('"', '""') + '"' if re.search(marks, f) else f for f in fields)
    return strings(quoted, keep_empty=True).take(to_arrow(codes))


def _stdout_is_file() -> bool:
    """Anything else, a pipe included, may end on a terminal."""
    with suppress(OSError):
        return stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    return False
