"""Edges from the graphs of NetworkX, igraph, rustworkx and NetworKit, none of which is imported here."""

import numbers
import warnings
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np

from hybridbc.errors import InputError, InputWarning
from hybridbc.graph.conversion_options import Conversion
from hybridbc.graph.edges import Edges
from hybridbc.graph.labels import label_array

_PAYLOAD = "payload"  # for labels=, the whole of what a rustworkx node holds
_CONVERTED_NODE = "__networkx_node__"  # where rustworkx.networkx_converter keeps a node


def converter_of(given: Any) -> Callable[[Any, Conversion], Edges] | None:
    """The function for this library's graphs, known by a method that only they have."""
    methods = {
        "is_multigraph": from_networkx,
        "get_edgelist": from_igraph,
        "weighted_edge_list": from_rustworkx,
        "iterEdgesWeights": from_networkit,
    }
    return next((convert for method, convert in methods.items() if hasattr(given, method)), None)


def from_networkx(graph: Any, how: Conversion) -> Edges:
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}")
    place = {node: index for index, node in enumerate(graph)}
    keyed = {"keys": True} if graph.is_multigraph() else {}
    listed = list(iter(graph.edges(data=how.attribute or False, default=None, **keyed)))  # a view's len() is slow
    ends = (map(place.__getitem__, map(itemgetter(end), listed)) for end in (0, 1))
    tails, heads = (np.fromiter(vertices, np.int64, len(listed)) for vertices in ends)
    labels = label_array(graph) if how.labels is None else _names(dict(graph.nodes(data=how.labels)), how.labels)
    keys = list(map(itemgetter(2), listed)) if keyed else None
    edges = Edges(tails, heads, None, labels, graph.is_directed(), keys=keys)
    return _as_asked(edges, how, map(itemgetter(-1), listed), lambda edge: f"edge {listed[edge][:2]!r}")


def from_igraph(graph: Any, how: Conversion) -> Edges:
    if not hasattr(graph, "get_edgelist"):
        raise InputError(f"expected an igraph graph, not {type(graph).__name__}")
    tails, heads = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2).T
    known = graph.vs.attributes()
    if how.labels is not None:
        names = graph.vs[how.labels] if how.labels in known else [None] * graph.vcount()
        labels = _names(dict(enumerate(names)), how.labels)
    else:
        usual = [name for name in ("name", "_nx_name") if name in known]  # igraph's from_networkx writes the second
        labels = label_array(graph.vs[usual[0]]) if usual else np.arange(graph.vcount())
    values = graph.es[how.attribute] if how.attribute in graph.es.attributes() else [None] * len(tails)
    return _as_asked(Edges(tails, heads, None, labels, graph.is_directed()), how, values, "edge {}".format)


