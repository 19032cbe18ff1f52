"""The pruned engine's sketch and its threads."""

import numpy as np
import pytest

from minplus import viterbi
from minplus.decoding import choice
from minplus.decoding.costs import Moves
from minplus.decoding.engine import Block
from minplus.decoding.methods import pruned
from minplus.decoding.methods.pruned import crew
from minplus.runtime.arrays import read_only
from tests.decoding.naive_viterbi import check, naive_viterbi


@pytest.mark.parametrize("units", [1e-9, 0.3, 3, 3e4, 1e12])
def test_any_scale_of_the_sketch_gives_the_same_path(rng, monkeypatch, units):
    monkeypatch.setattr(choice, "SKETCH_UNITS", units)
    check(rng.normal(size=(60, 100)), rng.normal(size=(100, 100)))
    check(rng.integers(0, 999, (20, 70)), rng.integers(0, 999, (70, 70)))


@pytest.mark.parametrize("units", [8, 30, 256])
def test_every_state_gets_its_exact_score_at_every_step(rng, monkeypatch, units):
    monkeypatch.setattr(choice, "SKETCH_UNITS", units)
    costs, emissions = read_only(rng.normal(size=(320, 320))), rng.random((1, 41, 320))
    engine = pruned.prepare(Moves(320, costs, np.float64(1), None), 0, 1)
    scores, history = emissions[:, 0].copy(), np.empty((1, 40, 320))
    block = Block(read_only(emissions), 1.0, np.inf, np.array([40]), scores, history)
    assert engine.advance(engine.model(1), block)
    expected = (history[0, :, :, None] + costs).min(axis=1) + emissions[0, 1:]
    assert np.array_equal(np.vstack((history[0, 1:], scores)), expected)


@pytest.mark.parametrize("size", [1e-310, 1e-30, 1, 1e300])
def test_scores_of_any_size_and_far_from_zero(rng, size):
    emissions, transitions = rng.normal(size=(20, 70)) * size, rng.normal(size=(70, 70)) * size
    check(emissions, transitions)
    check(emissions, transitions, np.full(70, 1e15))


@pytest.mark.parametrize("patience", [0, 1, choice.PATIENCE])
def test_threads_share_one_sequence_even_if_they_leave(rng, monkeypatch, patience):
    monkeypatch.setattr(choice, "MEMBER_STATES", 1)
    monkeypatch.setattr(choice, "THREAD_SUMS", 1)
    monkeypatch.setattr(choice, "PATIENCE", patience)
    sizes, run_tasks = set(), crew.run_tasks
    monkeypatch.setattr(crew, "run_tasks", lambda *job: sizes.add(job[1]) or run_tasks(*job))
    emissions, transitions = rng.normal(size=(1000, 150)), rng.normal(size=(150, 150))
    path, score = naive_viterbi(emissions, transitions)
    for threads in (2, 3, 7):
        found = viterbi(emissions, transitions, threads=threads)
        assert (found.states.tolist(), found.score) == (path, score)
    assert sizes == {2, 3, 7}
    emissions[900, 149] = np.nan
    with pytest.raises(ValueError, match=r"emissions\[900, 149\] is NaN"):
        viterbi(emissions, transitions, threads=3)
