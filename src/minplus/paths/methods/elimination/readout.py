"""Turn labels, which hold one source to a lane, into rows of the result or into their totals."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types

from minplus.paths.methods.elimination.labels import REGISTERS
from minplus.paths.totals import FARTHEST, HARMONIC, REACHED, TOTAL
from minplus.runtime import vector as vec
from minplus.runtime.jit import inline, kernel
from minplus.runtime.loops import keep_loops_rolled
from minplus.runtime.vector_ir import INT32, operation

_SIDE = 4
_COLUMNS_AT_ONCE = 64


class Columns(NamedTuple):
    """Where in a batch's labels the columns of a table are."""

    places: np.ndarray  # of the first lane of each column's label
    limit: Any  # a distance from here up is no path


@operation
def _transposed(typing: Any, square: Any) -> Any:
    """Transpose a tuple of as many vectors as each has lanes, by swapping ever larger blocks."""
    side = square.count

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        rows = [builder.extract_value(args[0], row) for row in range(side)]
        order, step = ir.VectorType(INT32, side), 1
        while step < side:
            upper = [side + lane - step if lane & step else lane for lane in range(side)]
            lower = [lane + step for lane in upper]
            for row in (row for row in range(side) if not row & step):
                pair = rows[row], rows[row + step]
                rows[row] = builder.shuffle_vector(*pair, order(upper))
                rows[row + step] = builder.shuffle_vector(*pair, order(lower))
            step *= 2
        return context.make_tuple(builder, square, rows)

    return types.UniTuple(square.dtype, side)(square), generate


@inline
def _entries(labels: Any, place: int, shift: int, limit: Any, out: Any, absent: Any) -> Any:
    has_path = vec.less(vec.load(labels, place, _SIDE), limit)
    return vec.select(has_path, vec.convert(vec.load(labels, place + shift, _SIDE), out), absent)


@kernel
def write_rows(
    groups: np.ndarray, table: Columns, plane: int, out: np.ndarray, absent: Any
) -> None:
    """Fill `out` from one plane of the labels: a row of `groups` holds a batch of its rows."""
    keep_loops_rolled()
    places, limit = table
    batch, columns = vec.lanes(groups, REGISTERS), out.shape[1]
    shift = plane * batch
    for first in range(0, len(out), batch):
        labels, rows = groups[first // batch], min(batch, len(out) - first)
        whole = columns - columns % _SIDE if rows == batch else 0
        for start in range(0, whole, _COLUMNS_AT_ONCE):
            for place in places[start + _COLUMNS_AT_ONCE : start + 2 * _COLUMNS_AT_ONCE]:
                for lane in range(0, batch, vec.lanes(groups, 2)):
                    vec.prefetch(labels, place + shift + lane)
            for lane in range(0, batch, _SIDE):
                for column in range(start, min(start + _COLUMNS_AT_ONCE, whole), _SIDE):
                    a, b, c, d = _transposed(
                        (
                            _entries(
                                labels, vec.item(places, column) + lane, shift, limit, out, absent
                            ),
                            _entries(
                                labels,
                                vec.item(places, column + 1) + lane,
                                shift,
                                limit,
                                out,
                                absent,
                            ),
                            _entries(
                                labels,
                                vec.item(places, column + 2) + lane,
                                shift,
                                limit,
                                out,
                                absent,
                            ),
                            _entries(
                                labels,
                                vec.item(places, column + 3) + lane,
                                shift,
                                limit,
                                out,
                                absent,
                            ),
                        )
                    )
                    corner = (first + lane) * columns + column
                    for line in range(_SIDE):
                        vec.prefetch(out, corner + line * columns + _COLUMNS_AT_ONCE)
                    vec.store(out, corner, a)
                    vec.store(out, corner + columns, b)
                    vec.store(out, corner + 2 * columns, c)
                    vec.store(out, corner + 3 * columns, d)
        for column in range(whole, columns):
            for lane in range(rows):
                place = vec.item(places, column) + lane
                has_path = vec.less(vec.load(labels, place, 1), limit)
                entry = vec.convert(vec.load(labels, place + shift, 1), out)
                vec.store(
                    out, (first + lane) * columns + column, vec.select(has_path, entry, absent)
                )


@kernel
def tally_labels(groups: np.ndarray, table: Columns, totals: np.ndarray) -> None:
    """Set `totals`, of shape (4, lanes of all the groups), to those of each lane's columns."""
    places, limit = table
    batch, lanes = vec.lanes(groups, REGISTERS), totals.shape[1]
    zero, one = vec.splat(totals, 0, batch), vec.splat(totals, 1, batch)
    for group in range(len(groups)):
        labels, farthest = groups[group], vec.splat(totals, -np.inf, batch)
        reached = total = harmonic = zero
        for place in places:
            label = vec.load(labels, place, batch)
            has_path = vec.less(label, limit)
            distance = vec.select(has_path, vec.convert(label, totals), zero)
            reached = vec.add(reached, vec.select(has_path, one, zero))
            total = vec.add(total, distance)
            farthest = vec.select(has_path, vec.maximum(farthest, distance), farthest)
            inverse = vec.select(vec.less(zero, distance), vec.divide(one, distance), zero)
            harmonic = vec.add(harmonic, inverse)
        vec.store(totals, REACHED * lanes + group * batch, reached)
        vec.store(totals, TOTAL * lanes + group * batch, total)
        vec.store(totals, FARTHEST * lanes + group * batch, farthest)
        vec.store(totals, HARMONIC * lanes + group * batch, harmonic)
