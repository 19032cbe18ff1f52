import itertools

import numpy as np
import pytest
import scipy.sparse

from minplus import infinity, viterbi
from minplus.decoding import choice, sweep
from tests.decoding.naive_viterbi import METHODS, check

SEMIRINGS = ("max-plus", "min-plus")


def scores(rng, shape, kind, semiring="max-plus", holes=0.0):
    values = {
        "floats": lambda: rng.normal(0, 3, shape),
        "tenths": lambda: rng.integers(-2, 3, shape) * 0.1,  # ties that rounding makes and breaks
        "integers": lambda: rng.integers(-2, 3, shape),
    }[kind]()
    values[rng.random(shape) < holes] = infinity(values.dtype, semiring)
    return values


@pytest.mark.parametrize("semiring", SEMIRINGS)
@pytest.mark.parametrize("kind", ["floats", "tenths", "integers"])
@pytest.mark.parametrize("states", [1, 2, 3, 5, 8, 9, 16, 17, 32, 33, 70])
def test_random_models(rng, states, kind, semiring):
    for steps, holes in ((1, 0), (2, 0.3), (25, 0), (25, 0.3), (12, 0.85)):
        shapes = ((steps, states), (states, states), states)
        check(*(scores(rng, shape, kind, semiring, holes) for shape in shapes), semiring=semiring)


def test_the_path_is_the_best_of_all_paths_and_the_lowest_from_the_end(rng):
    for _ in range(30):
        emissions, transitions = rng.integers(0, 2, (5, 3)), rng.integers(0, 2, (3, 3))

        def total(path, emissions=emissions, transitions=transitions):
            return emissions[range(5), path].sum() + transitions[path[:-1], path[1:]].sum()

        best = max((path[::-1] for path in itertools.product(range(3), repeat=5)), key=total)
        for method in METHODS:
            states, score = viterbi(emissions, transitions, method=method)
            assert (tuple(states), score) == (best, total(best))


@pytest.mark.parametrize("dtype", [np.float64, np.int64])
def test_ties_go_to_the_lowest_original_state_after_ordering(rng, dtype):
    from minplus.decoding.costs import Moves
    from minplus.decoding.methods import pruned

    places = rng.integers(0, 12, (300, 2))
    transitions = abs(places[:, None] - places).sum(axis=2).astype(dtype)
    transitions.flags.writeable = False
    engine = pruned.prepare(Moves(300, transitions, dtype(1), None), choice.ORDERED_STEPS, 1)
    assert (np.diff(engine.places) < 0).any()
    # Every other step must be at one place, and all places on the way to the next then tie.
    emissions = np.zeros((choice.ORDERED_STEPS, 300))
    emissions[::2] = 99 * (np.arange(300) != rng.integers(0, 300, (len(emissions) // 2, 1)))
    check(emissions.astype(dtype), transitions, semiring="min-plus")


@pytest.mark.parametrize("outside", [-708.0, -np.inf])
def test_banded_transitions_with_peaked_emissions(rng, outside):
    gaps = abs(np.arange(530)[:, None] - np.arange(530))
    emissions = np.where(rng.random((30, 530)) < 0.02, -rng.random((30, 530)), -708.0)
    check(emissions, np.where(gaps < 20, -0.1 * gaps, outside))


def test_many_random_states(rng):
    transitions = np.log(rng.dirichlet(np.ones(300), 300))
    check(np.log(rng.random((70, 300))), transitions)
    check(np.log(rng.random((70, 300))), transitions + rng.normal(0, 5, 300))


@pytest.mark.parametrize("block_bytes", [1, 1500, 2**20])
@pytest.mark.parametrize("kind", ["tenths", "integers"])
@pytest.mark.parametrize("states", [3, 40])
def test_batches_with_lengths(rng, monkeypatch, states, kind, block_bytes):
    monkeypatch.setattr(choice, "BLOCK_BYTES", block_bytes)
    monkeypatch.setattr(choice, "THREAD_SUMS", 1)
    emissions = scores(rng, (9, 11, states), kind, holes=0.2)
    emissions[4, 2] = infinity(emissions.dtype, "max-plus")
    lengths = [11, 0, 1, 2, 11, 7, 0, 10, 3]
    for one, length in zip(emissions, lengths, strict=True):
        one[length:] = np.nan if kind == "tenths" else infinity(np.int64)
    check(emissions, scores(rng, (states, states), kind), lengths=lengths, threads=2)


@pytest.mark.parametrize("states", [3, 40])
@pytest.mark.parametrize("steps", [14, 50, 101])
def test_checkpoints_give_the_same_path(rng, monkeypatch, states, steps):
    monkeypatch.setattr(choice, "BLOCK_BYTES", 8 * states * 3)
    monkeypatch.setattr(sweep, "available_memory", lambda: 0)
    monkeypatch.setattr(choice, "STORED_BYTES", 0)
    emissions = scores(rng, (2, steps, states), "tenths")
    check(emissions, scores(rng, (states, states), "tenths"), lengths=[steps, steps - 5])


@pytest.mark.parametrize("semiring", SEMIRINGS)
@pytest.mark.parametrize("form", ["coo", "csr", "csc", "lil"])
def test_stored_entries_are_the_moves_and_zero_is_a_score(rng, form, semiring):
    for kind in ("tenths", "integers"):
        transitions = scores(rng, (20, 20), kind, semiring, holes=0.8)
        ends = (transitions != infinity(transitions.dtype, semiring)).nonzero()
        given = scipy.sparse.coo_array((transitions[ends], ends), (20, 20)).asformat(form)
        check(scores(rng, (15, 20), kind), transitions, semiring=semiring, given=given)


def test_the_best_of_repeated_sparse_entries_counts():
    given = scipy.sparse.coo_array(([-3.0, -1.0, -2.0], ([0, 0, 0], [1, 1, 1])), (2, 2))
    check(np.zeros((2, 2)), np.array([[-np.inf, -1], [-np.inf, -np.inf]]), given=given)


@pytest.mark.parametrize("semiring", SEMIRINGS)
def test_integers_beyond_the_precision_of_floats_are_exact(rng, semiring):
    emissions = rng.integers(0, 3, (7, 12)) + 2**60
    transitions = rng.integers(0, 3, (12, 12)) - 2**59
    check(emissions, transitions, semiring=semiring)
    penalty = 2**62 * (1 if semiring == "min-plus" else -1)
    forbidden = np.where(rng.random((12, 12)) < 0.5, penalty, rng.integers(0, 9, (12, 12)))
    check(rng.integers(0, 9, (30, 12)), forbidden, semiring=semiring)


def test_the_most_negative_float_may_stand_for_impossible(rng):
    transitions = np.nan_to_num(scores(rng, (12, 12), "floats", holes=0.5))
    emissions = np.nan_to_num(scores(rng, (20, 12), "floats", holes=0.3))
    with np.errstate(over="ignore"):
        check(emissions, transitions)
        emissions[9] = -np.inf
        check(emissions, transitions)
