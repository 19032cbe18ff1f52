import numpy as np
import pytest

from minplus import BlockModel, matmul_witness
from minplus.structure.model import integer_factors
from minplus.subcubic import low_rank_product
from minplus.subcubic.halfspace import batch, envelope, heap, searches
from minplus.subcubic.halfspace.geometry import Geometry
from minplus.subcubic.run import Run
from tests.naive import naive_product, naive_witness
from tests.subcubic.naive_subcubic import ABSENT, arbitrary, punctured, shape


def modelled(b, x, y, block, shift=0):
    model = BlockModel.from_factors(b, x, y, block=block, shift=shift)
    return Geometry.of(b, integer_factors(model)), model.approximation()


def instance(rng, dimension):
    """Small coordinates give repeated points, parallel lines and many ties."""
    n, m, p = shape(rng, 70)
    n = 1 + n // 3
    size = rng.choice([1, 4, 1000])
    x, y = (rng.integers(-size, size + 1, (length, dimension + 2)) for length in (m, p))
    x[:, 0], y[:, 1] = 3, -2
    b = punctured(rng, np.zeros((m, p), int))
    block = tuple(rng.choice([1, 3, 17, 70, 70, 70], 2))
    geometry, low_rank = modelled(b, x, y, block, shift=rng.choice([0, 0, 3, 45]))
    assert geometry.dimension <= dimension
    return geometry, low_rank, arbitrary(rng, n, m)


def counted(search, *arguments):
    run = Run()
    with run.phase("search"):
        return search(*arguments, run), run.work().total


@pytest.mark.parametrize(
    ("dimension", "allowance"),
    [(0, None), (1, None), (2, None), (3, None), (2, -1), (2, 3), (3, -1), (5, 3)],
)
def test_minima_and_reports_are_exact(rng, monkeypatch, dimension, allowance):
    """A small allowance makes the tree give up, at once or part of the way."""
    monkeypatch.setattr(searches, "STEPS_PER_TASK", 3000)
    if allowance is not None:
        monkeypatch.setattr(searches, "_allowance", lambda *given: allowance)
    for _ in range(50):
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


def paraboloid(rng, size, dimension):
    """Every point is on the hull, so none can be discarded for good."""
    x, y = rng.integers(-1000, 1000, (2, size, max(dimension, 1)))
    return x, -2 * (y if dimension else np.ones_like(y)), (x**2).sum(axis=1)


def needle(rng, size, dimension):
    """A paraboloid sheared so far that every query's half-space cuts every box."""
    x, y, heights = paraboloid(rng, size, dimension)
    x[:, 1:] += 10**4 * x[:, :1]
    y[:, 0] -= 10**4 * y[:, 1:].sum(axis=1)
    return x, y, heights


def stripes(rng, size, dimension):
    """A needle on which each plane is lowest along a whole line of queries."""
    x, y, _ = needle(rng, size, dimension)
    x[:, 0], x[:, 1] = 0, rng.permutation(size) - size // 2
    x[:, 0] += x[:, 1]
    y[:, 1] = -y[:, 0] + 2 * rng.integers(-size // 2, size // 2, size)
    return x, y, x[:, 0] ** 2


def steps_per_query(rng, make, size, dimension, rows=1):
    """For a minimum, and for a report of the lowest points."""
    x, y, heights = make(rng, size, dimension)
    geometry, _ = modelled(np.zeros((size, size), int), x, y, size)
    heights = heights + rng.integers(2, size=(rows, size))
    least, finding = counted(searches.minima, geometry, heights)
    _, reporting = counted(searches.full_lists, geometry, heights, least, size + 1)
    return np.array([finding.operations, reporting.operations]) / (rows * size)


@pytest.mark.parametrize(
    ("make", "dimension"),
    [(paraboloid, 0), (paraboloid, 1), (paraboloid, 2), (needle, 2), (stripes, 2)],
)
def test_queries_are_polylogarithmic_up_to_rank_two(rng, make, dimension):
    """A scan takes 2048 steps, and the k-d tree alone from 330 to 3000."""
    minimum, report = steps_per_query(rng, make, 2048, dimension, rows=16)
    assert minimum <= [1, 3, 13][dimension] * 11
    assert report <= [1, 2, 5][dimension] * 11**2


@pytest.mark.parametrize("make", [paraboloid, needle])
def test_queries_are_sublinear_at_rank_three(rng, make):
    few, many = (steps_per_query(rng, make, size, 3, rows=100) for size in (128, 1024))
    assert (many <= 8 ** (5 / 6) * few).all()
    assert (many <= 0.6 * 1024).all()


def test_an_outlier_does_not_slow_the_other_queries(rng):
    x, y = rng.integers(-1000, 1000, (2, 256, 2))
    heights, nodes = rng.integers(10**6, size=(64, 256)), []
    for first in (0, 10**7):
        y[0] = first
        geometry, _ = modelled(x @ y.T, x, y, 256)
        nodes.append(counted(searches.minima, geometry, heights)[1].nodes_visited)
    assert nodes[1] < 1.1 * nodes[0] < 0.15 * 64 * 256**2


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("size", [2, 10**8])
def test_the_guaranteed_indexes_serve_all_phases(rng, monkeypatch, dimension, size):
    """With many ties, and with determinants beyond 64 bits."""
    monkeypatch.setattr(searches, "_allowance", lambda *given: -1)
    x, y = rng.integers(-size, size, (2, 80, dimension))
    b = -2 * x @ y.T + rng.integers(-1, 2, (80, 80))
    a = (x**2).sum(axis=1) + rng.integers(3, size=(20, 80))
    model = BlockModel.from_factors(b, x, -2 * y, block=80)
    values, indices = naive_witness(a, b)
    for options in ({"rounds": 0}, {"deterministic": True, "rho": 9}):
        assert np.array_equal(low_rank_product(a, b, model=model, **options).values, values)
    assert np.array_equal(matmul_witness(a, b, method="subcubic", model=model).indices, indices)


def test_heights_far_apart_cost_no_pass_each(rng):
    """With 45 binary places, each of these heights needs a base of its own."""
    x, y = rng.integers(-9, 9, (2, 200, 1))
    geometry, _ = modelled(np.zeros((200, 200), int), x, y, 200, shift=45)
    heights = 10**6 * rng.permutation(200)[None]
    assert counted(searches.minima, geometry, heights)[1].nodes_visited < 30 * 200


class Watched(np.ndarray):
    reads = 0

    def __getitem__(self, index):
        Watched.reads += 1
        return super().__getitem__(index)


@pytest.mark.parametrize("module", [heap, envelope])
def test_the_counter_sees_every_look_at_a_point(rng, monkeypatch, module):
    """The search runs as plain Python, on heights that count their own reads."""
    for holder in (module, batch):
        for name, piece in list(vars(holder).items()):
            if hasattr(piece, "py_func"):
                monkeypatch.setattr(holder, name, piece.py_func)
    monkeypatch.setattr(module, "visit", lambda *given: 1)
    size = 64
    x, y = np.arange(size)[:, None], np.arange(-2 * size, 0, 2)[:, None]
    levels = (x[:, 0] ** 2).view(Watched)
    limits = np.full(size, 9) if module is heap else 9 - y[:, 0] ** 2 // 4
    points, queries = (batch.Lines(x[:, 0], None, *tables) for tables in ((x, levels), (y, limits)))
    Watched.reads = 0
    index = module.Index.allocate(size, size, 1)
    steps, visits, _ = module.search(None, batch.Batch(0, 0, points, queries, 0), index)
    assert visits >= size
    assert Watched.reads / 4 <= steps <= Watched.reads
