"""The pruned product's counted work: an answer stays right when pruning is lost, but this does not.

Each limit is a little above what the search does today, in lines for each row of each tile.
"""

import numpy as np
import pytest

import minplus
from benchmarks.pruned import counted_work
from benchmarks.workloads import workload
from minplus.product.methods.pruned.blocks import block_side
from minplus.product.methods.pruned.state import ROW_TESTS, SUMS
from tests.product.checks import with_holes

pytestmark = pytest.mark.skipif(
    block_side(np.dtype(np.int32)) < 64, reason="the counts are those of 256-bit vectors and wider"
)


def counted(a, b, witness=False):
    """The search that runs, its sums and its tests."""
    arrangement, work = counted_work(a, b, witness)
    per_line = work * arrangement.lanes.side / (len(a) * b.shape[1])
    return arrangement.search, per_line[SUMS], per_line[ROW_TESTS]


@pytest.mark.parametrize("witness", [False, True])
@pytest.mark.parametrize(
    ("name", "scale", "search", "most_sums", "most_tests"),
    [
        ("squared", 1, "groups", 100, 21),
        ("squared", 0.37, "groups", 60, 23),
        ("prefix", 1, "groups", 118, 18),
        ("euclidean", 1, "groups", 190, 22),
        ("rank2", 1, "rows", 38, 7.5),
        ("arbitrary-prefix", 1, "rows", 5, 1.5),
        ("uniform", 1, "rows", 240, 17),
    ],
)
def test_work_on_the_workloads(name, scale, search, most_sums, most_tests, witness):
    found, sums, tests = counted(*(matrix * scale for matrix in workload(name, 1000)), witness)
    assert found == search
    assert 0 < sums < most_sums
    assert 0 < tests < most_tests


@pytest.mark.parametrize("scale", [1, 0.37])
def test_empty_lines_and_scattered_holes_cost_little(rng, scale):
    a, b = (matrix * scale for matrix in workload("squared", 1000))
    whole = counted(a, b)[1]
    b[:, ::20] = minplus.infinity(b.dtype)
    assert counted(a, b)[1] < 1.2 * whole
    a[::20] = minplus.infinity(a.dtype)
    assert counted(a, b)[1] < 1.2 * whole
    assert counted(with_holes(rng, a, 0.1), with_holes(rng, b, 0.1))[1] < 3.7 * whole


@pytest.mark.parametrize("witness", [False, True])
def test_ties_are_pruned_unless_a_witness_is_wanted(rng, witness):
    lines = rng.integers(0, 10**6, (2, 512), np.int32)
    a, b = np.tile(lines[0][:, None], 512), np.tile(lines[1], (512, 1))
    assert (counted(a, b, witness)[1] > 500) == witness


def test_a_glance_finds_structure_that_a_full_look_would_not_repay():
    assert minplus.explain(*workload("squared", 1100)).method == "pruned"
    assert minplus.explain(*workload("hostile", 1100)).method == "dense"
