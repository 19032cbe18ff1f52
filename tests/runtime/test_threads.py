import os
import signal
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import minplus
from minplus.product import choice
from minplus.product.methods import tiles
from minplus.runtime.threads import run_tasks, thread_count
from tests.naive import naive_product
from tests.runtime.processes import run


def test_thread_count(monkeypatch):
    monkeypatch.setenv("MINPLUS_THREADS", "3")
    assert (thread_count(None), thread_count(5)) == (3, 5)
    monkeypatch.setenv("MINPLUS_THREADS", "many")
    with pytest.raises(ValueError, match="MINPLUS_THREADS"):
        thread_count(None)
    with pytest.raises(TypeError, match="whole number"):
        thread_count(1.5)


def test_workers_run_at_once_under_different_numbers():
    together, workers = threading.Barrier(3, timeout=300), []
    run_tasks(lambda _, worker: (together.wait(), workers.append(worker)), 3, 3)
    assert sorted(workers) == [0, 1, 2]


def test_an_error_in_another_thread_is_raised():
    together = threading.Barrier(2, timeout=300)
    with pytest.raises(ZeroDivisionError):
        run_tasks(lambda _, worker: (together.wait(), 1 / (1 - worker)), 2, 2)


def test_ctrl_c_stops_after_the_strips_in_hand(monkeypatch):
    strips, relax_strip = [], tiles.relax_strip

    def interrupted(*arguments):
        strips.append(relax_strip(*arguments))
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(tiles, "relax_strip", interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            minplus.matmul(*np.ones((2, 1000, 1000), np.int32), method="dense", threads=1)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert len(strips) == 1


def test_concurrent_callers(rng, monkeypatch):
    monkeypatch.setattr(choice, "THREAD_BYTES", 1)
    matrices = rng.integers(0, 10**6, (12, 150, 150), np.int32)
    with ThreadPoolExecutor(6) as callers:
        squares = callers.map(lambda a: minplus.matmul(a, a, threads=3), matrices)
    for a, square in zip(matrices, squares, strict=True):
        np.testing.assert_array_equal(square, naive_product(a, a))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_gets_threads_of_its_own():
    code = """
        import os, threading, numpy as np, minplus
        from minplus.runtime.threads import run_tasks
        a = np.arange(400 * 400, dtype=np.int32).reshape(400, 400) ** 2 % 99991
        square = minplus.matmul(a, a, threads=2)
        if os.fork() == 0:
            together = threading.Barrier(2, timeout=300)
            run_tasks(lambda *_: together.wait(), 2, 2)
            print((minplus.matmul(a, a, threads=2) == square).all(), flush=True)
            os._exit(0)
        os.wait()
    """
    assert run(code) == "True"


def test_buffers_are_free_on_return_even_if_a_thread_never_woke():
    for _ in range(200):
        buffer = np.empty(2)
        alive = weakref.ref(buffer)
        run_tasks(buffer.__setitem__, 2, 4)
        del buffer
        assert alive() is None
