"""Number the groups of `by=`, and bring the rows of each together."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from minplus.modes import choice
from minplus.modes.columns import as_column, pair_rows
from minplus.modes.encoding import MISSING, encode, number_objects
from minplus.runtime.nullable import library_of
from minplus.runtime.sizes import spans
from minplus.runtime.threads import run_tasks


class Groups(NamedTuple):
    """Row i is in group `codes[i]`, below `size`, or in none where that is MISSING."""

    codes: np.ndarray
    size: int

    def take(self, rows: np.ndarray) -> Groups:
        return Groups(self.codes[rows], self.size)


def as_groups(by: Any, values: Any, length: int) -> Groups:
    """Number one key for each row, or the rows of a frame of several keys."""
    if hasattr(by, "get_columns"):
        columns = by.get_columns()
    elif library_of(by) == "pandas" and getattr(by, "nlevels", 1) > 1:
        columns = [by.get_level_values(level) for level in range(by.nlevels)]
    elif hasattr(by, "iloc") and by.ndim == 2:
        columns = [column for _, column in by.items()]
    elif hasattr(by, "column_names"):
        columns = by.columns
    elif isinstance(by, str):
        raise TypeError(f"by must hold a key for each row, such as frame[{by!r}], not a name")
    else:
        columns = [by]
    if not columns:
        raise ValueError("by has no columns")
    groups, *others = (_number(as_column(column, "by")) for column in columns)
    for other in others:
        pairs = groups.codes.astype(np.int64) * other.size + other.codes
        groups = _number(np.ma.MaskedArray(pairs, np.minimum(groups.codes, other.codes) < 0))
    return groups._replace(codes=pair_rows(groups.codes, by, "by", values, "values", length))


def _number(column: Any) -> Groups:
    """Unlike values, keys need no order, which spares sorting them."""
    if type(column) is np.ndarray and column.dtype.kind in "OUST":
        rows, distinct, is_missing = number_objects(column.tolist(), "by")
        if is_missing.any():
            rows[is_missing[rows]] = MISSING
    elif library_of(column) == "pandas" and column.dtype == "category":
        rows, distinct = np.array(column.codes, np.int32), column.categories
    elif library_of(column) == "pandas" and column.dtype.kind != "f":  # Arrow's NaN is no null
        rows, distinct = column.factorize()
    else:
        rows, distinct = encode(column, need_order=False)
    return Groups(rows.astype(np.int32, copy=False), len(distinct))


def sort_by_group(groups: Groups) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows group by group, each in its own order, and where each group starts."""
    if choice.is_small(len(groups.codes), len(groups.codes)):
        ends = np.bincount(groups.codes + 1, minlength=groups.size + 1).cumsum(dtype=np.int32)
        return np.argsort(groups.codes, kind="stable")[ends[0] :], ends - ends[0]
    from minplus.modes.occurrences import list_occurrences

    rows, firsts = list_occurrences(groups.codes, groups.size)
    return rows[: firsts[-1]], firsts


def gathered(source: np.ndarray, order: np.ndarray, threads: int) -> np.ndarray:
    """`source[order]`, on all threads."""
    target = np.empty(len(order), source.dtype)
    parts = [slice(*span) for span in spans(len(order), choice.GROUPED_ROWS_PER_TASK)]

    def gather(index: int, _: int) -> None:
        source.take(order[parts[index]], out=target[parts[index]], mode="clip")

    run_tasks(gather, len(parts), threads)
    return target


def scatter(source: np.ndarray, order: np.ndarray, target: np.ndarray, threads: int) -> None:
    """`target[order] = source`, on all threads."""
    parts = [slice(*span) for span in spans(len(order), choice.GROUPED_ROWS_PER_TASK)]

    def task(index: int, _: int) -> None:
        target[order[parts[index]].astype(np.intp)] = source[parts[index]]

    run_tasks(task, len(parts), threads)
