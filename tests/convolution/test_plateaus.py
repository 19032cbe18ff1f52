"""The search drops an entry whose neighbour is as good. Of two that are equal, one must stay."""

import numpy as np
import pytest

from minplus import convolve
from minplus.convolution.methods.pruned import blocks
from tests.convolution.test_methods import searched


@pytest.mark.parametrize("plateau", [(1, 2), (2, 1), (3, 3)])
def test_equal_neighbours_under_a_flat_kernel(rng, plateau):
    levels = rng.permutation(40 * 40).reshape(40, 40).astype(np.int32)
    a, kernel = np.kron(levels, np.ones(plateau, np.int32)), np.zeros((13, 13), np.int32)
    windows = np.lib.stride_tricks.sliding_window_view(a, kernel.shape)
    found = convolve(a, kernel, mode="valid", method="pruned")
    assert np.array_equal(found, windows.min(axis=(2, 3)))


def test_entries_on_a_slope_are_dropped_for_their_neighbours(monkeypatch):
    a, kernel = np.indices((96, 96)).sum(axis=0) * np.pi, np.zeros((41, 41))
    share = searched(a, kernel, "pruned")[1]
    monkeypatch.setattr(blocks, "_square_marks", lambda *given: 0)
    assert share < 0.8 * searched(a, kernel, "pruned")[1]
