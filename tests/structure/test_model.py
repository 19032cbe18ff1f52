import copy
import math
import pickle

import numpy as np
import pandas as pd
import pytest

from minplus import BlockModel, infinity
from tests.subcubic.naive_subcubic import ABSENT, planted, punctured, summed

BUILDERS = {
    "fit": BlockModel.fit,
    "fit ragged": lambda b: BlockModel.fit(b, block=(3, 4), rank=2),
    "fit full rank": lambda b: BlockModel.fit(b, block=2, rank=3),
    "differences": BlockModel.from_differences,
    "second differences": lambda b: BlockModel.from_differences(b, order=2, block=5),
    "factors": lambda b: BlockModel.from_factors(
        b, np.ones((np.shape(b)[0], 1), int), np.ones((np.shape(b)[1], 1)) / 3, block=4
    ),
}


@pytest.fixture(params=BUILDERS)
def build(request):
    return BUILDERS[request.param]


def low_rank(rng, m, p, rank, size=1000):
    return rng.integers(-size, size, (m, rank)) @ rng.integers(-size, size, (rank, p))


@pytest.mark.parametrize("dtype", [np.int32, np.int64, np.float32, np.float64])
@pytest.mark.parametrize("semiring", ["min-plus", "max-plus"])
def test_the_error_is_the_measured_one(rng, build, dtype, semiring):
    for _ in range(6):
        size = rng.integers(1, 20, 2)
        is_absent = punctured(rng, np.zeros(size, int)) == ABSENT
        b = rng.normal(0, 500, size).astype(dtype)
        b[is_absent] = infinity(dtype, semiring)
        model = build(b)
        approximation = model.approximation()
        assert (approximation[is_absent] == infinity(approximation.dtype, semiring)).all()
        assert model.error == np.abs(approximation[~is_absent] - b[~is_absent]).max(initial=0)
        if b.dtype.kind == "i":
            assert model.x.dtype == model.y.dtype == approximation.dtype == np.int64


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (1, 1)])
def test_tiny_shapes(build, shape):
    model = build(np.zeros(shape, int))
    assert model.approximation().shape == model.shape == shape
    assert model.error == 0


@pytest.mark.parametrize("rank", [1, 2, 3, 4])
def test_fit_finds_block_rank_and_noise(rng, rank):
    b, _ = planted(rng, 150, 170, rank, error=4, block=32, size=1000)
    model = BlockModel.fit(b)
    assert (model.block, model.rank) == (32, rank)
    assert model.error <= 8


@pytest.mark.parametrize("rank", [1, 3, 7])
def test_an_exact_rank_is_fitted_exactly(rng, rank):
    assert BlockModel.fit(low_rank(rng, 70, 90, rank), block=40, rank=rank).error == 0


def test_a_weak_component_is_found_beside_a_strong_one_and_through_holes(rng):
    b = low_rank(rng, 64, 64, 1, size=10**4) + low_rank(rng, 64, 64, 1, size=10)
    b[rng.random(b.shape) < 0.3] = ABSENT
    assert BlockModel.fit(b, block=64, rank=2).error <= 1


@pytest.mark.parametrize("scale", [1e-300, 0.37, 1e300])
def test_floats_of_any_size(rng, scale):
    model = BlockModel.fit(low_rank(rng, 40, 40, 2) * scale)
    assert model.rank == 2
    assert model.error <= 1e-6 * scale


def test_very_unequal_blocks(rng):
    sizes = [1, 1, 90, 2, 1, 30]
    model = BlockModel.fit(low_rank(rng, 125, 125, 2), block=(sizes, sizes))
    assert (model.block, model.rank, model.error) == ((tuple(sizes), tuple(sizes)), 2, 0)


