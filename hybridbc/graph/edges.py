"""A list of edges: what readers, conversions and generators hand over to become a graph."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from hybridbc.errors import InputError
from hybridbc.graph.csr import MAX_VERTICES, Adjacency, arcs_of_edges, pack_arcs, strides
from hybridbc.host.resources import format_size, node_memory

_BYTES_A_VERTEX = 32  # its label, its offset and the least that any measure adds


class EdgeChunk(NamedTuple):
    """Some of a graph's edges, by vertex number."""

    tails: np.ndarray
    heads: np.ndarray
    weights: np.ndarray | None


@dataclass(frozen=True)
class Edges:
    """Self-loops and repeats are still in. Weights have passed `as_lengths`."""

    tails: np.ndarray  # integer places in `labels`
    heads: np.ndarray
    weights: np.ndarray | None
    labels: np.ndarray
    directed: bool
    notes: Sequence[str] = ()  # for the summary: why this direction, weights left unused, ...
    # Where the edges are not the input's rows, one each and in order: a number for each that rises with its row.
    # A row that goes both ways in a directed graph has two edges, and the first is the way it was written.
    rows: np.ndarray | None = None
    weight_name: str | None = None  # the column or attribute that the weights came from, if that is known
    keys: Sequence[Any] | None = None  # a multigraph's, one a row
    mirrored: bool = False  # the cells of a symmetric matrix: each undirected edge is listed from both its ends
    vertex_values: dict[str, np.ndarray] | None = None  # a file's numeric attributes of vertices; NaN is no number

    def row_places(self) -> tuple[Any, Any]:
        """The first edge of each of the input's rows, and the row of each edge, as indices or slices."""
        if self.rows is None:
            return slice(None), slice(None)
        _, firsts, rows = np.unique(self.rows, return_index=True, return_inverse=True)
        return firsts, rows

    def both_ways(self) -> "Edges":
        """Undirected edges as pairs of arcs."""
        proper = np.flatnonzero(self.tails != self.heads)
        rows = np.append(np.arange(len(self.tails)), proper)
        tails, heads = np.append(self.tails, self.heads[proper]), np.append(self.heads, self.tails[proper])
        weights = None if self.weights is None else self.weights[rows]
        return replace(self, tails=tails, heads=heads, weights=weights, directed=True, rows=rows)

    def emptied(self) -> "Edges":
        given = {name: getattr(self, name) for name in ("tails", "heads", "weights", "labels", "rows", "keys")}
        arrays: dict[str, Any] = {name: array[:0] for name, array in given.items() if array is not None}
        return replace(self, vertex_values=None, **arrays)

    def check_ends(self) -> None:
        """The last guard before kernels, which check no bounds."""
        n = len(self.labels)
        for ends in (self.tails, self.heads):
            if len(ends) and not 0 <= ends.min() <= ends.max() < n:
                edge = int(((ends < 0) | (ends >= n)).argmax())
                raise InputError(f"edge {edge}: vertex {ends[edge]} is out of range; ids must be from 0 to {n - 1}")


def check_vertex_count(n: int, where: str = "the graph", divided: bool = False) -> int:
    """Refuse a number of vertices before anything is allocated for it."""
    if n > MAX_VERTICES:
        raise InputError(f"{where}: {n:,} vertices are more than the limit of {MAX_VERTICES:,}")
    if not divided and n > 1 << 22 and n * _BYTES_A_VERTEX > (available := node_memory()):
        raise InputError(
            f"{where}: {n:,} vertices need at least {format_size(n * _BYTES_A_VERTEX)} of memory, "
            f"and {format_size(available)} is available"
        )
    return n


def arc_chunks(adjacency: Adjacency, share: int = 0, shares: int = 1) -> Iterator[EdgeChunk]:
    """One of several equal shares of the arcs, in order, a little at a time."""
    offsets, heads, weights = adjacency
    first, last = (len(heads) * bound // shares for bound in (share, share + 1))
    for part in strides(last - first):
        start, end = first + part.start, first + part.stop
        low, high = np.searchsorted(offsets, start, "right") - 1, np.searchsorted(offsets, end)
        tails = np.repeat(np.arange(low, high, dtype=np.uint32), np.diff(offsets[low : high + 1].clip(start, end)))
        yield EdgeChunk(tails, heads[start:end], None if weights is None else weights[start:end])


def checksum(chunks: Iterable[EdgeChunk]) -> int:
    """Of arcs and their weights. It is a sum modulo 2^64, so neither order nor ownership matters."""
    total = 0
    for tails, heads, weights in chunks:
        hashes = mix(pack_arcs(tails, heads))
        total += int((hashes if weights is None else mix(hashes ^ weights.view(np.uint64))).sum())
    return total % 2**64


def asymmetry(chunk: EdgeChunk) -> int:
    """Over all the chunks of a graph it sums to 0 modulo 2^64 if every arc has its reverse, and else almost never."""
    return checksum([chunk]) - checksum([EdgeChunk(chunk.heads, chunk.tails, chunk.weights)])


def mix(values: np.ndarray) -> np.ndarray:
    """MurmurHash3's finaliser, on uint64. Stored checkpoints depend on it."""
    for factor in (0xFF51AFD7ED558CCD, 0xC4CEB9FE1A85EC53):
        values = (values ^ values >> np.uint64(33)) * np.uint64(factor)
    return values ^ values >> np.uint64(33)


@dataclass(frozen=True)
class EdgeStream:
    """One rank's share of a graph's edges, to be read once."""

    labels: Any  # of the whole graph: an array, unless the caller asked that they stay divided
    directed: bool
    weighted: bool
    chunks: Iterable[EdgeChunk]
    notes: Sequence[str] = ()
    both_ways: bool = False  # an undirected edge comes as its two arcs, and not once
    listed: Edges | None = None  # if it was asked for: this rank's range of the input's rows, without labels

    def arcs(self) -> Iterator[tuple[np.ndarray, np.ndarray | None, int]]:
        """`arcs_of_edges` for each chunk."""
        return (arcs_of_edges(*chunk, self.directed or self.both_ways) for chunk in self.chunks)
