"""Turn users' matrices into exact int64 operands, and results back."""

from typing import Any, NamedTuple

import numpy as np

from minplus.runtime.arrays import first_position
from minplus.runtime.infinity import has_marker, infinity
from minplus.runtime.labelled import paired_order
from minplus.runtime.memory import require_memory
from minplus.structure.factors import LIMIT, LIMIT_BITS
from minplus.structure.snapshot import read_matrix
from minplus.subcubic.run import Run
from minplus.subcubic.work import CountedProduct

ABSENT = 2**63 - 1
NO_WITNESSES = np.empty((0, 0), np.int64)
_WORKING_COPIES = 10


def require_small(matrix: np.ndarray, present: np.ndarray, name: str) -> None:
    """Refuse entries that would not leave room for exact intermediate sums."""
    limit = np.float64(LIMIT) if matrix.dtype.kind == "f" else LIMIT
    if (huge := present & ((matrix > limit) | (matrix < -limit))).any():
        raise OverflowError(
            f"{first_position(name, huge)} is {matrix[huge][0]}; the paper's products are exact "
            f"only for entries up to 2**{LIMIT_BITS} in size"
        )


def require_workspace(n: int, m: int, p: int) -> None:
    require_memory(8 * _WORKING_COPIES * (n * m + m * p + n * p), "the subcubic product")


def _integers(matrix: np.ndarray, mask: np.ndarray | None, name: str) -> np.ndarray:
    present = np.ones(matrix.shape, bool) if mask is None else ~mask
    if has_marker(matrix.dtype):
        present &= matrix != infinity(matrix.dtype)
    if (
        matrix.dtype.kind == "f"
        and (bad := (matrix != np.rint(matrix)) | (matrix == -np.inf)).any()
    ):
        raise ValueError(
            f"{first_position(name, bad)} is {matrix[bad][0]}; "
            "the paper's products take whole numbers, and +inf for an absent entry"
        )
    require_small(matrix, present, name)
    integers = np.full(matrix.shape, ABSENT)
    np.copyto(integers, matrix, casting="unsafe", where=present)
    return integers


class Operands(NamedTuple):
    """C-order int64 copies, with ABSENT for absent entries."""

    a: np.ndarray
    b: np.ndarray
    float_type: np.dtype | None

    @classmethod
    def read(cls, left: Any, right: Any) -> "Operands":
        """Labels pair up by moving the columns of a, as b's structure lies in its order."""
        (a, a_mask), (b, b_mask) = read_matrix(left, "a"), read_matrix(right, "b")
        if a.shape[1] != b.shape[0]:
            raise ValueError(f"a has {a.shape[1]} columns but b has {b.shape[0]} rows")
        require_workspace(a.shape[0], *b.shape)
        has_floats = "f" in (a.dtype.kind, b.dtype.kind)
        float_type = np.result_type(a, b, np.float32) if has_floats else None
        a, b = _integers(a, a_mask, "a"), _integers(b, b_mask, "b")
        order = paired_order(right, 0, left, 1, ("the rows of b", "the columns of a"))
        return cls(a if order is None else a.take(order, axis=1), b, float_type)

    def result(self, values: np.ndarray, run: Run) -> CountedProduct:
        if self.float_type is not None:
            values = np.where(values == ABSENT, np.inf, values.astype(self.float_type))
        return CountedProduct(values, run.work())


def shifted(matrix: np.ndarray, offset: Any) -> np.ndarray:
    """Add an offset to the entries that are present."""
    return np.where(matrix == ABSENT, ABSENT, matrix + offset)


def from_zero(matrix: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray, int]:
    """The matrix less its minima along an axis, those minima, and the largest entry left."""
    least = matrix.min(axis=axis, keepdims=True, initial=ABSENT)
    lowered = shifted(matrix, -least)
    return lowered, least, int(lowered.max(where=lowered != ABSENT, initial=0))
