"""The NetworkX backend. Every `import networkx` runs this file, so it imports nothing."""

_TIES = "Weighted paths tie within a relative 1e-12, or exactly if all weights are whole. Path counts cannot overflow."
_SUBSET = "An edge's share is in proportion to the paths over it, where NetworkX divides evenly among predecessors."
_REMOVALS = "Scores within a relative 1e-9 tie, and the first such edge goes. `most_valuable_edge` is declined."
_NOTES = {
    "betweenness_centrality": _TIES,
    "betweenness_centrality_subset": _TIES,
    "edge_betweenness_centrality": _TIES,
    "edge_betweenness_centrality_subset": f"{_TIES}\n{_SUBSET}",
    "closeness_centrality": "",
    "harmonic_centrality": "",
    "eccentricity": "",
    "diameter": "",
    "radius": "",
    "average_shortest_path_length": "",
    "global_efficiency": "",
}
_PARAMETERS = {
    "threads : int, optional": "Threads for each process. By default, all its cores.",
    "comm : mpi4py.MPI.Comm, optional": "The ranks that share the work. All must call, and all get the result.",
}


def describe() -> dict[str, object]:
    return {
        "backend_name": "hybridbc",
        "project": "hybridbc",
        "package": "hybridbc",
        "short_summary": "Shortest-path centralities on MPI ranks, threads and vector lanes.",
        "functions": {
            **{name: {"additional_docs": note, "additional_parameters": _PARAMETERS} for name, note in _NOTES.items()},
            "girvan_newman": {"additional_docs": _REMOVALS},
        },
    }