def from_rustworkx(graph: Any, how: Conversion) -> Edges:
    """Vertices go by their indices, as in rustworkx's own results."""
    indices, payloads = np.array(graph.node_indices(), np.int64), graph.nodes()
    listed = np.array(graph.edge_list(), np.int64).reshape(-1, 2)
    tails, heads = np.searchsorted(indices, listed).T  # removed nodes leave gaps
    labels, attribute = indices, how.labels
    if attribute is None and payloads and all(isinstance(load, dict) and _CONVERTED_NODE in load for load in payloads):
        attribute = _CONVERTED_NODE
    if attribute is not None:
        names = payloads if attribute == _PAYLOAD else [_field(payload, attribute) for payload in payloads]
        labels = _names(dict(zip(indices.tolist(), names, strict=True)), attribute)
    elif all(type(payload) is int for payload in payloads) and payloads != indices.tolist():
        message = (
            "vertices go by their rustworkx indices, but the nodes hold other integers; "
            f"to go by those, pass labels={_PAYLOAD!r}"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    values = (
        payload if how.attribute == "weight" and isinstance(payload, numbers.Number) else _field(payload, how.attribute)
        for payload in (graph.edges() if how.weight is not None else ())
    )
    edges = Edges(tails, heads, None, labels, hasattr(graph, "in_degree"))
    return _as_asked(edges, how, values, lambda edge: f"edge {tuple(listed[edge].tolist())}")


def from_networkit(graph: Any, how: Conversion) -> Edges:
    """Vertices go by their ids, and edges are in the order of `iterEdges`."""
    ids = np.fromiter(graph.iterNodes(), np.int64, graph.numberOfNodes())
    listed = np.fromiter(graph.iterEdgesWeights(), [("tail", np.int64), ("head", np.int64), ("weight", np.float64)])
    tails, heads = (np.searchsorted(ids, listed[end]) for end in ("tail", "head"))  # removed nodes leave gaps
    labels = ids
    if how.labels is not None:
        names = _networkit_attribute(graph.getNodeAttribute, how.labels)
        labels = _names({node: names.get(node) for node in ids.tolist()}, how.labels)
    values: Iterable[Any] = ()
    if how.attribute == "weight" and graph.isWeighted():
        values = listed["weight"].tolist()
    elif how.attribute is not None:
        values = _networkit_edge_values(graph, how.attribute)
    edges = Edges(tails, heads, None, labels, graph.isDirected())
    return _as_asked(edges, how, values, lambda edge: f"edge {listed[edge].tolist()[:2]}")


def vertex_attribute(graph: Any, name: str) -> list[Any] | None:
    """Its value or None for each vertex, in the order of the labels; or None if `graph` is of none of the libraries."""
    convert = converter_of(graph)
    if convert is from_networkx:
        return [value for _, value in graph.nodes(data=name)]
    if convert is from_igraph:
        return graph.vs[name] if name in graph.vs.attributes() else [None] * graph.vcount()
    if convert is from_rustworkx:
        return [payload if name == _PAYLOAD else _field(payload, name) for payload in graph.nodes()]
    if convert is from_networkit:
        return list(map(_networkit_attribute(graph.getNodeAttribute, name).get, graph.iterNodes()))
    return None


def _networkit_attribute(get: Callable[[str, type], Any], name: str) -> dict[int, Any]:
    """By id. NetworKit wants to be told the attribute's type, and cannot be asked for it."""
    for kind in (str, int, float):
        with suppress(RuntimeError):
            return dict(iter(get(name, kind)))
    return {}


def _networkit_edge_values(graph: Any, name: str) -> list[Any]:
    by_id = _networkit_attribute(graph.getEdgeAttribute, name) if graph.hasEdgeIds() else {}
    if not by_id:
        return [None] * graph.numberOfEdges()
    # Only forEdges tells the ids of parallel edges apart, and it has an order of its own.
    pair = tuple if graph.isDirected() else frozenset
    ids: dict[Any, deque[int]] = defaultdict(deque)
    graph.forEdges(lambda tail, head, _, edge: ids[pair((tail, head))].append(edge))
    return [by_id.get(ids[pair(ends)].popleft()) for ends in graph.iterEdges()]


def _field(payload: Any, name: Any) -> Any:
    return payload.get(name) if isinstance(payload, Mapping) else getattr(payload, str(name), None)


def _names(by_vertex: Mapping[Any, Any], attribute: str) -> np.ndarray:
    unnamed = [vertex for vertex, name in by_vertex.items() if name is None]
    if unnamed:
        who = "no vertex has the" if len(unnamed) == len(by_vertex) else f"the vertex {unnamed[0]!r} has no"
        raise InputError(f"{who} attribute {attribute!r}; give labels= one that every vertex has, or leave it out")
    for vertex, name in by_vertex.items():
        if name.__hash__ is None:
            raise InputError(
                f"the {attribute!r} of vertex {vertex!r} is a {type(name).__name__}, which cannot be a label; "
                "give labels= an attribute that holds text or numbers, or leave it out"
            )
    return label_array(by_vertex.values())


def _as_asked(edges: Edges, how: Conversion, attribute_values: Iterable[Any], locate: Callable[[int], str]) -> Edges:
    """With the weights and the direction that were asked for. An edge without the attribute weighs 1."""
    if how.attribute is not None:
        values: Sequence[Any] = list(attribute_values)
        if values and all(value is None for value in values):
            raise InputError(f"no edge has the attribute {how.attribute!r}; name the one that holds the weights")
        lengths = how.lengths([1 if value is None else value for value in values], edges.tails == edges.heads, locate)
        edges = replace(edges, weights=lengths, weight_name=how.attribute)
    edges = how.with_values(edges)
    if how.directed and not edges.directed:
        return edges.both_ways()
    return edges if how.directed is None else replace(edges, directed=how.directed)
