"""Lay a product out for the search: which operand to bound, and in what order."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from operator import call

import numpy as np

from minplus.product import choice
from minplus.product.memo import NO_MEMO, Memo
from minplus.product.methods.pruned.engine import multiply_prepared
from minplus.product.methods.pruned.search_type import SearchType
from minplus.product.methods.pruned.sides import Lines, RightSide
from minplus.product.methods.pruned.state import GROUP_ROWS
from minplus.product.pair import Pair
from minplus.runtime.layout import contiguous, transpose_into
from minplus.runtime.memory import require_memory
from minplus.runtime.sizes import round_up
from minplus.runtime.threads import in_threads
from minplus.structure.ordering import Ordering, order_lines


@dataclass(frozen=True)
class Arrangement:
    """The `search` is by "groups" or by "rows".

    That by rows needs structure in its right operand. With `transposed` it runs on Bᵀ ⋆ Aᵀ.
    """

    lanes: SearchType
    rows: Ordering
    inner: Ordering
    columns: Ordering
    search: str
    transposed: bool

    @classmethod
    def of(
        cls, pair: Pair, lanes: SearchType, memo: Memo, threads: int, only_groups: bool
    ) -> "Arrangement | None":
        """With `only_groups`, None as soon as the search would be by rows."""

        def order_a(axis: int) -> Ordering:
            return order_lines(pair.a, axis, lanes.side, lanes.marker, pair.left.magnitude)

        def order_b(axis: int) -> Ordering:
            return memo.recall(
                ("order", axis, lanes.side),
                lambda: order_lines(pair.b, axis, lanes.side, lanes.marker, pair.right.magnitude),
            )

        threads = threads if sum(pair.sides) >= choice.THREADED_ORDER_LINES else 1
        rows, columns = in_threads(call, [partial(order_a, 0), partial(order_b, 1)], threads)
        search, transposed = choice.search_for(rows, columns, lanes.limits.trusted)
        if search == "groups":
            refined = partial(rows.refined, lanes.side, GROUP_ROWS)
            inner, rows = in_threads(call, [partial(order_b, 0), refined], threads)
        elif only_groups:
            return None
        else:
            inner = order_a(1) if transposed else order_b(0)
        return cls(lanes, rows, inner, columns, search, transposed)

    def extra_bytes(self, pair: Pair, witness: bool) -> int:
        """The memory that the search needs besides the operands and the result."""
        (rows, depth, columns), side = pair.sides, self.lanes.side
        bounded = round_up(depth, side) * round_up(rows if self.transposed else columns, side)
        copies = pair.a.nbytes + pair.b.nbytes + rows * columns * (pair.a.itemsize + 8 * witness)
        return bounded * self.lanes.dtype.itemsize * 9 // 8 + copies * self.transposed

    def multiply(
        self,
        pair: Pair,
        memo: Memo,
        out: np.ndarray,
        indices: np.ndarray | None,
        threads: int,
        advance: Callable[[float], None],
    ) -> np.ndarray:
        """Write the product to `out` and its witnesses to `indices`; return the work counted."""
        needed = self.extra_bytes(pair, indices is not None) + out.nbytes
        require_memory(needed, "the pruned product", "method='dense' needs only the result")
        lanes, (rows, inner, columns) = self.lanes, self._lines(pair)
        if not self.transposed:
            right = memo.recall(
                ("blocks", lanes.dtype, lanes.limits.trusted, self.search),
                lambda: RightSide.prepared(
                    pair.b, pair.right, lanes, inner, columns, self.search, threads
                ),
            )
            return multiply_prepared(
                pair.a, pair.left, lanes, rows, right, out, indices, threads, advance
            )
        right = RightSide.prepared(
            contiguous(pair.a.T, "a transposed", threads),
            pair.left,
            lanes,
            inner,
            rows,
            self.search,
            threads,
        )
        left = memo.recall("transposed", lambda: contiguous(pair.b.T, "b transposed", threads))
        values = np.empty(out.shape[::-1], out.dtype)
        winners = None if indices is None else np.empty(values.shape, indices.dtype)
        work = multiply_prepared(
            left, pair.right, lanes, columns, right, values, winners, threads, advance
        )
        transpose_into(values, out, threads)
        if indices is not None and winners is not None:
            transpose_into(winners, indices, threads)
        return work

    def relax(self, pair: Pair, out: np.ndarray, threads: int) -> None:
        """Lower `out` to the product, never transposed. `out` may be either operand."""
        rows, inner, columns = self._lines(pair)
        right = RightSide.prepared(
            pair.b, pair.right, self.lanes, inner, columns, self.search, threads
        )
        multiply_prepared(
            pair.a, pair.left, self.lanes, rows, right, out, None, threads, lambda _: None, True
        )

    def _lines(self, pair: Pair) -> tuple[Lines, Lines, Lines]:
        return (
            Lines.of(self.rows.order, len(pair.a)),
            Lines.of(self.inner.order, len(pair.b)),
            Lines.of(self.columns.order, pair.b.shape[1]),
        )

    def sample(self, pair: Pair, bands: int, threads: int) -> np.ndarray:
        """The work of the whole search, estimated from `bands` by `bands` of its tiles."""
        height, depth, width = pair.sides
        threads = threads if 3 * depth >= choice.THREADED_ORDER_LINES else 1
        rows = self._spread(self.rows, height, bands, 0.31)
        columns = self._spread(self.columns, width, bands, 0.83)
        out = np.empty((len(rows), len(columns)), pair.a.dtype)
        work = replace(
            self, rows=replace(self.rows, order=None), columns=replace(self.columns, order=None)
        ).multiply(
            pair.sampled(rows, columns, threads),
            NO_MEMO,
            out,
            None,
            threads,
            lambda _: None,
        )
        return work * (height * width / out.size)

    def _spread(self, ordering: Ordering, count: int, bands: int, phase: float) -> np.ndarray:
        """The lines of evenly spaced whole bands; the phases keep the sample off the diagonal."""
        side, order = self.lanes.side, Lines.of(ordering.order, count).order
        if count <= side * bands:
            return order
        starts = [int((band + phase) * (count // side) / bands) * side for band in range(bands)]
        return np.concatenate([order[start : start + side] for start in starts])
