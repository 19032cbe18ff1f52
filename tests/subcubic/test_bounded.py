import numpy as np
import pytest

from minplus.subcubic import bounded, bounded_product, ring, tasks
from minplus.subcubic.scans import scan_buckets
from tests.naive import naive_product
from tests.subcubic.naive_subcubic import ABSENT, arbitrary, punctured, shape

# Buckets of two: (0, 1) is small, and (10, 20) is large. Each row of A reaches only one.
A = np.array([[0, 2, ABSENT, ABSENT], [ABSENT, ABSENT, 2, 0]])
B = np.array([[0], [1], [10], [20]])


@pytest.mark.parametrize("choice", ["blas", "strassen"])
def test_agrees_with_the_definition(rng, monkeypatch, choice):
    monkeypatch.setattr(ring, "STRASSEN_LEAF", 8)
    monkeypatch.setattr(tasks, "STEPS_PER_TASK", 100)
    small = large = 0
    for _ in range(120):
        n, m, p = shape(rng)
        a = punctured(rng, rng.integers(0, rng.choice([1, 3, 9]), (n, m)) - 1000)
        b = arbitrary(rng, m, p)
        product = bounded_product(a, b, bucket=rng.choice([None, 1, 2, 5, 99]), ring=choice)
        assert np.array_equal(product.values, naive_product(a, b))
        small += product.work["small buckets"].ring_products > 0
        large += product.work["large buckets"].triples_listed > 0
    assert min(small, large) > 30


@pytest.mark.parametrize(
    ("dropped", "wrong"),
    [("relax_small_buckets", [[ABSENT], [12]]), ("relax_large_buckets", [[0], [ABSENT]])],
)
def test_each_kind_of_bucket_is_needed(monkeypatch, dropped, wrong):
    assert bounded_product(A, B, bucket=2).values.tolist() == [[0], [12]]
    monkeypatch.setattr(bounded, dropped, lambda *arguments: None)
    assert bounded_product(A, B, bucket=2).values.tolist() == wrong


def test_the_second_large_bucket_can_win():
    product = bounded_product([[ABSENT, 1, -1, ABSENT]], [[0], [3], [4], [7]], bucket=2)
    assert product.values.tolist() == [[3]]


def test_buckets_that_a_row_does_not_reach_do_not_count_towards_the_two():
    a = np.full((1, 8), ABSENT)
    a[0, 7] = 0
    product = bounded_product(a, 100 * np.arange(8)[:, None], bucket=2)
    assert product.values.tolist() == [[700]]
    assert product.work.total.triples_listed == 2


def test_each_result_scans_at_most_two_buckets(rng):
    a, b = rng.integers(0, 3, (40, 200)), rng.integers(0, 10**9, (200, 30))
    a[rng.random(a.shape) < 0.95] = ABSENT
    assert 0 < bounded_product(a, b, bucket=10).work.total.triples_listed <= 40 * 30 * 2 * 10


def test_no_ring_product_asks_for_a_third_large_bucket(rng):
    a, b = rng.integers(0, 3, (8, 200)), rng.integers(0, 10**9, (200, 8))
    assert bounded_product(a, b, bucket=10).work["large buckets"].ring_products == 2


def test_a_result_that_has_had_two_buckets_is_left_alone():
    """The entry would improve both results, so only the limit can stop the first scan."""
    scans, best = np.uint8([[2], [1]]), np.full((2, 1), 99)
    bucket = np.arange(1), np.uint32([[0]]), np.array([[5]])
    assert scan_buckets(np.zeros((2, 1), int), *bucket, np.ones((2, 1), bool), scans, best) == 1
    assert (best.tolist(), scans.tolist()) == ([[99], [5]], [[2], [2]])


@pytest.mark.parametrize(("step", "phase"), [(0, "small buckets"), (1000, "large buckets")])
def test_strassen_multiplies_both_kinds_of_bucket(rng, monkeypatch, step, phase):
    monkeypatch.setattr(ring, "STRASSEN_LEAF", 8)
    a, b = rng.integers(0, 2, (32, 32)), step * np.arange(32)[:, None].repeat(32, axis=1)
    work = bounded_product(a, b, bucket=16, ring="strassen").work[phase]
    assert work.ring_multiplications == work.ring_products * 7**2 * 8**3 > 0


def test_entries_too_wide_for_the_ring_are_scanned(rng):
    a, b = rng.integers(10**9, size=(2, 64, 64))
    product = bounded_product(a, b // 2)
    assert np.array_equal(product.values, naive_product(a, b // 2))
    assert (product.work.total.ring_products, product.work.total.triples_listed) == (0, 64**3)


def test_the_default_bucket_is_the_papers(rng):
    a, b = rng.integers(-4, 5, (2, 100, 100))
    assert bounded_product(a, b, omega=2).work.parameters["bucket"] == 20
