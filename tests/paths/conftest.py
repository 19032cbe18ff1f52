import functools

import pytest

from minplus import shortest_paths
from minplus.paths import choice as methods
from minplus.paths.methods import floyd_warshall, thinning
from minplus.paths.methods.elimination import contraction, plan
from minplus.product import choice
from minplus.runtime.lanes import INTEGER_LANES

# Each way names a method, and the cut-offs to move so that its clever path runs on tiny graphs.
WAYS = {
    "auto": ("auto", []),
    "auto-thinned": (
        "auto",
        [
            (methods, "_THIN_FROM", 0),
            (methods, "_FEW_SOURCES", 0),
            (thinning, "_KEPT_SHARE", 1),
            (thinning, "_LIGHT_ARCS", 1),
        ],
    ),
    "dijkstra": ("dijkstra", []),
    "floyd-warshall": (
        "floyd-warshall",
        [(floyd_warshall, "_ONE_BLOCK", 0), (floyd_warshall, "_PIVOTS", 3)],
    ),
    "floyd-warshall-pruned": (
        "floyd-warshall",
        [
            (choice, "PROBE_SHARE", 1e18),
            (choice, "WORTH_PRUNING", 0),
            (floyd_warshall, "INTEGER_LANES", INTEGER_LANES[2:]),
        ],
    ),
    "elimination-closed-core": (
        "elimination",
        [(contraction, "_DENSE_SHARE", 0.6), (plan, "_MOST_GROWTH", 99), (plan, "_NARROW_CORE", 0)],
    ),
    "elimination-open-core": (
        "elimination",
        [
            (contraction, "_DENSE_SHARE", 2.0),
            (plan, "_MOST_GROWTH", 0),
            (plan, "closing_cost", lambda *_: 1e300),
            (plan, "_LIGHT_WORK", 1e9),
            (plan, "_LIGHT_DEGREE", 2),
        ],
    ),
    "elimination-no-core": (
        "elimination",
        [(contraction, "_DENSE_SHARE", 2.0), (plan, "_MOST_GROWTH", 99)],
    ),
}


@pytest.fixture(params=WAYS)
def solve(request, monkeypatch):
    """`shortest_paths`, by each way in turn."""
    method, settings = WAYS[request.param]
    for setting in settings:
        monkeypatch.setattr(*setting)
    return functools.partial(shortest_paths, method=method)
