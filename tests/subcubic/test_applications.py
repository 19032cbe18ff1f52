"""The three applications: their options, and that their counted work keeps the theorems' shape."""

import math

import numpy as np
import pytest
import threadpoolctl

import minplus
from minplus.subarray.methods import subcubic as subarray
from minplus.subcubic import bounded_product, counted, phases, ring
from tests.modes.naive_modes import listed, naive_modes
from tests.subarray.naive_subarray import naive_boxes

PRODUCT = ["model", "approximate", "choose columns", "cover", "list"]


def crossing_ranges(rng, rows, count):
    return rng.integers(rows // 2, size=count), rng.integers(rows // 2 + 1, rows, size=count)


def paths_job(rng):
    places = rng.permutation(30)
    weights = (places[:, None] - places) ** 2
    return minplus.shortest_paths, (weights,), lambda found: found.distances.tolist()


def modes_job(rng):
    return minplus.range_mode, (rng.integers(6, size=600), *crossing_ranges(rng, 600, 99)), listed


def subarray_job(rng):
    return minplus.max_subarray, (rng.integers(-1, 2, (24, 24)),), lambda found: found


JOBS = {
    paths_job: {"potentials", "hubs"},
    modes_job: {"rare values", "tables", "steep", "fringes"},
    subarray_job: {"prefix sums", "crossing boxes", "small pieces"},
}


@pytest.mark.parametrize("make", JOBS)
def test_every_step_is_counted_and_no_option_changes_the_answer(rng, monkeypatch, make):
    monkeypatch.setattr(ring, "STRASSEN_LEAF", 4)
    job, arguments, plain = make(rng)
    expected = plain(job(*arguments))

    def work(**options):
        found = counted(job, *arguments, **options)
        assert plain(found.result) == expected
        return found.work

    usual = work()
    assert {phase.name for phase in usual.phases} == {*PRODUCT, *JOBS[make]}
    may_idle = "potentials", "choose columns", "steep"
    assert all(phase.operations for phase in usual.phases if phase.name not in may_idle)
    assert usual["approximate"].nodes_visited and usual["cover"].pairs_covered
    assert work(seed=1, rounds=1) != work(seed=2, rounds=1)
    fixed = work(deterministic=True, seed=1)
    assert fixed == work(deterministic=True, seed=2)
    assert fixed["choose columns"].nodes_visited

    recursions, recurse = [], ring._strassen_modulo
    monkeypatch.setattr(
        ring, "_strassen_modulo", lambda *given: recursions.append(1) or recurse(*given)
    )
    assert work(ring="strassen", rounds=1).parameters["omega"] == math.log2(7)
    assert recursions


def test_the_options_end_with_the_call():
    with pytest.raises(ValueError, match="no cells"):
        counted(minplus.max_subarray, [], ring="strassen")
    found = counted(minplus.matmul, [[1, 2]], [[3], [4]])
    before = str(found.work)
    minplus.matmul([[1]], [[1]], method="subcubic")
    assert (found.result.tolist(), str(found.work)) == ([[4]], before)


def test_what_cannot_be_counted_is_refused():
    with pytest.raises(TypeError, match="leave method out"):
        counted(minplus.max_subarray, [1], method="kadane")
    with pytest.raises(TypeError, match="lazy"):
        counted(lambda method: (row for row in []))
    for name in ("hops", "threshold", "ring"):
        with pytest.raises(ValueError, match=name):
            counted(minplus.max_subarray, [1], **{name: 0})


@pytest.mark.parametrize("is_turned", [False, True])
def test_tied_boxes_cost_no_scan_of_all_strips(is_turned):
    """On a checkerboard a quarter of all pairs of rows tie."""
    board = (-1) ** np.add.outer(np.arange(80 + is_turned), np.arange(80))
    found = counted(minplus.max_subarray, board, rounds=0)
    assert found.result == minplus.max_subarray(board)
    levels = 2
    assert found.work["crossing boxes"].operations < 3 * levels * board.size


def test_ties_across_the_cut_follow_the_rule(rng, monkeypatch):
    monkeypatch.setattr(subarray, "_LEAF_CELLS", 20)
    for trial in range(40):
        cells = rng.choice([-9, 0, 1], rng.integers(5, 9, 2), p=[0.15, 0.75, 0.1])
        cells[2, 2] = 1
        found = counted(minplus.max_subarray, cells, rounds=trial % 3).result
        assert [(found.sum, found.slices)] == naive_boxes(cells)


def test_phase_two_runs_in_every_product_of_small_cells(rng, monkeypatch):
    chosen, choose = [], phases.Phases.choose_columns
    monkeypatch.setattr(
        phases.Phases, "choose_columns", lambda *given: chosen.append(choose(*given)) or []
    )
    counted(minplus.max_subarray, rng.integers(-5, 6, (96, 96)))
    assert len(chosen) == 14 and all(chosen)


@pytest.mark.parametrize("rounds", [0, 2, None])
def test_the_smallest_of_many_tied_modes_costs_no_pass_over_the_values(rng, rounds):
    """All 60 values tie in every core but the smallest few, while T is 5."""
    values = np.concatenate([rng.permutation(60) for _ in range(10)])
    values[values == 0] = np.where(np.arange(10) % 3, 0, 59)
    starts, stops = crossing_ranges(rng, 600, 500)
    found = counted(minplus.range_mode, values, starts, stops, threshold=5, rounds=rounds)
    assert listed(found.result) == naive_modes(values.tolist(), starts, stops)
    assert 0 < found.work["fringes"].operations <= 2 * 5 * len(starts)


def test_range_mode_takes_the_papers_threshold(rng):
    work = counted(minplus.range_mode, np.arange(4096) % 7, [0], [4096], rounds=0).work
    assert work.parameters["threshold"] == round(4096 ** (10.373 / 21.373))
    assert 4096 * 57 < work["rare values"].operations < 4096 * 60


def test_threads_limit_blas(monkeypatch):
    seen, multiply = [], ring._blas

    def spy(*given):
        found = threadpoolctl.ThreadpoolController().select(user_api="blas").info()
        seen.append(min(library["num_threads"] for library in found))
        return multiply(*given)

    monkeypatch.setattr(ring, "_blas", spy)
    with threadpoolctl.threadpool_limits(2):
        bounded_product([[0, 1]], [[0], [1]], threads=1)
        minplus.matmul([[0, 1]], [[0], [1]], method="subcubic", threads=1)
    assert len(seen) > 1 and set(seen) == {1}
