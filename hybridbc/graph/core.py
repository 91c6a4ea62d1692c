"""The Graph class."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Unpack

import numpy as np

from hybridbc.errors import InputError
from hybridbc.graph import conversions, libraries
from hybridbc.graph.conversion_options import Conversion, is_array
from hybridbc.graph.csr import WORTH_THREADS, Adjacency, arcs_of_edges, compress, frozen
from hybridbc.graph.edges import Edges, check_vertex_count
from hybridbc.graph.input_order import for_keeping
from hybridbc.host.resources import usable_cores
from hybridbc.options import Converting, Weight


@dataclass(frozen=True)
class Origin:
    """How a graph came about, for the summary and the report."""

    notes: Sequence[str] = ()
    self_loops: int = 0
    parallel_edges: int = 0
    mapped_from: str | None = None  # the file that the arrays are a view of
    weight_name: str | None = None
    listed: Edges | None = field(default=None, repr=False, compare=False)  # None if the graph's order is the input's
    vertex_values: dict[str, np.ndarray] | None = field(default=None, repr=False, compare=False)


class Graph:
    """An immutable simple graph with labelled vertices.

    Make one with `read_graph`, a generator, or a `from_` method. Self-loops are dropped, and parallel
    edges become the lightest of them. Every `from_` method takes `directed=`, `invert_weights=` and
    `min_weight=`, as `read_graph` does.

    >>> path = Graph.from_edges(["a", "b"], ["b", "c"])
    >>> path.n, path.m, path.labels.tolist()
    (3, 2, ['a', 'b', 'c'])
    """

    __slots__ = ("_adjacency", "_directed", "_labels", "_origin")

    def __init__(self, adjacency: Adjacency, labels: np.ndarray, directed: bool, origin: Origin) -> None:
        if not isinstance(adjacency, Adjacency):
            raise TypeError("make a Graph with read_graph, a generator, or a method such as Graph.from_edges")
        self._adjacency = adjacency
        self._labels = frozen(labels)
        self._directed = bool(directed)
        self._origin = origin

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self._labels)

    @property
    def m(self) -> int:
        """The number of edges. An undirected edge counts once."""
        return len(self._adjacency.heads) // (1 if self._directed else 2)

    @property
    def directed(self) -> bool:
        return self._directed

    @property
    def weighted(self) -> bool:
        return self._adjacency.weights is not None

    @property
    def labels(self) -> np.ndarray:
        """The vertices' names, in the order that scores come in."""
        return self._labels

    def __repr__(self) -> str:
        return f"Graph(n={self.n}, m={self.m}, directed={self.directed}, weighted={self.weighted})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (tuple(self._adjacency), self._labels, self._directed, self._origin)

    @staticmethod
    def from_edges(
        tails: Any, heads: Any, weights: Any = None, *, n: int | None = None, **reading: Unpack[Converting]
    ) -> "Graph":
        """A graph from columns: sequences, or numpy, pandas, Polars or Arrow arrays. It is undirected by default.

        With `n` the vertices are 0..n-1. Without, they are the distinct integers or strings given, sorted.
        """
        if weights is not None and not is_array(weights):
            raise InputError(f"weights must be one number an edge, not {weights!r:.60}")
        how = Conversion.of(weights, reading, "Graph.from_edges")
        return build_graph(conversions.from_columns(tails, heads, how, n))

    @staticmethod
    def from_scipy(matrix: Any, weight: Weight = None, **reading: Unpack[Converting]) -> "Graph":
        """A graph with an edge for each non-zero entry of a sparse matrix, a dense array or a labelled data frame.

        `weight=True` takes the entries as lengths. A matrix that is symmetric, but for rounding, is undirected
        unless `directed` says otherwise. Entries stored twice are parallel edges.
        """
        return build_graph(conversions.from_matrix(matrix, Conversion.of(weight, reading, "a matrix")))

    @staticmethod
    def from_networkx(graph: Any, weight: Weight = None, **reading: Unpack[Converting]) -> "Graph":
        """`weight` names the edge attribute (True means "weight"); an edge without it has length 1.

        Labels are the nodes, or the node attribute that `labels` names.
        """
        how = Conversion.of(weight, reading, "a NetworkX graph", has_attributes=True)
        return build_graph(libraries.from_networkx(graph, how))

    @staticmethod
    def from_igraph(graph: Any, weight: Weight = None, **reading: Unpack[Converting]) -> "Graph":
        """`weight` names the edge attribute (True means "weight").

        Labels are the vertex attribute that `labels` names; by default "name", or else "_nx_name", if there is one.
        """
        how = Conversion.of(weight, reading, "an igraph graph", has_attributes=True)
        return build_graph(libraries.from_igraph(graph, how))

    def to_scipy(self) -> Any:
        """The adjacency matrix as a new `scipy.sparse.csr_array`, holding lengths or ones."""
        from scipy.sparse import csr_array

        offsets, heads, weights = self._adjacency
        index = np.int32 if len(heads) < 2**31 else np.int64
        entries = np.ones(len(heads)) if weights is None else weights.copy()
        return csr_array((entries, heads.astype(index), offsets.astype(index)), shape=(self.n, self.n))


def build_graph(edges: Edges, threads: int | None = None, *, keep_order: bool = True) -> Graph:
    """With `keep_order` the graph remembers how its input listed the edges."""
    n = check_vertex_count(len(edges.labels))
    edges.check_ends()
    once = edges.tails >= edges.heads if edges.mirrored else slice(None)
    weights = None if edges.weights is None else edges.weights[once]
    threads = threads or (usable_cores() if len(edges.tails) >= WORTH_THREADS else 1)
    keys, weights, loops = arcs_of_edges(edges.tails[once], edges.heads[once], weights, edges.directed, threads)
    adjacency = compress(keys, weights, n, threads)
    merged = (len(keys) - len(adjacency.heads)) // (1 if edges.directed else 2)
    del keys, weights
    labels = frozen(edges.labels)
    has_parallels = len(edges.tails) - loops > len(adjacency.heads) if edges.mirrored else merged > 0
    listed = for_keeping(edges, labels, has_parallels) if keep_order else None
    origin = Origin(tuple(edges.notes), loops, merged, None, edges.weight_name, listed, edges.vertex_values)
    return Graph(adjacency, labels, edges.directed, origin)


def _unpickle(arrays: tuple[Any, ...], labels: np.ndarray, directed: bool, origin: Origin) -> Graph:
    return Graph(Adjacency(*map(frozen, arrays)), labels, directed, replace(origin, mapped_from=None))
