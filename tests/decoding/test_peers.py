import numpy as np
import pytest

from minplus import viterbi


@pytest.mark.parametrize("states", [3, 20, 150])
def test_hmmlearn_agrees(rng, states):
    model = pytest.importorskip("hmmlearn.hmm").CategoricalHMM(states)
    model.startprob_ = rng.dirichlet(np.ones(states))
    model.transmat_ = rng.dirichlet(np.ones(states), states)
    model.emissionprob_ = rng.dirichlet(np.ones(2000), states)
    seen = rng.permutation(2000)  # repeats would give paths that tie, and hmmlearn takes the last
    score, path = model.decode(seen[:, None])
    found = viterbi(*map(np.log, (model.emissionprob_.T[seen], model.transmat_, model.startprob_)))
    assert np.array_equal(found.states, path) and found.score == pytest.approx(score, rel=1e-12)


def test_librosa_agrees_bit_for_bit_on_a_pitch_model(rng):
    sequence = pytest.importorskip("librosa.sequence")
    moves = np.kron(sequence.transition_loop(2, 0.99), sequence.transition_local(150, 21))
    seen = rng.random((300, 80)) * (rng.random((300, 80)) < 0.02)
    start = np.full(300, 1 / 300)
    path, score = sequence.viterbi(seen, moves, p_init=start, return_logp=True)
    found = viterbi(*(np.log(x + np.finfo(float).tiny) for x in (seen.T, moves, start)))
    assert np.array_equal(found.states, path) and found.score == score.item()
