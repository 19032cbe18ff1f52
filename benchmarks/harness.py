"""Time contestants in turn in one process, and print Markdown tables."""

import os
import resource
import statistics
import time
import tracemalloc
from pathlib import Path

import numpy as np

THREADS = int(os.environ.get("MINPLUS_THREADS", "2"))


def data_path(name):
    """A file of the public data, or None when MINPLUS_DATA is not set."""
    folder = os.environ.get("MINPLUS_DATA")
    if not folder:
        print(f"(skipping {name}: MINPLUS_DATA is not set)")
        return None
    return Path(folder) / name


def wanted(name, only):
    """Whether the command line selects this workload."""
    return not only or name in only


def timed(call):
    start = time.perf_counter()
    answer = call()
    return time.perf_counter() - start, answer


def race(contestants, agree=np.array_equal, rounds=5, patience=3.0):
    """The median seconds of each named call.

    A first round warms every contestant and checks `agree(first answer, its answer)`. The timed
    rounds then take them in turn. One that has used `patience` seconds sits out the later rounds,
    and one whose first call alone took that long is timed by its second.
    """
    reference = None
    for place, (name, call) in enumerate(contestants.items()):
        answer = call()
        if place == 0:
            reference = answer
        elif not agree(reference, answer):
            raise AssertionError(f"{name} gives another answer")
    del reference, answer
    times = {name: [] for name in contestants}
    for _ in range(rounds):
        for name, call in contestants.items():
            if sum(times[name]) < patience:
                times[name].append(timed(call)[0])
    return {name: statistics.median(spent) for name, spent in times.items()}


def peak_memory():
    """Linux counts kilobytes, and would carry the parent's peak into ru_maxrss."""
    status = Path("/proc/self/status")
    if status.exists():
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def allocated(call):
    """The peak bytes that a call allocates, and its answer."""
    tracemalloc.start()
    answer = call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak, answer


def extra_memory(multiply, a, b):
    """A product's peak allocation beyond its result, as a multiple of its inputs."""
    peak, result = allocated(lambda: multiply(a, b))
    return f"{(peak - result.nbytes) / (a.nbytes + b.nbytes):.2f}"


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"


def ratio(value):
    return f"{value:,.0f}x" if value >= 99.5 else f"{value:.{1 if value >= 3 else 2}f}x"


def growth_exponent(sizes, seconds):
    """The slope of a least-squares line through log time over log size."""
    return float(np.polyfit(np.log(sizes), np.log(seconds), 1)[0])


def print_header(title, *columns):
    print(f"\n### {title}\n")
    print_row(*columns)
    print_row(*["---"] * len(columns))


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