def test_factors_round_trip_and_follow_the_documented_formula(rng):
    b = rng.integers(-99, 99, (7, 10))
    model = BlockModel.fit(b, block=4, rank=2)
    k, j = np.ogrid[:7, :10]
    scaled = (model.x[j // 4, k] * model.y[k // 4, j]).sum(axis=2) / 2**model.shift
    assert np.array_equal(model.approximation(), np.floor(scaled + 0.5))
    assert BlockModel.from_factors(b, model.x, model.y, block=4, shift=model.shift) == model


def test_real_factors_of_integers_become_integers(rng):
    b = low_rank(rng, 20, 20, 2)
    u, s, vt = np.linalg.svd(b)
    model = BlockModel.from_factors(b, u[:, :2] * s[:2], vt[:2].T, block=8)
    assert (model.x.dtype, model.error) == (np.int64, 0)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_finite_difference_error_meets_its_bound(rng, order):
    for _ in range(30):
        (height, width), bound = rng.integers(1, 9, 2), 3
        if order == 1:
            most = bound * (height // 2) * (width // 2)
        else:
            most = bound * math.comb(height - 1, order) * math.comb(width - 1, order)
        differences = rng.integers(-bound, bound + 1, (19, 21))
        differences[:order], differences[:, :order] = 1000, -777  # these do not enter D^t B
        options = {"order": order, "block": (height, width)}
        model = BlockModel.from_differences(summed(differences, order), **options)
        assert model.rank == 2 * order
        assert model.error <= most
        worst = summed(np.full((19, 21), bound), order)
        assert BlockModel.from_differences(worst, **options).error == most


def test_holes_do_not_spoil_differences(rng):
    b = np.add.outer(*rng.integers(10**6, size=(2, 32)))
    b[8], b[:, 24], b[rng.random(b.shape) < 0.1] = ABSENT, ABSENT, ABSENT
    assert BlockModel.from_differences(b).error == 0


@pytest.mark.parametrize(("order", "block"), [(1, 8), (1, (5, 23)), (2, 8), (3, 12)])
@pytest.mark.parametrize("share", [0.02, 0.3, 0.8])
def test_holes_do_not_let_offsets_into_the_error(rng, order, block, share):
    b = summed(rng.integers(-1, 2, (64, 64)), order)
    b += np.add.outer(*rng.integers(10 ** (17 - 2 * order), size=(2, 64)))
    if order > 1:
        b += np.outer(rng.integers(10**6, size=64), np.arange(64))
    whole = BlockModel.from_differences(b, order=order, block=block).error
    b[rng.random(b.shape) < share] = ABSENT
    assert BlockModel.from_differences(b, order=order, block=block).error <= 2 * whole


def test_labelled_factors_pair_up_by_label(rng):
    x, y = (pd.DataFrame(rng.integers(99, size=(3, 2)), [*names]) for names in ("abc", "pqr"))
    assert BlockModel.from_factors(x @ y.T, x[::-1], y.iloc[[1, 2, 0], ::-1], block=2).error == 0


def test_another_matrix_is_refused(build):
    b = np.arange(12.0).reshape(3, 4)
    model = build(b)
    for same in (b, b.tolist(), np.asfortranarray(b), b.astype(">f8"), np.ma.array(b, mask=False)):
        model.require_match(same)
    for other, reason in [
        (b.reshape(4, 3), "shape"),
        (b.astype(int), "int64"),
        (b[::-1], r"b\[0, 0\]"),
        (np.where(b == 0, -0.0, b), r"b\[0, 0\]"),
        (np.ma.masked_equal(b, 0), r"b\[0, 0\]"),
    ]:
        with pytest.raises(ValueError, match=reason):
            model.require_match(other)
    b[2, 1] = np.nextafter(b[2, 1], 0)
    with pytest.raises(ValueError, match=r"b\[2, 1\] has changed"):
        model.require_match(b)


def test_what_lies_under_a_mask_does_not_matter(build):
    b = np.ma.masked_invalid([[1.0, np.nan], [2.0, 3.0]])
    model = build(b)
    assert model.approximation().mask.tolist() == b.mask.tolist()
    b.data[0, 1] = 7
    model.require_match(b)
    b.mask[0, 1] = False
    with pytest.raises(ValueError, match=r"b\[0, 1\]"):
        model.require_match(b)


def test_prepared_tables_stay_out_of_copies_and_comparisons(build):
    model = build(np.eye(5))
    text = repr(model)
    model.prepared["tables"] = lambda: "cannot be pickled"
    for clone in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        assert (clone, hash(clone), repr(clone), clone.prepared) == (model, hash(model), text, {})
    assert model != build(2 * np.eye(5))
    with pytest.raises(ValueError, match="read-only"):
        model.x[:] = 0


def test_bad_matrices(build):
    with pytest.raises(ValueError, match=r"b\[0, 1\] is NaN"):
        build([[0, np.nan]])
    with pytest.raises(OverflowError):
        build([[2**62, -(2**62)], [0, 2**62]])
    with pytest.raises(OverflowError, match=r"b\[0, 0\]"):
        build(np.array([[2**63]], np.uint64))


@pytest.mark.parametrize(
    ("x", "y", "block", "error", "message"),
    [
        ([[1]] * 3, [[1]] * 2, 2, ValueError, r"x must have shape \(2, 1\) or \(1, 2, 1\)"),
        ([[1]] * 2, [[1, 1]] * 2, 2, ValueError, "y must have shape"),
        ([1, 1], [[1]] * 2, 2, ValueError, "x must hold a vector"),
        ([[1]] * 2, [[1], [np.inf]], 2, ValueError, r"y\[1, 0\] is not a finite"),
        ([[2**32]] * 2, [[2**32]] * 2, 2, OverflowError, "exact arithmetic"),
        ([[1]] * 2, [[1]] * 2, 0, ValueError, "at least 1"),
        ([[1]] * 2, [[1]] * 2, 1.5, TypeError, "whole number"),
        ([[1]] * 2, [[1]] * 2, (1, 1, 1), ValueError, "pair"),
        ([[1]] * 2, [[1]] * 2, ([1, 2], 2), ValueError, "add up to 3, but b has 2 rows"),
    ],
)
def test_bad_factors(x, y, block, error, message):
    with pytest.raises(error, match=message):
        BlockModel.from_factors([[1, 2], [3, 4]], x, y, block=block)
