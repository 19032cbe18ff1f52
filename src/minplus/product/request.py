"""A product as the caller asked for it: checked arguments, shapes and broadcasting."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike

from minplus.product.memo import Memo
from minplus.product.operands import Operand, promoted, result_type, working_type
from minplus.runtime.arrays import check_choice, read_only
from minplus.runtime.infinity import PRODUCT_SEMIRINGS, SEMIRINGS
from minplus.runtime.labelled import dimension_names, paired_order, warn_caller
from minplus.runtime.threads import thread_count

if TYPE_CHECKING:
    from minplus.structure import BlockModel

METHODS = ("auto", "dense", "pruned", "subcubic")
_SEMIRING_NAMES = tuple(PRODUCT_SEMIRINGS)


def _batch_shape(a: np.ndarray, b: np.ndarray) -> tuple[int, ...]:
    depth = b.shape[-2] if b.ndim > 1 else len(b)
    shapes = f"cannot multiply shapes {a.shape} and {b.shape}"
    if a.shape[-1] != depth:
        raise ValueError(f"{shapes}: a has {a.shape[-1]} columns, but b has {depth} rows")
    if a.ndim <= 2 and b.ndim <= 2:
        return ()
    try:
        return np.broadcast_shapes(a.shape[:-2], b.shape[:-2])
    except ValueError:
        raise ValueError(f"{shapes}: their batch dimensions do not broadcast") from None


def _label_orders(a: Any, b: Any, left: np.ndarray, right: np.ndarray) -> dict[int, np.ndarray]:
    """For each axis of b whose labels are not in a's order, the order to take it in."""
    inner = -min(right.ndim, 2)
    ours, theirs = dimension_names(a), dimension_names(b)
    if ours and len(theirs) > 1 and ours[-1] == theirs[-1] and ours[-2:] != theirs[-2:]:
        warn_caller(
            f"dimension {ours[-1]!r} of a is paired with {theirs[-2]!r} of b, although b has "
            f"{ours[-1]!r} too; transpose b, or pass .to_numpy() if that is meant"
        )
    orders = {inner: paired_order(a, -1, b, inner, ("the columns of a", "the rows of b"))}
    for axis in range(-min(left.ndim, right.ndim), -2):
        if ours and theirs and ours[axis] != theirs[axis] and ours[axis] in theirs[:-2]:
            raise ValueError(f"a has dimensions {ours} and b has {theirs}; transpose one to match")
        if left.shape[axis] == right.shape[axis]:
            orders[axis] = paired_order(a, axis, b, axis, ("the matrices of a", "those of b"))
    return {axis: order for axis, order in orders.items() if order is not None}


def _check_model(model: Any, b: Any) -> None:
    from minplus.structure import BlockModel

    if not isinstance(model, BlockModel):
        raise TypeError(f"model must be a BlockModel, not {type(model).__name__}")
    model.require_match(b)


@dataclass(frozen=True)
class Request:
    a: Operand
    b: Operand
    method: str
    model: "BlockModel | None"
    result: np.dtype
    threads: int
    batch: tuple[int, ...]
    b_orders: dict[int, np.ndarray]  # by axis, where labels pair b with a in another order

    @classmethod
    def checked(
        cls,
        a: Any,
        b: Any,
        *,
        semiring: str,
        method: str,
        model: "BlockModel | None",
        dtype: DTypeLike | None,
        out: np.ndarray | None,
        threads: int | None,
    ) -> "Request":
        check_choice("semiring", semiring, _SEMIRING_NAMES)
        check_choice("method", method, METHODS)
        if semiring not in SEMIRINGS and method in ("pruned", "subcubic"):
            raise ValueError(
                f"method={method!r} bounds sums, so it cannot serve {semiring}; use 'dense'"
            )
        left, right = Operand.of(a, "a", semiring), Operand.of(b, "b", semiring)
        batch = _batch_shape(left.values, right.values)
        result = result_type(promoted(left.values.dtype, right.values.dtype), dtype, out)
        unlabelled = isinstance(a, np.ndarray | list) or isinstance(b, np.ndarray | list)
        orders = {} if unlabelled else _label_orders(a, b, left.values, right.values)
        usable = None if orders else model  # a model describes b in the order given
        request = cls(left, right, method, usable, result, thread_count(threads), batch, orders)
        if out is not None and out.shape != request.shape:
            raise ValueError(
                f"out has shape {out.shape}, but the product has shape {request.shape}"
            )
        if out is not None and not out.flags.writeable:
            raise ValueError("out is read-only")
        if model is not None:
            _check_model(model, b)
        return request

    @property
    def semiring(self) -> str:
        return self.a.semiring

    @property
    def working(self) -> np.dtype:
        return working_type(promoted(self.a.values.dtype, self.b.values.dtype), self.result)

    @property
    def sides(self) -> tuple[int, int, int]:
        """Rows, inner dimension and columns, with a vector as one row or one column."""
        a, b = self.a.values, self.b.values
        return a.shape[-2] if a.ndim > 1 else 1, a.shape[-1], b.shape[-1] if b.ndim > 1 else 1

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape that numpy.matmul gives."""
        a, b = self.a.values, self.b.values
        return self.batch + a.shape[-2:-1] + (b.shape[-1:] if b.ndim > 1 else ())

    @property
    def memo(self) -> Memo:
        store = None if self.model is None else self.model.prepared
        return Memo(store, (self.semiring, self.working, self.result))

    def stacks(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Both operands as 3-D stacks, and for each result the pair of matrices that makes it."""
        rows, depth, columns = self.sides
        a = self.a.converted(self.working, self.result, self.threads)
        same = self.a.values is self.b.values and self.a.mask is self.b.mask
        b = a if same else self.b.converted(self.working, self.result, self.threads)
        for axis, order in self.b_orders.items():
            b = read_only(b.take(order, axis))
        picks = np.zeros((*self.batch, 2), np.int64)
        if self.batch:
            for side, operand in enumerate((self.a, self.b)):
                shape = operand.values.shape[:-2]
                picks[..., side] = np.arange(math.prod(shape)).reshape(shape)
        return a.reshape(-1, rows, depth), b.reshape(-1, depth, columns), picks.reshape(-1, 2)

    def validate(self) -> None:
        self.a.validate()
        self.b.validate()
