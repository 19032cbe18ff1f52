"""Types, extremes, labels and bad input."""

import itertools
import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from minplus import convolve, convolve_witness, rolling_ball
from minplus.convolution.choice import is_small
from tests.convolution.naive_convolution import naive_convolve

INF = np.inf


@pytest.mark.parametrize(
    ("first", "second", "result"),
    [
        ("bool", "bool", "int32"),
        ("uint8", "int8", "int32"),
        ("uint32", ">i2", "int64"),
        ("uint64", "uint8", "int64"),
        ("float16", "uint8", "float32"),
        (">f4", "int32", "float64"),
    ],
)
def test_types_follow_the_product(rng, first, second, result):
    a, kernel = rng.integers(256, size=(9, 14)).astype(first), np.arange(-2, 4).astype(second)
    a, kernel = a[::-1, ::2].T, kernel.reshape(2, 3)
    a.flags.writeable = False
    for semiring in ("min-plus", "max-plus"):
        expected, _ = naive_convolve(a.astype(result), kernel.astype(result), semiring)
        np.testing.assert_array_equal(convolve(a, kernel, semiring=semiring), expected, strict=True)


def test_masked_entries_are_absent():
    a = np.ma.array(np.uint8([255, 0, 7]), mask=[0, 1, 0])
    values, indices = convolve_witness(a, np.uint8([255]))
    assert values.tolist() == [510, 2**31 - 1, 262]
    assert indices.tolist() == [0, -1, 2]
    assert convolve(np.ma.masked_invalid([np.nan, 1]), [2]).tolist() == [INF, 3]
    assert convolve(np.ma.masked_all(2, int), [2]).tolist() == [2**63 - 1] * 2


@pytest.mark.parametrize("semiring", ["min-plus", "max-plus"])
def test_zero_has_no_sign(semiring):
    assert not np.signbit(convolve([-0.0, 0.0, 1], [-0.0], semiring=semiring)).any()


@pytest.mark.parametrize(("semiring", "best"), [("min-plus", min), ("max-plus", max)])
def test_extreme_integers_are_exact_or_refused(rng, semiring, best):
    pool = np.array([0, 5, 2**62, -(2**62), 2**63 - 2, 1 - 2**63, 2**61 + 1, -3, -(2**60)])
    refused = 0
    for _ in range(150):
        a, kernel = rng.choice(pool, 3).tolist(), rng.choice(pool, 2).tolist()
        sums = [{i: a[i] + kernel[x - i] for i in range(3) if 0 <= x - i < 2} for x in range(4)]
        expected = [best(terms.values()) for terms in sums]
        if all(-(2**63) < value < 2**63 - 1 for value in expected):
            values, indices = convolve_witness(a, kernel, semiring=semiring)
            assert values.tolist() == expected
            assert indices.tolist() == [best(terms, key=terms.get) for terms in sums]
            assert convolve(a, kernel, semiring=semiring, method="pruned").tolist() == expected
        else:
            refused += 1
            with pytest.raises(OverflowError, match="does not fit in int64"):
                convolve(a, kernel, semiring=semiring)
    assert 0 < refused < 150


@pytest.mark.parametrize("method", ["auto", "dense", "pruned"])
@pytest.mark.parametrize(("dtype", "large"), [("int32", 2**31 - 2), ("float32", 3e38)])
def test_only_a_winning_sum_overflows(dtype, large, method):
    a = np.array([0, large, 0], dtype)
    assert convolve(a, a, method=method).tolist() == [0, a[1], 0, a[1], 0]
    for options, operand in (({"semiring": "max-plus"}, a), ({}, -a), ({}, a[1:2])):
        with pytest.raises(OverflowError, match=rf"result\[[02]\] does not fit in {dtype}"):
            convolve(operand, operand, method=method, **options)


def test_dtype_sets_the_result():
    assert convolve([1, 200], [50], dtype=np.uint8).dtype == np.uint8
    assert convolve([1.0, INF], [2], dtype=np.int32).tolist() == [3, 2**31 - 1]
    with pytest.raises(OverflowError, match=r"result\[1\] does not fit in uint8"):
        convolve([1, 200], [60], dtype=np.uint8)


def test_empty_operands():
    assert convolve(np.ones((0, 3)), np.ones((2, 2))).shape == (0, 4)
    assert convolve([1.0, 2], [], mode="valid").shape == (0,)
    values, indices = convolve_witness([1.0, 2], [], mode="same")
    assert (values.tolist(), indices.tolist()) == ([INF, INF], [-1, -1])


