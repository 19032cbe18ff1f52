"""All-pairs shortest paths against SciPy, NetworKit, rustworkx and igraph.

Our time runs from a SciPy or NumPy array to the distances. Each peer is handed its own graph type,
built beforehand, and its time is that of its fastest call without conversion of the result. The
peers are first compared on a sample of the work, and the best then runs in full.
"""

import igraph
import networkit
import numpy as np
import rustworkx
from scipy import sparse
from scipy.sparse import csgraph

import minplus
from benchmarks.harness import (
    THREADS,
    allocated,
    data_path,
    duration,
    print_header,
    print_row,
    race,
    ratio,
    timed,
    wanted,
)
from benchmarks.release import released
from minplus.runtime.threads import run_tasks

FILES = {
    "rome99": ("roads/rome99.gr", {}),
    "Austin": ("roads/Austin_net.tntp", {"through_zones": True}),  # no peer has the zone rule
    "ChicagoRegional": ("roads/ChicagoRegional_net.tntp", {"through_zones": True}),
    "USpowerGrid": ("mtx/USpowerGrid_4941.mtx", {}),
    "flights": ("flights/openflights_km.csv", {}),
}
SAMPLE = 32  # sources on which the peers are compared


def as_sparse(graph):
    matrix = graph.to_dense()
    np.fill_diagonal(matrix, np.inf)
    places = np.nonzero(np.isfinite(matrix))
    return sparse.csr_array((matrix[places], places), matrix.shape)


def random_sparse(size, degree):
    rng = np.random.default_rng(0)
    return sparse.random_array((size, size), density=degree / size, format="csr", rng=rng)


def from_file(name, options, convert=as_sparse):
    path = data_path(name)
    return None if path is None else convert(minplus.read_graph(path, **options))


def complete(draw, size=2048):
    matrix = draw(np.random.default_rng(0), (size, size))
    np.fill_diagonal(matrix, 0)
    return matrix


SPARSE = {
    **{name: lambda file=file: from_file(*file) for name, file in FILES.items()},
    "random-500": lambda: random_sparse(500, 4),
    "random-500-dense": lambda: random_sparse(500, 32),
    "random-4000": lambda: random_sparse(4000, 8),
}
COMPLETE = {
    "reals": lambda: complete(lambda rng, shape: rng.random(shape)),
    "integers": lambda: complete(lambda rng, shape: rng.integers(1, 10**4, shape)),
    "pr2392-squared": lambda: from_file("tsplib/pr2392.tsp", {}, lambda g: g.to_dense() ** 2),
    "euclidean": lambda: minplus.Graph.from_points(
        np.random.default_rng(0).random((2048, 2))
    ).to_dense(),
}
SINGLE = {
    "single-500": SPARSE["random-500"],
    "single-Austin": SPARSE["Austin"],
    "single-200000": lambda: random_sparse(200_000, 5),
}


class Peers:
    """One graph in every peer's own type."""

    def __init__(self, matrix):
        self.matrix = matrix
        self.arcs = sparse.csr_array(matrix)
        self.size = size = matrix.shape[0]
        entries = self.arcs.tocoo()
        weights = entries.data.astype(float)
        ends = (entries.row.astype(np.uint64), entries.col.astype(np.uint64))
        self.is_unweighted = bool((weights == 1).all())
        self.networkit = networkit.Graph(size, weighted=not self.is_unweighted, directed=True)
        self.networkit.addEdges(ends if self.is_unweighted else (weights, ends))
        self.rustworkx = rustworkx.PyDiGraph()
        self.rustworkx.add_nodes_from(range(size))
        self.rustworkx.add_edges_from(
            zip(entries.row.tolist(), entries.col.tolist(), weights.tolist(), strict=True)
        )
        self.igraph = igraph.Graph(size, np.column_stack([entries.row, entries.col]), directed=True)
        self.weights = None if self.is_unweighted else weights.tolist()

    def searches(self, sources):
        """Calls for some sources, or for all if `sources` is None."""
        distance = networkit.distance
        if sources is None:
            by_networkit = lambda: distance.APSP(self.networkit).run()  # noqa: E731
        elif len(sources) == 1:
            search = distance.BFS if self.is_unweighted else distance.Dijkstra
            by_networkit = lambda: search(self.networkit, sources[0], False).run()  # noqa: E731
        else:
            by_networkit = lambda: distance.SPSP(self.networkit, sources).run()  # noqa: E731
        return {
            "SciPy Dijkstra": lambda: csgraph.dijkstra(self.arcs, indices=sources),
            "NetworKit": by_networkit,
            "igraph": lambda: self.igraph.distances(sources, weights=self.weights),
        }

    def whole_graph_calls(self):
        """The calls that cannot be sampled by source, where they stand a chance."""
        if not sparse.issparse(self.matrix):
            return {
                "SciPy Floyd-Warshall": lambda: csgraph.floyd_warshall(self.matrix),
                "rustworkx Floyd-Warshall": lambda: rustworkx.floyd_warshall_numpy(
                    self.rustworkx, float
                ),
            }
        if self.is_unweighted:
            return {
                "rustworkx": lambda: rustworkx.distance_matrix(self.rustworkx, null_value=np.inf)
            }
        return {
            "rustworkx": lambda: rustworkx.all_pairs_dijkstra_path_lengths(self.rustworkx, float)
        }


