import numpy as np

from minplus.structure.ordering import order_lines


def order_of(matrix, axis):
    return order_lines(matrix, axis, 16, np.inf, 1e4).order


def test_shuffled_clusters_come_together_despite_offsets_and_holes(rng):
    cluster = rng.permutation(np.arange(256) // 16)
    matrix = cluster[:, None] * rng.standard_normal(300) + 1000 * rng.random((256, 1))
    matrix[rng.random(matrix.shape) < 0.002] = np.inf
    for order in (order_of(matrix, 0), order_of(matrix.T.copy(), 1)):
        assert sorted(order) == list(range(256))
        assert np.ptp(cluster[order].reshape(16, 16), axis=1).mean() < 1


def test_noise_and_sorted_data_stay_in_place(rng):
    assert order_of(rng.random((256, 300)), 0) is None
    assert order_of(rng.standard_normal((256, 300)).cumsum(0), 0) is None
