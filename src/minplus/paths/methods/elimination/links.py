"""The links of a graph under elimination.

Each node keeps a list of links in one pool. A link holds a neighbour and a pair of weights, out to
it and in from it, which are worked on as one short vector. Loops over links avoid branches, since
whether two nodes share a neighbour cannot be predicted.
"""

from typing import Any

import numpy as np
from llvmlite import ir

from minplus.runtime import vector as vec
from minplus.runtime.jit import inline
from minplus.runtime.vector_ir import INT32, Vector, operation

OUT, IN = 0, 1
# Rows of the node table. MARK is -1, but for the neighbours of the node in hand: their link to it.
FIRST, DEGREE, MARK, SHARED, CAPACITY, SEEN, ORDER = range(7)


@operation
def pair(typing: Any, outward: Any, inward: Any) -> Any:
    vector = Vector(outward, 2)

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        half = builder.insert_element(
            context.get_value_type(vector)(ir.Undefined), args[0], INT32(0)
        )
        return builder.insert_element(half, args[1], INT32(1))

    return vector(outward, outward), generate


@inline
def load_pair(weights: np.ndarray, link: Any) -> Any:
    return vec.load(weights, 2 * np.int64(link), 2)


@inline
def store_pair(weights: np.ndarray, link: Any, value: Any) -> None:
    vec.store(weights, 2 * np.int64(link), value)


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
