"""SIMD operations for kernels, at the host's vector width.

An index counts items from an array's first one, whatever its shape. A lane count is a compile-time
constant: a literal, a global, or the result of `lanes`. Where two vectors are combined, the second
may be a scalar. NUMBA_BOUNDSCHECK=1 checks these loads and stores too.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types

from minplus.runtime.host import VECTOR_BITS
from minplus.runtime.vector_ir import (
    INT32,
    INT64,
    MASKED_ALIGNMENT,
    Vector,
    address,
    as_vector,
    call,
    compare,
    first_lanes,
    is_float,
    mangled,
    operation,
    shuffle,
)

_Rule = Callable[[Any, Any, Any, Any], Any]  # (builder, lane type, left, right) -> LLVM value


def _vector_of(array: Any, count: Any) -> Vector:
    if not isinstance(count, types.IntegerLiteral):
        raise TypeError("a lane count must be a compile-time constant")
    return Vector(array.dtype, count.literal_value)


def _pointer(context: Any, builder: Any, array: Any, args: Any, vector: Vector, live: Any) -> Any:
    """The address that `args` (array, index, ...) names, of which `live` lanes will be touched."""
    count = INT64(vector.count)
    if live is not None:
        count = builder.select(builder.icmp_signed("<", live, count), live, count)
    place = address(context, builder, array, args[0], args[1], count)
    return builder.bitcast(place, context.get_value_type(vector).as_pointer())


def _require_storable(array: Any, vector: Vector) -> None:
    if array.dtype != vector.dtype or not array.mutable:
        raise TypeError(f"cannot store {vector} in {array}")


@operation
def lanes(typing: Any, array: Any, registers: Any) -> Any:
    """How many of the array's items fill that many registers."""
    count = _vector_of(array, registers).count * VECTOR_BITS // array.dtype.bitwidth
    return types.IntegerLiteral(count)(array, registers), lambda *_: INT64(count)


@operation
def splat(typing: Any, array: Any, value: Any, count: Any) -> Any:
    """`count` copies of a scalar, cast to the array's type."""
    vector = _vector_of(array, count)
    return vector(array, value, count), lambda context, builder, _, args: as_vector(
        context, builder, args[1], value, vector
    )


@operation
def load(typing: Any, array: Any, index: Any, count: Any) -> Any:
    vector = _vector_of(array, count)

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, array, args, vector, None), align=1)

    return vector(array, types.intp, count), generate


@operation
def item(typing: Any, array: Any, index: Any) -> Any:
    """One scalar, without the cost of allowing for a negative index."""
    return array.dtype(array, types.intp), lambda context, builder, _, args: builder.load(
        address(context, builder, array, args[0], args[1], INT64(1))
    )


@operation
def positions(typing: Any, array: Any, count: Any) -> Any:
    """0, 1, 2, ... in the array's type."""
    vector = _vector_of(array, count)
    return vector(array, count), lambda context, *_: context.get_value_type(vector)(
        list(range(vector.count))
    )


@operation
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    _require_storable(array, vector)

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        builder.store(args[2], _pointer(context, builder, array, args, vector, None), align=1)

    return types.void(array, types.intp, vector), generate


@operation
def load_partial(typing: Any, array: Any, index: Any, live: Any, fill: Any) -> Any:
    """The vector `fill` with its first `live` lanes (all, if there are fewer) read from memory."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        place = _pointer(context, builder, array, args, fill, args[2])
        mask = first_lanes(builder, args[2], fill.count)
        name = f"llvm.masked.load.{mangled(args[3].type)}.p0"
        return call(builder, name, args[3].type, [place, *MASKED_ALIGNMENT, mask, args[3]])

    return Vector(array.dtype, fill.count)(array, types.intp, types.intp, fill), generate


@operation
def store_partial(typing: Any, array: Any, index: Any, live: Any, vector: Any) -> Any:
    """Store the first `live` lanes (all, if there are fewer)."""
    _require_storable(array, vector)

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        place = _pointer(context, builder, array, args, vector, args[2])
        mask = first_lanes(builder, args[2], vector.count)
        name = f"llvm.masked.store.{mangled(args[3].type)}.p0"
        call(builder, name, ir.VoidType(), [args[3], place, *MASKED_ALIGNMENT, mask])

    return types.void(array, types.intp, types.intp, vector), generate


@operation
def gather(typing: Any, array: Any, index: Any, offsets: Any) -> Any:
    """The items at `index` plus each lane of the integer vector `offsets`."""
    vector = Vector(array.dtype, offsets.count)

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        result = context.get_value_type(vector)(ir.Undefined)
        for position in map(INT32, range(vector.count)):
            offset = builder.extract_element(args[2], position)
            place = builder.add(args[1], context.cast(builder, offset, offsets.dtype, types.intp))
            value = builder.load(address(context, builder, array, args[0], place, INT64(1)))
            result = builder.insert_element(result, value, position)
        return result

    return vector(array, types.intp, offsets), generate


@operation
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Hint that an item will be read soon; any index is harmless."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        place = address(context, builder, array, args[0], args[1], INT64(0))
        place = builder.bitcast(place, ir.IntType(8).as_pointer())
        call(builder, "llvm.prefetch.p0", ir.VoidType(), [place, INT32(0), INT32(3), INT32(1)])

    return types.void(array, types.intp), generate


def _cast(vector: Vector, array: Any, target: Any) -> Any:
    source = vector.dtype
    result = Vector(target, vector.count)

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        if source == target:
            return args[0]
        if is_float(source) and is_float(target):
            cast = builder.fpext if target.bitwidth > source.bitwidth else builder.fptrunc
        elif is_float(source):
            cast = builder.fptosi if target.signed else builder.fptoui
        elif is_float(target):
            cast = builder.sitofp if source.signed else builder.uitofp
        elif target.bitwidth > source.bitwidth:
            cast = builder.sext if source.signed else builder.zext
        else:
            cast = builder.trunc if target.bitwidth < source.bitwidth else builder.bitcast
        return cast(args[0], context.get_value_type(result))

    return result(vector, array), generate


@operation
def convert(typing: Any, vector: Any, array: Any) -> Any:
    """Cast each lane to the array's type. Integers wrap; a float must fit the integer type."""
    return _cast(vector, array, array.dtype)


