"""`minplus product` and `minplus explain`."""

from __future__ import annotations

import dataclasses
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from minplus.cli.frame import check_outputs, say, show_json, wants_progress
from minplus.cli.options import Json, Output, Progress, Threads, choice
from minplus.files.errors import quoted
from minplus.files.options import ReadOptions
from minplus.files.output.atomic import MATRIX_SUFFIXES

if TYPE_CHECKING:
    import numpy as np

    from minplus.files.tables.matrix import Matrix

Left = Annotated[
    str,
    typer.Argument(metavar="A", help="npy, npz, CSV, xlsx, Parquet, OMX or TSPLIB; - for stdin."),
]
Right = Annotated[str, typer.Argument(metavar="B", help="Likewise.")]
Semiring = Annotated[
    str,
    choice(
        *("min-plus", "max-plus", "max-times", "max-min", "min-max"),
        help="How to choose among the terms, and how to make each of two entries.",
    ),
]
Keys = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="The array of an npz or OMX file; given twice, A's and B's."),
]
# The other semirings take both infinities or neither, so there only an empty cell is masked.
_ABSENT = {"min-plus": math.inf, "max-plus": -math.inf}


def product(
    a: Left,
    b: Right,
    output: Output = None,
    semiring: Semiring = "min-plus",
    method: Annotated[
        str, choice("auto", "dense", "pruned", "subcubic", help="All give the same result.")
    ] = "auto",
    dtype: Annotated[
        str | None, choice("int32", "int64", "float32", "float64", help="The result's type.")
    ] = None,
    witness: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write each winning k, from 0; -1 where absent."),
    ] = None,
    key: Keys = None,
    threads: Threads = None,
    progress: Progress = None,
    as_json: Json = False,
    *,
    reading: ReadOptions,
) -> None:
    """Multiply two matrices: C[i,j] is the least A[i,k] + B[k,j].

    In a table, an empty cell or inf is absent (-inf in max-plus and max-min), and 0 is a number.
    In max-times, 0 is absent.

    \b
    Examples:
      minplus product a.npy b.npy -o c.npy
      minplus product pr2392.tsp pr2392.tsp -o two_legs.npy --witness via.npy
      minplus product gains.csv gains.csv --semiring max-plus
    """
    check_outputs([a, b], (output, MATRIX_SUFFIXES), (witness, MATRIX_SUFFIXES))
    left, right = _read_operands(a, b, reading, key, semiring)

    from minplus.files.output.writers import write_matrix
    from minplus.product import matmul, matmul_witness
    from minplus.runtime.infinity import infinity

    bar = wants_progress(progress)
    settings: dict = dict(
        semiring=semiring, method=method, dtype=dtype, threads=threads, progress=bar
    )
    labels = left.row_labels, right.column_labels
    if witness is None:
        values = matmul(left.values, right.values, **settings)
    else:
        found = matmul_witness(left.values, right.values, **settings)
        values = found.values
        write_matrix(witness, found.indices, *labels, progress=bar, title="witness")
    absent = None if semiring == "max-times" else infinity(values.dtype, semiring)
    if output is not None or not as_json:
        bar = bar and output is not None
        write_matrix(output, values, *labels, absent=absent, progress=bar, title="product")
    if as_json:
        result = {"values": _for_json(values, absent)} if output is None else {"output": output}
        shape = {"shape": values.shape, "dtype": values.dtype.name}
        show_json({**shape, "rows": labels[0], "columns": labels[1], **result})


def explain(
    a: Left,
    b: Right,
    semiring: Semiring = "min-plus",
    key: Keys = None,
    threads: Threads = None,
    as_json: Json = False,
    *,
    reading: ReadOptions,
) -> None:
    """Say how the product of A and B would be computed, and why.

    \b
    Examples:
      minplus explain a.npy b.npy
      minplus explain pr2392.tsp pr2392.tsp --json
    """
    left, right = _read_operands(a, b, reading, key, semiring)

    import minplus.product

    plan = minplus.product.explain(left.values, right.values, semiring=semiring, threads=threads)
    if as_json:
        show_json(dataclasses.asdict(plan))
    else:
        print(plan)


def _read_operands(
    a: str, b: str, reading: ReadOptions, keys: list[str] | None, semiring: str
) -> tuple[Matrix, Matrix]:
    """A and B; where both have labels, B's rows are put in the order of A's columns."""
    import numpy as np

    from minplus.files.rasters.read import read_matrix
    from minplus.files.tables.cells import match_labels

    if keys and len(keys) > 2:
        raise typer.BadParameter("give --key once, or twice: for A and for B")
    first, second = (keys[0], keys[-1]) if keys else (None, None)
    absent = _ABSENT.get(semiring)
    left = right = read_matrix(a, reading, key=first, absent=absent)
    if (b, second) != (a, first):
        right = read_matrix(b, reading, key=second, absent=absent)
    inner, rows = left.column_labels, right.row_labels
    if inner is None or rows is None or inner == rows or len(inner) != len(rows):
        return left, right
    order = match_labels(inner, rows)
    if set(order) == {None}:
        say(f"the columns of {a} and the rows of {b} share no label, so they pair up in order")
        return left, right
    if None in order:
        label = quoted(inner[order.index(None)])
        raise ValueError(f"{a} has a column {label}, but {b} has no such row")
    if len(set(order)) < len(order):
        raise ValueError(f"{a} repeats a column label, so the rows of {b} cannot be matched to it")
    return left, dataclasses.replace(right, values=right.values[np.array(order)], row_labels=inner)


def _for_json(values: np.ndarray, absent: Any) -> Any:
    """An infinity that is not the absent one becomes text, since JSON's null stands for that."""
    import numpy as np

    from minplus.files.output.writers import plain_array

    shown = plain_array(values, absent)
    if values.dtype.kind != "f" or not (unlimited := np.isinf(values) & (values != absent)).any():
        return shown
    return np.where(unlimited, str(values[unlimited][0]), np.array(shown, object)).tolist()
