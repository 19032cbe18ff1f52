import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from minplus.runtime import memory
from minplus.subarray import Subarray, max_subarray, max_subarrays
from minplus.subarray.strips import search
from tests.subarray.naive_subarray import naive_boxes

FAST = ("kadane", "pruned", "auto")
METHODS = (*FAST, "subcubic")


@pytest.mark.parametrize("method", METHODS)
def test_all_negative_input(method):
    assert max_subarray([-3, -1, -2], method=method) == Subarray(-1, (slice(1, 2),))
    assert max_subarray([-3, -1, -2], method=method, allow_empty=True) == Subarray(
        0, (slice(0, 0),)
    )
    assert max_subarray([[-1, 0], [0, -1]], method=method).start == (0, 1)
    assert max_subarray([[-1, 0], [0, -1]], method=method, allow_empty=True).shape == (0, 0)


@pytest.mark.parametrize("method", METHODS)
def test_published_answer(method, data):
    side, *cells = map(int, (data / "expected/poj1050_max_sum.in").read_text().split())
    expected = int((data / "expected/poj1050_max_sum.out").read_text())
    assert max_subarray(np.reshape(cells, (side, side)), method=method).sum == expected


@pytest.mark.parametrize("name", ["hubble_deep_field_gray", "srtm_N43E007", "motor_activation_3d"])
def test_methods_agree_on_rasters(name, data):
    a = np.load(data / f"rasters/{name}.npz")["data"]
    a = a - a.mean(dtype=np.float64)
    box = max_subarray(a)
    assert box == max_subarray(a, method="kadane")
    assert box.sum == a[box.slices].sum()


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", ">i2", "u2", "i4", "u4", "i8", ">i8", "u8"])
@pytest.mark.parametrize("shape", [(300,), (9, 10)])
def test_integer_sums_never_wrap(dtype, shape):
    limits = np.iinfo(dtype)
    a = np.full(shape, limits.max, dtype)
    assert max_subarray(a).sum == limits.max * a.size
    a.flat[1::7] = limits.min
    if a.ndim == 2 or a.itemsize < 8:
        ((total, slices),) = naive_boxes(a)
        assert max_subarray(a) == Subarray(total, slices)


def test_the_greatest_negative_int64_is_told_from_its_neighbours():
    assert max_subarray([-(2**62) - 2, -(2**62) - 1, -(2**62) - 3]).start == (1,)


@pytest.mark.parametrize("method", FAST)
def test_a_small_box_beside_huge_values_is_found(method):
    a = np.full((50, 60), -1e300)
    a[0, 0], a[20:23, 30:34], a[40, 40] = 1e299, 1e-300, 5e-300
    boxes = max_subarrays(a, 3, method=method)
    assert [(box.start, box.stop) for box in boxes] == [
        ((0, 0), (1, 1)),
        ((20, 30), (23, 34)),
        ((40, 40), (41, 41)),
    ]
    assert max_subarray([[1e300, -1.0, 2.0], [-1e300, 0, 0]], method=method).stop == (1, 3)


@pytest.mark.parametrize("rows", [1, 2])
def test_float_overflow_is_an_error_only_if_the_answer_overflows(rows):
    below = [[-1.0, -1.0, -1.0]] * (rows - 1)
    assert max_subarray([[1.5e308, -1.6e308, 1.7e308], *below]).sum == 1.7e308
    with pytest.raises(OverflowError, match="too large for float64"):
        max_subarray([[1.5e308, -1.0, 1.7e308], *below])


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
def test_narrow_floats_are_summed_in_float64(dtype):
    assert max_subarray(np.array([[60000, 60000], [2**-10, 1]], dtype)).sum == 120001 + 2**-10


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(40,), (7, 9), (3, 4, 3)])
def test_missing_cells(method, shape, any_cutoffs, rng):
    a = rng.integers(-4, 6, shape)
    gone = rng.random(shape) < 0.15
    for holed in (
        np.where(gone, np.nan, a),
        np.ma.array(a, mask=gone),
        np.ma.masked_invalid(np.where(gone, np.inf, a)),
    ):
        for missing, expected in [
            ("zero", naive_boxes(a * ~gone, 2)),
            ("exclude", naive_boxes(a, 2, gone)),
        ]:
            found = max_subarrays(holed, 2, method=method, missing=missing)
            assert found == [Subarray(*box) for box in expected]


def test_a_box_does_not_buy_its_way_through_a_low_wall():
    a = np.ones((600, 3000))
    a[300, 1500] = a[:, -100:] = np.nan
    assert max_subarray(a, missing="exclude") == Subarray(900_000, (slice(0, 600), slice(0, 1500)))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(6,), (2, 3), (3, 2), (1, 6, 1)])
