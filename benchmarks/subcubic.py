"""The paper's products, phase by phase, beside the pruned and the dense product."""

from functools import partial

import numpy as np

from benchmarks.harness import (
    THREADS,
    allocated,
    duration,
    growth_exponent,
    print_header,
    print_row,
    race,
    timed,
    wanted,
)
from minplus import matmul, shortest_paths, subcubic


def rank2(rng, n):
    x, y = rng.integers(-1000, 1000, (2, n, 2))
    return rng.integers(10**6, size=(n, n)), x @ y.T + rng.integers(-4, 5, (n, n))


def prefix(rng, n):
    sums = rng.integers(-1, 2, (n, n)).cumsum(axis=0).cumsum(axis=1)
    return sums, -sums.T


def counts(rng, n):
    """Range mode's tables, for n values and n blocks of n items on either side of the middle."""
    left, right = rng.multinomial(n, np.full(n, 1 / n), (2, n)).cumsum(axis=1)
    return -left, -right.T


GROWTH = {
    "rank2": (rank2, subcubic.low_rank_product, (256, 512, 1024, 2048)),
    "prefix": (prefix, subcubic.bounded_difference_product, (128, 256, 512)),
    "counts": (counts, subcubic.monotone_product, (128, 256, 512, 1024)),
}


def rounded(count):
    for size, suffix in ((10**9, "G"), (10**6, "M"), (10**3, "k")):
        if count >= 0.9995 * size:
            return f"{count / size:.3g}{suffix}"
    return count


def checked(product, a, b, **options):
    """The work of one call, whose values are compared with the dense product's."""
    result = product(a, b, threads=THREADS, **options)
    if not np.array_equal(result.values, matmul(a, b, method="dense")):
        raise AssertionError(f"{product.__name__} gives another answer")
    return result.work


def seconds_of(work, *names):
    return sum(phase.seconds for phase in work.phases if phase.name in names)


def growth(name):
    make, product, sizes = GROWTH[name]
    checked(product, *make(np.random.default_rng(0), 64))
    times, works = [], []
    for n in sizes:
        a, b = make(np.random.default_rng(n), n)
        work = checked(product, a, b)
        works.append(work)
        engines = {m: partial(matmul, a, b, method=m, threads=THREADS) for m in ("pruned", "dense")}
        times.append(
            [
                seconds_of(work, "approximate"),
                seconds_of(work, "choose columns", "cover"),
                seconds_of(work, "list", "steep"),
                work.total.seconds,
                checked(product, a, b, deterministic=True).total.seconds,
                checked(product, a, b, rounds=0).total.seconds,
                *race(engines).values(),
            ]
        )
    phases = "Phase 1", "Phase 2", "Phase 3"
    variants = "whole", "deterministic", "rounds=0", "pruned", "dense"
    print_header(f"{name}: time of {product.__name__}", "n", *phases, *variants)
    for n, row in zip(sizes, times, strict=True):
        print_row(n, *map(duration, row))
    print_row("exponent", *(f"{growth_exponent(sizes, spent):.1f}" for spent in np.array(times).T))

    columns = "1: nodes", "2: ring multiplications", "2: pairs covered", "2: triples"
    columns += "3: nodes", "3: triples"
    print_header(f"{name}: work", "n", "W", "rounds", "n³", *columns)
    for n, work in zip(sizes, works, strict=True):
        cover = work["cover"]
        amounts = (
            *(n**3, work["approximate"].nodes_visited),
            *(cover.ring_multiplications, cover.pairs_covered, cover.triples_listed),
            *(work["list"].nodes_visited, work.total.triples_listed - cover.triples_listed),
        )
        print_row(n, work.parameters["error"], work.parameters["rounds"], *map(rounded, amounts))


def memory():
    a, b = rank2(np.random.default_rng(1024), 1024)
    subcubic.low_rank_product(a[:8], b)
    peak = allocated(lambda: subcubic.low_rank_product(a, b, threads=THREADS))[0]
    print_header("rank2: memory", "n", "peak of allocations")
    print_row(1024, f"{peak / 1e6:.0f} MB")


def small():
    print_header("small entries, n = 512", "M", "route", "ring products", "multiplications", "time")
    exponent, polynomial = {"encoding": "exponent"}, {"encoding": "polynomial"}
    routes = [(3, exponent), (3, polynomial), (3, {"ring": "strassen"})]
    routes += [(30, exponent), (30, polynomial), (500, exponent)]
    for largest, route in routes:
        a, b = np.random.default_rng(largest).integers(-largest, largest + 1, (2, 512, 512))
        total = checked(subcubic.small_entry_product, a, b, **route).total
        amounts = total.ring_products, f"{total.ring_multiplications / 512**3:.3g} n³"
        print_row(largest, *route.values(), *amounts, duration(total.seconds))


def paths():
    print_header("shortest paths, squared distances plus noise", "n", "subcubic", "auto")
    for n in (32, 128, 256, 512):
        rng = np.random.default_rng(n)
        points = rng.integers(1000, size=(n, 2))
        weights = ((points[:, None] - points) ** 2).sum(axis=2) + rng.integers(4, size=(n, n))
        automatic = partial(shortest_paths, weights, threads=THREADS)
        spent, found = timed(partial(automatic, method="subcubic"))
        if not np.array_equal(found.distances, automatic().distances):
            raise AssertionError("subcubic gives other distances")
        if n > 32:  # the first size compiles
            print_row(n, duration(spent), duration(race({"auto": automatic})["auto"]))


def run(only):
    for name in GROWTH:
        if wanted(name, only):
            growth(name)
    for table in (memory, small, paths):
        if wanted(table.__name__, only):
            table()
