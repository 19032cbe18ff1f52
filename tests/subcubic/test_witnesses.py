import numpy as np
import pytest

from minplus.structure.model import integer_factors
from minplus.subcubic.parameters import Tuning
from minplus.subcubic.phases import ModelledMatrix, multiply_modelled
from minplus.subcubic.witnesses import lowest_witnesses
from tests.naive import naive_witness
from tests.subcubic.naive_subcubic import ABSENT, arbitrary, planted, punctured, shape


def test_a_bounded_product_gives_its_lowest_witnesses(rng, run):
    for _ in range(150):
        n, m, p = shape(rng, 30)
        a = punctured(rng, rng.integers(0, rng.choice([1, 3, 9, 10**9]), (n, m)) - 7)
        b = arbitrary(rng, m, p)
        values, expected = naive_witness(a, b)
        found = lowest_witnesses(a, b, values, rng.choice([1, 2, 3, 7, 99]), run)
        assert np.array_equal(found, expected)


def test_a_late_witness_costs_a_few_buckets(run):
    a, b = np.ones((10, 400), int), np.zeros((400, 10), int)
    a[:, 390:] = 0
    b[0] = ABSENT
    assert (lowest_witnesses(a, b, np.zeros((10, 10), int), 20, run) == 390).all()
    assert run.work().total.triples_listed < 10 * 10 * 3 * 20


@pytest.mark.parametrize(
    "tuning",
    [{"rounds": 0}, {"rounds": 2, "bucket": 2}, {"deterministic": True, "rho": 3}],
    ids=str,
)
def test_the_phases_agree_on_the_lowest_witness(rng, run, tuning):
    for _ in range(40):
        n, m, p = shape(rng)
        b, model = planted(rng, m, p, rng.integers(1, 3), rng.integers(3), 6, size=1, holes=True)
        a, found = punctured(rng, rng.integers(3, size=(n, m))), np.full((n, p), -1)
        right = ModelledMatrix(b, integer_factors(model), run)
        values = multiply_modelled(a, right, Tuning(**tuning), run, found)
        assert np.array_equal((values, found), naive_witness(a, b))