def as_rows(answer, size):
    """Any peer's answer as rows with inf for unreachable."""
    if hasattr(answer, "getDistances"):
        rows = np.asarray(answer.getDistances(asarray=True)).reshape(-1, size)
        return np.where(rows > 1e300, np.inf, rows)
    if isinstance(answer, rustworkx.PathLengthMapping):
        row = np.full((1, size), np.inf)
        row[0, 0], row[0, list(answer.keys())] = 0, list(answer.values())
        return row
    if isinstance(answer, rustworkx.AllPairsPathLengthMapping):
        rows = np.full((size, size), np.inf)
        for source, lengths in answer.items():
            rows[source, list(lengths.keys())] = list(lengths.values())
        np.fill_diagonal(rows, 0)
        return rows
    return np.asarray(answer).reshape(-1, size)


def agree(ours, theirs):
    rows = as_rows(theirs, ours.shape[1])
    return all(np.allclose(*pair, rtol=1e-12, atol=0) for pair in zip(ours, rows, strict=True))


def fastest_peer(matrix, distances):
    """The name and seconds of the fastest peer, whose answer is checked."""
    peers = Peers(matrix)
    sample = np.linspace(0, peers.size - 1, SAMPLE).astype(int).tolist()
    sampled = {
        name: min(timed(call)[0] for _ in range(2)) for name, call in peers.searches(sample).items()
    }
    best = min(sampled, key=sampled.get)
    calls = peers.whole_graph_calls() if peers.size <= 5000 else {}
    calls[best] = peers.searches(None)[best]
    times = {}
    for name, call in calls.items():
        if name == best and times and sampled[best] * peers.size / SAMPLE > 2 * min(times.values()):
            continue
        times[name], answer = timed(call)
        if times[name] == min(times.values()) and not agree(distances, answer):
            raise AssertionError(f"{name} gives another answer")
        del answer
        if times[name] < 1:
            times[name] = min(times[name], race({name: call}, rounds=3)[name])
    return min(times.items(), key=lambda item: item[1])


def fill(size):
    """Merely writing a result of this size, on the same threads."""
    out = np.empty((size, size))
    parts = np.array_split(out, THREADS)
    run_tasks(lambda index, _: parts[index].fill(1.0), THREADS, THREADS)
    return out


def all_pairs(title, workloads, only):
    print_header(
        title,
        "graph",
        "nodes",
        "method",
        "minplus",
        "fastest peer",
        "its time",
        "speed-up",
        "time / time to fill the result",
        "peak memory / result",
    )
    for name, build in workloads.items():
        if not wanted(name, only) or (matrix := build()) is None:
            continue
        size = matrix.shape[0]
        contestants = {
            "minplus": lambda matrix=matrix: minplus.shortest_paths(matrix, threads=THREADS),
            "fill": lambda size=size: fill(size),
        }
        times = race(contestants, agree=lambda *_: True, rounds=21)
        peak, result = allocated(contestants["minplus"])
        peer, seconds = fastest_peer(matrix, result.distances)
        ours = times["minplus"]
        print_row(
            name,
            size,
            result.method,
            duration(ours),
            peer,
            duration(seconds),
            ratio(seconds / ours),
            ratio(ours / times["fill"]),
            f"{peak / result.distances.nbytes:.2f}",
        )


def single_source(only):
    print_header(
        "One source, from each library's own graph type",
        "graph",
        "minplus",
        "fastest peer",
        "its time",
        "speed-up",
    )
    for name, build in SINGLE.items():
        if not wanted(name, only) or (matrix := build()) is None:
            continue
        peers, entries = Peers(matrix), matrix.tocoo()
        graph = minplus.Graph.from_indices(
            range(peers.size), entries.row, entries.col, entries.data
        )
        contestants = {
            "minplus": lambda graph=graph: (
                minplus.shortest_paths(graph, sources=[0], threads=THREADS).distances
            ),
            **peers.searches([0]),
            "rustworkx": lambda peers=peers: rustworkx.dijkstra_shortest_path_lengths(
                peers.rustworkx, 0, float
            ),
        }
        times = race(contestants, agree, rounds=101, patience=0.5)
        ours = times.pop("minplus")
        peer = min(times, key=times.get)
        print_row(name, duration(ours), peer, duration(times[peer]), ratio(times[peer] / ours))


def small_graphs():
    print_header("Repeated calls on small complete graphs", "Nodes", "Now", "Release 0.1", "Ratio")
    for size in (4, 24, 100):
        matrix = np.random.default_rng(0).random((size, size))
        contestants = {
            name: lambda package=package, matrix=matrix: package.shortest_paths(matrix).distances
            for name, package in [("now", minplus), ("released", released())]
        }
        now, before = race(contestants, np.allclose, rounds=2001, patience=0.5).values()
        print_row(size, duration(now), duration(before), ratio(now / before))


def run(only):
    networkit.setNumberOfThreads(THREADS)
    all_pairs("All pairs, sparse graphs", SPARSE, only)
    all_pairs("All pairs, complete graphs", COMPLETE, only)
    single_source(only)
    if wanted("small", only):
        small_graphs()
