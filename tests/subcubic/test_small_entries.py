import numpy as np
import pytest

from minplus.subcubic import polynomials, ring, small_entry_product
from tests.naive import naive_product
from tests.subcubic.naive_subcubic import ABSENT, punctured, shape

ROUTES = [{}, {"encoding": "exponent"}, {"encoding": "polynomial"}, {"ring": "strassen"}]


@pytest.mark.parametrize("route", ROUTES)
def test_agrees_with_the_definition(rng, monkeypatch, route):
    monkeypatch.setattr(ring, "STRASSEN_LEAF", 4)
    monkeypatch.setattr(ring, "_MULTIPLICATIONS_PER_CALL", 3000)
    monkeypatch.setattr(polynomials, "_TILE_RESIDUES", 2**15)
    for _ in range(40):
        n, m, p = shape(rng, 14)
        left, right = rng.choice([0, 1, 7, 300], 2)
        a = punctured(rng, rng.integers(-left, left + 1, (n, m)) + 10**15)
        b = punctured(rng, rng.integers(-right, right + 1, (m, p)))
        assert np.array_equal(small_entry_product(a, b, **route).values, naive_product(a, b))


@pytest.mark.parametrize("inner", [3, 4, 63, 64, 1023])
@pytest.mark.parametrize("exponents", [254, 2046])
@pytest.mark.parametrize("beyond", [0, 1])
def test_both_ends_of_the_exponent_range(inner, exponents, beyond):
    """All terms tie at the least sum in one result, and a lone largest sum is another."""
    total = exponents // inner.bit_length() - 1 + beyond
    for left in (0, total // 2, total):
        a, b = np.zeros((2, inner), int), np.zeros((inner, 2), int)
        a[1], b[:, 1] = ABSENT, ABSENT
        a[1, :2], b[[0, 2], 1] = (left, 0), (total - left, 0)
        product = small_entry_product(a, b, encoding="exponent")
        assert product.values.tolist() == [[0, 0], [0, total]]
        assert (product.work.total.ring_products == 1) == (exponents == 254 or not beyond)


@pytest.mark.parametrize("inner", [1, 2, 3, 16, 17, 96, 97, 257])
def test_no_count_of_ties_vanishes_in_the_prime_field(inner):
    a, b = np.zeros((2, inner), int), np.zeros((inner, 1), int)
    a[1, 1:] = 9
    assert small_entry_product(a, b, encoding="polynomial").values.tolist() == [[0], [0]]


def test_a_long_inner_dimension_is_reduced_in_pieces(rng):
    a, b = rng.integers(0, 4, (2, 300_000)), rng.integers(0, 4, (300_000, 2))
    a[0] = 3 - b[:, 0]
    values = small_entry_product(a, b, encoding="polynomial").values
    assert np.array_equal(values, (a[:, :, None] + b).min(axis=1))


def test_ring_products_grow_linearly_with_the_entries(rng):
    for largest in (100, 1000, 10_000):
        a, b = rng.integers(-largest, largest, (2, 6, 6))
        product = small_entry_product(a, b, encoding="polynomial")
        assert np.array_equal(product.values, naive_product(a, b))
        assert largest < product.work.total.ring_products <= 8 * largest


def test_auto_leaves_windows_once_their_square_is_dearer(rng):
    a, b = rng.integers(0, 30_000, (2, 12, 12))
    product = small_entry_product(a, b)
    assert product.work.parameters["encoding"] == "polynomial"
    assert np.array_equal(product.values, naive_product(a, b))


def test_doubling_n_costs_strassen_seven_times_the_multiplications(rng, monkeypatch):
    monkeypatch.setattr(ring, "STRASSEN_LEAF", 8)

    def multiplications(n, choice):
        a, b = rng.integers(0, 2, (2, n, n))
        work = small_entry_product(a, b, ring=choice, encoding="polynomial").work
        return work.total.ring_multiplications

    assert multiplications(64, "strassen") == 7 * multiplications(32, "strassen")
    assert multiplications(64, "blas") == 8 * multiplications(32, "blas")


def test_few_distant_values_are_cheap_but_many_are_refused(rng):
    assert small_entry_product([[0, 10**12]], [[10**13], [0]]).values.tolist() == [[10**12]]
    with pytest.raises(ValueError, match="are not small"):
        small_entry_product(*rng.integers(0, 10**12, (2, 50, 50)))


def test_strassen_cannot_use_exponents():
    with pytest.raises(ValueError, match="cancel"):
        small_entry_product([[1]], [[1]], ring="strassen", encoding="exponent")
