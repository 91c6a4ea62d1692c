"""One peer on one graph, in a process of its own, so that it can be another Python's and can be stopped.

    peer.py TOOL MEASURE GRAPH.npz SCORES.npy THREADS

It loads the graph and prints its version. Then, for each line on standard input, it runs and prints the seconds.
Scores are saved on hybridbc's scale.
"""

import os
import sys
import time
from typing import Any

import numpy as np


def igraph_run(measure: str, n: int, edges: Any, weights: Any, directed: bool) -> Any:
    import igraph

    graph = igraph.Graph(n, edges.tolist(), directed)
    lengths = None if weights is None else weights.tolist()
    if measure == "closeness":
        return igraph.__version__, lambda: graph.closeness(mode="out", weights=lengths, normalized=False), np.array
    return igraph.__version__, lambda: getattr(graph, measure)(weights=lengths), np.array


def networkit_run(measure: str, n: int, edges: Any, weights: Any, directed: bool) -> Any:
    import networkit

    graph = networkit.Graph(n, weights is not None, directed)
    ends = tuple(np.ascontiguousarray(edges.T, np.uint64))
    graph.addEdges(ends if weights is None else (weights, ends))
    graph.indexEdges()
    half, centrality = 1 if directed else 0.5, networkit.centrality

    def run() -> Any:
        if measure == "closeness":
            return centrality.Closeness(graph, True, centrality.ClosenessVariant.GENERALIZED).run()
        return centrality.Betweenness(graph, computeEdgeCentrality=measure == "edge_betweenness").run()

    def scores(done: Any) -> np.ndarray:
        if measure == "edge_betweenness":
            return np.array(done.edgeScores())[[graph.edgeId(*edge) for edge in edges.tolist()]] * half
        return np.array(done.scores()) * (1 if measure == "closeness" else half)

    return networkit.__version__, run, scores


def rustworkx_run(measure: str, n: int, edges: Any, weights: Any, directed: bool) -> Any:
    import rustworkx

    graph = rustworkx.PyDiGraph() if directed else rustworkx.PyGraph()
    graph.add_nodes_from(range(n))
    # Its closeness takes the distances to a vertex.
    graph.add_edges_from_no_data([tuple(edge) for edge in edges[:, :: -1 if measure == "closeness" else 1].tolist()])
    function = getattr(rustworkx, f"{measure}_centrality")
    options = {} if measure == "closeness" else {"normalized": False}
    return (
        rustworkx.__version__,
        lambda: function(graph, **options),
        lambda found: [found[i] for i in range(len(found))],
    )


def graph_tool_run(measure: str, n: int, edges: Any, weights: Any, directed: bool) -> Any:
    import graph_tool
    from graph_tool import centrality

    graph = graph_tool.Graph(directed=directed)
    graph.add_vertex(n)
    graph.add_edge_list(edges)
    lengths = None if weights is None else graph.new_edge_property("double", weights)
    version = graph_tool.__version__.split()[0]
    if measure == "closeness":
        return version, lambda: centrality.closeness(graph, lengths, norm=False), lambda found: found.a
    which = measure == "edge_betweenness"
    return version, lambda: centrality.betweenness(graph, weight=lengths, norm=False), lambda found: found[which].a


TOOLS = {"graph-tool": graph_tool_run, "igraph": igraph_run, "rustworkx": rustworkx_run, "networkit": networkit_run}


def main(tool: str, measure: str, graph_file: str, scores_file: str, threads: str) -> None:
    os.environ["OMP_NUM_THREADS"] = os.environ["RAYON_NUM_THREADS"] = threads
    saved = np.load(graph_file)
    version, run, scores = TOOLS[tool](
        measure, int(saved["n"]), saved["edges"], saved.get("weights"), bool(saved["directed"])
    )
    print(version, flush=True)
    for _ in sys.stdin:
        started = time.perf_counter()
        result = run()
        seconds = time.perf_counter() - started
        np.save(scores_file, np.nan_to_num(np.array(scores(result), float), posinf=0))
        print(seconds, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
