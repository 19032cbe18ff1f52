"""The dense product against its peers, the machine's limit, and itself in other lanes."""

import timeit
from functools import partial

import numpy as np

import minplus
from benchmarks.harness import (
    THREADS,
    duration,
    extra_memory,
    print_header,
    print_row,
    race,
    ratio,
    wanted,
)
from benchmarks.limit import limit_call
from benchmarks.release import released
from minplus.product.centring import has_quick_bits

N = 2048
TYPES = ("float32", "float64", "int32", "int64")
dense = partial(minplus.matmul, method="dense")
dense_witness = partial(minplus.matmul_witness, method="dense")


def uniform(dtype, shape=(2, N, N), high=10**6):
    rng = np.random.default_rng(0)
    is_float = np.dtype(dtype).kind == "f"
    return (rng.random(shape) * high if is_float else rng.integers(0, high, shape)).astype(dtype)


def same_values(ours, theirs):
    if theirs is None:  # the limit computes nothing
        return True
    if isinstance(theirs, tuple | minplus.Witnessed):
        theirs = next(iter(theirs))
    return np.array_equal(ours.ravel(), np.ravel(theirs))


def broadcast(a, b):
    """NumPy's best case: a few k at a time, so that the temporary stays in cache."""
    result = np.empty((len(a), b.shape[1]), a.dtype)
    for row, best in zip(a, result, strict=True):
        best[:] = row[0] + b[0]
        for k in range(0, len(b), 32):
            np.minimum(best, (row[k : k + 32, None] + b[k : k + 32]).min(0), out=best)
    return result


def graphblas_call(a, b):
    import graphblas

    left, right = graphblas.Matrix.from_dense(a), graphblas.Matrix.from_dense(b)
    return lambda: left.mxm(right, graphblas.semiring.min_plus).new().to_dense()


def tropical_calls(a, b, semiring="minplus"):
    import tropical_gemm

    suffix = {"float32": "", "float64": "_f64", "int32": "_i32", "int64": "_i64"}[a.dtype.name]
    calls = {"plain": partial(getattr(tropical_gemm, f"{semiring}_matmul{suffix}"), a, b)}
    if a.dtype.kind == "f":
        with_argmax = getattr(tropical_gemm, f"{semiring}_matmul_with_argmax{suffix}")
        calls["indices"] = partial(with_argmax, a, b)
    return calls


def against_tropical():
    print_header(
        f"Against tropical-gemm, n = {N}",
        "Semiring",
        "Type",
        "Our time",
        "Our time with witnesses",
        "Speed-up over its fastest call",
        "Speed-up with witnesses",
    )
    for semiring, name, types in (
        ("min-plus", "minplus", TYPES),
        ("max-times", "maxmul", TYPES[:2]),
    ):
        for dtype in types:
            a, b = uniform(dtype)
            theirs = tropical_calls(a, b, name)
            ours = {
                "ours": partial(dense, a, b, semiring=semiring),
                "witness": partial(dense_witness, a, b, semiring=semiring),
            }
            times = race(ours | theirs, same_values, rounds=3, patience=1)
            print_row(
                semiring,
                dtype,
                duration(times["ours"]),
                duration(times["witness"]),
                ratio(min(times[call] for call in theirs) / times["ours"]),
                ratio(times["indices"] / times["witness"]) if "indices" in times else "it has none",
            )


