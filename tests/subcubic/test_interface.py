"""The rules that all five products share, and `matmul`'s way in."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

from minplus import BlockModel, matmul, matmul_witness, subcubic
from minplus.runtime import memory
from tests.naive import naive_product, naive_witness
from tests.subcubic.naive_subcubic import ABSENT, arbitrary, planted, shape

A = np.array([[0, 3, 9], [7, 0, 1]])
B = np.array([[9, 8], [5, 1], [0, 0]])
C = [[8, 4], [1, 1]]


@pytest.fixture(params=[name for name in subcubic.__all__ if name.endswith("_product")])
def product(request):
    return getattr(subcubic, request.param)


def frozen(matrix):
    matrix = matrix.copy()
    matrix.flags.writeable = False
    return matrix


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        pd.DataFrame,
        frozen,
        lambda matrix: matrix.astype(">i4"),
        lambda matrix: matrix.astype(np.uint8),
        lambda matrix: matrix.astype(np.uint64),
        lambda matrix: matrix.repeat(2, axis=1)[:, ::2],
    ],
)
def test_any_array_of_integers(product, form):
    a, b = form(A), form(B)
    values = product(a, b).values
    assert values.dtype == np.int64
    assert values.tolist() == C
    assert np.array_equal(a, A) and np.array_equal(b, B)


@pytest.mark.parametrize(
    ("given", "returned"), [("f2", np.float32), ("f4", np.float32), (">f8", np.float64)]
)
def test_whole_floats_stay_floats(product, given, returned):
    a = np.vstack([A, np.full(3, np.inf)]).astype(given)
    values = product(a, B.astype(given)).values
    assert values.dtype == returned
    assert values.tolist() == [*C, [np.inf, np.inf]]


def test_labels_pair_the_operands_and_leave_b_in_its_order(product):
    a, b = pd.DataFrame(A, columns=[*"xyz"]), pd.DataFrame(B, index=[*"xyz"])
    assert product(a[[*"zxy"]], b).values.tolist() == C
    with pytest.raises(ValueError, match="'z' is among the rows of b"):
        product(a.rename(columns={"z": "w"}), b)


def test_markers_and_masks_are_absent_but_255_is_a_number(product):
    assert product(np.int32([[2**31 - 1]]), [[-5]]).values.tolist() == [[ABSENT]]
    assert product(np.uint8([[255]]), [[-5]]).values.tolist() == [[250]]
    masked = np.ma.masked_invalid([[np.nan], [4]])
    assert product([[0, 0]], masked).values.tolist() == [[4]]


@pytest.mark.parametrize("lengths", [(0, 2, 3), (2, 0, 3), (2, 3, 0), (0, 0, 0)])
def test_empty_axes(product, lengths):
    n, m, p = lengths
    values = product(np.zeros((n, m), int), np.zeros((m, p), int)).values
    assert np.array_equal(values, np.full((n, p), ABSENT))


@pytest.mark.parametrize(
    ("entry", "error"),
    [
        (np.nan, ValueError),
        (-np.inf, ValueError),
        (0.5, ValueError),
        (1e300, OverflowError),
        (2**58 + 1, OverflowError),
        (-(2**63), OverflowError),
        (2**70, OverflowError),
    ],
)
def test_bad_entries_are_named(product, entry, error):
    with pytest.raises(error, match=r"a\[0, 1\]"):
        product([[0, entry]], [[0], [0]])
    with pytest.raises(error, match=r"b\[1, 0\]"):
        product([[0, 0]], [[0], [entry]])


def test_bad_shapes_and_options(product):
    with pytest.raises(ValueError, match="a has 3 columns but b has 2 rows"):
        product(A, A)
    with pytest.raises(ValueError, match="b must be a matrix"):
        product(A, [1, 2, 3])
    with pytest.raises(ValueError, match="ring must be one of"):
        product(A, B, ring="winograd")
    with pytest.raises(ValueError, match="threads"):
        product(A, B, threads=0)


@pytest.mark.parametrize(
    "options",
    [{"rho": 0}, {"rounds": -1}, {"bucket": 0}, {"omega": 1.9}, {"rank": 0}, {"block": 0}],
    ids=str,
)
def test_bad_parameters_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        subcubic.low_rank_product(A, B, **options)


def test_a_hitting_set_takes_no_count_of_rounds():
    with pytest.raises(ValueError, match="decides the rounds"):
        subcubic.low_rank_product(A, B, deterministic=True, rounds=3)


def test_a_job_that_cannot_fit_is_refused(product, monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 10**9)
    with pytest.raises(MemoryError, match="needs"):
        product(np.zeros((10**5, 1), int), np.zeros((1, 10**5), int))


def test_the_result_is_frozen_and_its_work_prints(product, capsys):
    result = product(A, B, progress=True)
    assert "100%" in capsys.readouterr().err
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.values = None
    names = [line.split("  ")[0] for line in str(result.work).splitlines()]
    assert names[:-1] == ["phase", *(phase.name for phase in result.work.phases), "total"]
    with pytest.raises(KeyError, match="no phase"):
        result.work["phase 4"]


@pytest.mark.parametrize("semiring", ["min-plus", "max-plus"])
def test_matmul_finds_the_lowest_witnesses(rng, semiring):
    for trial in range(30):
        n, m, p = shape(rng)
        b, _ = planted(rng, m, p, rank=2, error=1, block=8, size=2, holes=True)
        a = arbitrary(rng, n, m)
        if semiring == "max-plus":
            a, b = ~a, ~b
        model = BlockModel.fit(b, block=8, rank=2) if trial % 2 else None
        options = {"semiring": semiring, "method": "subcubic", "model": model}
        found = matmul_witness(a, b, **options)
        values, indices = naive_witness(a, b, semiring)
        assert np.array_equal(found.values, values)
        assert np.array_equal(found.indices, indices)
        assert np.array_equal(matmul(a, b, **options), naive_product(a, b, semiring))


def test_matmul_refuses_what_it_cannot_keep_exact():
    with pytest.raises(OverflowError, match=r"a\[0, 0\]"):
        matmul([[2**60]], [[0]], method="subcubic")
