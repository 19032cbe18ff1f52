"""The product of two chunks, and how such products combine along the inner dimension."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from minplus.product import matmul, matmul_witness
from minplus.product.operands import Operand, narrowed, overflow_error
from minplus.runtime.arrays import first_position, position
from minplus.runtime.infinity import PRODUCT_SEMIRINGS, SEMIRINGS, infinity
from minplus.runtime.threads import limited_blas

# Where the chunks named "a", "b" and "result" start in their arrays.
Origins = dict[str, tuple[int, ...]]


class Partial(NamedTuple):
    """The best sums over part of the inner dimension.

    Entries flagged in `beyond` had only sums that overflow towards absent. They read as absent,
    and are an error only if no other part of the inner dimension does better.
    """

    values: np.ndarray
    beyond: np.ndarray | None


@dataclass(frozen=True)
class ChunkProduct:
    """The settings of one lazy product; its methods are the tasks."""

    semiring: str
    method: str
    working: np.dtype
    result: np.dtype
    threads: int

    @property
    def _options(self) -> dict[str, Any]:
        return {"semiring": self.semiring, "method": self.method, "threads": self.threads}

    def whole(self, origins: Origins, a: Any, b: Any, model: Any) -> np.ndarray:
        """A chunk of the result, from chunks that span the inner dimension."""
        with _absolute_positions(origins):
            return np.asarray(matmul(a, b, model=model, dtype=self.result, **self._options))

    def part(self, origins: Origins, a: Any, b: Any) -> Partial:
        with _absolute_positions(origins):
            a, b = (
                Operand.of(chunk, name, self.semiring).converted(
                    self.working, self.result, self.threads
                )
                for chunk, name in ((a, "a"), (b, "b"))
            )
            try:
                return Partial(np.asarray(matmul(a, b, **self._options)), None)
            except OverflowError:
                if self.semiring not in SEMIRINGS:  # only a sum can overflow and still lose
                    raise
            return self._capped(a, b)

    def _capped(self, a: np.ndarray, b: np.ndarray) -> Partial:
        """Offer the worst value that fits as one more sum. It wins only where no real sum fits,
        and what still overflows does so on the winning side, which nothing can mend."""
        absent = infinity(self.working, self.semiring)
        cap = np.nextafter(absent, 0) if self.working.kind == "f" else absent - np.sign(absent)
        depth = a.shape[-1]
        longer = np.insert(a, depth, cap, axis=-1), np.insert(b, depth, 0, axis=max(b.ndim - 2, 0))
        values, winners = matmul_witness(*longer, **self._options)
        capped = winners == depth
        with limited_blas(self.threads):
            has_sum = (a != absent).astype(np.float32) @ (b != absent).astype(np.float32) > 0
        return Partial(np.where(capped, absent, values), np.asarray(capped & has_sum))

    def merge(self, first: Partial, second: Partial) -> Partial:
        better = PRODUCT_SEMIRINGS[self.semiring].choose
        flags = [part.beyond for part in (first, second) if part.beyond is not None]
        beyond = np.any(flags, axis=0) if flags else None
        return Partial(np.asarray(better(first.values, second.values)), beyond)

    def finish(self, origins: Origins, total: Partial) -> np.ndarray:
        with _absolute_positions(origins):
            if total.beyond is not None:
                unfit = total.beyond & (total.values == infinity(self.working, self.semiring))
                if unfit.any():
                    raise overflow_error(first_position("result", unfit), self.working)
            return narrowed(total.values, self.result, self.semiring)


@contextmanager
def _absolute_positions(origins: Origins) -> Iterator[None]:
    """Make an error that names an entry of a chunk name that entry of the whole array."""

    def shifted(entry: re.Match[str]) -> str:
        name, index = entry[1], map(int, re.findall(r"\d+", entry[2]))
        return position(name, [i + start for i, start in zip(index, origins[name], strict=True)])

    try:
        yield
    except (ValueError, OverflowError) as error:
        error.args = (re.sub(r"^(a|b|result)\[([\d, ]*)\]", shifted, str(error)),)
        raise
