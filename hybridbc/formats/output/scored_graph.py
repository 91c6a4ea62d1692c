"""A graph with its scores as attributes, in GraphML or GEXF, for Gephi and Cytoscape."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from hybridbc.graph.core import Graph
from hybridbc.graph.csr import strides
from hybridbc.graph.edges import arc_chunks
from hybridbc.host.files import PathLike, replacing

_ROWS_AT_A_TIME = 1 << 16
_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # even as character references
# A parser turns the blanks of an attribute into spaces, unless they are references.
_REFERENCES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"} | {c: f"&#{ord(c)};" for c in "\t\n\r"}
)
_NOT_FINITE = {"inf": "Infinity", "-inf": "-Infinity", "nan": "NaN"}  # as Java, and so Gephi and Cytoscape, read them


class _Markup(NamedTuple):
    """A node's template takes its id, its label and any scores; an edge's its ends, number, weight and any scores."""

    opening: str
    node: str
    between: str
    edge: str
    closing: str


class GraphText(NamedTuple):
    """A graph as XML spells it. Its arrays are only sliced, so they may be another rank's."""

    directed: bool
    weighted: bool
    ids: Any
    labels: Any
    edges: Iterable[tuple[np.ndarray, np.ndarray, np.ndarray]]  # the ids of tails and heads, and weights

    @staticmethod
    def of(graph: Graph) -> "GraphText":
        labels = as_text(graph.labels)
        ids = labels if are_ids(labels) else numbered_ids(0, graph.n)
        return GraphText(graph.directed, graph.weighted, ids, labels, _edges(graph, ids))

    @staticmethod
    def of_columns(directed: bool, weighted: bool, columns: dict[str, Any]) -> "GraphText":
        tails, heads, weights = (columns[name] for name in ("tails", "heads", "weights"))
        edges = ((tails[part], heads[part], weights[part]) for part in strides(len(tails), _ROWS_AT_A_TIME))
        return GraphText(directed, weighted, columns["ids"], columns["labels"], edges)


def write_scored_graph(path: PathLike, kind: str, graph: GraphText, scores: dict[str, Any], of_edges: bool) -> None:
    """Each column of `scores` is in the graph's order. The file appears whole or not at all."""
    markup = {"graphml": _graphml, "gexf": _gexf}[kind](graph, list(map(_as_xml, scores)), of_edges)
    node_scores, edge_scores = ([], [*scores.values()]) if of_edges else ([*scores.values()], [])
    with replacing(path) as stream:
        stream.write(f'<?xml version="1.0" encoding="UTF-8"?>\n{markup.opening}'.encode())
        for part in strides(len(graph.ids), _ROWS_AT_A_TIME):
            columns = [graph.ids[part], graph.labels[part], *(_numbers(values[part]) for values in node_scores)]
            stream.write("".join(map(markup.node.format, *columns)).encode())
        stream.write(markup.between.encode())
        part = slice(0, 0)
        for tails, heads, weights in graph.edges:
            part = slice(part.stop, part.stop + len(tails))
            columns = [tails, heads, np.arange(part.start, part.stop), _numbers(weights)]
            columns += [_numbers(values[part]) for values in edge_scores]
            stream.write("".join(map(markup.edge.format, *columns)).encode())
        stream.write(markup.closing.encode())


def as_text(labels: np.ndarray) -> np.ndarray:
    return np.array([_as_xml(str(label)) for label in labels.tolist()], object)


def are_ids(labels: np.ndarray) -> bool:
    return len(set(labels) - {""}) == len(labels)


def numbered_ids(start: int, stop: int) -> np.ndarray:
    return np.array([f"n{place}" for place in range(start, stop)], object)


def _edges(graph: Graph, ids: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """An undirected edge comes once, from its earlier vertex, as its score does."""
    for tails, heads, weights in arc_chunks(graph._adjacency):
        kept = np.flatnonzero((tails < heads) | graph.directed)
        for part in strides(len(kept), _ROWS_AT_A_TIME):
            arcs = kept[part]
            yield ids[tails[arcs]], ids[heads[arcs]], np.ones(len(arcs)) if weights is None else weights[arcs]


def _graphml(graph: GraphText, names: list[str], of_edges: bool) -> _Markup:
    """Gephi shows the attribute "label", and Cytoscape the attribute "name"."""
    keys = [("label", "node", "string"), ("name", "node", "string"), *[("weight", "edge", "double")] * graph.weighted]
    keys += [(name, "edge" if of_edges else "node", "double") for name in names]
    data = "".join(f'<data key="{name}">{{{place}}}</data>' for place, name in enumerate(names, 4 if of_edges else 2))
    return _Markup(
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        + "".join(f'<key id="{name}" for="{of}" attr.name="{name}" attr.type="{kind}"/>\n' for name, of, kind in keys)
        + f'<graph edgedefault="{_direction(graph)}">\n',
        '<node id="{0}"><data key="label">{1}</data><data key="name">{1}</data>' + data * (not of_edges) + "</node>\n",
        "",
        '<edge source="{0}" target="{1}">'
        + '<data key="weight">{3}</data>' * graph.weighted
        + data * of_edges
        + "</edge>\n",
        "</graph>\n</graphml>\n",
    )


def _gexf(graph: GraphText, names: list[str], of_edges: bool) -> _Markup:
    values = "".join(
        f'<attvalue for="{name}" value="{{{at}}}"/>' for at, name in enumerate(names, 4 if of_edges else 2)
    )
    data = f"<attvalues>{values}</attvalues>"
    return _Markup(
        '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
        f'<graph defaultedgetype="{_direction(graph)}" mode="static">\n'
        f'<attributes class="{"edge" if of_edges else "node"}" mode="static">\n'
        + "".join(f'<attribute id="{name}" title="{name}" type="double"/>\n' for name in names)
        + "</attributes>\n<nodes>\n",
        '<node id="{0}" label="{1}">' + data * (not of_edges) + "</node>\n",
        "</nodes>\n<edges>\n",
        '<edge id="{2}" source="{0}" target="{1}"'
        + ' weight="{3}"' * graph.weighted
        + ">"
        + data * of_edges
        + "</edge>\n",
        "</edges>\n</graph>\n</gexf>\n",
    )


def _direction(graph: GraphText) -> str:
    return "directed" if graph.directed else "undirected"


def _as_xml(text: str) -> str:
    """A character that XML forbids is spelled as Python would escape it."""
    return _FORBIDDEN.sub(lambda match: ascii(match[0])[1:-1], text).translate(_REFERENCES)


def _numbers(values: np.ndarray) -> Any:
    return [_NOT_FINITE.get(text, text) for text in map(repr, values.tolist())]
