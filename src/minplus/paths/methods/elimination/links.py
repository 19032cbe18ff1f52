"""The links of a graph under elimination.

Each node keeps a list of links in one pool. A link holds a neighbour and a pair of weights, out to
it and in from it, which are worked on as one short vector. Loops over links avoid branches, since
whether two nodes share a neighbour cannot be predicted.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types

from minplus.runtime.vector_ir import INT32, INT64, Vector, address, operation

OUT, IN = 0, 1
# The fields of a node, which share a cache line. MARK is -1, but for the neighbours of the node in
# hand: their link to it. NEXT and PREVIOUS join the nodes of one degree in a ring.
FIRST, DEGREE, CAPACITY, MARK, SEEN, SHARED, NEXT, PREVIOUS = range(8)
FIELDS = 8
ORIGIN_BITS = 32


class Links(NamedTuple):
    """Node u has the links from `nodes[u, FIRST]` on, `nodes[u, DEGREE]` of them.

    An origin says what a weight is the length of: ~arc for an arc of the graph, or for a shortcut
    the removed node's links to its two ends, as `near << ORIGIN_BITS | far`.
    """

    nodes: np.ndarray  # int32 (nodes and then an anchor for each ring, FIELDS)
    neighbours: np.ndarray  # int32 (pool,)
    weights: np.ndarray  # (pool, 2): OUT and IN
    origins: np.ndarray  # int64 (pool, 2), or empty if no attribute will be summed


class Rules(NamedTuple):
    absent: Any  # the weight of a link in a direction that has no arc
    ties: bool  # also drop arcs that a detour merely equals; safe without negative weights


def _cell(context: Any, builder: Any, nodes: Any, args: Any) -> Any:
    index = builder.add(builder.mul(args[1], INT64(FIELDS)), args[2])
    return address(context, builder, nodes, args[0], index, INT64(1))


@operation
def field(typing: Any, nodes: Any, node: Any, name: Any) -> Any:
    """`nodes[node, name]`, without the cost of allowing for a negative index."""
    return types.intp(
        nodes, types.intp, types.intp
    ), lambda context, builder, _, args: builder.sext(
        builder.load(_cell(context, builder, nodes, args)), INT64
    )


@operation
def set_field(typing: Any, nodes: Any, node: Any, name: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        builder.store(builder.trunc(args[3], INT32), _cell(context, builder, nodes, args))

    return types.void(nodes, types.intp, types.intp, types.intp), generate


@operation
def put(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """The counterpart of `vec.item`."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        builder.store(args[2], address(context, builder, array, args[0], args[1], INT64(1)))

    return types.void(array, types.intp, array.dtype), generate


@operation
def pair(typing: Any, outward: Any, inward: Any) -> Any:
    vector = Vector(outward, 2)

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        empty = context.get_value_type(vector)(ir.Undefined)
        half = builder.insert_element(empty, args[0], INT32(0))
        return builder.insert_element(half, args[1], INT32(1))

    return vector(outward, outward), generate


def _pair_at(context: Any, builder: Any, array: Any, args: Any, vector: Vector) -> Any:
    place = address(context, builder, array, args[0], builder.add(args[1], args[1]), INT64(2))
    return builder.bitcast(place, context.get_value_type(vector).as_pointer())


@operation
def load_pair(typing: Any, array: Any, link: Any) -> Any:
    vector = Vector(array.dtype, 2)

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(_pair_at(context, builder, array, args, vector), align=1)

    return vector(array, types.intp), generate


@operation
def store_pair(typing: Any, array: Any, link: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        builder.store(args[2], _pair_at(context, builder, array, args, vector), align=1)

    return types.void(array, types.intp, vector), generate
