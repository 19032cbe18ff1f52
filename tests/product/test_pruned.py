"""The bounds where they are delicate, and that they do skip sums."""

import numpy as np
import pytest

import minplus
from benchmarks.workloads import WORKLOADS, workload
from minplus.product import choice
from minplus.product.memo import NO_MEMO
from minplus.product.methods.pruned import sides
from minplus.product.methods.pruned.blocks import block_side
from minplus.product.methods.pruned.state import ROW_TESTS, SUMS
from minplus.product.pair import Pair
from tests.naive import marker, naive_product
from tests.product.checks import SEMIRINGS, assert_identical, assert_matches_naive, with_holes


@pytest.fixture(params=["groups", "rows"])
def search(request, monkeypatch):
    """Each search in turn, whatever the data suits; only one copes with untrusted bounds."""
    usual = choice.search_for

    def forced(rows, columns, trusted):
        by_groups = trusted and request.param == "groups"
        return ("groups", False) if by_groups else ("rows", usual(rows, columns, False)[1])

    monkeypatch.setattr(choice, "search_for", forced)


def plan_of(a, b, **options):
    return minplus.explain(a, b, method="pruned", **options)


def bowl(rng, rows, columns):
    """Squared distances between points on a line, in [0, 1]: nearly every block can be skipped."""
    return (np.sort(rng.random(rows))[:, None] - np.sort(rng.random(columns))) ** 2


@pytest.mark.parametrize("name", WORKLOADS)
def test_workloads_both_ways_round(search, name):
    a, b = workload(name, 330)
    assert_matches_naive(a[:200], b, method="pruned")
    assert_matches_naive(-b.T[:200], -a.T, "max-plus", method="pruned")


@pytest.mark.parametrize("name", ["arbitrary-prefix", "walks", "squared", "rank2"])
def test_structure_on_either_side_skips_most_sums(name):
    a, b = workload(name, 1024)
    assert plan_of(a, b).share < 0.25
    assert plan_of(b.T, a.T).share < 0.25


def test_the_plan_names_what_was_found():
    a, b = workload("arbitrary-prefix", 512)
    assert "given order is kept" in plan_of(a, b).structure
    assert "transposed" not in plan_of(a, b).structure
    assert "transposed" in plan_of(b.T, a.T).structure
    assert "reorders rows, k, columns" in str(plan_of(*workload("squared", 512)))


@pytest.mark.parametrize("semiring", SEMIRINGS)
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_floats_whose_sums_differ_only_by_rounding(search, rng, dtype, semiring):
    """Exactly additive but for rounding, so every bound is tight and every sum a near-tie."""
    for scale in (1e-30, 1, 1e6):
        p, q, r = rng.standard_normal((3, 150)) * scale ** rng.random((3, 1))
        a, b = (p[:, None] - q).astype(dtype), (q[:, None] + r).astype(dtype)
        assert_matches_naive(a, b, semiring, method="pruned")


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_floats_of_mixed_magnitude(search, rng, dtype):
    info = np.finfo(dtype)
    scales = [
        info.smallest_subnormal * 64,
        info.tiny,
        1,
        1 / info.eps,
        info.max / 2000,
        info.max / 9,
    ]
    for _ in range(20):
        chosen = rng.choice(scales, 2)
        a, b = (
            (
                bowl(rng, *shape) * rng.choice(chosen) + rng.choice([0, *chosen, *-chosen], size)
            ).astype(dtype)
            for shape, size in (((70, 200), rng.choice([1, 200])), ((200, 70), rng.choice([1, 70])))
        )
        a[rng.random(a.shape) < 0.001] = chosen[0]
        assert_matches_naive(a, with_holes(rng, b, 0.05), method="pruned")


@pytest.mark.parametrize("semiring", SEMIRINGS)
@pytest.mark.parametrize(
    ("dtype", "spread", "lane"),
    [
        (np.int32, 2**15 - 3, "int16"),
        (np.int32, 2**15 - 2, "int32"),
        (np.int32, 2**30 - 3, "int32"),
        (np.int64, 2**30 - 2, "int64"),
        (np.int64, 2**62 - 3, "int64"),
    ],
)
def test_values_at_the_lane_limits(search, rng, dtype, spread, lane, semiring):
    for left_share in (0, 0.5, 1):
        for holes in (0, 0.1, 0.9):
            tops = [min(int(spread * left_share), spread)]
            matrices = []
            for top in (tops[0], spread - tops[0]):
                smooth = (bowl(rng, 100, 200) * 0.999 * top).astype(dtype)
                wild = rng.choice(np.array([0, top], dtype), smooth.shape)
                matrix = np.where(rng.random((100, 1)) < rng.choice([0, 0.1, 1]), wild, smooth)
                matrix = with_holes(rng, matrix, holes, semiring)
                matrix[0, :2] = 0, top
                matrix[1] = marker(dtype, semiring)  # or one k might bound every result
                matrices.append(matrix)
            a, b = matrices[0], matrices[1].T.copy()
            assert plan_of(a, b, semiring=semiring).lane == lane
            assert_matches_naive(a, b, semiring, method="pruned")


