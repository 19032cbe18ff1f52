"""A forward and a backward pass of `minplus.torch.matmul`, against tropical-gemm's."""

from benchmarks import harness

# The shape of a, the columns of b, the type and the semiring.
WORKLOADS = {
    "square-64": ((64, 64), 64, "float32", "min-plus"),
    "square-256": ((256, 256), 256, "float32", "min-plus"),
    "square-1024": ((1024, 1024), 1024, "float32", "min-plus"),
    "square-1024-float64": ((1024, 1024), 1024, "float64", "min-plus"),
    "layer": ((128, 784), 256, "float32", "max-plus"),
    "max-times": ((512, 512), 512, "float32", "max-times"),
    "batch-32": ((256, 32, 32), 32, "float32", "max-plus"),
    "batch-64": ((64, 64, 64), 64, "float32", "max-plus"),
    "batch-128": ((32, 128, 128), 128, "float32", "max-plus"),
    "square-3238": ((3238, 3238), 3238, "float32", "min-plus"),
}


def both_passes(multiply, a, b):
    def call():
        a.grad = b.grad = None
        c = multiply(a, b)
        c.sum().backward()
        return c.detach(), a.grad, b.grad

    return call


def run(only):
    from functools import partial

    import torch
    from tropical_gemm import pytorch as peer

    from minplus.torch import matmul

    def agree(ours, theirs):
        return all(torch.allclose(x, y, atol=1e-3) for x, y in zip(ours, theirs, strict=True))

    torch.set_num_threads(harness.THREADS)
    columns = ("Shapes", "Type", "Semiring", "tropical-gemm", "minplus", "Speed-up")
    harness.print_header("Forward and backward", "Workload", *columns)
    for name, (shape, width, dtype, semiring) in WORKLOADS.items():
        if not harness.wanted(name, only):
            continue
        torch.manual_seed(0)
        draw = torch.rand if semiring == "max-times" else torch.randn
        shapes = (shape, (*shape[:-2], shape[-1], width))
        a, b = (draw(x, dtype=getattr(torch, dtype), requires_grad=True) for x in shapes)
        spelling = semiring.replace("-", "").replace("times", "mul")
        theirs = getattr(peer, f"tropical_{spelling}_matmul" + "_batched" * (a.ndim == 3))
        calls = {"ours": partial(matmul, semiring=semiring), "theirs": theirs}
        contestants = {who: both_passes(call, a, b) for who, call in calls.items()}
        times = harness.race(contestants, agree, rounds=15, patience=1.0)
        harness.print_row(
            name,
            " by ".join(" x ".join(map(str, x)) for x in shapes),
            dtype,
            semiring,
            harness.duration(times["theirs"]),
            harness.duration(times["ours"]),
            harness.ratio(times["theirs"] / times["ours"]),
        )
