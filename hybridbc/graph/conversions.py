"""Edges from other libraries' graphs and tables."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hybridbc.errors import InputError, whole_number
from hybridbc.graph.csr import distinct_arcs, pack_arcs
from hybridbc.graph.edges import Edges, check_vertex_count
from hybridbc.graph.labels import as_column, encode, label_array
from hybridbc.graph.weights import as_lengths, attribute_name


def from_columns(tails: Any, heads: Any, weights: Any, directed: bool, n: int | None) -> Edges:
    tails, heads = as_column(tails, "tails"), as_column(heads, "heads")
    if len(tails) != len(heads):
        raise InputError(f"there are {len(tails)} tails but {len(heads)} heads; give one of each an edge")
    if weights is not None and (shape := _shape_of(weights)) != (len(tails),):
        raise InputError(f"there are {len(tails)} edges but weights of shape {shape}")
    integers = [isinstance(column, np.ndarray) for column in (tails, heads)]
    if n is not None:
        if not all(integers):
            raise InputError("with n the vertices are the integers 0..n-1; leave n out to use strings as labels")
        labels = np.arange(check_vertex_count(whole_number("n", n, 0)))
    elif integers[0] != integers[1]:
        raise InputError("one of tails and heads holds integers and the other strings; make them alike")
    else:
        labels, (tails, heads) = encode([tails, heads])
    if weights is not None:
        weights = as_lengths(weights, tails == heads, lambda edge: f"edge {edge}")
    return Edges(tails, heads, weights, labels, directed)


def from_scipy(matrix: Any, weight: str | bool | None, directed: bool | None) -> Edges:
    from scipy import sparse

    if not sparse.issparse(matrix) and not isinstance(matrix, np.ndarray):
        raise InputError(f"expected a scipy sparse matrix, not {type(matrix).__name__}")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"an adjacency matrix must be square, not of shape {matrix.shape}")
    labels = np.arange(check_vertex_count(matrix.shape[0]))
    tails, heads, values = matrix_entries(matrix, bool(weight), "the matrix")
    weights = as_lengths(values, tails == heads, lambda i: f"entry ({tails[i]}, {heads[i]})") if weight else None
    symmetric = not directed and _is_symmetric(tails, heads, values)
    if symmetric:
        lower = tails >= heads
        tails, heads, weights = tails[lower], heads[lower], None if weights is None else weights[lower]
    return Edges(tails, heads, weights, labels, not symmetric if directed is None else directed)


def matrix_entries(matrix: Any, weighted: bool, name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and values that are not zero. Repeats stay apart, where scipy would add up their lengths."""
    from scipy import sparse

    try:
        if hasattr(matrix, "check_format"):
            matrix.copy().check_format()  # conversions trust the indices
        entries = sparse.coo_array(matrix)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is damaged: {error}") from None
    rows, columns, kept = entries.row, entries.col, entries.data != 0
    padded = getattr(matrix, "format", "") == "bsr"
    if weighted and not padded and (zero := ~kept & (rows != columns)).any():
        raise InputError(
            f"{name} stores a zero at ({rows[zero][0]}, {columns[zero][0]}), but weights are lengths, positive and "
            "finite; raise it, or call eliminate_zeros() if it is no edge"
        )
    return rows[kept], columns[kept], entries.data[kept]


def _is_symmetric(tails: np.ndarray, heads: np.ndarray, values: np.ndarray) -> bool:
    values = (abs(values) if np.iscomplexobj(values) else values).astype(np.float64, copy=False)
    (upper, upper_values), (lower, lower_values) = (
        distinct_arcs(pack_arcs(low[low < high], high[low < high]), values[low < high])
        for low, high in ((tails, heads), (heads, tails))
    )
    return np.array_equal(upper, lower) and np.array_equal(np.asarray(upper_values), np.asarray(lower_values), True)


def from_networkx(graph: Any, weight: str | bool | None) -> Edges:
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}")
    place = {node: index for index, node in enumerate(graph)}
    attribute = attribute_name(weight)
    triples = list(graph.edges(data=attribute or False, default=None))
    tails, heads = (np.fromiter((place[edge[end]] for edge in triples), np.int64, len(triples)) for end in (0, 1))
    labels = label_array(graph)
    weights = None
    if attribute is not None:
        values = [edge[2] for edge in triples]
        weights = _attribute_lengths(attribute, values, tails == heads, lambda i: f"edge {triples[i][:2]!r}")
    return Edges(tails, heads, weights, labels, graph.is_directed())


def from_igraph(graph: Any, weight: str | bool | None) -> Edges:
    if not hasattr(graph, "get_edgelist"):
        raise InputError(f"expected an igraph graph, not {type(graph).__name__}")
    tails, heads = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2).T
    named = "name" in graph.vs.attributes()
    labels = label_array(graph.vs["name"]) if named else np.arange(graph.vcount())
    weights = None
    if (attribute := attribute_name(weight)) is not None:
        values = graph.es[attribute] if attribute in graph.es.attributes() else [None] * len(tails)
        weights = _attribute_lengths(attribute, values, tails == heads, lambda edge: f"edge {edge}")
    return Edges(tails, heads, weights, labels, graph.is_directed())


def _shape_of(weights: Any) -> tuple[int, ...]:
    try:
        return np.shape(weights)
    except ValueError:
        raise InputError("weights must be one number an edge") from None


def _attribute_lengths(name: str, values: list[Any], loops: np.ndarray, locate: Callable[[int], str]) -> np.ndarray:
    if values and all(value is None for value in values):
        raise InputError(f"no edge has the attribute {name!r}; name the one that holds the weights")
    return as_lengths([1 if value is None else value for value in values], loops, locate)
