import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from minplus import viterbi
from minplus.decoding import choice, sweep
from minplus.decoding.warmup import WARMUPS
from tests.decoding.naive_viterbi import METHODS, check

EMISSIONS = np.array([[0.0, -1, -4], [-3, 0, -1], [-2, -5, 0], [0, -2, -2]])
TRANSITIONS = np.array([[-1.0, 0, -6], [-4, -2, 0], [0, -7, -3]])
START = np.array([0.0, -3, -1])


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        lambda x: x.astype(">f8"),
        lambda x: x.astype(np.float32),
        lambda x: x.astype(np.int8),
        lambda x: (x + 7).astype(np.uint64),
        lambda x: x < -1,
        lambda x: np.repeat(x, 2, axis=-1)[..., ::2],
        lambda x: np.ma.array(np.where(x == -1, np.nan, x), mask=x == -1),
        lambda x: np.ma.array(x.astype(np.int16), mask=x == -1),
        lambda x: np.where(x == -1, -(2**31), x).astype(np.int32),
    ],
)
def test_any_ordinary_array(form):
    arguments = [form(x) for x in (EMISSIONS, TRANSITIONS, START)]
    before = [x.tobytes() for x in arguments]
    check(*arguments)
    check(arguments[0], TRANSITIONS)
    assert [x.tobytes() for x in arguments] == before


def test_scores_are_added_in_64_bits():
    score = viterbi(np.full((3, 1), 2**30, np.int32), np.zeros((1, 1), np.int32)).score
    assert (score, score.dtype) == (3 * 2**30, np.int64)
    score = viterbi(np.float32([[2**24], [1]]), np.float32([[0]])).score
    assert (score, score.dtype) == (2**24 + 1, np.float64)


def test_empty_axes():
    assert viterbi(np.zeros((0, 3)), TRANSITIONS).score == 0
    assert viterbi(np.zeros((0, 4, 3)), TRANSITIONS, lengths=[]).states.shape == (0, 4)
    states, score = viterbi(np.zeros((2, 0)), np.zeros((0, 0)))
    assert (states.tolist(), score) == ([-1, -1], -np.inf)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("states", [3, 40])
@pytest.mark.parametrize("step", [0, 3, 5])
@pytest.mark.parametrize(("value", "complaint"), [(np.nan, "NaN"), (np.inf, "inf, the opposite")])
def test_a_bad_emission_is_named(monkeypatch, method, states, step, value, complaint):
    monkeypatch.setattr(choice, "BLOCK_BYTES", 16 * states)
    for dtype in (np.float64, np.float32):
        emissions, transitions = np.zeros((2, 6, states), dtype), np.zeros((states, states))
        emissions[1, step, 2], transitions[:, 2] = value, -np.inf
        with pytest.raises(ValueError, match=rf"emissions\[1, {step}, 2\] is {complaint}"):
            viterbi(emissions, transitions, method=method)


@pytest.mark.parametrize(("semiring", "end"), [("max-plus", "max"), ("min-plus", "min")])
def test_the_opposite_integer_marker_is_no_emission(semiring, end):
    emissions = np.array([[getattr(np.iinfo(np.int64), end), 0]])
    with pytest.raises(ValueError, match=r"emissions\[0, 0\]"):
        viterbi(emissions, np.zeros((2, 2), np.int64), np.array([-9, 0]), semiring=semiring)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"emissions": EMISSIONS.T}, ValueError, "has 3 states.*has 4; states go last"),
        ({"emissions": START}, ValueError, r"must have shape \(steps, states\)"),
        ({"emissions": [["a"] * 3]}, TypeError, "emissions holds text"),
        ({"transitions": EMISSIONS}, ValueError, "square"),
        ({"transitions": np.diag([0, np.nan, 0])}, ValueError, r"transitions\[1, 1\] is NaN"),
        (
            {"transitions": scipy.sparse.csr_array(np.diag([0, np.nan, 0]))},
            ValueError,
            r"transitions\[1, 1\] is NaN",
        ),
        (
            {"transitions": scipy.sparse.csr_array(np.diag([0, 1, np.inf]))},
            ValueError,
            r"transitions\[2, 2\] is inf, the opposite",
        ),
        ({"transitions": scipy.sparse.eye_array(3)}, TypeError, "DIA format"),
        ({"start": [0, 0]}, ValueError, r"start must have shape \(3,\)"),
        ({"start": [0, np.inf, 0]}, ValueError, r"start\[1\] is inf"),
        ({"lengths": [2, 2]}, ValueError, "padded batch"),
        ({"emissions": [EMISSIONS], "lengths": [5]}, ValueError, r"lengths\[0\] is 5"),
        ({"emissions": [EMISSIONS], "lengths": [-1]}, ValueError, r"lengths\[0\] is -1"),
        ({"emissions": [EMISSIONS], "lengths": [1, 1]}, ValueError, "lengths must have shape"),
        ({"emissions": [EMISSIONS], "lengths": [1.5]}, TypeError, "whole numbers"),
        ({"semiring": "max-times"}, ValueError, "semiring must be one of"),
        ({"method": "beam"}, ValueError, "method must be one of"),
        ({"threads": 0}, ValueError, "threads"),
    ],
)
def test_bad_arguments(changes, error, message):
    with pytest.raises(error, match=message):
        viterbi(**{"emissions": EMISSIONS, "transitions": TRANSITIONS, **changes})


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("value", [2**62, -(2**62), 1e308, -1e308])
def test_overflow_is_refused(method, value):
    with pytest.raises(OverflowError, match="score of"):
        viterbi(np.full((3, 2), value), np.zeros((2, 2), int), method=method)
    with pytest.raises(OverflowError, match="score of"):
        viterbi([[value] * 2] * 3 + [[0, 0]], np.zeros((2, 2), int), method=method)