@pytest.mark.parametrize(
    ("cell", "message"), [(np.nan, "is NaN; pass missing="), (np.inf, "is inf")]
)
def test_bad_cells_are_named(method, shape, cell, message):
    a = np.array([-np.inf, 1, 1, 1, cell, 1]).reshape(shape)
    index = ", ".join(map(str, np.unravel_index(4, shape)))
    with pytest.raises(ValueError, match=rf"a\[{index}\] {message}"):
        max_subarray(np.asfortranarray(a), method=method)


@pytest.mark.parametrize(
    ("a", "options", "error", "message"),
    [
        (np.ma.array([1, 2], mask=[0, 1]), {}, ValueError, r"a\[1\] is masked"),
        ([np.nan], {"missing": "exclude"}, ValueError, "every cell of a is excluded"),
        (np.empty((0, 3)), {}, ValueError, "no cells"),
        (5, {}, ValueError, "at least one axis"),
        (["1"], {}, TypeError, "text"),
        ([1], {"method": "fast"}, ValueError, "method must be"),
        ([1], {"missing": "skip"}, ValueError, "missing must be"),
        ([1], {"threads": 0}, ValueError, "threads"),
        ([1, -0.5], {"method": "subcubic"}, ValueError, r"a\[1\] is -0.5.*whole numbers"),
        ([2**62, 2**62], {"method": "subcubic"}, OverflowError, "other methods"),
    ],
)
def test_bad_arguments(a, options, error, message):
    with pytest.raises(error, match=message):
        max_subarray(a, **options)


def test_counts():
    assert max_subarrays([1, 2], 0) == max_subarrays([], 3) == []
    assert [box.sum for box in max_subarrays([[1, -5], [-7, 2]], 10**9)] == [2, 1, -5, -7]
    assert max_subarray([], allow_empty=True).sum == 0
    with pytest.raises(ValueError, match="count"):
        max_subarrays([1], -1)
    with pytest.raises(TypeError, match="count"):
        max_subarrays([1], 1.5)


def test_any_ordinary_array(rng, tmp_path):
    a = rng.normal(size=(45, 30))
    np.save(tmp_path / "a.npy", a)
    unaligned = np.frombuffer(b"x" + a.tobytes(), offset=1).reshape(a.shape)
    backwards = a[::-1, ::-1].copy()[::-1, ::-1]
    forms = [
        a.tolist(),
        np.asfortranarray(a),
        a.astype(">f8"),
        a.repeat(2, axis=1)[:, ::2],
        pd.DataFrame(a),
    ]
    expected = [box.slices for box in max_subarrays(a.copy(), 2)]
    for form in [*forms, unaligned, backwards, np.load(tmp_path / "a.npy", mmap_mode="r")]:
        assert [box.slices for box in max_subarrays(form, 2)] == expected
        assert np.array_equal(form, a)
    assert max_subarray([[False, True], [True, False]]) == Subarray(2, (slice(0, 2),) * 2)


def test_the_mask_is_left_untouched():
    a = np.ma.array([3, 9, 1, -5, 2], mask=[0, 1, 0, 0, 0])
    assert [box.sum for box in max_subarrays(a, 3, missing="exclude")] == [3, 2, 1]
    assert a.mask.tolist() == [False, True, False, False, False]


def test_results_are_plain_values():
    box = max_subarray(np.array([[1, 2]], np.int8))
    assert {type(value) for value in (box.sum, *box.start, *box.stop)} == {int}
    assert {pickle.loads(pickle.dumps(box))} == {box}


def test_a_line_is_not_copied(rng):
    line = rng.integers(-1, 2, 30_000_000, dtype=np.int8)
    max_subarray(line[:100])
    tracemalloc.start()
    max_subarray(line, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < line.nbytes / 5


def test_a_table_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 10**6)
    with pytest.raises(MemoryError, match=r"searching 16,000,000 cells needs \d+ MB"):
        max_subarray(np.broadcast_to(1, (4000, 4000)))


def test_pruning_scans_few_tiles_of_noise(monkeypatch, rng):
    offered, scan = [], search.scan_tiles
    monkeypatch.setattr(
        search, "scan_tiles", lambda *args: offered.append(len(args[1])) or scan(*args)
    )
    max_subarray(rng.integers(-1, 2, (2048, 2048)), method="pruned", threads=1)
    assert 0 < sum(offered) < 256 * 256 / 2 / 10


def test_progress_goes_to_standard_error(capsys):
    assert max_subarray([[1, -2], [3, 4]], progress=True).sum == 7
    printed = capsys.readouterr()
    assert not printed.out
    assert "100%" in printed.err
