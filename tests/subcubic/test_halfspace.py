import numpy as np
import pytest

from minplus import BlockModel
from minplus.structure.model import integer_factors
from minplus.subcubic.halfspace import searches
from minplus.subcubic.halfspace.geometry import Geometry
from minplus.subcubic.run import Run
from tests.naive import naive_product
from tests.subcubic.naive_subcubic import ABSENT, arbitrary, punctured, shape


def modelled(b, x, y, block, shift=0):
    model = BlockModel.from_factors(b, x, y, block=block, shift=shift)
    return Geometry.of(b, integer_factors(model)), model.approximation()


def instance(rng, dimension):
    """Small coordinates give repeated points, parallel lines and many ties."""
    n, m, p = shape(rng, 40)
    size = rng.choice([1, 4, 1000])
    x, y = (rng.integers(-size, size + 1, (length, dimension + 2)) for length in (m, p))
    x[:, 0], y[:, 1] = 3, -2
    b = punctured(rng, np.zeros((m, p), int))
    block = tuple(rng.choice([1, 3, 17, 40], 2))
    geometry, low_rank = modelled(b, x, y, block, shift=rng.choice([0, 0, 3, 45]))
    assert geometry.dimension <= dimension
    return geometry, low_rank, arbitrary(rng, n, m)


def counted(search, *arguments):
    run = Run()
    with run.phase("search"):
        return search(*arguments, run), run.work().total


@pytest.mark.parametrize("dimension", [0, 1, 2, 3, 5])
def test_minima_and_reports_are_exact(rng, monkeypatch, dimension):
    monkeypatch.setattr(searches, "STEPS_PER_TASK", 3000)
    for _ in range(80):
        geometry, low_rank, heights = instance(rng, dimension)
        least, _ = counted(searches.minima, geometry, heights)
        assert np.array_equal(least, naive_product(heights, low_rank))

        bounds = np.where(least == ABSENT, 0, least) + rng.integers(-1, rng.choice([2, 99, 10**7]))
        exists = (heights != ABSENT)[:, :, None] & (low_rank != ABSENT)
        inside = exists & (heights[:, :, None] + low_rank <= bounds[:, None])
        length = int(rng.integers(1, 5))
        lists, _ = counted(searches.full_lists, geometry, heights, bounds, length)
        full = inside.swapaxes(1, 2)[inside.sum(axis=1) >= length]
        assert lists.shape == (len(full), length)
        assert np.take_along_axis(full, lists, axis=1).all()
        assert (np.diff(np.sort(lists.astype(int))) > 0).all()

        _, work = counted(searches.full_lists, geometry, heights, bounds, len(low_rank) + 1)
        assert work.triples_listed == inside.sum()


@pytest.mark.parametrize(("dimension", "growth"), [(0, 1.1), (1, 1.1), (2, 7), (3, 7)])
def test_queries_are_sublinear_in_the_block(rng, dimension, growth):
    """Sixteen times the points would cost a scan 16 times the steps.

    The heights put every point on the convex hull, so none can be discarded for good.
    """

    def steps_per_query(size):
        x, y = rng.integers(-1000, 1000, (2, size, max(dimension, 1)))
        y = y if dimension else np.ones_like(y)
        geometry, _ = modelled(np.zeros((size, size), int), x, -2 * y, size)
        heights = (x**2).sum(axis=1)[None]
        least, finding = counted(searches.minima, geometry, heights)
        _, reporting = counted(searches.full_lists, geometry, heights, least - 1, size)
        return (finding.nodes_visited + reporting.nodes_visited) / size

    assert steps_per_query(2048) <= growth * steps_per_query(128)
