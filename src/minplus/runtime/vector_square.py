"""An 8 by 8 square of a matrix as one vector."""

from typing import Any

from llvmlite import ir
from numba import types

from minplus.runtime.vector_ir import INT32, INT64, Vector, address, operation

SIDE = 8


@operation
def load_square(typing: Any, array: Any, index: Any, pitch: Any) -> Any:
    """Rows of `SIDE` items, `pitch` apart from `index` on, joined in order."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        row_type = context.get_value_type(Vector(array.dtype, SIDE))
        parts = []
        for row in range(SIDE):
            first = builder.add(args[1], builder.mul(args[2], INT64(row)))
            place = address(context, builder, array, args[0], first, INT64(SIDE))
            parts.append(builder.load(builder.bitcast(place, row_type.as_pointer()), align=1))
        while len(parts) > 1:
            count = 2 * parts[0].type.count
            order = ir.VectorType(INT32, count)(list(range(count)))
            pairs = zip(parts[::2], parts[1::2], strict=True)
            parts = [builder.shuffle_vector(upper, lower, order) for upper, lower in pairs]
        return parts[0]

    return Vector(array.dtype, SIDE * SIDE)(array, types.intp, types.intp), generate
