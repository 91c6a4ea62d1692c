"""One list of edges, as each library holds it. Every holder gives the graph and the keywords that take its weights."""

import igraph
import networkit
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import rustworkx
from scipy import sparse

import hybridbc as hb

FRAMES = {"pandas": pd.DataFrame, "polars": pl.DataFrame, "arrow": pa.table}


def columns_of(edges):
    return dict(zip(["source", "target", "km"], map(list, zip(*edges, strict=True)), strict=True))


def size_of(edges):
    return 1 + max(max(edge[:2]) for edge in edges)


def as_networkx(edges, directed):
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_nodes_from(range(size_of(edges)))
    graph.add_weighted_edges_from(edges, "km")
    return graph, {"weight": "km"}


def as_igraph(edges, directed):
    attributes = {"km": columns_of(edges)["km"]}
    return igraph.Graph([edge[:2] for edge in edges], directed=directed, edge_attrs=attributes), {"weight": "km"}


def as_rustworkx(edges, directed):
    graph = rustworkx.PyDiGraph() if directed else rustworkx.PyGraph()
    graph.extend_from_weighted_edge_list([(tail, head, {"km": km}) for tail, head, km in edges])
    return graph, {"weight": "km"}


def as_networkit(edges, directed):
    graph = networkit.Graph(size_of(edges), weighted=True, directed=directed)
    for edge in edges:
        graph.addEdge(*edge)
    return graph, {"weight": True}


def as_scipy(edges, directed):
    tails, heads, lengths = columns_of(edges).values()
    return sparse.coo_array((lengths, (tails, heads)), (size_of(edges),) * 2), {"weight": True, "directed": directed}


def as_graph(edges, directed):
    return hb.Graph.from_edges(*columns_of(edges).values(), directed=directed), {}


def as_frame(make):
    return lambda edges, directed: (make(columns_of(edges)), {"weight": "km", "directed": directed})


def as_file(suffix, write):
    def hold(edges, directed, folder):
        write(pd.DataFrame(columns_of(edges)), folder / f"edges.{suffix}")
        return folder / f"edges.{suffix}", {"weight": "km", "directed": directed}

    return hold


IN_MEMORY = {
    "networkx": as_networkx,
    "igraph": as_igraph,
    "rustworkx": as_rustworkx,
    "networkit": as_networkit,
    "scipy": as_scipy,
    "graph": as_graph,
    **{name: as_frame(make) for name, make in FRAMES.items()},
}
FILES = {
    "csv": as_file("csv", lambda frame, path: frame.to_csv(path, index=False)),
    "parquet": as_file("parquet", pd.DataFrame.to_parquet),
}
HOLDERS = [*IN_MEMORY, *FILES]


def hold(holder, edges, directed, folder):
    return FILES[holder](edges, directed, folder) if holder in FILES else IN_MEMORY[holder](edges, directed)


def listed_by(holder, graph, edges):
    """The edges in the library's own order and orientation."""
    if holder == "networkx":
        return list(graph.edges(data="km"))
    if holder == "igraph":
        return [(*edge.tuple, edge["km"]) for edge in graph.es]
    return list(graph.iterEdgesWeights()) if holder == "networkit" else edges


def tangle(seed=0, n=14, m=40):
    """Connected, with loops, and with parallel edges of equal and of different lengths in both orientations."""
    random = np.random.default_rng(seed)
    edges = [(vertex + 1, vertex, 3) for vertex in range(n - 1)]
    edges += [tuple(edge) for edge in np.c_[random.integers(0, n, (m, 2)), random.integers(1, 4, m)].tolist()]
    edges += [(2, 2, 1), (1, 0, 3), (0, 1, 3), (5, 4, 9)]
    return [(tail, head, float(km)) for tail, head, km in random.permutation(edges).tolist()]


def networkx_scores(edges, directed, weighted=True):
    """NetworkX's betweenness of each edge of the multigraph, in this order."""
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    keys = [graph.add_edge(tail, head, km=km) for tail, head, km in edges]
    scores = nx.edge_betweenness_centrality(graph, normalized=False, weight="km" if weighted else None)
    ends = ((tail, head, key) for (tail, head, _), key in zip(edges, keys, strict=True))
    return [scores[edge] if edge in scores else scores[edge[1], edge[0], edge[2]] for edge in ends]
