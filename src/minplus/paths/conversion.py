"""Copy rows from one number type to another, keeping absent entries absent."""

from typing import Any

import numpy as np

from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel

_WIDTH = 16


@inline
def converted(values: Any, limit: Any, target: np.ndarray, absent: Any) -> Any:
    """A vector in the target's type, with `absent` for each value from `limit` up."""
    return vec.select(vec.less(values, limit), vec.convert(values, target), absent)


@kernel
def convert_rows(
    source: np.ndarray, rows: np.ndarray, limit: Any, target: np.ndarray, absent: Any, count: int
) -> None:
    """Fill the first `count` columns of `target` from the chosen rows of `source`.

    It works from right to left, so a row may widen over its own memory.
    """
    padding = vec.splat(source, limit, _WIDTH)
    whole = count - count % _WIDTH
    for index in range(len(rows)):
        read, write = rows[index] * source.shape[1], index * target.shape[1]
        rest = vec.load_partial(source, read + whole, count - whole, padding)
        vec.store_partial(
            target, write + whole, count - whole, converted(rest, limit, target, absent)
        )
        for column in range(whole - _WIDTH, -1, -_WIDTH):
            values = vec.load(source, read + column, _WIDTH)
            vec.store(target, write + column, converted(values, limit, target, absent))