def against_general():
    columns = "Our time", "Speed-up over NumPy", "Speed-up over python-graphblas"
    print_header(f"Against general libraries, n = {N // 2}", "Type", *columns)
    for dtype in TYPES:
        a, b = uniform(dtype, (2, N // 2, N // 2))
        calls = {
            "ours": partial(dense, a, b),
            "numpy": partial(broadcast, a, b),
            "graphblas": graphblas_call(a, b),
        }
        ours, *theirs = race(calls, same_values, patience=0.3).values()
        print_row(dtype, duration(ours), *(ratio(seconds / ours) for seconds in theirs))


def lanes():
    print_header(
        f"Lanes, n = {N}",
        "Entries",
        "Lane",
        "Billion sums a second",
        "Share of the machine's limit",
        "Speed-up over the release",
        "Extra memory, as a share of the inputs",
    )
    cases = {
        "int32 in [0, 10⁶)": uniform("int32"),
        "int32 in [0, 1000)": uniform("int32", high=1000),
        "int32 in [0, 30)": uniform("int32", high=30),
        "int64 in [0, 2⁵⁰)": uniform("int64", high=2**50),
        "float32, not negative": uniform("float32"),
        "float32, both signs": uniform("float32") - 500_000,
        "float64, not negative": uniform("float64"),
        "float64, both signs": uniform("float64") - 500_000,
    }
    for name, (a, b) in cases.items():
        lane = minplus.explain(a, b, method="dense").lane
        compared = f"i{a.itemsize}" if "not negative" in name and has_quick_bits(a.dtype) else lane
        calls = {
            "ours": partial(dense, a, b),
            "limit": limit_call(lane, compared, N**3, THREADS),
            "release": partial(released().matmul, a, b, method="dense"),
        }
        times = race(calls, lambda ours, other: True, rounds=7)
        ours = times["ours"]
        print_row(
            name,
            lane,
            f"{N**3 / ours / 1e9:.0f}",
            f"{times['limit'] / ours:.0%}",
            ratio(times["release"] / ours),
            extra_memory(dense, a, b),
        )


def thin():
    print_header("Thin shapes, float64", "Shapes", "Our time", "Speed-up over NumPy")
    for left, right in [
        ((4096, 4096), (4096, 1)),
        ((1, 4096), (4096, 4096)),
        ((4, 4), (4, 10**6)),
        ((10**6, 4), (4, 4)),
        ((10**5, 4, 4), (10**5, 4, 4)),
        ((1000, 32, 32), (1000, 32, 32)),
    ]:
        a, b = uniform("float64", left), uniform("float64", right)
        times = race(
            {
                "ours": partial(dense, a, b),
                "numpy": lambda a=a, b=b: (a[..., None] + b[..., None, :, :]).min(-2),
            }
        )
        print_row(
            f"{left} by {right}", duration(times["ours"]), ratio(times["numpy"] / times["ours"])
        )


def semirings():
    others = ("max-times", "max-min", "min-max")
    columns = (f"Rate of {name}, as a share of it" for name in others)
    print_header(f"Other semirings, n = {N}", "Entries", "Time of min-plus", *columns)
    for name, (a, b) in {
        "float32": uniform("float32"),
        "float64": uniform("float64"),
        "int32 in [0, 10⁶)": uniform("int32"),
    }.items():
        calls = {ring: partial(dense, a, b, semiring=ring) for ring in ("min-plus", *others)}
        if a.dtype.kind == "i":  # or products would need wider lanes than sums
            calls["max-times"] = partial(dense, a // 25, b // 25, semiring="max-times")
        plus, *rest = race(calls, lambda ours, other: True).values()
        print_row(name, duration(plus), *(f"{plus / seconds:.0%}" for seconds in rest))


def small():
    sizes, repeats = (4, 20, 40, 60, 100), 50
    print_header(
        "Repeated small calls: speed-up over the release", "Call", *(f"n = {n}" for n in sizes)
    )
    for name in ("matmul", "matmul_witness"):
        for dtype in ("float64", "int64"):
            cells = []
            for n in sizes:
                a, b = uniform(dtype, (2, n, n))
                calls = {
                    package: partial(
                        timeit.timeit, partial(getattr(package, name), a, b), number=repeats
                    )
                    for package in (minplus, released())
                }
                ours, theirs = race(calls, lambda ours, other: True, rounds=9).values()
                cells.append(ratio(theirs / ours))
            print_row(f"`{name}`, {dtype}", *cells)


def run(only):
    tables = {
        "tropical": against_tropical,
        "general": against_general,
        "lanes": lanes,
        "semirings": semirings,
        "thin": thin,
        "small": small,
    }
    for name, table in tables.items():
        if wanted(name, only):
            table()