@operation
def widen(typing: Any, vector: Any, array: Any) -> Any:
    """Like `convert` when the array's type is wider; otherwise the vector as it is."""
    is_wider = array.dtype.bitwidth > vector.dtype.bitwidth
    return _cast(vector, array, array.dtype if is_wider else vector.dtype)


@operation
def floor(typing: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        name = f"llvm.floor.{mangled(args[0].type)}"
        return call(builder, name, args[0].type, args) if is_float(vector.dtype) else args[0]

    return vector(vector), generate


@operation
def reinterpret(typing: Any, vector: Any, array: Any) -> Any:
    """The same bits as lanes of the type of an array, or of another vector."""
    result = Vector(array.dtype, vector.count * vector.dtype.bitwidth // array.dtype.bitwidth)
    return result(vector, array), lambda context, builder, _, args: builder.bitcast(
        args[0], context.get_value_type(result)
    )


def _lanewise(name: str, rule: _Rule, gives_mask: bool = False) -> Callable[..., Any]:
    def typer(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
            other = as_vector(context, builder, args[1], right, left)
            return rule(builder, left.dtype, args[0], other)

        return (Vector(types.boolean, left.count) if gives_mask else left)(left, right), generate

    typer.__name__ = name
    return operation(typer)


def _across_lanes(name: str, rule: _Rule) -> Callable[..., Any]:
    def typer(typing: Any, vector: Any) -> Any:
        if vector.count & (vector.count - 1):
            raise TypeError(f"{name} needs a power of two of lanes, not {vector}")

        def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
            value, count = args[0], vector.count
            while count > 1:
                count //= 2
                low = shuffle(builder, value, range(count))
                high = shuffle(builder, value, range(count, 2 * count))
                value = rule(builder, vector.dtype, low, high)
            return builder.extract_element(value, INT32(0))

        return vector.dtype(vector), generate

    typer.__name__ = name
    return operation(typer)


def _arithmetic(instruction: str) -> _Rule:
    return lambda builder, dtype, left, right: getattr(
        builder, f"f{instruction}" if is_float(dtype) else instruction
    )(left, right)


def _comparison(operator: str) -> _Rule:
    return lambda builder, dtype, left, right: compare(builder, operator, dtype, left, right)


def _extreme(operator: str) -> _Rule:
    # Compare-and-select is one instruction on x86, and keeps `left` when `right` is NaN.
    return lambda builder, dtype, left, right: builder.select(
        compare(builder, operator, dtype, right, left), right, left
    )


def _saturating_add(builder: Any, dtype: Any, left: Any, right: Any) -> Any:
    if is_float(dtype):
        return builder.fadd(left, right)
    name = f"llvm.{'s' if dtype.signed else 'u'}add.sat.{mangled(left.type)}"
    return call(builder, name, left.type, [left, right])


def _lane_add(builder: Any, dtype: Any, left: Any, right: Any) -> Any:
    rule = _saturating_add if dtype.bitwidth < 32 else _arithmetic("add")
    return rule(builder, dtype, left, right)


add = _lanewise("add", _arithmetic("add"))
subtract = _lanewise("subtract", _arithmetic("sub"))
multiply = _lanewise("multiply", _arithmetic("mul"))
divide = _lanewise("divide", _arithmetic("div"))  # floats only
lane_add = _lanewise("lane_add", _lane_add)  # keeps the absent value of every lane type absorbing
minimum = _lanewise("minimum", _extreme("<"))
maximum = _lanewise("maximum", _extreme(">"))
less = _lanewise("less", _comparison("<"), gives_mask=True)
less_equal = _lanewise("less_equal", _comparison("<="), gives_mask=True)
equal = _lanewise("equal", _comparison("=="), gives_mask=True)
differs = _lanewise("differs", _comparison("!="), gives_mask=True)  # false for NaN
both = _lanewise("both", lambda builder, _, left, right: builder.and_(left, right))
either = _lanewise("either", lambda builder, _, left, right: builder.or_(left, right))
least = _across_lanes("least", _extreme("<"))
greatest = _across_lanes("greatest", _extreme(">"))
total = _across_lanes("total", _arithmetic("add"))


@operation
def select(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Lanes of `chosen` where the mask is set, else of `otherwise`; one may be a scalar."""
    vector = chosen if isinstance(chosen, Vector) else otherwise
    return vector(mask, chosen, otherwise), lambda context, builder, _, args: builder.select(
        args[0],
        as_vector(context, builder, args[1], chosen, vector),
        as_vector(context, builder, args[2], otherwise, vector),
    )


@operation
def bits(typing: Any, mask: Any) -> Any:
    """A mask of up to 64 lanes as an int64, lane 0 in the lowest bit."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        packed = builder.bitcast(args[0], ir.IntType(mask.count))
        return packed if mask.count == 64 else builder.zext(packed, INT64)

    return types.int64(mask), generate


@operation
def lowest_bit(typing: Any, word: Any) -> Any:
    """The position of the lowest set bit of a 64-bit integer; 64 if there is none."""
    return types.int64(types.int64), lambda context, builder, _, args: call(
        builder, "llvm.cttz.i64", INT64, [args[0], ir.IntType(1)(0)]
    )


@operation
def count_bits(typing: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, args: builder.ctpop(args[0])
