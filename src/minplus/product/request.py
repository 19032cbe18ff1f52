"""A product as the caller asked for it: checked arguments, shapes and broadcasting."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike

from minplus.product.memo import Memo
from minplus.product.operands import Operand, promoted, result_type, working_type
from minplus.runtime.arrays import check_choice
from minplus.runtime.infinity import SEMIRINGS
from minplus.runtime.threads import thread_count

if TYPE_CHECKING:
    from minplus.structure import BlockModel

METHODS = ("auto", "dense", "pruned", "subcubic")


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
        check_choice("semiring", semiring, SEMIRINGS)
        check_choice("method", method, METHODS)
        left, right = Operand.of(a, "a", semiring), Operand.of(b, "b", semiring)
        batch = _batch_shape(left.values, right.values)
        result = result_type(promoted(left.values.dtype, right.values.dtype), dtype, out)
        request = cls(left, right, method, model, result, thread_count(threads), batch)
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

    @cached_property
    def working(self) -> np.dtype:
        return working_type(promoted(self.a.values.dtype, self.b.values.dtype), self.result)

    @cached_property
    def sides(self) -> tuple[int, int, int]:
        """Rows, inner dimension and columns, with a vector as one row or one column."""
        a, b = self.a.values, self.b.values
        return a.shape[-2] if a.ndim > 1 else 1, a.shape[-1], b.shape[-1] if b.ndim > 1 else 1

    @cached_property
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
        a = self.a.converted(self.working, self.result, self.threads).reshape(-1, rows, depth)
        same = self.a.values is self.b.values and self.a.mask is self.b.mask
        b = a if same else self.b.converted(self.working, self.result, self.threads)
        picks = np.zeros((*self.batch, 2), np.int64)
        if self.batch:
            for side, operand in enumerate((self.a, self.b)):
                shape = operand.values.shape[:-2]
                picks[..., side] = np.arange(math.prod(shape)).reshape(shape)
        return a, b.reshape(-1, depth, columns), picks.reshape(-1, 2)

    def validate(self) -> None:
        self.a.validate()
        self.b.validate()
