"""The jobs reach the runtime's Ctrl-C handling and its limit on BLAS."""

import contextlib

import numpy as np
import pytest

import minplus
from minplus.convolution import solver
from minplus.decoding import sweep
from minplus.runtime import threads
from minplus.subcubic.run import Run


@pytest.mark.parametrize(
    ("module", "job"),
    [
        (solver, lambda x: minplus.convolve(x, x[:20_000], method="dense", threads=1)),
        (sweep, lambda x: minplus.viterbi(np.resize(x, (20_000, 200)), -np.eye(200), threads=1)),
    ],
    ids=["convolve", "viterbi"],
)
def test_a_long_job_can_be_interrupted_well_before_its_end(module, job, rng, monkeypatch):
    shares = []

    @contextlib.contextmanager
    def interrupting(enabled, total, label):
        def advance(amount):
            shares.append(amount / total)
            raise KeyboardInterrupt

        yield advance

    monkeypatch.setattr(module, "progress_bar", interrupting)
    with pytest.raises(KeyboardInterrupt):
        job(rng.random(200_000))
    assert sum(shares) < 0.5


def test_the_ring_products_of_one_thread_run_on_one_blas_thread(monkeypatch):
    libraries, seen = threads._blas_libraries(), []
    count = Run.count

    def noting(run, **amounts):
        seen.append(max(library["num_threads"] for library in libraries.info()))
        count(run, **amounts)

    monkeypatch.setattr(Run, "count", noting)
    with libraries.limit(limits=2):
        minplus.subcubic.small_entry_product([[0, 1]], [[1], [0]], threads=1)
    assert set(seen) == {1}
