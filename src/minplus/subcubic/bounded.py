"""Theorem 1.2: a matrix of small entries times an arbitrary one, by sorted buckets."""

from typing import Any, NamedTuple

import numpy as np

from minplus.subcubic.operands import ABSENT, NO_WITNESSES, Operands, from_zero, shifted
from minplus.subcubic.parameters import OMEGA, Tuning, side
from minplus.subcubic.ring import multiply_boolean
from minplus.subcubic.run import Run, start_run
from minplus.subcubic.scans import relax_with, scan_buckets
from minplus.subcubic.small_entries import NotSmallError, multiply_small
from minplus.subcubic.tasks import over_rows
from minplus.subcubic.work import CountedProduct

_FEW_RING_PRODUCTS = 64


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
    """The min-plus product of a matrix of small whole numbers and any other.

    Parameters
    ----------
    a, b
        Matrices of whole numbers up to 2**58 in size, or absent entries. The rows of a should
        spread little, over 2M. Labelled ones pair up by label.
    bucket
        The entries in a bucket; by default √M n^((ω - 1) / 2).
    omega
        The exponent in that formula. Left out, it is log₂ 7 for `ring="strassen"`.
    ring, threads, progress
        As in `small_entry_product`.

    Returns
    -------
    CountedProduct
        The values, and the work of the phases "sort", "small buckets" and "large buckets".

    Raises
    ------
    ValueError
        For a fraction or NaN.
    OverflowError
        For an entry beyond 2**58.

    Notes
    -----
    Each column of b is sorted and cut into buckets. Those that spread no wider than a's rows go
    through the ring, unless M is so large that a scan is cheaper. Of the others, each result scans
    the first two that its row of a reaches. With `ring="strassen"` the work is Õ(√M n^2.91).

    Examples
    --------
    >>> inf = float("inf")
    >>> bounded_product([[inf, 1, -1, inf]], [[0], [3], [4], [7]], bucket=2).values.tolist()
    [[3.0]]
    """
    tuning = Tuning(omega=omega, bucket=bucket, ring=ring)
    operands = Operands.read(a, b)
    with start_run("bounded product", ring, threads, progress) as run:
        values, bucket = multiply_bounded(operands.a, operands.b, tuning, run)
    run.note(omega=tuning.omega, bucket=bucket)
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
        members = sorted_members(b.T, run)
        entries = np.take_along_axis(b.T, members, axis=1)
        run.count(entries_handled=a.size + b.size)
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
                run.count(entries_handled=scans.size + buckets.entries.size)
                relax_large_buckets(a, buckets.where(is_needed), scans, best, run)
    return shifted(best, a_least), size


def sorted_members(lines: np.ndarray, run: Run) -> np.ndarray:
    """For each line, the positions of its entries in increasing order, ties by position."""
    members, length = np.empty(lines.shape, np.uint32), lines.shape[1]
    step = 1 + 2**20 // (length + 1)  # Ctrl-C cannot interrupt a sort
    for start in range(0, len(lines), step):
        members[start : start + step] = lines[start : start + step].argsort(axis=1, kind="stable")
    run.count(entries_handled=lines.size * length.bit_length())
    return members


def small_sums(a: np.ndarray, buckets: Buckets, run: Run) -> np.ndarray:
    """The product of a with each of the buckets, whose entries spread no wider than a's."""
    inner = a.shape[1]
    b = buckets.scattered(buckets.entries, ABSENT, inner)
    try:
        # Each ring product passes over all results, so more than `inner` lose to any scan.
        return multiply_small(a, b, run, most_products=max(inner, _FEW_RING_PRODUCTS))[0]
    except NotSmallError:
        sums = np.full((len(a), b.shape[1]), ABSENT)
        relax_with(a, b, b != ABSENT, sums, NO_WITNESSES, run)
        return sums


def relax_small_buckets(a: np.ndarray, buckets: Buckets, best: np.ndarray, run: Run) -> None:
    if len(buckets.columns):
        best[:, buckets.columns] = np.minimum(best[:, buckets.columns], small_sums(a, buckets, run))


def relax_large_buckets(
    a: np.ndarray, buckets: Buckets, scans: np.ndarray, best: np.ndarray, run: Run
) -> None:
    """A third bucket lies above the second one's spread, which no entry of a can make up for."""
    if len(buckets.columns):
        is_member = buckets.scattered(buckets.entries != ABSENT, False, a.shape[1])
        is_hit = multiply_boolean(a != ABSENT, is_member, run)
        run.count(entries_handled=a.size + is_member.size + is_hit.size)

        def scan(rows: slice) -> int:
            return scan_buckets(a[rows], *buckets, is_hit[rows], scans[rows], best[rows])

        run.count(triples_listed=over_rows(scan, len(a), buckets.entries.size, run))
