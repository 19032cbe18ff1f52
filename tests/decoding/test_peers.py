from importlib.util import find_spec

import numpy as np
import pytest

from minplus import viterbi
from tests.runtime import processes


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


def test_librosa_agrees_bit_for_bit_on_a_pitch_model(rng, tmp_path):
    if not find_spec("librosa"):
        pytest.skip("needs librosa")
    triangle = np.maximum(11.0 - abs(np.arange(150)[:, None] - np.arange(150)), 0)
    moves = np.kron([[0.99, 0.01], [0.01, 0.99]], triangle / triangle.sum(axis=1, keepdims=True))
    seen = rng.random((300, 12)) * (rng.random((300, 12)) < 0.02)
    start = np.full(300, 1 / 300)
    np.savez(tmp_path / "model.npz", prob=seen, transition=moves, p_init=start)
    code = f"""
        import numba, numpy
        # librosa runs as plain Python: compiling it would take longer than all our kernels do.
        numba.jit = numba.vectorize = numba.guvectorize = lambda *_, **__: lambda plain: plain
        import librosa
        model = numpy.load({str(tmp_path / "model.npz")!r})
        path, score = librosa.sequence.viterbi(**model, return_logp=True)
        print([path.tolist(), score.item()])
    """
    found = viterbi(*(np.log(x + np.finfo(float).tiny) for x in (seen.T, moves, start)))
    printed = processes.run(code)
    assert printed == str([found.states.tolist(), float(found.score)])
