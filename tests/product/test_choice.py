"""What `auto` weighs, and what every method reports as it goes."""

import contextlib

import numpy as np
import pytest

import minplus
from benchmarks.workloads import workload
from minplus.product import choice, execute


@pytest.mark.parametrize(
    ("scale", "dtype", "lane"),
    [(1, "i8", "i4"), (1, "f8", "i4"), (2**40, "i8", "i8"), (0.37, "f8", "f8")],
)
def test_a_look_for_structure_is_priced_in_the_lane_of_the_search(monkeypatch, scale, dtype, lane):
    priced = []
    monkeypatch.setattr(choice, "repays_probe", lambda sides, lane, coding: priced.append(lane))
    minplus.explain(*(matrix.astype(dtype) * scale for matrix in workload("uniform", 200)))
    assert priced == [np.dtype(lane)]


@pytest.mark.parametrize("multiply", [minplus.matmul, minplus.matmul_witness])
def test_subcubic_progress_moves_in_steps_to_the_end(monkeypatch, multiply):
    steps = []
    monkeypatch.setattr(execute, "progress_bar", lambda *_: contextlib.nullcontext(steps.append))
    multiply(*workload("rank2", 60), method="subcubic")
    assert max(steps) < sum(steps) == pytest.approx(60 * 60)
