"""The links of a graph under elimination.

Each node keeps a list of links in one pool. A link holds a neighbour and a pair of weights, out to
it and in from it, which are worked on as one short vector. Loops over links avoid branches, since
whether two nodes share a neighbour cannot be predicted.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types

from minplus.runtime import vector as vec
from minplus.runtime.jit import inline
from minplus.runtime.vector_ir import INT32, INT64, Vector, address, operation

OUT, IN = 0, 1
# Rows of the node table. MARK is -1, but for the neighbours of the node in hand: their link to it.
FIRST, DEGREE, MARK, SHARED, CAPACITY, SEEN, ORDER = range(7)
ORIGIN_BITS = 32


class Links(NamedTuple):
    """Node u has the links from `nodes[FIRST, u]` on, `nodes[DEGREE, u]` of them.

    An origin says what a weight is the length of: ~arc for an arc of the graph, or for a shortcut
    the removed node's links to its two ends, as `near << ORIGIN_BITS | far`.
    """

    nodes: np.ndarray  # (7, nodes), in the rows named above
    neighbours: np.ndarray  # (pool,)
    weights: np.ndarray  # (pool, 2): OUT and IN
    origins: np.ndarray  # (pool, 2), or empty if no attribute will be summed


class Rules(NamedTuple):
    absent: Any  # the weight of a link in a direction that has no arc
    ties: bool  # also drop arcs that a detour merely equals; safe without negative weights


@operation
def pair(typing: Any, outward: Any, inward: Any) -> Any:
    vector = Vector(outward, 2)

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        half = builder.insert_element(
            context.get_value_type(vector)(ir.Undefined), args[0], INT32(0)
        )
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


@inline
def copy_link(links: Links, source: Any, target: Any) -> None:
    _, neighbours, weights, origins = links
    neighbours[np.uint64(target)] = neighbours[np.uint64(source)]
    store_pair(weights, target, load_pair(weights, source))
    if len(origins):
        store_pair(origins, target, load_pair(origins, source))


@inline
def list_shared(nodes: np.ndarray, neighbours: np.ndarray, node: Any) -> int:
    """List in row SHARED the node's links that lead to marked nodes; returns how many."""
    mark, shared = nodes[MARK], nodes[SHARED]
    first, count = nodes[FIRST, node], 0
    for link in range(np.uint64(first), np.uint64(first + nodes[DEGREE, node])):
        shared[np.uint64(count)] = link
        count += int(mark[neighbours[link]] >= 0)
    return count


@inline
def offer_detour(own: Any, detours: Any, link: Any, via: Any, rest: Any, ties: bool) -> None:
    """Note the way over link `via` and then `rest`, if it could replace `link`.

    With `ties` an equal way will do, but only over a lighter link, so that one always stays.
    """
    step, known = load_pair(own, via), load_pair(detours, link)
    length = vec.add(step, rest)
    is_better = vec.less(step if ties else length, load_pair(own, link))
    store_pair(detours, link, vec.select(is_better, vec.minimum(known, length), known))