def test_probabilities_in_place_of_logarithms_draw_a_warning():
    chances = np.array([[0.9, 0.1], [0.3, 0.7]])
    with pytest.warns(UserWarning, match="np.log"):
        viterbi(chances, chances)


def test_jobs_beyond_memory_are_refused():
    with pytest.raises(MemoryError, match="a result of shape"):
        viterbi(np.broadcast_to(0.0, (10**13, 2)), np.zeros((2, 2)))
    loops = scipy.sparse.eye_array(10**6, format="csr") * -1
    with pytest.raises(MemoryError, match="full matrix"):
        viterbi(np.zeros((2, 10**6)), loops, method="dense")
    assert viterbi(np.zeros((2, 10**6)), loops).score == -1


def test_checkpoints_save_the_memory(rng, monkeypatch):
    emissions, transitions = rng.random((60_000, 64)), -rng.random((64, 64))
    expected = viterbi(emissions, transitions)
    monkeypatch.setattr(sweep, "available_memory", lambda: emissions.nbytes)
    monkeypatch.setattr(choice, "STORED_BYTES", 0)
    tracemalloc.start()
    found = viterbi(emissions, transitions, progress=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(found.states, expected.states) and found.score == expected.score
    assert peak < emissions.nbytes / 2


def test_labels_pair_up():
    names = ["a", "b", "c"]
    emissions, start = pd.DataFrame(EMISSIONS, columns=names), pd.Series(START, names)
    transitions = pd.DataFrame(TRANSITIONS, names, names)
    expected = viterbi(EMISSIONS, TRANSITIONS, START)
    for arguments in (
        (emissions, transitions.iloc[[2, 0, 1], [1, 0, 2]], start.iloc[::-1]),
        (emissions, transitions.iloc[::-1, ::-1].reset_index(drop=True), start),
        (emissions, transitions.iloc[::-1, ::-1].set_axis(range(3), axis=1), start),
        (emissions.astype("Float64"), TRANSITIONS, start.iloc[::-1]),
        (EMISSIONS, transitions.iloc[:, ::-1], start.iloc[::-1]),
        (pd.DataFrame(EMISSIONS), transitions.iloc[:, ::-1], start.iloc[::-1]),
        (pd.DataFrame(EMISSIONS), pd.DataFrame(TRANSITIONS).iloc[::-1], START),
    ):
        states, score = viterbi(*arguments)
        assert (states.tolist(), score) == (expected.states.tolist(), expected.score)
    with pytest.raises(ValueError, match="'c' is among the states of emissions, but not among"):
        viterbi(emissions, transitions.rename(index={"c": "d"}))


def test_xarray_states_and_lengths_pair_up():
    xr = pytest.importorskip("xarray")
    names = ["a", "b", "c"]
    coords = {"take": ["x", "y"], "state": names}
    emissions = xr.DataArray([EMISSIONS] * 2, coords, ("take", "time", "state"))
    transitions = xr.DataArray(TRANSITIONS, {"from": names, "to": names})[::-1, [1, 2, 0]]
    found = viterbi(emissions, transitions, lengths=pd.Series({"y": 2, "x": 4}))
    expected = viterbi([EMISSIONS] * 2, TRANSITIONS, lengths=[4, 2])
    assert found.states.tolist() == expected.states.tolist()


def test_a_small_job_imports_nothing_heavy():
    code = (
        "import sys, numpy as np, minplus\n"
        "assert minplus.viterbi(np.ones((60, 60)), np.ones((60, 60))).score == 119\n"
        "assert minplus.viterbi(np.ones((1000, 4), int), np.eye(4, dtype=int)).score == 1999\n"
        "assert not {'numba', 'pandas', 'scipy', 'torch'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_warm_up_reaches_every_variant_in_use():
    from minplus.decoding.methods import dense, sparse, tiny
    from minplus.decoding.methods.pruned import crew

    for warm in WARMUPS.values():
        warm()
    for advance in (dense._advance, sparse._advance, *tiny._ADVANCE.values(), crew._work):
        assert len(advance.signatures) == 2
