"""Theorem 1.2: a matrix of small entries times an arbitrary one, by sorted buckets."""

from typing import Any, NamedTuple

import numpy as np

from minplus.subcubic.operands import ABSENT, Operands, from_zero, shifted
from minplus.subcubic.parameters import OMEGA, Tuning, side
from minplus.subcubic.ring import multiply_boolean
from minplus.subcubic.run import Run, start_run
from minplus.subcubic.scans import scan_buckets
from minplus.subcubic.small_entries import multiply_small
from minplus.subcubic.tasks import over_rows
from minplus.subcubic.work import CountedProduct


def bounded_product(
    a: Any,
    b: Any,
    *,
    bucket: int | None = None,
    omega: float = OMEGA,
    ring: str = "blas",
    threads: int | None = None,
    progress: bool = False,
) -> CountedProduct:
    """The min-plus product of a, with entries up to M, and any b, in Õ(√M n^((3 + ω) / 2)).

    Each column of b is sorted and cut into buckets of `bucket` entries, by default
    √M n^((ω - 1) / 2). Buckets that spread no wider than a's rows go through `small_entry_product`
    with this `ring`. Of the others, each result scans the first two that its row of a reaches.
    Both matrices hold whole numbers. The phases are "sort", "small buckets" and "large buckets".

    >>> inf = float("inf")
    >>> bounded_product([[inf, 1, -1, inf]], [[0], [3], [4], [7]], bucket=2).values.tolist()
    [[3.0]]
    """
    tuning = Tuning(omega=omega, bucket=bucket)
    operands = Operands.read(a, b)
    with start_run("bounded product", ring, threads, progress) as run:
        values, run.parameters["bucket"] = multiply_bounded(operands.a, operands.b, tuning, run)
    return operands.result(values, run)


class Buckets(NamedTuple):
    """One bucket from each of some columns: rows of b and their entries, absent ones last."""

    columns: np.ndarray
    members: np.ndarray
    entries: np.ndarray

    def where(self, chosen: np.ndarray) -> "Buckets":
        return Buckets(self.columns[chosen], self.members[chosen], self.entries[chosen])

    def scattered(self, values: np.ndarray, blank: Any, inner: int) -> np.ndarray:
        """These columns of b, with `values` at the members and `blank` elsewhere."""
        matrix = np.full((len(self.columns), inner), blank)
        matrix[np.arange(len(self.columns))[:, None], self.members] = values
        return matrix.T


def multiply_bounded(
    a: np.ndarray, b: np.ndarray, tuning: Tuning, run: Run
) -> tuple[np.ndarray, int]:
    """The product, and the bucket size that it used."""
    (n, m), p = a.shape, b.shape[1]
    with run.phase("sort"):
        a, a_least, spread = from_zero(a, axis=1)
        size = max(1, min(tuning.bucket_for(side(n, m, p), spread), m))
        members, entries = _sorted_columns(b)
    best = np.full((n, p), ABSENT)
    scans = np.zeros((n, p), np.uint8)
    for start in range(0, m if n * p else 0, size):
        span = slice(start, start + size)
        buckets = Buckets(np.arange(p), members[:, span], entries[:, span])
        least = buckets.entries[:, 0]
        greatest = buckets.entries.max(axis=1, where=buckets.entries != ABSENT, initial=-ABSENT)
        is_filled = least != ABSENT
        is_small = is_filled & (greatest - least <= spread)
        with run.part(size / m / 2):
            with run.phase("small buckets"):
                relax_small_buckets(a, buckets.where(is_small), best, run)
            with run.phase("large buckets"):
                is_needed = is_filled & ~is_small & (scans.min(axis=0) < 2)
                relax_large_buckets(a, buckets.where(is_needed), scans, best, run)
    return shifted(best, a_least), size


def _sorted_columns(b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each column, as a row: the positions of its entries in increasing order, and those."""
    members, entries = np.empty(b.shape[::-1], np.uint32), b.T.copy()
    step = 1 + 2**20 // (len(b) + 1)  # Ctrl-C cannot interrupt a sort
    for start in range(0, len(entries), step):
        members[start : start + step] = entries[start : start + step].argsort(axis=1)
        entries[start : start + step].sort(axis=1)
    return members, entries


def relax_small_buckets(a: np.ndarray, buckets: Buckets, best: np.ndarray, run: Run) -> None:
    if len(buckets.columns):
        sums, _ = multiply_small(a, buckets.scattered(buckets.entries, ABSENT, a.shape[1]), run)
        best[:, buckets.columns] = np.minimum(best[:, buckets.columns], sums)


def relax_large_buckets(
    a: np.ndarray, buckets: Buckets, scans: np.ndarray, best: np.ndarray, run: Run
) -> None:
    """A third bucket lies above the second one's spread, which no entry of a can make up for."""
    if len(buckets.columns):
        is_member = buckets.scattered(buckets.entries != ABSENT, False, a.shape[1])
        is_hit = multiply_boolean(a != ABSENT, is_member, run)

        def scan(rows: slice) -> int:
            return scan_buckets(a[rows], *buckets, is_hit[rows], scans[rows], best[rows])

        run.count(triples_listed=over_rows(scan, len(a), buckets.entries.size, run))
