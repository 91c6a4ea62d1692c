"""NetworkX's `girvan_newman`, which passes over weights, direction and self-loops."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hybridbc.graph.core import build_graph
from hybridbc.graph.edges import Edges
from hybridbc.measures.removals import successive_communities
from hybridbc.nx_backend.converted import Converted


def girvan_newman(G: Any, most_valuable_edge: Any = None) -> Iterator[tuple[set[Any], ...]]:
    """It is no generator itself, so that it declines while NetworkX can still fall back."""
    if most_valuable_edge is not None:
        raise NotImplementedError("hybridbc declines most_valuable_edge: it removes the edge of highest betweenness")
    if G.is_multigraph() and _has_parallel_edges(G._adj):
        raise NotImplementedError("hybridbc declines parallel edges, which NetworkX removes one at a time")
    return _splits(Converted(G, None))


def _has_parallel_edges(adjacency: Any) -> bool:
    """Once direction is dropped, which merges opposite edges only if they have the same key."""
    return any(
        tail != head and len({*keys, *adjacency[head].get(tail, ())}) > 1
        for tail, row in adjacency.items()
        for head, keys in row.items()
    )


def _splits(converted: Converted) -> Iterator[tuple[set[Any], ...]]:
    nodes, tails, heads = converted.nodes, converted.tails, converted.heads
    if len(tails) == 0:
        yield tuple({node} for node in nodes)
        return
    # NetworkX's undirected copy lists an edge under its earlier node, and there in the order of first mention.
    earlier, later = np.minimum(tails, heads), np.maximum(tails, heads)
    firsts = np.unique(earlier * len(nodes) + later, return_index=True)[1]
    firsts = firsts[earlier[firsts] != later[firsts]]
    firsts = firsts[np.lexsort((firsts, earlier[firsts]))]
    edges = earlier[firsts], later[firsts]
    graph = build_graph(Edges(*edges, None, np.fromiter(nodes, object, len(nodes)), False), 1, keep_order=False)
    yield from map(tuple, successive_communities(graph, edges))
