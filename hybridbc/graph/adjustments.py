"""What a measure's reading options do to a Graph that is already built."""

import warnings
from dataclasses import replace

import numpy as np

from hybridbc.errors import InputError, InputWarning
from hybridbc.graph.conversion_options import Conversion
from hybridbc.graph.conversions import is_symmetric
from hybridbc.graph.core import Graph, build_graph
from hybridbc.graph.csr import arc_tails
from hybridbc.graph.edges import Edges
from hybridbc.graph.input_order import find_edges


def without_weights(graph: Graph) -> Graph:
    listed = graph._origin.listed
    origin = replace(graph._origin, listed=listed and replace(listed, weights=None), weight_name=None)
    return Graph(graph._adjacency._replace(weights=None), graph.labels, graph.directed, origin)


def adjusted(graph: Graph, how: Conversion, keep_order: bool) -> Graph:
    """The graph itself, unless the options change it."""
    _check_weight(graph, how)
    if how.directed and not graph.directed:
        raise InputError("this Graph is undirected, and has no arcs; pass directed=True where it is made")
    undirect = how.directed is False and graph.directed
    rescale = how.values is None and (how.invert_weights or how.min_weight is not None)
    if not (undirect or rescale or how.values is not None):
        return graph
    edges = how.with_values(_edges_of(graph))
    if edges.mirrored and how.values is not None and edges.weights is not None:
        edges = replace(edges, mirrored=is_symmetric(edges.tails, edges.heads, edges.weights))
    if rescale:
        if how.invert_weights and graph._origin.listed is None and graph._origin.parallel_edges:
            message = "of parallel edges this Graph kept the least weight, which is not the strongest"
            warnings.warn(message, InputWarning, stacklevel=2)
        edges = replace(edges, weights=how.lengths(edges.weights, edges.tails == edges.heads, "edge {}".format))
    if undirect:
        firsts, _ = edges.row_places()
        weights = None if edges.weights is None else edges.weights[firsts]
        ends = edges.tails[firsts], edges.heads[firsts]
        edges = Edges(*ends, weights, graph.labels, False, ["undirected, as asked"], keys=edges.keys)
    return build_graph(replace(edges, vertex_values=graph._origin.vertex_values), keep_order=keep_order)


def _check_weight(graph: Graph, how: Conversion) -> None:
    if how.weight is None:
        return
    if not graph.weighted:
        raise InputError(
            "this Graph has no weights; pass weight= where it is read or converted, or weighted=True to its generator"
        )
    own = graph._origin.weight_name
    if how.weight in (True, own):
        return
    remedy = f"pass weight={how.weight!r} where it is read or converted, or leave it out"
    if own is not None:
        raise InputError(f"this Graph has only the weights {own!r}; {remedy}")
    if how.weight != "weight":
        message = f"this Graph's own weights are used, which may not be {how.weight!r}; {remedy}"
        warnings.warn(message, InputWarning, stacklevel=2)


def _edges_of(graph: Graph) -> Edges:
    """As its input listed them, or else in the graph's order."""
    tails, (_, heads, weights) = arc_tails(graph._adjacency), graph._adjacency
    if not graph.directed:
        once = tails < heads
        tails, heads, weights = tails[once], heads[once], None if weights is None else weights[once]
    listed = graph._origin.listed
    if listed is None:
        return Edges(tails, heads, weights, graph.labels, graph.directed, graph._origin.notes)
    if weights is None or listed.weights is not None:
        return listed
    proper, places = find_edges(listed, tails, heads)
    lengths = np.ones(len(listed.tails))
    lengths[proper] = weights[places]
    return replace(listed, weights=lengths)
