"""Every method against the definition."""

import numpy as np
import pytest
from scipy.ndimage import grey_dilation, grey_erosion

from minplus import convolve, convolve_witness, infinity
from minplus.convolution import choice, coding
from minplus.convolution.coding import Coded
from minplus.convolution.methods.compiled import fill
from minplus.convolution.methods.layout import Layout
from minplus.convolution.methods.pruned import blocks
from minplus.convolution.window import Window
from tests.convolution.naive_convolution import PATTERNS, naive_convolve, patterned

METHODS = ("auto", "dense", "pruned")
LINES = [((1,), (1,)), ((70,), (3,)), ((5,), (200,)), ((700,), (640,)), ((1, 90), (1, 130))]
PLANES = [
    ((9, 8), (1, 1)),
    ((23, 41), (7, 4)),
    ((5, 6), (30, 150)),
    ((40, 3), (2, 9)),
    ((12, 1), (1, 12)),
    ((17, 33), (17, 33)),
    ((4, 9, 35), (3, 2, 12)),
    ((10, 9, 2), (11, 12, 3)),
]
# A type, and a range of values that leads to each lane.
LANES = {
    "uint8": (np.int32, 120),
    "uint16": (np.int32, 30_000),
    "int32": (np.int64, 2**28),
    "int64": (np.int64, 2**60),
    "float32": (np.float32, 1e3),
    "float64": (np.float64, 1e-3),
}


def cases(rng, shapes, lane):
    dtype, span = LANES[lane]
    for pair in shapes:
        for pattern in PATTERNS:
            semiring = rng.choice(["min-plus", "max-plus"])
            other = rng.choice([pattern, *PATTERNS[:1], "bowl"])
            a, kernel = (
                ((patterned(rng, shape, kind) - 0.3) * span).astype(dtype)
                for shape, kind in zip(pair, (pattern, other), strict=True)
            )
            for operand in (a, kernel):
                share = rng.choice([0, 0, 0.1, 0.95])
                operand[rng.random(operand.shape) < share] = infinity(dtype, semiring)
            is_nested = len(set(np.sign(np.subtract(*pair))) - {0}) < 2
            mode = rng.choice(["full", "same", "valid"][: 2 + is_nested])
            yield a, kernel, {"semiring": str(semiring), "mode": str(mode)}


@pytest.fixture
def tiny_tasks(monkeypatch):
    monkeypatch.setattr(choice, "SHORTEST_TASK_NS", 1)
    monkeypatch.setattr(coding, "SLAB_ENTRIES", 200)
    monkeypatch.setattr(choice, "QUICK_SUMS", 2**24)
    monkeypatch.setattr(blocks, "SLAB_ENTRIES", 200)


@pytest.mark.parametrize("shapes", [LINES, PLANES], ids=["lines", "planes"])
@pytest.mark.parametrize("lane", LANES)
def test_values(rng, tiny_tasks, lane, shapes):
    for a, kernel, options in cases(rng, shapes, lane):
        expected, _ = naive_convolve(a, kernel, **options)
        for method in METHODS:
            values = convolve(a, kernel, method=method, threads=3, **options)
            np.testing.assert_array_equal(values, expected, strict=True)


@pytest.mark.parametrize("shapes", [LINES, PLANES], ids=["lines", "planes"])
@pytest.mark.parametrize("lane", ["uint8", "float32"])
def test_witnesses(rng, tiny_tasks, lane, shapes):
    for a, kernel, options in cases(rng, shapes, lane):
        expected = naive_convolve(a, kernel, **options)
        for method in METHODS:
            values, indices = convolve_witness(a, kernel, method=method, **options)
            np.testing.assert_array_equal(values, expected[0], strict=True)
            np.testing.assert_array_equal(indices, expected[1], strict=True)


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize(
    ("dtype", "span", "base"),
    [
        (np.int64, 2**60, 0),
        (np.int32, 9000, 0),
        (np.float32, 1, 1e5),
        (np.float64, 1e-300, 0),
        (np.float64, 1e307, 0),
        (np.float64, 1e4, 2.0**60),
    ],
)
def test_deep_trees_survive_rounding(rng, pattern, dtype, span, base):
    a, kernel = ((patterned(rng, (n,), pattern) * span + base).astype(dtype) for n in (9000, 5000))
    assert np.array_equal(convolve(a, kernel, method="pruned"), convolve(a, kernel, method="dense"))
    if dtype in (np.int32, np.float32):
        pruned, dense = (convolve_witness(a, kernel, method=name) for name in ("pruned", "dense"))
        assert np.array_equal(pruned.indices, dense.indices)


def test_differences_too_fine_for_float64_still_count(rng):
    a, kernel = (np.arange(n) * 2**48 + rng.integers(50, size=n) for n in (3000, 2000))
    assert np.array_equal(convolve(a, kernel, method="pruned"), convolve(a, kernel, method="dense"))


def test_rows_of_different_planes_are_not_neighbours(rng):
    volume = rng.integers(100, size=(6, 16, 40))
    slope = np.arange(15)[::-1].reshape(1, 15, 1)
    pruned, dense = (convolve(volume, slope, method=name) for name in ("pruned", "dense"))
    assert np.array_equal(pruned, dense)


def test_morphology_agrees_with_scipy(rng):
    image, shape = rng.random((40, 50)), rng.random((7, 9))
    eroded = grey_erosion(image, structure=shape, mode="constant", cval=np.inf)
    dilated = grey_dilation(image, structure=shape, mode="constant", cval=-np.inf)
    for method in METHODS:
        options = {"mode": "same", "method": method}
        assert np.array_equal(convolve(image, -shape[::-1, ::-1], **options), eroded)
        assert np.array_equal(convolve(image, shape, semiring="max-plus", **options), dilated)


def searched(a, kernel, method):
    """The result, and the share of all sums that searches added up."""
    window = Window.of_mode("same", a.shape, kernel.shape)
    layout = Layout(Coded(a), Coded(kernel), window, a.dtype, False, 1)
    updates = fill(layout, method, 2, lambda _: None)
    return layout.results()[0], updates / (layout.tiles * kernel.size)


@pytest.mark.parametrize("method", ["auto", "pruned"])
@pytest.mark.parametrize("shapes", [((200, 200), (61, 61)), ((60_000,), (40_000,))])
def test_most_sums_are_skipped(rng, shapes, method):
    a, kernel = patterned(rng, shapes[0], "walk"), patterned(rng, shapes[1], "bowl")
    assert 0 < searched(a, kernel, method)[1] < 0.1


@pytest.mark.parametrize("shapes", [((100, 300), (41, 41)), ((30_000,), (4000,))])
def test_auto_hands_a_hopeless_search_to_dense(shapes):
    # All sums of a result nearly tie, and the flat first part lets the search get under way.
    a, kernel = (np.indices(shape).sum(0) * np.pi for shape in shapes)
    a[..., : a.shape[-1] // 4] = 0
    (pruned, all_searched), (auto, some_searched) = (searched(a, kernel, m) for m in METHODS[::-2])
    assert some_searched < 0.8 * all_searched
    assert np.array_equal(auto, pruned)
    assert np.array_equal(auto, searched(a, kernel, "dense")[0])
