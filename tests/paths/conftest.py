import functools
import math

import pytest

from minplus import shortest_paths
from minplus.paths import choice
from minplus.paths.methods import floyd_warshall
from minplus.product import choice as products
from minplus.runtime.lanes import INTEGER_LANES

KERNELS = {"SMALL_NODES": -1, "SURVEY_KERNEL_FROM": 1, "PATIENCE": 0, "PATIENCE_WITH_NUMBA": 0}
NUMPY = {"PATIENCE": math.inf, "PATIENCE_WITH_NUMBA": math.inf}

# Each way names a method, and the cut-offs to move so that its clever path runs on tiny graphs.
WAYS = {
    "small": ("auto", NUMPY),
    "auto": ("auto", KERNELS),
    "auto-thinned": (
        "auto",
        KERNELS | {"THIN_FROM": 0, "FEW_SOURCES": 0, "KEPT_SHARE": 1, "LIGHT_ARCS": 1},
    ),
    "dijkstra": ("dijkstra", KERNELS),
    "floyd-warshall": ("floyd-warshall", KERNELS | {"ONE_BLOCK": 0, "PIVOTS": 3}),
    "floyd-warshall-pruned": ("floyd-warshall", KERNELS),
    "elimination-closed-core": (
        "elimination",
        KERNELS | {"DENSE_SHARE": 0.6, "MOST_GROWTH": 99, "NARROW_CORE": 0},
    ),
    "elimination-open-core": (
        "elimination",
        KERNELS
        | {"DENSE_SHARE": 2.0, "MOST_GROWTH": 0, "LIGHT_WORK": 1e9, "LIGHT_DEGREE": 2}
        | {"closing_cost": lambda *_: 1e300},
    ),
    "elimination-no-core": ("elimination", KERNELS | {"DENSE_SHARE": 2.0, "MOST_GROWTH": 99}),
}


@pytest.fixture
def tune(monkeypatch):
    """Set constants of `choice` for one test."""

    def move(**settings):
        for name, value in settings.items():
            monkeypatch.setattr(choice, name, value)

    return move


@pytest.fixture(params=WAYS)
def method(request, tune, monkeypatch):
    """The method of each way in turn, with its cut-offs moved."""
    name, settings = WAYS[request.param]
    tune(**settings)
    if request.param == "floyd-warshall-pruned":
        monkeypatch.setattr(products, "PROBE_SHARE", 1e18)
        monkeypatch.setattr(products, "WORTH_PRUNING", 0)
        monkeypatch.setattr(floyd_warshall, "INTEGER_LANES", INTEGER_LANES[2:])
    return name


@pytest.fixture
def solve(method):
    return functools.partial(shortest_paths, method=method)
