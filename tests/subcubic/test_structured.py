import numpy as np
import pytest

from minplus.subcubic import bounded_difference_product, monotone, monotone_product
from tests.naive import naive_product
from tests.subcubic.naive_subcubic import ABSENT, arbitrary, falling, punctured, shape, summed

TUNINGS = [{}, {"rounds": 1, "bucket": 3}, {"deterministic": True}]


@pytest.mark.parametrize("tuning", TUNINGS, ids=str)
def test_monotone_agrees_with_the_definition(rng, tuning):
    for _ in range(60):
        n, m, p = shape(rng)
        a, b = arbitrary(rng, n, m), punctured(rng, falling(rng, m, p))
        block, steep = rng.choice([None, 1, 4, 50]), rng.choice([None, 1, 2, 7])
        product = monotone_product(a, b, block=block, steep=steep, **tuning)
        assert np.array_equal(product.values, naive_product(a, b))


def test_steep_pieces_are_few_and_needed(rng, monkeypatch):
    a, b = rng.integers(0, 50, (20, 60)), falling(rng, 60, 40)
    b[0] = -1000 * (np.arange(40) % 40 > 20)
    work = monotone_product(a, b, block=4, steep=30).work
    assert work.parameters["drop"] == -np.diff(b.sum(axis=0)).min()
    assert work.parameters["error"] <= 30 // 2
    assert 0 < work["steep"].triples_listed <= 20 * 4 * (b[:, 0] - b[:, -1]).sum() / 30
    monkeypatch.setattr(monotone, "relax_with", lambda *arguments: None)
    assert (monotone_product(a, b, block=4, steep=30).values > naive_product(a, b)).any()


def test_monotone_names_what_breaks_its_precondition():
    with pytest.raises(ValueError, match=r"b\[1, 2\] is 4, after 3"):
        monotone_product([[0, 0]], [[5, 5, 5], [3, ABSENT, 4]])
    b = [[5, 5, 4], [3, 2, -1]]
    assert monotone_product([[0, 0]], b, drop=4).values.tolist() == [[3, 2, -1]]
    with pytest.raises(ValueError, match=r"column 2 is 4 below .* drop=3; b\[1, 2\]"):
        monotone_product([[0, 0]], b, drop=3)


def test_column_sums_cannot_wrap():
    with pytest.raises(OverflowError, match="column sums"):
        monotone_product(np.zeros((1, 32), int), [[2**58, -(2**58)]] * 32)


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("tuning", TUNINGS, ids=str)
def test_bounded_difference_agrees_with_the_definition(rng, order, tuning):
    for _ in range(25):
        n, m, p = shape(rng)
        b = summed(rng.integers(-1, 2, (m, p)), order) + rng.integers(10**6, size=(m, 1))
        a, b = arbitrary(rng, n, m), punctured(rng, b)
        block = rng.choice([None, 1, 3, 4]) if not tuning else 4
        product = bounded_difference_product(a, b, order=order, bound=1, block=block, **tuning)
        assert np.array_equal(product.values, naive_product(a, b))
        assert product.work.parameters["rank"] == 2 * order


@pytest.mark.parametrize("order", [1, 2])
def test_bounded_difference_names_what_breaks_its_precondition(order):
    differences = np.zeros((7, 7), int)
    differences[3 + order, 2 + order] = -5
    a, b = np.zeros((1, 7), int), summed(differences, order)
    assert bounded_difference_product(a, b, order=order).work.parameters["bound"] == 5
    with pytest.raises(ValueError, match=r"starts at b\[3, 2\] has size 5, more than bound=4"):
        bounded_difference_product(a, b, order=order, bound=4)


def test_differences_cannot_wrap():
    b = 2**56 * (-1) ** np.add.outer(np.arange(9), np.arange(9))
    with pytest.raises(OverflowError, match="order 4"):
        bounded_difference_product(np.zeros((1, 9), int), b, order=4)
