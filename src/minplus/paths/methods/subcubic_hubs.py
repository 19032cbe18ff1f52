"""The hubs of Theorem 5.1, which supply the paths of many edges."""

import numpy as np

from minplus.runtime.jit import kernel
from minplus.runtime.sizes import ceil_div
from minplus.structure.factors import LIMIT
from minplus.subcubic.hitting_set import greedy_hitting_set
from minplus.subcubic.operands import ABSENT
from minplus.subcubic.parameters import Tuning
from minplus.subcubic.run import Run
from minplus.subcubic.tasks import over_rows

_UNREACHED = 8 * LIMIT  # two of these can be added, and one outweighs any distance


def choose_hubs(
    is_long: np.ndarray, last_steps: list[np.ndarray], hops: int, tuning: Tuning, run: Run
) -> np.ndarray:
    """n / ℓ random nodes, or a hitting set of the paths that needed all ℓ edges.

    `is_long` flags those paths, and `last_steps[s][u, v]` is the node before v on a path from u of
    s + 2 edges. Any longer shortest path starts with such a path, so it can pass through a hub.
    """
    size = len(is_long)
    if not tuning.deterministic:
        return np.random.default_rng(tuning.seed).permutation(size)[: ceil_div(size, hops)]
    sources, nodes = np.nonzero(is_long)
    paths = np.empty((len(sources), hops + 1), np.int32)
    paths[:, 0], paths[:, -1] = sources, nodes
    for step in reversed(range(hops - 1)):
        paths[:, step + 1] = nodes = last_steps[step][sources, nodes]
    return np.array(greedy_hitting_set(paths, size, run))


def through_hubs(
    edges: np.ndarray, potentials: np.ndarray, hubs: np.ndarray, run: Run
) -> np.ndarray:
    """The shortest walks that pass through a hub, in O(n²) steps for each."""
    outward = _from_hubs(edges, potentials, hubs, run)
    inward = _from_hubs(edges.T.copy(), -potentials, hubs, run)
    best = np.full(edges.shape, _UNREACHED)

    def join(rows: slice) -> int:
        sums = 0
        for to_hub, from_hub in zip(inward[:, rows], outward, strict=True):
            sums += np.minimum(best[rows], to_hub[:, None] + from_hub, out=best[rows]).size
        return sums

    run.count(triples_listed=over_rows(join, len(best), outward.size, run))
    return np.where(best > _UNREACHED // 2, ABSENT, best)


def _from_hubs(edges: np.ndarray, potentials: np.ndarray, hubs: np.ndarray, run: Run) -> np.ndarray:
    rows = np.full((len(hubs), len(edges)), _UNREACHED)
    rows[np.arange(len(hubs)), hubs] = 0

    def search(part: slice) -> int:
        return sum(
            _search_matrix(edges, potentials, row, np.zeros(len(row), bool)) for row in rows[part]
        )

    run.count(entries_handled=over_rows(search, len(hubs), edges.size, run))
    return rows


@kernel
def _search_matrix(
    edges: np.ndarray, potentials: np.ndarray, distances: np.ndarray, is_settled: np.ndarray
) -> int:
    """Dijkstra's search in O(n²) without a heap, as suits a complete graph; returns the edges seen.

    `distances` starts as 0 at the source and _UNREACHED elsewhere, and `is_settled` as false.
    """
    seen = 0
    while True:
        tail, least = -1, ABSENT
        for node in range(len(distances)):
            is_open = not is_settled[node] and distances[node] != _UNREACHED
            if is_open and distances[node] - potentials[node] < least:
                tail, least = node, distances[node] - potentials[node]
        if tail < 0:
            return seen
        is_settled[tail] = True
        for head in range(len(distances)):
            weight = edges[tail, head]
            seen += 1
            if weight != ABSENT and distances[tail] + weight < distances[head]:
                distances[head] = distances[tail] + weight
