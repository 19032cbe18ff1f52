import math
import threading

import numpy as np
import pytest

from minplus import BlockModel
from minplus.structure.model import integer_factors
from minplus.subcubic import low_rank_product, tasks
from minplus.subcubic.halfspace import searches
from minplus.subcubic.hitting_set import greedy_hitting_set, heavy_lists
from minplus.subcubic.parameters import Tuning
from minplus.subcubic.phases import ModelledMatrix, Phases
from tests.naive import naive_product
from tests.subcubic.naive_subcubic import ABSENT, arbitrary, planted, punctured, shape, slack

TUNINGS = [
    {},
    {"rounds": 0},
    {"rounds": 2, "bucket": 3},
    {"rounds": 3, "bucket": 2, "ring": "strassen"},
    {"deterministic": True, "rho": 4, "bucket": 4},
]


def phases_of(a, b, model, run, **tuning):
    return Phases(a, ModelledMatrix(b, integer_factors(model), run), Tuning(**tuning), run)


def crowded(rng, n):
    """An instance in which a good share of all triples is weakly relevant."""
    b, model = planted(rng, n, n, rank=2, error=3, block=16, size=2)
    return rng.integers(0, 12, (n, n)), b, model


@pytest.mark.parametrize("tuning", TUNINGS, ids=str)
def test_agrees_with_the_definition(rng, tuning):
    covered = listed = 0
    for seed in range(60):
        n, m, p = shape(rng)
        rank, error, block = rng.integers(1, 5), rng.integers(4), rng.choice([1, 5, 8, 30])
        b, model = planted(rng, m, p, rank, error, block, holes=True)
        a = arbitrary(rng, n, m)
        product = low_rank_product(a, b, model=model, seed=seed, **tuning)
        assert np.array_equal(product.values, naive_product(a, b))
        covered += product.work["cover"].pairs_covered > 0
        listed += product.work["list"].triples_listed > 0
    assert covered > 20 or tuning == {"rounds": 0}
    assert listed > 20 or not tuning


def test_any_matrix_can_be_fitted(rng):
    for _ in range(40):
        n, m, p = shape(rng, 40)
        a, b = arbitrary(rng, n, m), arbitrary(rng, m, p)
        block, rank = rng.choice([None, 3, 11]), rng.choice([None, 1, 3])
        product = low_rank_product(a, b, block=block, rank=rank)
        assert np.array_equal(product.values, naive_product(a, b))


@pytest.mark.parametrize("rank", [1, 2])
def test_entries_near_the_limit(rng, rank):
    for size in (10**3, 10**8):
        b, model = planted(rng, 20, 20, rank, error=2, block=10, size=size, holes=True)
        a = punctured(
            rng, rng.choice([-(2**58), 0, 2**58 - 9], (15, 20)) + rng.integers(9, size=20)
        )
        for options in ({"model": model}, {"block": 10}, {"model": model, "deterministic": True}):
            assert np.array_equal(low_rank_product(a, b, **options).values, naive_product(a, b))


def test_fitting_does_not_overflow_within_the_limit(rng):
    for size in (10**12, 2**58) * 10:
        a, b = (punctured(rng, matrix) for matrix in rng.integers(-size, size, (2, 18, 18)))
        assert np.array_equal(low_rank_product(a, b, block=9, rank=3).values, naive_product(a, b))


@pytest.mark.parametrize("dropped", ["cover", "list_the_rest"])
def test_phases_two_and_three_are_both_needed(rng, monkeypatch, dropped):
    b, model = planted(rng, 30, 30, rank=2, error=2, block=10)
    a = rng.integers(0, 100, (30, 30))
    assert np.array_equal(low_rank_product(a, b, model=model, rounds=3).values, naive_product(a, b))
    phase = getattr(Phases, dropped)

    def without_results(self, *arguments):
        before = self.best.copy()
        phase(self, *arguments)
        self.best[:] = before

    monkeypatch.setattr(Phases, dropped, without_results)
    assert (low_rank_product(a, b, model=model, rounds=3).values > naive_product(a, b)).any()


def test_phase_one_is_within_the_error(rng, run):
    reached = False
    for _ in range(40):
        n, m, p = shape(rng)
        b, model = planted(rng, m, p, rng.integers(1, 4), error=3, block=7, holes=True)
        a = arbitrary(rng, n, m)
        estimate, truth = phases_of(a, b, model, run).approximate(), naive_product(a, b)
        assert np.array_equal(estimate == ABSENT, truth == ABSENT)
        assert np.abs(estimate - truth).max() <= model.error
        reached |= np.abs(estimate - truth).max() == 3
    assert reached


