"""Labelled operands pair up by label, or the call says why they cannot."""

import numpy as np
import pandas as pd
import pytest

import minplus

pytestmark = pytest.mark.filterwarnings("error")
A = pd.DataFrame([[4, 9]], columns=["x", "y"])
B = pd.DataFrame([[8, 1], [3, 50]], index=["y", "x"])


def test_frames_and_series_pair_by_label():
    assert minplus.matmul(A, B).tolist() == [[7, 10]]
    assert minplus.matmul(A.iloc[0], B[0]) == 7
    assert minplus.matmul_witness(A, B).indices.tolist() == [[0, 1]]  # positions in a
    assert minplus.matmul(A.to_numpy(), B).tolist() == [[12, 5]]


def test_the_columns_of_a_polars_frame_are_labels():
    import polars as pl

    assert minplus.matmul(pl.DataFrame({"x": [4], "y": [9]}), B).tolist() == [[7, 10]]


def test_a_model_of_b_as_given_is_accepted():
    model = minplus.BlockModel.fit(B)
    assert minplus.matmul(A, B, model=model, method="subcubic").tolist() == [[7, 10]]


@pytest.mark.parametrize(
    ("columns", "index", "expected"),
    [
        (["7", "8"], [8, 7], [7, 10]),  # as read_csv gives them
        (["7", "8"], [7, 8], [12, 5]),
        ([0, 1], [1, 0], [7, 10]),
        ([0, 1], ["y", "x"], [12, 5]),
        (["x", "x"], ["x", "x"], [12, 5]),
        ([("p", 1), ("p", 2)], [("p", 2), ("p", 1)], [7, 10]),
        (pd.CategoricalIndex(["x", "y"]), ["y", "x"], [7, 10]),
    ],
)
def test_kinds_of_label(columns, index, expected):
    a, b = A.set_axis(pd.Index(columns), axis=1), B.set_axis(pd.Index(index))
    assert minplus.matmul(a, b).tolist() == [expected]


@pytest.mark.parametrize(("columns", "index"), [("xy", "pq"), ([0, 1], [1, 2])])
def test_unrelated_labels_pair_in_order_with_a_warning(columns, index):
    with pytest.warns(UserWarning, match="pair up in order") as caught:
        product = minplus.matmul(A.set_axis([*columns], axis=1), B.set_axis([*index]))
    assert product.tolist() == [[12, 5]]
    assert caught[0].filename == __file__


@pytest.mark.parametrize("call", [minplus.matmul, minplus.matmul_witness, minplus.explain])
def test_labels_that_cannot_be_paired_are_named(call):
    with pytest.raises(ValueError, match="'y' is among the columns of a, but not"):
        call(A, B.set_axis(["z", "x"]))
    with pytest.raises(ValueError, match="'x' repeats in the columns of a"):
        call(A.set_axis(["x", "x"], axis=1), B)


def test_an_invalid_entry_is_named_where_the_caller_has_it():
    with pytest.raises(ValueError, match=r"b\[0, 1\] is NaN"):
        minplus.matmul(A, B.replace(1, np.nan))


def test_powers_keep_the_order_of_rows_and_of_columns(rng):
    frame = pd.DataFrame(rng.random((4, 4)), index=[*"abcd"], columns=[*"abcd"])
    order = [2, 0, 3, 1]
    for exponent in (0, 1, 2, 7):
        expected = minplus.matrix_power(frame.to_numpy(), exponent)[:, order]
        np.testing.assert_array_equal(
            minplus.matrix_power(frame.iloc[:, order], exponent), expected
        )


def test_xarrays_pair_along_k_and_along_their_stacks(rng):
    import xarray as xr

    coords = {"day": [5, 6], "mode": ["bus", "car"], "k": [*"xyz"]}
    a = xr.DataArray(rng.random((2, 2, 3, 3)), coords, ("day", "mode", "i", "k"))
    b = xr.DataArray(rng.random((2, 2, 3, 3)), coords, ("day", "mode", "k", "j"))
    expected = minplus.matmul(a.to_numpy(), b.to_numpy())
    np.testing.assert_array_equal(minplus.matmul(a, b.isel(day=[1, 0], k=[1, 2, 0])), expected)
    minplus.matmul(a, a)
    with pytest.raises(ValueError, match="transpose one to match"):
        minplus.matmul(a, b.transpose("mode", "day", ...))
    with pytest.warns(UserWarning, match="although b has 'k' too"):
        minplus.matmul(a, b.transpose(..., "j", "k"))
