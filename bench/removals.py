"""Girvan and Newman's method to the last edge, and dismantling, beside igraph. Each starts from its own loaded graph.

igraph has no dismantling of its own, so that is a Python loop around its betweenness. The two break ties differently
and may then part ways, so only the first score is compared. Every run is published.
"""

import shlex
from collections.abc import Callable
from typing import Any

import igraph
import numpy as np
from common import load, machine, parser_for, require_agreement, show, timed, write_csv

import hybridbc as hb

_RUNS, _THREADS = 3, 2
_GENERATED = ["grid:24x24", "er:400:4 --directed", "er:300:6 --weighted"]
_QUICK = ["grid:5x5", "er:30:4 --directed --weighted"]


def as_igraph(graph: hb.Graph) -> igraph.Graph:
    matrix = graph.to_scipy().tocoo()
    once = (matrix.row < matrix.col) | graph.directed
    peer = igraph.Graph(graph.n, np.c_[matrix.row[once], matrix.col[once]].tolist(), directed=graph.directed)
    if graph.weighted:
        peer.es["length"] = matrix.data[once].tolist()
    return peer


def dismantle_in_igraph(peer: igraph.Graph, lengths: str | None) -> None:
    peer = peer.copy()
    while peer.ecount():
        peer.delete_vertices(int(np.argmax(peer.betweenness(weights=lengths))))


def girvan_newman_in_igraph(peer: igraph.Graph, lengths: str | None) -> None:
    """With weights its own function divides each score by the edge's, which is another method, so a loop serves."""
    if lengths is None:
        peer.community_edge_betweenness()
        return
    peer = peer.copy()
    while peer.ecount():
        peer.delete_edges(int(np.argmax(peer.edge_betweenness(weights=lengths))))


def main() -> None:
    parser = parser_for(__doc__, data=True)
    arguments = parser.parse_args()
    graphs = {each: each for each in (_QUICK if arguments.quick else _GENERATED)}
    if arguments.data and not arguments.quick:
        graphs = {"NDyeast.net": shlex.quote(str(arguments.data / "graphs/NDyeast.net")), **graphs}
    jobs: list[tuple[Callable[..., Any], Callable[..., None], str]] = [
        (hb.girvan_newman, girvan_newman_in_igraph, "edge_betweenness"),
        (hb.dismantle, dismantle_in_igraph, "betweenness"),
    ]
    rows = []
    for name, reading in graphs.items():
        graph = load(reading)
        peer, lengths = as_igraph(graph), "length" if graph.weighted else None
        for ours, theirs, measure in jobs:
            # With a budget even a small job is compiled, so that no timed run is.
            first = ours(graph, threads=_THREADS, memory="1G").values[:1]
            require_agreement(first, np.max(getattr(peer, measure)(weights=lengths)), name)
            for run in range(1, 1 + (1 if arguments.quick else _RUNS)):
                seconds, removals = timed(lambda: ours(graph, threads=_THREADS))  # noqa: B023
                peer_seconds, _ = timed(lambda: theirs(peer, lengths))  # noqa: B023
                sizes = {"vertices": graph.n, "edges": graph.m, "removals": len(removals), "threads": _THREADS}
                times = {"seconds": seconds, "igraph_seconds": peer_seconds, "speedup": peer_seconds / seconds}
                row = show({"graph": name, "job": ours.__name__, "run": run, **sizes, **times})
                rows.append(row | {"igraph": igraph.__version__, **machine()})
    write_csv(arguments.out / "removals.csv", rows)


if __name__ == "__main__":
    main()
