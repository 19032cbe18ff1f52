"""Labels: what a sweep knows of one node, with a lane for each source of a batch.

A label is one vector. Its first plane holds the distances. When an attribute is carried, a second
plane holds its sums, and follows the first through every comparison.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from minplus.runtime.host import VECTOR_BYTES
from minplus.runtime.vector_ir import (
    INT32,
    INT64,
    Vector,
    address,
    compare,
    operation,
    repeat,
    shuffle,
)

# A plane fills this many; beyond 128 bytes, the labels of a large graph would leave the cache.
REGISTERS = min(4, 128 // VECTOR_BYTES)


def batch_size(lane: np.dtype) -> int:
    return REGISTERS * VECTOR_BYTES // lane.itemsize


def _batch(lane: Any) -> int:
    return batch_size(np.dtype(lane.name))


def _joined(builder: Any, planes: list[Any]) -> Any:
    if len(planes) == 1:
        return planes[0]
    count = 2 * planes[0].type.count
    return builder.shuffle_vector(*planes, ir.VectorType(INT32, count)(list(range(count))))


@operation
def uniform_label(typing: Any, values: Any) -> Any:
    """The label with a plane for each number of a tuple, and that number in all its lanes."""
    batch = _batch(values.dtype)

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        scalars = [builder.extract_value(args[0], plane) for plane in range(values.count)]
        return _joined(builder, [repeat(builder, scalar, batch) for scalar in scalars])

    return Vector(values.dtype, batch * values.count)(values), generate


@operation
def width_of(typing: Any, label: Any) -> Any:
    """The lanes of all the planes, as a compile-time constant."""
    return types.IntegerLiteral(label.count)(label), lambda *_: INT64(label.count)


@operation
def extended(typing: Any, label: Any, array: Any, index: Any, step: Any) -> Any:
    """The label plus `array[index]`, and plus `array[index + step]` in its second plane."""
    batch = _batch(label.dtype)

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        places = [args[2], builder.add(args[2], args[3])][: label.count // batch]
        items = [
            builder.load(address(context, builder, array, args[1], at, INT64(1))) for at in places
        ]
        add = builder.fadd if isinstance(label.dtype, types.Float) else builder.add
        return add(args[0], _joined(builder, [repeat(builder, item, batch) for item in items]))

    return label(label, array, types.intp, types.intp), generate


@operation
def better(typing: Any, known: Any, offered: Any) -> Any:
    """In each lane, the planes of the label with the lesser distance; a tie keeps `known`."""
    batch = _batch(known.dtype)

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        firsts = range(0, known.count, batch)
        old, new = ([shuffle(builder, x, range(at, at + batch)) for at in firsts] for x in args)
        wins = compare(builder, "<", known.dtype, new[0], old[0])
        return _joined(
            builder, [builder.select(wins, *both) for both in zip(new, old, strict=True)]
        )

    return known(known, offered), generate
