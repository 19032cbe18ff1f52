"""Turn labels, which hold one source to a lane, into rows of the result."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from minplus.paths.conversion import converted
from minplus.runtime import vector as vec
from minplus.runtime.host import VECTOR_BYTES
from minplus.runtime.jit import inline
from minplus.runtime.vector_ir import INT32, operation

# A node's labels fill this many; beyond 128 bytes, those of a large graph would leave the cache.
REGISTERS = min(4, 128 // VECTOR_BYTES)
_SIDE = 4
_COLUMNS_AT_ONCE = 64


@operation
def _transposed(typing: Any, square: Any) -> Any:
    """Transpose a tuple of as many vectors as each has lanes, by swapping ever larger blocks."""
    side = square.count

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        rows = [builder.extract_value(args[0], row) for row in range(side)]
        order, step = ir.VectorType(INT32, side), 1
        while step < side:
            upper = [side + lane - step if lane & step else lane for lane in range(side)]
            lower = [lane + step for lane in upper]
            for row in (row for row in range(side) if not row & step):
                pair = rows[row], rows[row + step]
                rows[row] = builder.shuffle_vector(*pair, order(upper))
                rows[row + step] = builder.shuffle_vector(*pair, order(lower))
            step *= 2
        return context.make_tuple(builder, square, rows)

    return types.UniTuple(square.dtype, side)(square), generate


@inline
def write_rows(
    labels: np.ndarray, places: np.ndarray, limit: Any, out: np.ndarray, absent: Any
) -> None:
    """Set `out[lane, node] = labels[places[node], lane]` for every entry of `out`."""
    batch = vec.lanes(labels, REGISTERS)
    rows, columns = out.shape
    whole = columns - columns % _SIDE if rows == batch else 0
    for start in range(0, whole, _COLUMNS_AT_ONCE):
        for place in places[start + _COLUMNS_AT_ONCE : start + 2 * _COLUMNS_AT_ONCE]:
            for lane in range(0, batch, vec.lanes(labels, 2)):
                vec.prefetch(labels, place * batch + lane)
        for lane in range(0, batch, _SIDE):
            for node in range(start, min(start + _COLUMNS_AT_ONCE, whole), _SIDE):
                four = places[node:]
                a, b, c, d = _transposed(
                    (
                        vec.load(labels, four[0] * batch + lane, _SIDE),
                        vec.load(labels, four[1] * batch + lane, _SIDE),
                        vec.load(labels, four[2] * batch + lane, _SIDE),
                        vec.load(labels, four[3] * batch + lane, _SIDE),
                    )
                )
                corner = lane * columns + node
                for line in range(_SIDE):
                    vec.prefetch(out, corner + line * columns + _COLUMNS_AT_ONCE)
                vec.store(out, corner, converted(a, limit, out, absent))
                vec.store(out, corner + columns, converted(b, limit, out, absent))
                vec.store(out, corner + 2 * columns, converted(c, limit, out, absent))
                vec.store(out, corner + 3 * columns, converted(d, limit, out, absent))
    for node in range(whole, columns):
        for lane in range(rows):
            label = vec.load(labels, places[node] * batch + lane, 1)
            vec.store(out, lane * columns + node, converted(label, limit, out, absent))
