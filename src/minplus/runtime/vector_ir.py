"""The Numba type of a SIMD vector, and the LLVM building blocks of its operations."""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

INT32 = ir.IntType(32)
INT64 = ir.IntType(64)
# Masked loads and stores take their alignment as an argument before LLVM 22, and then assume 1.
MASKED_ALIGNMENT = (INT32(1),) if binding.llvm_version_info < (22,) else ()


class Vector(types.Type):
    """`count` lanes of one scalar type; LLVM spreads a long vector over several registers."""

    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype = dtype
        self.count = count
        super().__init__(f"Vector({dtype} x {count})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        is_mask = vector.dtype == types.boolean
        lane = ir.IntType(1) if is_mask else manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, vector.count))


def operation(typer: Callable[..., Any]) -> Callable[..., Any]:
    """Declare an operation for kernels: `typer` returns a signature and a code generator."""
    return intrinsic(prefer_literal=True)(typer)


def is_float(dtype: Any) -> bool:
    return isinstance(dtype, types.Float)


def mangled(kind: ir.Type) -> str:
    """The spelling of a type in the name of an LLVM intrinsic."""
    if isinstance(kind, ir.VectorType):
        return f"v{kind.count}{mangled(kind.element)}"
    return kind.intrinsic_name


def call(builder: Any, name: str, result: ir.Type, arguments: Sequence[Any]) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def shuffle(builder: Any, vector: Any, order: Sequence[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(INT32, len(order))(list(order)))


def repeat(builder: Any, scalar: Any, count: int) -> Any:
    single = builder.insert_element(ir.VectorType(scalar.type, 1)(ir.Undefined), scalar, INT32(0))
    return shuffle(builder, single, [0] * count)


def as_vector(context: Any, builder: Any, value: Any, kind: Any, vector: Vector) -> Any:
    """Pass a vector through, or cast a scalar to the lane type and repeat it."""
    if isinstance(kind, Vector):
        if kind != vector:
            raise TypeError(f"cannot combine {kind} with {vector}")
        return value
    return repeat(builder, context.cast(builder, value, kind, vector.dtype), vector.count)


def compare(builder: Any, operator: str, dtype: Any, left: Any, right: Any) -> Any:
    if is_float(dtype):
        return builder.fcmp_ordered(operator, left, right)
    return (builder.icmp_signed if dtype.signed else builder.icmp_unsigned)(operator, left, right)


def first_lanes(builder: Any, live: Any, count: int) -> Any:
    """A mask of the first `live` lanes; `live` may be negative or above `count`."""
    for operator, limit in ((">", INT64(count)), ("<", INT64(0))):
        live = builder.select(builder.icmp_signed(operator, live, limit), limit, live)
    positions = ir.VectorType(INT32, count)(list(range(count)))
    return builder.icmp_signed("<", positions, repeat(builder, builder.trunc(live, INT32), count))


def address(context: Any, builder: Any, kind: Any, value: Any, index: Any, count: Any) -> Any:
    """Point `index` items past an array's first; under bounds checking, check `count` items."""
    array = context.make_array(kind)(context, builder, value)
    if context.enable_boundscheck:
        span = INT64(1)
        for axis in range(kind.ndim):
            step = builder.sdiv(builder.extract_value(array.strides, axis), array.itemsize)
            last = builder.sub(builder.extract_value(array.shape, axis), INT64(1))
            span = builder.add(span, builder.mul(last, step))
        with builder.if_then(builder.icmp_signed(">", count, INT64(0))):
            for item in (index, builder.add(index, builder.sub(count, INT64(1)))):
                cgutils.do_boundscheck(context, builder, item, span)
    return builder.gep(array.data, [index])
