"""Write CSV and TSV, to a file or to standard output. Arrow spells and joins the fields."""

import gzip
import os
import stat
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from minplus.files.arrow import from_numpy
from minplus.files.output.atomic import whole_file
from minplus.files.output.columns import text
from minplus.files.output.terminal import printable


def joined(fields: Any, width: int, delimiter: str) -> Any:
    """Each run of `width` fields as one."""
    runs = pa.LargeListArray.from_arrays(from_numpy(np.arange(0, len(fields) + 1, width)), fields)
    return pc.binary_join(runs, text(delimiter))


def delimiter_of(suffix: str) -> str:
    return "\t" if ".tsv" in suffix else ","


@contextmanager
def row_writer(path: Path | None, suffix: str) -> Iterator[Callable[[Sequence[Any]], None]]:
    """A function that writes columns of fields as lines."""
    with ExitStack() as stack:
        file: Any = None if path is None else stack.enter_context(whole_file(path))
        if suffix.endswith(".gz"):
            file = stack.enter_context(gzip.GzipFile("", "wb", 4, file, 0))

        def write(columns: Sequence[Any]) -> None:
            if len(columns[0]) == 0:
                return
            rows = pc.binary_join_element_wise(*columns, text(delimiter_of(suffix)))
            lines = joined(rows, len(rows), "\n")[0]
            if file is not None:
                file.write(lines.as_buffer())
                file.write(b"\n")
            else:
                print(lines.as_py() if _stdout_is_file() else printable(lines.as_py()))

        yield write


def _stdout_is_file() -> bool:
    """Anything else, a pipe included, may end on a terminal."""
    with suppress(OSError):
        return stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    return False
