"""The layout of prefix sums, and the one vector operation that pairs their rows.

A slab is a 2-D table of prefix sums P[i, j], stored as [i // PANEL, j, i % PANEL]. A strip is the
rows between boundaries `top` and `bottom`; its own prefix sums are P[bottom] - P[top]. A tile is
the PANEL x PANEL strips whose top lies in one panel and whose bottom lies in another.
"""

from typing import Any

from numba import types

from minplus.runtime import vector as vec
from minplus.runtime.host import VECTOR_BITS
from minplus.runtime.jit import inline
from minplus.runtime.vector_ir import Vector, is_float, operation, shuffle

PANEL = 8
TILE = PANEL * PANEL
REGISTERS = 4  # per vector: enough to hide latency, few enough for two vectors to stay resident


@operation
def _differences(typing: Any, bottoms: Any, tops: Any) -> Any:
    """Every bottom minus the first top, then every bottom minus the second, and so on."""
    result = Vector(bottoms.dtype, bottoms.count * tops.count)
    lanes = range(result.count)

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        left = shuffle(builder, args[0], [lane % bottoms.count for lane in lanes])
        right = shuffle(builder, args[1], [lane // bottoms.count for lane in lanes])
        return (builder.fsub if is_float(bottoms.dtype) else builder.sub)(left, right)

    return result(bottoms, tops), generate


@operation
def tops_per_pass(typing: Any, array: Any) -> Any:
    """How many tops one vector pairs with a panel of bottoms, as a compile-time constant."""
    count = REGISTERS * VECTOR_BITS // array.dtype.bitwidth // PANEL
    return types.IntegerLiteral(count)(array), lambda context, *_: context.get_constant(
        types.intp, count
    )


@inline
def strip_values(table: Any, bottoms: int, tops: int) -> Any:
    """One strip per lane: a panel's items at `bottoms` less each of a few items from `tops`."""
    return _differences(
        vec.load(table, bottoms, PANEL), vec.load(table, tops, tops_per_pass(table))
    )
