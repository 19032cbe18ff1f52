"""How the counted work of each theorem grows, on friendly and on adversarial input.

Counts do not depend on the machine. The options are those for which the bounds are proved.
"""

from functools import partial
from unittest import mock

import numpy as np

from benchmarks.harness import THREADS, growth_exponent, print_header, print_row, wanted
from benchmarks.subcubic import checked, counts, prefix
from minplus import BlockModel, max_subarray, range_mode, shortest_paths, subcubic

PROVED = {"ring": "strassen", "deterministic": True}
INDEX_ROWS = 128


def checkerboard(n):
    return (-1) ** np.add.outer(np.arange(n), np.arange(n))


def vectors(rng, n, rank, is_hard, size=1000):
    """x, y and heights. The hard ones are all on the hull, and sheared until no box helps."""
    x, y = rng.integers(-size, size, (2, n, rank))
    if not is_hard:
        return x, y, rng.integers(size**2, size=(n, n))
    heights = (x**2).sum(axis=1) + rng.integers(2, size=(n, n))
    x[:, 1:] += 10**4 * x[:, :1]
    y[:, 0] -= 10**4 * y[:, 1:].sum(axis=1)
    return x, -2 * y, heights


def small_entries(rng, n, is_hard):
    """Entries of 0 and 1, or of -1 to 2 with half of them absent."""
    a, b = rng.integers(-1, 3, (2, n, n)) if is_hard else rng.integers(2, size=(2, n, n))
    a, b = (np.where(rng.random((n, n)) < is_hard / 2, np.inf, side) for side in (a, b))
    return checked(subcubic.small_entry_product, a, b, ring="strassen").total


def bounded(rng, n, is_hard):
    """Columns that spread widely, or so little that every bucket goes through the ring."""
    a, b = rng.integers(3, size=(n, n)), rng.integers(3 if is_hard else 10**9, size=(n, n))
    return checked(subcubic.bounded_product, a, b, ring="strassen").total


def index(rank, rng, n, is_hard):
    """Phase 1 alone, for one block and a fixed number of rows; the caller divides by Δ."""
    x, y, heights = vectors(rng, n, rank, is_hard)
    b = x @ y.T
    model = BlockModel.from_factors(b, x, y, block=n)
    work = checked(subcubic.low_rank_product, heights[:INDEX_ROWS], b, model=model, rounds=0)
    return work["approximate"]


def low_rank(rng, n, is_hard):
    """One block of rank 2 with W = 1. The hard vectors are also few, so that many sums tie."""
    x, y, a = vectors(rng, n, 2, is_hard, size=2 if is_hard else 1000)
    b = x @ y.T + rng.integers(-1, 2, (n, n))
    model = BlockModel.from_factors(b, x, y, block=n)
    return checked(subcubic.low_rank_product, a, b, model=model, **PROVED).total


def application(job, same, *arguments, **keywords):
    found = subcubic.counted(job, *arguments, threads=THREADS, **PROVED, **keywords)
    if not same(found.result, job(*arguments, threads=THREADS)):
        raise AssertionError(f"{job.__name__} gives another answer")
    return found.work.total


def paths(rng, n, is_hard):
    """Squared distances on a line: among 4 places, or among n, where paths have up to n edges."""
    places, ones = rng.permutation(n) % (n if is_hard else 4), np.ones(n, int)
    p, q = np.c_[places**2, ones, places], np.c_[ones, places**2, -2 * places]

    def same(ours, theirs):
        return np.array_equal(ours.distances, theirs.distances)

    return application(shortest_paths, same, p @ q.T, factors=(p, q))


def monotone(rng, n, is_hard):
    """Running counts of random values, or of values that take turns, so that all sums tie."""
    level = -np.arange(n)[:, None].repeat(n, axis=1)
    a, b = (level, level.T) if is_hard else counts(rng, n)
    return checked(subcubic.monotone_product, a, b, **PROVED).total


def modes(rng, n, is_hard):
    """n ranges over √n / 4 values, all frequent: at random, or in turn so that they tie."""
    kinds = round(n**0.5 / 4)
    values = np.arange(n) % kinds if is_hard else rng.integers(kinds, size=n)
    starts, stops = np.sort(rng.integers(n + 1, size=(2, n)), axis=0)

    def same(ours, theirs):
        return np.array_equal(ours.values, theirs.values)

    return application(range_mode, same, values, starts, stops)


def differences(rng, n, is_hard):
    """Prefix sums of -1, 0 and 1 at random, or of a checkerboard."""
    sums = checkerboard(n).cumsum(axis=0).cumsum(axis=1)
    a, b = (sums, -sums.T) if is_hard else prefix(rng, n)
    return checked(subcubic.bounded_difference_product, a, b, **PROVED).total


def subarray(rng, n, is_hard):
    cells = checkerboard(n) if is_hard else rng.integers(-1, 2, (n, n))
    return application(max_subarray, lambda ours, theirs: ours == theirs, cells)


def subarray_in_quarters(rng, n, is_hard):
    """The same depth of recursion at every size, where pieces of a fixed size add levels."""
    with mock.patch("minplus.subarray.methods.subcubic._LEAF_CELLS", n * n // 4):
        return subarray(rng, n, is_hard)


# The count, its sizes, and the work of the plain method, as a function of the size and in words.
CUBE, SCAN = (lambda n: n**3, "n³"), (lambda n: INDEX_ROWS * n**2, "Δ")
SIDES, BLOCKS = (256, 512, 1024), (256, 1024, 4096)
THEOREMS = {
    "small": (small_entries, SIDES, CUBE),
    "bounded": (bounded, SIDES, CUBE),
    **{f"rank{rank}": (partial(index, rank), BLOCKS, SCAN) for rank in (1, 2, 3, 4)},
    "lowrank": (low_rank, SIDES, CUBE),
    "paths": (paths, (64, 128, 256), CUBE),
    "monotone": (monotone, (128, 256, 512), CUBE),
    "modes": (modes, (2**12, 2**14, 2**16), (lambda n: n**1.5, "n^1.5")),
    "differences": (differences, (128, 256, 512), CUBE),
    "subarray": (subarray, (64, 128, 256), CUBE),
    "quarters": (subarray_in_quarters, (64, 128, 256), CUBE),
}


def run(only):
    columns = "friendly", "adversarial"
    print_header("exponent of operations, and their number at the last size", "", "sizes", *columns)
    for name, (count, sizes, (plain, unit)) in THEOREMS.items():
        if wanted(name, only):
            cells = []
            for is_hard in (False, True):
                work = [count(np.random.default_rng(n), n, is_hard).operations for n in sizes]
                exponent = growth_exponent(sizes, work) - (unit == "Δ")  # for each of Δ queries
                cells.append(f"{exponent:.2f} ({work[-1] / plain(sizes[-1]):.2g} {unit})")
            print_row(name, f"{sizes[0]} to {sizes[-1]}", *cells)
