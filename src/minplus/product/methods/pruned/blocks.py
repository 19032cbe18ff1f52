"""The square blocks that both operands are cut into, as kernels see them."""

from typing import Any

import numpy as np
from numba import types

from minplus.runtime.host import VECTOR_BITS, VECTOR_BYTES
from minplus.runtime.vector_ir import INT64, Vector, address, operation


def block_side(lane: np.dtype) -> int:
    """A block's row fits in eight registers, and in four cache lines."""
    return min(256, 8 * VECTOR_BYTES) // max(lane.itemsize, 4)


def _side(array: Any) -> int:
    return block_side(np.dtype(array.dtype.name))


@operation
def side_of(typing: Any, array: Any) -> Any:
    """`block_side` of an array's type, as a compile-time constant."""
    return types.IntegerLiteral(_side(array))(array), lambda *_: INT64(_side(array))


@operation
def piece_of(typing: Any, array: Any, registers: Any) -> Any:
    """How many lanes of a block's row fill that many registers, as a compile-time constant."""
    count = min(registers.literal_value * VECTOR_BITS // array.dtype.bitwidth, _side(array))
    return types.IntegerLiteral(count)(array, registers), lambda *_: INT64(count)


@operation
def cache_line_of(typing: Any, array: Any) -> Any:
    """How many lanes fill a cache line, as a compile-time constant."""
    count = 512 // array.dtype.bitwidth
    return types.IntegerLiteral(count)(array), lambda *_: INT64(count)


def _line_address(context: Any, builder: Any, array: Any, args: Any) -> Any:
    side = INT64(_side(array))
    place = address(context, builder, array, args[0], builder.mul(args[1], side), side)
    kind = context.get_value_type(Vector(array.dtype, _side(array)))
    return builder.bitcast(place, kind.as_pointer())


@operation
def line(typing: Any, array: Any, index: Any) -> Any:
    """A row of a block, or a line of a table."""
    return Vector(array.dtype, _side(array))(
        array, types.intp
    ), lambda context, builder, _, args: builder.load(
        _line_address(context, builder, array, args), align=1
    )


@operation
def set_line(typing: Any, array: Any, index: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        builder.store(args[2], _line_address(context, builder, array, args), align=1)

    return types.void(array, types.intp, Vector(array.dtype, _side(array))), generate
