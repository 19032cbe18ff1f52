"""Two matrices ready for an engine, with what one pass over them has shown."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from minplus.product.extremes import Extremes, may_overflow, measure
from minplus.product.memo import Memo
from minplus.runtime.infinity import PRODUCT_SEMIRINGS
from minplus.runtime.sizes import spans
from minplus.runtime.threads import run_tasks

_GATHERED_ROWS = 512


@dataclass(frozen=True)
class Pair:
    """Two non-empty, validated matrices of one working type, with contiguous rows."""

    a: np.ndarray
    b: np.ndarray
    semiring: str
    left: Extremes
    right: Extremes

    @classmethod
    def measured(
        cls, a: np.ndarray, b: np.ndarray, semiring: str, threads: int, memo: Memo
    ) -> "Pair":
        left = measure(a, semiring, threads, right=False)
        right = memo.recall("extremes", lambda: measure(b, semiring, threads, right=True))
        return cls(a, b, semiring, left, right)

    def sampled(self, rows: np.ndarray, columns: np.ndarray, threads: int) -> "Pair":
        """The product of some rows of A with some columns of B."""
        a, b = self.a[rows], np.empty((len(self.b), len(columns)), self.b.dtype)
        parts = [slice(*span) for span in spans(len(b), _GATHERED_ROWS)]

        def gather(part: int, _: int) -> None:
            source = self.b[parts[part]]
            # `take` is quicker, but would first copy the whole of a view.
            b[parts[part]] = (
                source.take(columns, 1) if source.flags.c_contiguous else source[:, columns]
            )

        run_tasks(gather, len(parts), threads)
        return Pair(a, b, self.semiring, self.left.of_lines(rows), self.right.of_lines(columns))

    @property
    def sides(self) -> tuple[int, int, int]:
        """Rows, inner dimension and columns."""
        return len(self.a), len(self.b), self.b.shape[1]

    @property
    def maximise(self) -> bool:
        return PRODUCT_SEMIRINGS[self.semiring].maximises

    @property
    def is_one_signed(self) -> bool:
        """Whether no sum is below 0 (in max-plus, above it)."""
        end = self.left.overall[self.maximise] + self.right.overall[self.maximise]
        return end <= 0 if self.maximise else end >= 0

    @cached_property
    def may_overflow(self) -> bool:
        return may_overflow(self.left, self.right, self.semiring)

    @cached_property
    def is_integral(self) -> bool:
        """Whether integer arithmetic gives the very same result, re-centring included."""
        if self.a.dtype.kind == "i":
            return True
        exact = 2 ** (np.finfo(self.a.dtype).nmant - 1)
        return (
            self.left.whole
            and self.right.whole
            and self.left.magnitude + self.right.magnitude <= exact
        )
