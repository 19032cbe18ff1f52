"""Any ordinary array goes in; anything else gets an error that names the cause."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import minplus
from tests.naive import naive_product
from tests.product.checks import assert_identical

I32, I64 = np.iinfo(np.int32), np.iinfo(np.int64)


def unaligned(matrix):
    return np.frombuffer(b"x" + matrix.tobytes(), matrix.dtype, offset=1).reshape(matrix.shape)


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        np.ma.array,
        pd.DataFrame,
        unaligned,
        lambda m: pd.DataFrame(m).astype("Float64"),
        lambda m: m.astype(">f8"),
        lambda m: m.astype(object),
        lambda m: m[::-1, ::-1].copy()[::-1, ::-1],
        lambda m: m.repeat(2, 1)[:, ::2],
    ],
)
def test_array_forms(rng, method, form):
    a, b = rng.random((9, 12)), rng.random((12, 7))
    left, right = form(a.copy()), form(b.copy())
    assert_identical(minplus.matmul(left, right, method=method), naive_product(a, b))
    assert np.array_equal(left, a) and np.array_equal(right, b)


def test_large_transposed_and_memory_mapped(rng, tmp_path):
    a = rng.random((530, 520))
    np.save(tmp_path / "a.npy", a)
    mapped = np.load(tmp_path / "a.npy", mmap_mode="r")
    assert_identical(minplus.matmul(mapped.T, mapped)[::99], naive_product(a.T[::99], a))


def test_masked_entries_are_absent_whatever_lies_under_them():
    a = np.ma.array([[np.nan, 1.0], [-np.inf, 0]], mask=[[1, 0], [1, 1]])
    assert minplus.matmul(a, [0, 5]).tolist() == [6, np.inf]
    small = np.ma.array([255, 0], np.uint8, mask=[0, 1])
    assert minplus.matmul(small, small) == 510


def test_markers_survive_promotion():
    a = np.array([[I32.max], [1]], np.int32)
    assert minplus.matmul(a, [[1]]).tolist() == [[I64.max], [2]]
    assert minplus.matmul(a, [[0.5]]).tolist() == [[np.inf], [1.5]]
    assert minplus.matmul([[np.inf], [1]], [[1]], dtype=np.int32).tolist() == [[I32.max], [2]]
    assert minplus.matmul([I32.max], [0]) == I32.max  # in int64 it is an ordinary number


@pytest.mark.parametrize(
    ("left", "right", "result"),
    [
        (bool, bool, np.int32),
        (np.uint8, np.int16, np.int32),
        (np.uint32, np.int32, np.int64),
        (np.uint64, np.int64, np.int64),
        (np.float16, np.int8, np.float32),
        (np.float32, np.int32, np.float64),
    ],
)
def test_result_type(left, right, result):
    product = minplus.matmul(np.ones((1, 1), left), np.ones((1, 1), right))
    assert (product.dtype, product.item()) == (result, 2)


@pytest.mark.parametrize(
    "shapes",
    [
        ((3,), (3,)),
        ((3,), (3, 2)),
        ((2, 3), (3,)),
        ((3,), (4, 3, 2)),
        ((4, 2, 3), (3,)),
        ((0, 3), (3, 2)),
        ((0, 2, 3), (3, 1)),
    ],
)
def test_shapes_follow_numpy(shapes):
    a, b = map(np.ones, shapes)
    found = minplus.matmul_witness(a, b)
    assert type(found.values) is type(a @ b)
    assert found.values.shape == found.indices.shape == (a @ b).shape
    assert np.all(found.values == 2)


def test_no_inner_dimension_leaves_everything_absent():
    found = minplus.matmul_witness(np.ones((2, 0)), np.ones((0, 1)), semiring="max-plus")
    assert (found.values.tolist(), found.indices.tolist()) == ([[-np.inf]] * 2, [[-1]] * 2)


def test_tiny_weights_are_weights():
    assert minplus.matmul([1e-300, 0], [0, 1]) == 1e-300


@pytest.mark.parametrize(("bad", "words"), [(np.nan, "NaN"), (-np.inf, "-inf, the opposite")])
@pytest.mark.parametrize("columns", [2, 40])
def test_invalid_entries_are_named(method, bad, words, columns):
    for name, index in (("a", (1, 2, 34)), ("b", (34, 1))):
        operands = {"a": np.full((2, 3, 35), np.inf), "b": np.full((35, columns), np.inf)}
        operands[name][index] = bad
        out = np.zeros((2, 3, columns))
        with pytest.raises(ValueError, match=rf"{name}\[{str(index)[1:-1]}\] is {words}"):
            minplus.matmul(**operands, method=method, out=out)
        assert not out.any()


@pytest.mark.parametrize(
    ("a", "b", "options", "error", "words"),
    [
        ([[1, 2]], [[1, 2]], {}, ValueError, "2 columns, but b has 1 rows"),
        (np.ones((2, 1, 1)), np.ones((3, 1, 1)), {}, ValueError, "do not broadcast"),
        (1, [1], {}, ValueError, "a is a scalar"),
        ([[1], [1, 2]], [1], {}, ValueError, "a is not a rectangular"),
        ([1], [1j], {}, TypeError, "b holds complex"),
        (["1"], [1], {}, TypeError, "a holds text"),
        ([1, None], [1, 1], {}, TypeError, r"a\[1\] is None"),
        (sparse.eye_array(1), [1], {}, TypeError, "sparse"),
        ([np.nan], np.ones((1, 0)), {}, ValueError, r"a\[0\] is NaN"),
        ([I64.min], [1], {}, ValueError, "opposite infinity"),
        ([np.inf], [1], {"semiring": "max-plus"}, ValueError, "opposite infinity"),
        ([2**70], [1], {}, OverflowError, "does not fit in int64"),
        ([2**63 + 1, -1], [1, 1], {}, OverflowError, "does not fit in int64"),
        (np.array([2**63], np.uint64), [1], {}, OverflowError, "does not fit in int64"),
        ([2**31], [1], {"dtype": np.int32}, OverflowError, "int32; pass dtype=np.int64"),
        ([200], [100], {"dtype": np.uint8}, OverflowError, "does not fit in uint8"),
        ([np.inf], [1], {"dtype": np.int16}, OverflowError, "is absent"),
        ([1e300], [1], {"dtype": np.float32}, OverflowError, "does not fit in float32"),
        ([6e4], [6e4], {"dtype": np.float16}, OverflowError, "does not fit in float16"),
        ([0.5], [1], {"dtype": int}, ValueError, "whole numbers"),
        ([1], [1], {"dtype": complex}, TypeError, "complex128"),
        ([1], [1], {"semiring": "plus-times"}, ValueError, "semiring must be one of"),
        ([1], [1], {"method": "quick"}, ValueError, "method must be one of"),
        ([1], [1], {"threads": 0}, ValueError, "threads"),
        ([1], [1], {"model": "b"}, TypeError, "BlockModel"),
        ([[1]], [[1]], {"out": np.ones(2)}, ValueError, "out has shape"),
        ([[1.0]], [[1]], {"out": np.ones((1, 1), np.float32)}, TypeError, "cannot hold"),
        ([[1]], [[1]], {"out": np.broadcast_to(0, (1, 1))}, ValueError, "read-only"),
        (np.ones((10**6, 1)), np.ones((1, 10**6)), {}, MemoryError, "needs 8 TB"),
    ],
)
def test_bad_input(a, b, options, error, words):
    with pytest.raises(error, match=words):
        minplus.matmul(a, b, **options)


def test_out_may_be_strided_swapped_or_an_operand(rng, method):
    a = rng.random((80, 80))
    expected = naive_product(a, a)
    for out in (np.empty((80, 80)), np.empty((80, 80)).T, np.empty((80, 80), ">f8"), a):
        assert minplus.matmul(a, a, out=out, method=method) is out
        np.testing.assert_array_equal(out, expected)


def test_progress_goes_to_standard_error(capsys):
    minplus.matmul([1], [1], progress=True)
    printed = capsys.readouterr()
    assert "100%" in printed.err and not printed.out


def test_infinity():
    assert minplus.infinity(np.float32).dtype == np.float32
    assert minplus.infinity(np.int64, "max-plus") == I64.min
    with pytest.raises(TypeError, match="uint8 has no infinity"):
        minplus.infinity(np.uint8)


def test_powers(rng, method):
    a = rng.integers(-5, 50, (9, 9), np.int32)
    expected = np.where(np.eye(9, dtype=bool), 0, I32.max).astype(np.int32)
    for exponent in range(12):
        assert_identical(minplus.matrix_power(a, exponent, method=method), expected)
        expected = naive_product(expected, a)
    assert not np.shares_memory(minplus.matrix_power(a, 1), a)


def test_a_lower_power_may_exceed_the_type():
    path = np.where(np.eye(3, k=1, dtype=bool), 2 * 10**9, I32.max).astype(np.int32)
    assert (minplus.matrix_power(path, 3) == I32.max).all()
    with pytest.raises(OverflowError):
        minplus.matrix_power(path, 2)


@pytest.mark.parametrize(
    ("a", "exponent", "error", "words"),
    [
        ([[1, 2]], 2, ValueError, "square"),
        ([[1]], -1, ValueError, "at least 0"),
        ([[1]], 1.5, TypeError, "whole"),
        ([[np.nan]], 0, ValueError, "NaN"),
    ],
)
def test_bad_powers(a, exponent, error, words):
    with pytest.raises(error, match=words):
        minplus.matrix_power(a, exponent)
