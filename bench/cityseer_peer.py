"""cityseer's betweenness and farness within radii, for streets.py. It may have a Python of its own.

It prints cityseer's version once the graph is loaded. Then for each line of input it runs once, saves the scores, and
prints the seconds.
"""

import sys
import time
from importlib import metadata
from typing import Any

import numpy as np
from cityseer import rustalgos


def network_of(n: int, edges: np.ndarray, lengths: np.ndarray) -> Any:
    """cityseer measures an edge by its geometry, and its shortest paths use no other coordinates."""
    network = rustalgos.graph.NetworkStructure()
    for vertex in range(n):
        network.add_street_node(vertex, 0.0, 0.0, True, 1.0)
    for (tail, head), length in zip(edges.tolist(), lengths.tolist(), strict=True):
        for start, end in ((tail, head), (head, tail)):
            network.add_street_edge(start, end, 0, start, end, f"LINESTRING (0 0, {length!r} 0)")
    return network


def main() -> None:
    graph_file, scores_file, *words = sys.argv[1:]
    graph, radii = np.load(graph_file), list(map(int, words))
    network = network_of(int(graph["n"]), graph["edges"], graph["lengths"])
    asked = {"closeness_exprs": [("farness", "c")], "betweenness_exprs": [("betweenness", "1")]}
    print(metadata.version("cityseer"), flush=True)
    for _ in sys.stdin:
        started = time.perf_counter()
        found = network.centrality_shortest(radii, **asked, compute_cycles=False, pbar_disabled=True).metrics
        seconds = time.perf_counter() - started
        np.save(scores_file, [[found[name][radius] for radius in radii] for name in ("betweenness", "farness")])
        print(seconds, flush=True)


if __name__ == "__main__":
    main()
