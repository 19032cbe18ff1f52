"""The paper's formulas, at sizes where they have room, and their use by the products."""

import math

import numpy as np
import pytest

from minplus import subcubic
from minplus.subcubic.parameters import Tuning
from tests.subcubic.naive_subcubic import planted, summed

IDEAL = Tuning(omega=2)
TUNED = [name for name in subcubic.__all__ if name.endswith("_product") and "small" not in name]


def near(value):
    """Rounding up can add one to a root that floats miss."""
    return pytest.approx(value + 0.5, abs=0.5)


def test_rho_balances_the_rounds_against_the_triples():
    assert [IDEAL.rho_for(2**40, error) for error in (0, 1, 2**8, 2**40)] == [1024, 1024, 256, 1]
    assert Tuning(omega=2.5).rho_for(2**40, 2**8) == 8
    assert IDEAL.rounds_for(math.e**2.01, 3) == 61
    assert IDEAL.covers(100, 100) and not IDEAL.covers(100, 101)


def test_buckets_balance_the_ring_against_the_scans():
    assert IDEAL.bucket_for(2**20, 2 * 16) == 4 * 2**10
    assert Tuning(omega=2.5).bucket_for(2**20, 0) == 2**15


def test_strips_and_steepness_of_the_monotone_product():
    assert IDEAL.strip_for(2**36, 2**24) == near(2**8)
    assert IDEAL.steep_for(2**36, 2**24) == near(2**4)
    # Below μ = n^((ω - 1) / 2), the lemma's second case.
    assert IDEAL.strip_for(2**36, 5) == near(2**9)
    assert IDEAL.steep_for(2**36, 5) == 1


def test_blocks_of_the_difference_product_have_no_floor():
    assert IDEAL.difference_block_for(2**36, 2**6, 1) == near(2**5)
    assert IDEAL.difference_block_for(2**50, 2**6, 3) == near(2**6)
    assert IDEAL.difference_block_for(60, 1, 1) == 2


def test_the_threshold_of_range_mode():
    assert IDEAL.threshold_for(2**21) == 2**10


def test_hops_follow_the_weaker_of_phase_two_and_the_index():
    logarithm = math.log(2**40)
    assert IDEAL.hops_for(2**40, 2**8, math.inf) == math.ceil(16 * logarithm)
    assert IDEAL.hops_for(2**40, 2**8, 9) == math.ceil(3 * logarithm)
    assert IDEAL.hops_for(2**40, 2**50, 9) == math.ceil(logarithm)


def test_the_products_take_their_parameters_from_the_formulas(rng):
    n, a = 128, np.zeros((128, 128), int)
    b = -rng.multinomial(400, np.full(n, 1 / n), n).cumsum(axis=0).T
    used = subcubic.monotone_product(a, b, omega=2, rounds=0).work.parameters
    assert (used["block"], used["steep"]) == ((n, 2), 11)
    b = summed(rng.integers(-1, 2, (n, n)), 1)
    used = subcubic.bounded_difference_product(a, b, omega=2, rounds=0).work.parameters
    assert used["block"] == 3
    b, model = planted(rng, n, n, rank=1, error=10, block=n)
    assert (
        subcubic.low_rank_product(a, b, model=model, omega=2, rounds=0).work.parameters["rho"] == 2
    )


@pytest.mark.parametrize("name", TUNED)
def test_omega_follows_the_ring_unless_it_is_given(name):
    def omega(**options):
        return getattr(subcubic, name)([[1]], [[1]], **options).work.parameters["omega"]

    assert (omega(), omega(ring="strassen")) == (2.373, math.log2(7))
    assert omega(ring="strassen", omega=2.373) == 2.373


def test_strassens_buckets_are_tuned_for_strassen(rng):
    a, b = rng.integers(0, 3, (2, 64, 64))
    own, papers = (
        subcubic.bounded_product(a, b, ring="strassen", **options).work
        for options in ({}, {"omega": 2.373})
    )
    assert own.parameters["bucket"] == math.ceil(math.sqrt(7**6 / 64))
    assert own.total.ring_multiplications < papers.total.ring_multiplications
