"""A NetworkX graph as compressed rows, and a session over it.

NetworkX answers for a small graph in well under a millisecond, so its dicts are read directly and by loops that run
in C. Its views would be slower, and the graph would keep each one that was taken of it.
"""

import numbers
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

import networkx as nx
import numpy as np

from hybridbc.engines.job import UntrustedLengths
from hybridbc.errors import InputError
from hybridbc.graph.core import Graph, Origin
from hybridbc.graph.csr import adjacency_of
from hybridbc.graph.weights import as_lengths
from hybridbc.measures.session import Session, open_session
from hybridbc.options import Run, RunOptions

Weight = str | Callable[..., Any] | None
ByNode = dict[Any, float]

_ORIGIN = Origin()


class Converted:
    """Weights that are no lengths are declined.

    Attributes:
        graph: its vertices are the nodes' places in `nodes`.
        tails, heads: of the arcs as NetworkX lists them, with loops and hidden edges, and parallel ones once.
        listed: for each arc of `graph`, its place in those.
        whole: whether NetworkX would find lengths that are integers.
    """

    def __init__(self, G: Any, weight: Weight) -> None:
        self.nodes, directed = list(G), G.is_directed()
        n, rows = len(self.nodes), list(map(G._adj.__getitem__, self.nodes))
        self._place = dict(zip(self.nodes, range(n), strict=True))
        labels = np.arange(n)
        self.tails = labels.repeat(np.fromiter(map(len, rows), np.int64, n))
        self.heads = np.fromiter(map(self._place.__getitem__, chain.from_iterable(rows)), np.int64, len(self.tails))
        unused, lengths, self.whole = self.tails == self.heads, None, True
        if weight is not None:
            lengths = self._lengths(_weights(G, self.nodes, rows, weight), unused)
        self.listed = (self.tails * n + self.heads).argsort()
        if np.count_nonzero(unused):
            self.listed = self.listed[~unused[self.listed]]
        tails, heads = self.tails[self.listed], self.heads[self.listed]
        if lengths is not None:
            lengths = lengths[self.listed]
            # The two arcs of an edge share their attributes, but a function or a view may still tell them apart.
            if not directed and (callable(weight) or type(G._adj) is not dict):
                self._check_symmetry(tails, heads, lengths)
        adjacency = adjacency_of(tails.searchsorted(np.arange(n + 1)), heads.astype(np.uint32), lengths)
        self.graph = Graph(adjacency, labels, directed, _ORIGIN)

    def places(self, nodes: Iterable[Any]) -> np.ndarray:
        try:
            return np.fromiter(map(self._place.__getitem__, nodes), np.uint32)
        except KeyError as error:
            raise missing(error.args[0]) from None

    def reverse_arcs(self) -> np.ndarray:
        """For each arc of an undirected `graph`, the one that runs the other way."""
        return self.graph._adjacency.heads.argsort(kind="stable")

    @contextmanager
    def session(self, run: Run) -> Iterator[Session]:
        check_options(run)
        options: Any = run
        try:
            with open_session(self.graph, None, options) as session:
                yield session
        except UntrustedLengths as error:
            raise _declined(error) from None

    def _lengths(self, weights: list[Any], unused: np.ndarray) -> np.ndarray:
        """A weight of None hides its edge, which is then marked in `unused`."""
        kinds = set(map(type, weights))
        if type(None) in kinds:
            unused |= np.array([weight is None for weight in weights])
            weights = [1 if weight is None else weight for weight in weights]
        self.whole = all(issubclass(kind, numbers.Integral) for kind in kinds - {int, type(None)})

        def locate(arc: int) -> str:
            return f"edge {(self.nodes[self.tails[arc]], self.nodes[self.heads[arc]])!r}"

        try:
            return as_lengths(weights, unused, locate)
        except InputError as error:
            raise _declined(error) from None

    @staticmethod
    def _check_symmetry(tails: np.ndarray, heads: np.ndarray, lengths: np.ndarray) -> None:
        back = heads.argsort(kind="stable")
        if not ((heads[back] == tails) & (tails[back] == heads) & (lengths[back] == lengths)).all():
            raise NotImplementedError("hybridbc declines weights that give an undirected edge two lengths")


def check_options(run: Run) -> None:
    """Refuses the reading options too, as here the graph is what NetworkX takes it to be."""
    if run:
        RunOptions.of(run)


def missing(node: Any) -> Exception:
    return nx.NodeNotFound(f"Source {node} is not in G")


def length_function(G: Any, weight: Weight) -> Callable[..., Any]:
    if callable(weight):
        return weight
    if G.is_multigraph():
        return lambda tail, head, parallel: _lightest([data.get(weight, 1) for data in parallel.values()])
    return lambda tail, head, data: data.get(weight, 1)


def _weights(G: Any, nodes: list[Any], rows: list[Any], weight: Weight) -> list[Any]:
    if not callable(weight) and not G.is_multigraph():
        return [data.get(weight, 1) for row in rows for data in row.values()]
    length_of = length_function(G, weight)
    return [length_of(tail, head, data) for tail, row in zip(nodes, rows, strict=True) for head, data in row.items()]


def _declined(error: InputError) -> NotImplementedError:
    """The cause without its remedy, which names options that NetworkX lacks."""
    return NotImplementedError(f"hybridbc declines this graph: {str(error).partition(';')[0]}")


def _lightest(weights: list[Any]) -> Any:
    """Compared as numbers, even if they are text. One that is no number comes first, and so is declined."""

    def rank(weight: Any) -> float:
        try:
            number = float(weight)
        except (TypeError, ValueError, OverflowError):
            return np.inf if weight is None else -np.inf
        return -np.inf if number != number else number

    lightest = weights[0] if len(weights) == 1 else min(weights, key=rank)
    return rank(lightest) if isinstance(lightest, str) and rank(lightest) > 0 else lightest