@pytest.mark.parametrize("rho", [4, 8])
@pytest.mark.parametrize("rounds", [None, 8])
def test_few_weakly_relevant_triples_stay_uncovered(rng, run, rho, rounds):
    """With the paper's rounds, which take every column at this size, and with far fewer."""
    n = 96
    a, b, model = crowded(rng, n)
    phases = phases_of(a, b, model, run, rho=rho, rounds=rounds)
    estimate = phases.approximate()
    is_weakly_relevant = np.abs(slack(a, b, estimate)) <= 3 * model.error
    assert is_weakly_relevant.sum() > n**3 / rho
    for column in phases.choose_columns(estimate):
        phases.cover(estimate, column)
    left = is_weakly_relevant[phases.uncovered != ABSENT].sum()
    assert left <= n**3 / rho
    before = run.work().total.triples_listed
    phases.list_the_rest(estimate)
    assert run.work().total.triples_listed - before <= left


@pytest.mark.parametrize("rho", [2, 8, 24])
def test_the_hitting_set_meets_its_bounds(rng, run, rho):
    n = 96
    a, b, model = crowded(rng, n)
    phases = phases_of(a, b, model, run, rho=rho, deterministic=True)
    estimate, length = phases.approximate(), n // rho
    is_relevant = slack(a, model.approximation(), estimate) <= 2 * model.error
    is_heavy = is_relevant.sum(axis=2) >= length
    lists = heavy_lists(a, phases.right.geometry, estimate, model.error, length, run)
    assert len(lists) == is_heavy.sum() > 0
    columns = phases.choose_columns(estimate)
    assert len(columns) <= rho * math.log(len(lists)) + 1
    for column in columns:
        phases.cover(estimate, column)
    assert (phases.uncovered[is_heavy] == ABSENT).all()
    assert is_relevant[phases.uncovered != ABSENT].sum() <= n * n * (length - 1)


def test_the_hitting_set_is_greedy(rng, run):
    for length in (1, 2, 5, 13):
        lists = rng.random((200, 40)).argsort(axis=1)[:, :length].astype(np.uint16)
        left = [set(row) for row in lists.tolist()]
        for column in greedy_hitting_set(lists, 40, run):
            counts = [sum(other in row for row in left) for other in range(40)]
            assert counts[column] == max(counts) > 0
            left = [row for row in left if column not in row]
        assert not left


def test_work_depends_on_the_seed_alone(rng, monkeypatch):
    a, b, model = crowded(rng, 48)
    monkeypatch.setattr(tasks, "STEPS_PER_TASK", 2000)
    monkeypatch.setattr(searches, "STEPS_PER_TASK", 2000)

    def work(**options):
        return low_rank_product(a, b, model=model, **options).work

    alone = work(rounds=2, seed=1, threads=1)
    assert alone != work(rounds=2, seed=2)
    assert work(deterministic=True, seed=1) == work(deterministic=True, seed=2)

    # The first tasks wait for one another, so three threads do run at once.
    meeting, arrivals, sweep = threading.Barrier(3, timeout=300), iter(range(3)), searches.sweep

    def sweep_together(*given):
        if next(arrivals, None) is not None:
            meeting.wait()
        return sweep(*given)

    monkeypatch.setattr(searches, "sweep", sweep_together)
    assert work(rounds=2, seed=1, threads=3) == alone


@pytest.mark.parametrize("size", [10**9, 2**58])
@pytest.mark.parametrize(
    "options", [{}, {"ring": "strassen"}, {"deterministic": True}, {"bucket": 5}], ids=str
)
def test_phase_two_can_be_forced_on_entries_that_are_not_small(rng, size, options):
    a, b = rng.integers(-size, size, (2, 40, 40))
    product = low_rank_product(a, b, rho=2, **options)
    assert np.array_equal(product.values, naive_product(a, b))
    assert product.work["cover"].pairs_covered
    assert product.work.total.operations < 20 * 40**3 * product.work.parameters["rounds"]


def test_defaults_are_the_papers_formulas(rng):
    b, model = planted(rng, 300, 300, rank=1, error=1, block=300, size=100)
    parameters = low_rank_product(rng.integers(10**6, size=b.shape), b, model=model).work.parameters
    assert parameters["rho"] == math.ceil(300 ** ((3 - 2.373) / 4)) == 3
    assert parameters["rounds"] == math.ceil(10 * 3 * math.log(300))


def test_phase_two_is_left_out_when_the_error_is_beyond_the_theorem(rng):
    a, b = rng.integers(10**6, size=(2, 20, 20))
    assert low_rank_product(a, b).work.parameters["rounds"] == 0


def test_a_model_of_another_matrix_is_refused():
    b = np.arange(6).reshape(2, 3)
    model = BlockModel.fit(b)
    with pytest.raises(ValueError, match="one was given"):
        low_rank_product([[0, 0]], b, model=model, rank=2)
    with pytest.raises(TypeError, match="must be a BlockModel"):
        low_rank_product([[0, 0]], b, model=b)
    b[1, 2] = -50
    with pytest.raises(ValueError, match=r"b\[1, 2\] has changed"):
        low_rank_product([[0, 0]], b, model=model)