@pytest.mark.parametrize(
    ("a", "kernel", "options", "error", "message"),
    [
        ([1, np.nan], [0], {}, ValueError, r"a\[1\] is NaN"),
        ([1], [0, -INF], {}, ValueError, r"kernel\[1\] is -inf, the opposite infinity"),
        ([2**63 - 1], [0], {"semiring": "max-plus"}, ValueError, "opposite infinity"),
        ([[1]], [1], {}, ValueError, "same number of dimensions"),
        (np.ones((1,) * 4), np.ones((1,) * 4), {}, ValueError, "1 to 3 dimensions"),
        (3, [1], {}, ValueError, "a is a scalar"),
        ([1j], [1], {}, TypeError, "complex"),
        ([[1, 2]], [[1], [2]], {"mode": "valid"}, ValueError, "along every axis"),
        ([1], [1], {"mode": "wrap"}, ValueError, "mode must be"),
        ([1], [1], {"method": "subcubic"}, ValueError, "method must be"),
        ([1], [1], {"semiring": "max-min"}, ValueError, "semiring must be"),
        ([1], [1], {"threads": 0}, ValueError, "threads"),
        (np.ones((10**6, 1), bool), np.ones((1, 10**6), bool), {}, MemoryError, "needs .* TB"),
    ],
)
def test_bad_input_is_named(a, kernel, options, error, message):
    with pytest.raises(error, match=message):
        convolve(a, kernel, **options)


def test_labels_must_step_alike():
    values = pd.Series([0, 4, 5], index=[10, 12, 14])
    assert convolve(values, pd.Series([0, 1], index=[0, 2])).tolist() == [0, 1, 5, 6]
    with pytest.raises(ValueError, match=r"step by 2\.0, but those of kernel by 1\.0"):
        convolve(values, pd.Series([0, 1]))
    with pytest.raises(ValueError, match="of kernel are not evenly spaced"):
        convolve(values, pd.Series([0, 1, 2], index=[0, 4, 2]))
    hourly = values.set_axis(pd.date_range("2020", periods=3, freq="h"))
    with pytest.raises(ValueError, match="step by"):
        convolve(hourly, pd.Series([0, 1], index=pd.to_timedelta([0, 1], "D")))


def test_dimensions_pair_by_name(rng):
    xarray = pytest.importorskip("xarray")
    image, kernel = rng.random((6, 7)), rng.random((3, 5))
    named, turned = (
        xarray.DataArray(image, dims=["y", "x"]),
        xarray.DataArray(kernel.T, dims=["x", "y"]),
    )
    assert np.array_equal(convolve(named, turned), convolve(image, kernel))
    assert np.array_equal(rolling_ball(named, kernel=turned), rolling_ball(image, kernel=kernel))
    with pytest.raises(ValueError, match="has dimensions"):
        convolve(named, turned.rename(x="time"))


def test_progress_goes_to_standard_error(capsys):
    convolve(np.ones(500), np.ones(9), method="dense", progress=True)
    printed = capsys.readouterr()
    assert "Convolving" in printed.err
    assert not printed.out


def test_extra_memory_is_at_most_three_times_input_and_output(rng):
    shapes = [((400, 500), (51, 51)), ((200, 200), (200, 200)), ((10**5,), (10**5,))]
    for pair, dtype in itertools.product(shapes, ("uint8", "float64")):
        a, kernel = ((rng.random(shape) * 100).astype(dtype) for shape in pair)
        convolve(a, kernel, mode="same")
        tracemalloc.start()
        result = convolve(a, kernel, mode="same")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak - result.nbytes <= 3 * (a.nbytes + kernel.nbytes + result.nbytes)


def test_small_jobs_load_no_compiler():
    code = """
import sys, numpy as np, minplus
minplus.rolling_ball(np.arange(3600).reshape(60, 60) % 251)
minplus.convolve_witness(np.arange(1000), np.arange(1000.0))
assert not {"numba", "pandas", "scipy"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("a", "kernel"),
    [
        ((1000, 1000), (1, 1000)),
        ((36,) * 3, (30,) * 3),
        ((200, 200), (190, 190)),
        ((1000, 1000),) * 2,
    ],
)
def test_a_small_result_amid_much_padding_is_no_small_job(a, kernel):
    valid = tuple(side - reach + 1 for side, reach in zip(a, kernel, strict=True))
    assert not is_small(a, kernel, valid)
