"""Tables between sources and targets, against AequilibraE, RoutingKit, NetworKit, igraph and SciPy.

Each library starts from its own graph type, built beforehand. Ours is a new `Graph` for each call,
so the elimination is in our time unless a column says otherwise. A slow peer runs once.
"""

import os
import statistics
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.sparse import csgraph

import minplus
from benchmarks import networks
from benchmarks.harness import (
    THREADS,
    duration,
    peak_memory,
    print_header,
    print_row,
    race,
    ratio,
    timed,
    wanted,
)
from minplus.runtime.memory import format_size


def fresh_time(graph, call, rounds=7):
    """The median seconds of a call on graphs that have kept nothing, and its answer."""
    times = []
    for _ in range(rounds + 1):
        answer = None  # so that two results are never held at once
        seconds, answer = timed(lambda: call(graph.with_arcs(graph.arcs)))
        times.append(seconds)
    return statistics.median(times[1:]), answer


def require_close(ours, theirs, peer):
    if not np.allclose(ours, theirs, rtol=1e-9, atol=0):
        raise AssertionError(f"{peer} gives another answer")


def aequilibrae_skimming(graph):
    """A call that skims time and length between the zones; AequilibraE's graph is ready before."""
    os.environ.setdefault("AEQ_SHOW_PROGRESS", "FALSE")
    import pandas as pd
    from aequilibrae.paths import Graph, NetworkSkimming

    arcs, theirs = graph.arcs, Graph()
    theirs.network = pd.DataFrame(
        {
            "link_id": np.arange(1, len(arcs.heads) + 1),
            "a_node": arcs.tails() + 1,
            "b_node": arcs.heads + 1,
            "direction": np.int8(1),
            "time": arcs.weights,
            "length": arcs.attributes["length"],
        }
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs.prepare_graph(np.arange(1, len(graph.zones) + 1))
    theirs.set_graph("time")
    theirs.set_skimming(["time", "length"])
    theirs.set_blocked_centroid_flows(True)

    def skim():
        skimming = NetworkSkimming(theirs)
        skimming.set_cores(THREADS)
        skimming.execute()
        return skimming.results.skims.matrix

    return skim


def skims():
    print_header(
        "Time and length between all zones",
        *("Network", "Nodes", "Zones", "minplus", "AequilibraE", "Speed-up", "Lengths that agree"),
    )
    for name in ("ChicagoRegional", "Sydney"):
        graph = minplus.read_graph(networks.road_file(name), attributes=["length"])
        zones = {"sources": graph.zones, "targets": graph.zones, "threads": THREADS}
        ours, table = fresh_time(
            graph, lambda g, zones=zones: minplus.shortest_paths(g, along=["length"], **zones)
        )
        theirs, found = timed(aequilibrae_skimming(graph))
        known = ~np.isnan(found["time"])  # it leaves out a zone that no link leaves
        require_close(table.distances[known], found["time"][known], "AequilibraE")
        known &= np.isfinite(table.distances)
        agreeing = np.isclose(table.along["length"], found["length"])[known]
        times = map(duration, (ours, theirs))
        share = f"{100 * agreeing.mean():.1f} %"
        print_row(name, len(graph), len(graph.zones), *times, ratio(theirs / ours), share)


def routingkit_table(network, sources, targets):
    """The seconds to prepare a contraction hierarchy and to query it, and the table."""
    import routingkit_cch as kit

    tails, heads = network.tails.tolist(), network.heads.tolist()
    weights, (x, y) = network.weights.astype(int).tolist(), network.points.T.tolist()

    def prepare():
        order = kit.compute_order_inertial(network.size, tails, heads, y, x)
        return kit.CCHMetric(kit.CCH(order, tails, heads, False), weights)

    def rows(part):
        query = kit.CCHOneToMany(metric, targets.tolist())
        return [query.distances_from(source) for source in part.tolist()]

    preparing, metric = timed(prepare)
    with ThreadPoolExecutor(THREADS) as pool:
        querying, parts = timed(lambda: list(pool.map(rows, np.array_split(sources, THREADS))))
    table = np.concatenate([np.array(part, float) for part in parts])
    return preparing, querying, np.where(np.isnan(table), np.inf, table)


def ends(network, count):
    return np.random.default_rng(0).choice(network.size, (2, count), replace=False)


def against_routingkit(sides):
    print_header(
        "2000 sources by 2000 targets",
        *("Tiles", "Nodes", "minplus, first table", "RoutingKit, first table", "Speed-up"),
        *("minplus, next table", "RoutingKit, next table", "Speed-up"),
    )
    for side in sides:
        network = networks.tiles(side)
        graph, (sources, targets) = network.graph(), ends(network, 2000)

        def table(graph, sources=sources, targets=targets):
            return minplus.shortest_paths(graph, sources=sources, targets=targets, threads=THREADS)

        first, result = fresh_time(graph, table, rounds=3)
        later = race({"kept": lambda graph=graph, table=table: table(graph)})["kept"]
        preparing, querying, theirs = routingkit_table(network, sources, targets)
        require_close(result.distances, theirs, "RoutingKit")
        print_row(
            f"{side} x {side}",
            network.size,
            *(
                duration(first),
                duration(preparing + querying),
                ratio((preparing + querying) / first),
            ),
            *(duration(later), duration(querying), ratio(querying / later)),
        )


def _measured_in_this_process(job):
    """Print the seconds of a job, and the memory of the process before it and at its peak."""
    if job == "closeness":
        minplus.distance_summary(networks.roads("Winnipeg").graph(), method="elimination")
        before, graph = peak_memory(), networks.roads("ChicagoRegional").graph()
        seconds, _ = timed(lambda: minplus.distance_summary(graph, threads=THREADS))
    else:
        side, count = map(int, job.split())
        before, network = 0, networks.tiles(side)
        graph, (sources, targets) = network.graph(), ends(network, count)
        del network
        asked = {"sources": sources, "targets": targets, "threads": THREADS}
        seconds, _ = timed(lambda: minplus.shortest_paths(graph, **asked))
    print(seconds, peak_memory() - before)


def in_new_process(job):
    code = f"from benchmarks.tables import _measured_in_this_process as run; run({job!r})"
    return map(float, subprocess.check_output([sys.executable, "-c", code], text=True).split())


def large(cases):
    print_header("Large tables", "Tiles", "Table", "Time", "Result", "Peak memory of the process")
    for side, count in cases:
        seconds, peak = in_new_process(f"{side} {count}")
        sizes = map(format_size, (8 * count**2, peak))
        print_row(f"{side} x {side}", f"{count} x {count}", duration(seconds), *sizes)


def networkit_graph(network):
    import networkit

    networkit.setNumberOfThreads(THREADS)
    graph = networkit.Graph(network.size, weighted=True, directed=True)
    ends = network.tails.astype(np.uint64), network.heads.astype(np.uint64)
    graph.addEdges((network.weights.astype(float), ends))
    return networkit, graph


def closeness():
    """The peers cannot leave out a distance of 0, so every link takes at least 0.01 minutes."""
    import igraph

    print_header(
        "Harmonic closeness of every node",
        *("Network", "minplus", "NetworKit", "igraph", "Speed-up", "Memory beyond the imports"),
    )
    network = networks.roads("ChicagoRegional")
    network = network._replace(weights=np.maximum(network.weights, 0.01))
    ours, summary = fresh_time(
        network.graph(), lambda g: minplus.distance_summary(g, threads=THREADS)
    )
    networkit, graph = networkit_graph(network)
    first, found = timed(lambda: networkit.centrality.HarmonicCloseness(graph, False).run())
    require_close(summary.harmonic, found.scores(), "NetworKit")
    graph = igraph.Graph(network.size, np.c_[network.tails, network.heads], directed=True)
    options = {"mode": "out", "weights": network.weights.tolist(), "normalized": False}
    second, found = timed(lambda: graph.harmonic_centrality(**options))
    require_close(summary.harmonic, found, "igraph")
    _, memory = in_new_process("closeness")
    times = map(duration, (ours, first, second))
    print_row("ChicagoRegional", *times, ratio(min(first, second) / ours), format_size(memory))


def against_scipy(label, ours, theirs):
    agree = lambda first, second: np.allclose(first, second, rtol=1e-12, atol=0)  # noqa: E731
    times = race({"ours": ours, "SciPy": theirs}, agree, rounds=15, patience=0.5)
    print_row(label, *map(duration, times.values()), ratio(times["SciPy"] / times["ours"]))


def cutoff():
    print_header("A cutoff that reaches 1 % of Sydney", "Sources", "minplus", "SciPy", "Speed-up")
    network = networks.roads("Sydney")
    matrix, graph, (sources, _) = network.matrix(), network.graph(), ends(network, 2000)
    limit = np.quantile(minplus.shortest_paths(graph, sources=sources[:200]).distances, 0.01) + 1e-6
    graph = network.graph()
    for some in (sources[:1], sources[:30], sources):
        asked = {"sources": some, "cutoff": limit, "threads": THREADS}
        against_scipy(
            len(some),
            lambda asked=asked: minplus.shortest_paths(graph, **asked).distances,
            lambda some=some: csgraph.dijkstra(matrix, indices=some, limit=limit),
        )


def stacks():
    print_header("Stacks of complete graphs", "Graphs, nodes", "minplus", "SciPy", "Speed-up")
    for count, size in [(10_000, 25), (1000, 100)]:
        stack = np.random.default_rng(0).random((count, size, size)) + 0.01
        against_scipy(
            f"{count}, {size}",
            lambda stack=stack: minplus.shortest_paths(stack, threads=THREADS).distances,
            lambda stack=stack: [csgraph.floyd_warshall(matrix) for matrix in stack],
        )


def shapes():
    print_header(
        "Every node of the 3 x 3 tiles and 100 places", "Job", "minplus", "SciPy", "Speed-up"
    )
    network = networks.tiles(3)
    matrix, graph, (places, _) = network.matrix(), network.graph(), ends(network, 100)
    backward = matrix.T.tocsr()
    against_scipy(
        "The nearest place",
        lambda: minplus.nearest_source(graph, places).distances,
        lambda: csgraph.dijkstra(matrix, indices=places, min_only=True, return_predecessors=True)[
            0
        ],
    )
    against_scipy(
        "From each node to each place",
        lambda: minplus.shortest_paths(matrix, targets=places, threads=THREADS).distances,
        lambda: csgraph.dijkstra(backward, indices=places).T,
    )


def neighbours():
    print_header(
        "All pairs of 5000 points joined to their 10 nearest neighbours",
        *("Points", "minplus", "NetworKit", "Speed-up"),
    )
    for name, points in {
        "Swiss roll": networks.swiss_roll(5000),
        "Normal, 3 dimensions": networks.cloud(5000, 3),
        "Normal, 10 dimensions": networks.cloud(5000, 10),
    }.items():
        network = networks.nearest_neighbours(points, 10)
        ours, result = fresh_time(
            network.graph(), lambda g: minplus.shortest_paths(g, threads=THREADS), rounds=3
        )
        networkit, graph = networkit_graph(network)
        theirs, found = timed(networkit.distance.APSP(graph).run)
        require_close(result.distances, found.getDistances(asarray=True), "NetworKit")
        print_row(name, duration(ours), duration(theirs), ratio(theirs / ours))


ROADS = {
    "skims": skims,
    "tiles-1": lambda: against_routingkit([1]),
    "tiles-6": lambda: against_routingkit([6]),
    "large": lambda: large([(6, 10_000)]),
    "closeness": closeness,
    "cutoff": cutoff,
    "shapes": shapes,
}


def run(only):
    jobs = {"stacks": stacks, "neighbours": neighbours}
    if networks.road_file("Sydney") is not None:
        jobs = ROADS | jobs
        if "huge" in only:  # 12 million nodes need about 5 GB, so only on request
            large([(19, 2000)])
    for name, job in jobs.items():
        if wanted(name, only):
            job()
