"""The dense product against its peers, the machine's limit, and itself in other lanes."""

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

N = 2048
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


def tropical_calls(a, b):
    import tropical_gemm

    suffix = {"float32": "", "float64": "_f64", "int32": "_i32", "int64": "_i64"}[a.dtype.name]
    calls = {"tropical-gemm": partial(getattr(tropical_gemm, f"minplus_matmul{suffix}"), a, b)}
    if a.dtype.kind == "f":
        with_argmax = getattr(tropical_gemm, f"minplus_matmul_with_argmax{suffix}")
        calls["argmin"] = partial(with_argmax, a, b)
    return calls


def against_peers():
    print_header(
        f"Dense product, n = {N}, `uniform`",
        "Type",
        "Time",
        "tropical-gemm",
        "its argmin call",
        "NumPy",
        "python-graphblas",
        "Witnesses",
        "Witnesses against its argmin",
    )
    for dtype in ("float32", "float64", "int32", "int64"):
        a, b = uniform(dtype)
        times = race(
            {
                "ours": partial(dense, a, b),
                "witness": partial(dense_witness, a, b),
                **tropical_calls(a, b),
                "numpy": partial(broadcast, a, b),
                "graphblas": graphblas_call(a, b),
            },
            same_values,
            patience=2,
        )
        peers = [
            ratio(times[name] / times["ours"]) if name in times else "none"
            for name in ("tropical-gemm", "argmin", "numpy", "graphblas")
        ]
        cost = f"{times['witness'] / times['ours']:.2f} of the time"
        versus = ratio(times["argmin"] / times["witness"]) if "argmin" in times else "none"
        print_row(dtype, duration(times["ours"]), *peers, cost, versus)


def lanes():
    print_header(
        f"Lanes, n = {N}",
        "Entries",
        "Lane",
        "10⁹ sums/s",
        "Share of the limit",
        "Against wide int32",
        "Extra memory / inputs",
    )
    wide = uniform("int32")
    cases = {
        "int32 in [0, 10⁶)": wide,
        "int32 in [0, 1000)": uniform("int32", high=1000),
        "int32 in [0, 30)": uniform("int32", high=30),
        "int64 in [0, 2⁵⁰)": uniform("int64", high=2**50),
        "float32, not negative": uniform("float32"),
        "float32, both signs": uniform("float32") - 500_000,
        "float64": uniform("float64"),
    }
    for name, (a, b) in cases.items():
        lane = minplus.explain(a, b, method="dense").lane
        compared = np.int32 if name == "float32, not negative" else lane
        calls = {
            "ours": partial(dense, a, b),
            "limit": limit_call(lane, compared, N**3, THREADS),
            "wide": partial(dense, *wide),
        }
        times = race(calls, lambda ours, other: True, rounds=9)
        ours = times["ours"]
        print_row(
            name,
            lane,
            f"{N**3 / ours / 1e9:.0f}",
            f"{times['limit'] / ours:.0%}",
            ratio(times["wide"] / ours),
            extra_memory(dense, a, b),
        )


def thin():
    print_header("Thin shapes, float64", "Shapes", "Time", "NumPy broadcasting")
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


def run(only):
    for name, table in {"peers": against_peers, "lanes": lanes, "thin": thin}.items():
        if wanted(name, only):
            table()