@pytest.mark.parametrize(("semiring", "sign"), [("min-plus", 1), ("max-plus", -1)])
def test_entries_too_large_to_win_are_clipped_into_narrow_lanes(search, rng, semiring, sign):
    a = (bowl(rng, 150, 150) * 60_000).astype(np.int32)
    a[rng.random(a.shape) < 0.3] += 2**16 * 5
    a += 8_000
    a[:, 70] = 16_000
    np.fill_diagonal(a, 0)
    b = a.T.copy()
    assert plan_of(sign * a, sign * b, semiring=semiring).lane == "int16"
    assert_matches_naive(sign * a, sign * b, semiring, method="pruned")
    a[149] = np.where(np.arange(150) == 3, 0, 10**6)  # a row that the sample misses
    assert_matches_naive(sign * a, sign * b, semiring, method="pruned")


@pytest.mark.parametrize("dtype", [np.int32, np.float64])
def test_holes_in_rows_columns_and_whole_blocks(search, rng, dtype):
    for _ in range(8):
        a, b = ((bowl(rng, 260, 260) * 1e6).astype(dtype) for _ in "ab")
        for matrix in (a, b):
            holes = np.kron(rng.random((5, 5)) < 0.4, np.ones((64, 64), bool))[:260, :260]
            holes |= (rng.random((260, 1)) < 0.1) | (rng.random(260) < 0.1)
            matrix[holes] = marker(dtype)
        assert_matches_naive(a, with_holes(rng, b, 0.2), method="pruned")


@pytest.mark.parametrize("dtype", [np.int32, np.float64])
def test_absent_blocks_add_no_sums(rng, dtype):
    on_diagonal = np.kron(np.eye(16, dtype=bool), np.ones((64, 64), bool))
    a = (rng.random((1024, 1024)) * 1e6).astype(dtype)
    b = np.where(on_diagonal, a, marker(dtype))
    assert plan_of(a, b).share <= 1 / 16
    assert plan_of(a, np.full_like(b, marker(dtype))).share == 0


@pytest.mark.parametrize(
    ("scale", "dtype"), [(1 / 128, "i4"), (1, "i4"), (2**20, "i8"), (0.37, "f8")]
)
def test_tiles_fall_back_where_bounds_do_not_bite(scale, dtype):
    side = block_side(np.dtype(dtype))
    a, b = workload("hostile", 1000)
    few = np.flatnonzero(np.arange(1000) % 64 < side)  # as many kinds of k as a block has columns
    a, b = (
        (part * float(scale)).astype(dtype) for part in (a[:70, few], b[np.ix_(few, few[:130])])
    )
    pair = Pair.measured(a[:64].copy(), b[:, :64].copy(), "min-plus", 1, NO_MEMO)
    arrangement = choice.arrange(pair, NO_MEMO, 1)
    work = arrangement.sample(pair, 9, 1)
    assert work[ROW_TESTS] < work[SUMS] / side / 2
    assert_matches_naive(a, b, method="pruned")


def test_auto_prunes_only_where_it_pays(monkeypatch):
    assert "too small" in minplus.explain(*workload("walks", 256)).reason
    monkeypatch.setattr(choice, "PROBE_SHARE", 100)
    assert minplus.explain(*workload("hostile", 1024)).method == "dense"
    a, b = workload("arbitrary-prefix", 1024)
    assert minplus.explain(a, b).method == "pruned"
    assert_identical(minplus.matmul(a, b)[::50], naive_product(a[::50], b))
    monkeypatch.setattr(choice, "available_memory", lambda: 0)
    assert "would not fit" in minplus.explain(a, b).reason


def test_a_model_saves_preparing_b_again(monkeypatch):
    a, b = workload("rank2", 200)
    model = minplus.BlockModel.fit(b)
    assert_matches_naive(a, b, method="pruned", model=model)
    assert_matches_naive(a, b, "max-plus", method="pruned", model=model)
    assert_matches_naive(a.astype(np.int64) << 30, b.astype(np.int64), method="pruned")
    monkeypatch.setattr(sides.RightSide, "prepared", None)
    assert_matches_naive(a[::-3] + 5, b, method="pruned", model=model)


@pytest.mark.parametrize("method", ["auto", "dense", "pruned", "subcubic"])
def test_a_model_of_another_matrix_is_refused(method):
    a, b = workload("walks", 20)
    model = minplus.BlockModel.fit(b)
    b[3, 4] += 1
    with pytest.raises(ValueError, match=r"b\[3, 4\]"):
        minplus.matmul(a, b, method=method, model=model)
