"""The two operations of a semiring, as arguments of a kernel.

An operation is an empty tuple. Its class picks the instruction when the kernel compiles.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types

from minplus.runtime import vector_ir
from minplus.runtime.infinity import PRODUCT_SEMIRINGS


class Add(NamedTuple):
    """Saturates in 8- and 16-bit lanes, so that their absent value absorbs."""


class Multiply(NamedTuple):
    """For numbers that are not negative."""


class Lesser(NamedTuple):
    """The minimum."""


class Greater(NamedTuple):
    """The maximum."""


Operation = Add | Multiply | Lesser | Greater


class Operations(NamedTuple):
    combine: Operation
    choose: Operation


_BY_UFUNC: dict[np.ufunc, Operation] = {
    np.add: Add(),
    np.multiply: Multiply(),
    np.minimum: Lesser(),
    np.maximum: Greater(),
}
OPERATIONS = {
    name: Operations(_BY_UFUNC[semiring.combine], _BY_UFUNC[semiring.choose])
    for name, semiring in PRODUCT_SEMIRINGS.items()
}


def _beats(builder: Any, kind: type, dtype: Any, left: Any, right: Any) -> Any:
    return vector_ir.compare(builder, "<" if kind is Lesser else ">", dtype, left, right)


def _result(builder: Any, kind: type, dtype: Any, left: Any, right: Any, saturate: bool) -> Any:
    if kind in (Lesser, Greater):
        return builder.select(_beats(builder, kind, dtype, right, left), right, left)
    name = "add" if kind is Add else "mul"
    if vector_ir.is_float(dtype):
        return getattr(builder, f"f{name}")(left, right)
    if not saturate and dtype.bitwidth >= 32:
        return getattr(builder, name)(left, right)
    arguments = [left, right]
    if kind is Multiply:  # LLVM saturates only fixed-point products; these have no fraction
        name, arguments = "mul.fix", [left, right, ir.IntType(32)(0)]
    name = f"llvm.{'s' if dtype.signed else 'u'}{name}.sat.{vector_ir.mangled(left.type)}"
    return vector_ir.call(builder, name, left.type, arguments)


def _applying(saturate: bool) -> Any:
    def apply(typing: Any, operation: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
            other = vector_ir.as_vector(context, builder, args[2], right, left)
            return _result(builder, operation.instance_class, left.dtype, args[1], other, saturate)

        return left(operation, left, right), generate

    return vector_ir.operation(apply)


# (operation, vector, vector or scalar), lane by lane. A tie keeps the first.
apply = _applying(saturate=False)
apply_saturating = _applying(saturate=True)  # an integer that overflows sticks at either end


@vector_ir.operation
def beats(typing: Any, choose: Any, left: Any, right: Any) -> Any:
    """The lanes in which `choose` strictly prefers `left`."""
    mask = vector_ir.Vector(types.boolean, left.count)
    return mask(choose, left, right), lambda context, builder, _, args: _beats(
        builder, choose.instance_class, left.dtype, args[1], args[2]
    )
