import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from minplus.runtime.arrays import as_numbers

BIG = 2**60 + 1  # a float would round it
GAPPED = [BIG, None, 3]


@pytest.mark.parametrize(
    "column",
    [
        pd.Series(GAPPED, dtype="Int64"),
        pd.array(GAPPED, dtype="Int64"),
        pd.Index(GAPPED, dtype="Int64"),
        pd.Series(GAPPED, dtype="int64[pyarrow]"),
        pd.Series(GAPPED, dtype="Int64").astype("category"),
        pd.Categorical.from_codes([1, -1, 0], [3, BIG]),
        pl.Series(GAPPED),
        pa.array(GAPPED),
        pa.array(GAPPED).dictionary_encode(),
        pa.chunked_array([GAPPED[:1], GAPPED[1:]]),
    ],
    ids=lambda column: type(column).__name__,
)
def test_missing_entries_are_masked_and_integers_stay_exact(column):
    values, mask = as_numbers(column, "a")
    assert np.ma.array(values, mask=mask).tolist() == GAPPED


@pytest.mark.parametrize(
    "frame", [lambda d: pd.DataFrame(d, dtype="Int64"), pl.DataFrame, pa.table]
)
def test_frames(frame):
    values, mask = as_numbers(frame({"x": [1, None], "y": [2, 3]}), "a")
    assert values.dtype == np.int64
    assert np.ma.array(values, mask=mask).tolist() == [[1, 2], [None, 3]]
    assert as_numbers(frame({"x": [1, 4]}), "a")[1] is None


def test_text_in_a_nullable_frame_is_named():
    frame = pd.DataFrame({"x": pd.array([1], "Int64"), "y": pd.array(["7"], "string")})
    with pytest.raises(TypeError, match=r"a\[0, 1\] is '7'"):
        as_numbers(frame, "a")
