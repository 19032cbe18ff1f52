"""What NetworkX reads about the backend whenever it is imported; so this imports nothing."""

_NEGATIVE_CYCLE = "A negative cycle raises NetworkXUnbounded."
_TIES = "Nodes at equal distances may come in another order."
_SUMMARY = "Takes memory in proportion to the graph. Negative weights are left to NetworkX."
_NOTES = {
    "all_pairs_bellman_ford_path_length": "A negative cycle raises before the first source.",
    "all_pairs_dijkstra_path_length": f"Negative weights are left to NetworkX. {_TIES}",
    "all_pairs_shortest_path_length": _TIES,
    "average_shortest_path_length": "Every method runs on the fastest engine for the graph.",
    "closeness_centrality": _SUMMARY,
    "diameter": f"{_SUMMARY} `usebounds` changes nothing.",
    "eccentricity": f"{_SUMMARY} So is a call with `sp`.",
    "floyd_warshall": _NEGATIVE_CYCLE,
    "floyd_warshall_numpy": _NEGATIVE_CYCLE,
    "floyd_warshall_predecessor_and_distance": _NEGATIVE_CYCLE,
    "global_efficiency": "Takes memory in proportion to the graph.",
    "harmonic_centrality": _SUMMARY,
    "radius": f"{_SUMMARY} `usebounds` changes nothing.",
    "wiener_index": _SUMMARY,
}


def get_info() -> dict[str, object]:
    return {
        "backend_name": "minplus",
        "project": "minplus",
        "package": "minplus",
        "short_summary": "Exact all-pairs shortest paths on vectorised, threaded CPU kernels.",
        "functions": {name: {"additional_docs": note} for name, note in _NOTES.items()},
    }
