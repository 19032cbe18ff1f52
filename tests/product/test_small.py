"""Small products need no Numba, and hand the extreme ones over to the kernels."""

import subprocess
import sys

import numpy as np
import pytest

import minplus
from tests.product.checks import SEMIRINGS, assert_matches_naive, with_holes

FIRST_CALLS = """
import sys, numpy as np, minplus
a = np.random.default_rng(0).random((60, 60))
minplus.matmul(a, a.T), minplus.matmul_witness(a, a, semiring="max-times"), minplus.explain(a, a)
minplus.matrix_power(np.ma.masked_less((a * 99).astype(int), 9), 5), minplus.matmul(a, a[0])
print(sorted({"numba", "pandas", "scipy"} & set(sys.modules)))
"""


def test_small_products_load_no_heavy_library():
    done = subprocess.run([sys.executable, "-c", FIRST_CALLS], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[]\n", "")


@pytest.mark.parametrize("semiring", SEMIRINGS)
@pytest.mark.parametrize("dtype", [np.int32, np.int64])
def test_absent_integers_stay_apart_from_sums_of_any_size(rng, dtype, semiring):
    for shift in range(2, 7):
        top = np.iinfo(dtype).max >> shift
        entries = np.array([-top, 1 - top, 0, top - 1, top], dtype)
        a, b = with_holes(rng, rng.choice(entries, (2, 12, 12)), 0.7, semiring)
        assert_matches_naive(a, b, semiring)
        assert np.array_equal(
            minplus.matmul(a, b, semiring=semiring),
            minplus.matmul(a, b, semiring=semiring, method="dense"),
        )
