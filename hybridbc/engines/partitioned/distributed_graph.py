"""A graph of which each rank holds one block, and how it gets there without any rank holding all of it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from hybridbc.engines.partitioned.grid import Grid
from hybridbc.engines.partitioned.sparse_rows import sparse_block, tails_of_rows
from hybridbc.graph.core import Origin
from hybridbc.graph.csr import Adjacency, in_degrees, out_degrees, pack_arcs
from hybridbc.graph.edges import EdgeChunk, EdgeStream, arc_chunks, checksum
from hybridbc.graph.weights import WeightRange, weight_range


class PartitionedGraph:
    """Has a `Graph`'s attributes. Making one, and every method, is collective."""

    def __init__(self, stream: EdgeStream, grid: Grid, threads: int, origin: Origin | None = None) -> None:
        self.grid, self._threads = grid, threads
        self.labels, self.directed, self.weighted = stream.labels, stream.directed, stream.weighted
        self.n = len(stream.labels)
        keys, weights, loops = _receive_arcs(stream, grid)
        with grid.world.together():
            self.block = sparse_block(keys, weights, grid.rows * grid.slice_length, threads)
        self._rows = Adjacency(*self.block[1:])
        sizes = grid.replica.all_numbers(len(self.block.heads), len(keys)).astype(np.int64)
        self.block_sizes: list[int] = sizes[:, 0].tolist()
        self.arcs, ways = sum(self.block_sizes), 1 if self.directed else 2
        self.m = self.arcs // ways
        loops = int(grid.world.all_numbers(loops).sum())
        self._origin = origin or Origin(tuple(stream.notes), loops, int(sizes[:, 1].sum() - self.arcs) // ways)

    def reversed(self) -> "PartitionedGraph":
        chunks = (EdgeChunk(heads, tails, weights) for tails, heads, weights in self._chunks())
        stream = EdgeStream(self.labels, True, self.weighted, chunks)
        if self.grid.replica_number:
            stream = replace(stream, chunks=())
        return PartitionedGraph(stream, self.grid, self._threads, self._origin)

    def degrees(self, incoming: bool) -> np.ndarray:
        grid = self.grid
        if incoming:
            counts = in_degrees(self._rows, grid.cols * grid.slice_length)
            vertices = grid.head_vertices(np.arange(len(counts)))
        else:
            counts = out_degrees(self._rows)
            vertices = grid.tail_vertices(tails_of_rows(self.block))
        degrees = np.zeros(grid.size * grid.slice_length, np.int64)
        degrees[vertices] = counts
        grid.replica.sum_into_root(degrees)
        grid.replica.fill_from(0, degrees)
        return degrees[: self.n]

    def checksum(self) -> int:
        return sum(self.grid.replica.all_objects(checksum(self._chunks()))) % 2**64

    @cached_property
    def all_arcs(self) -> tuple[np.ndarray, np.ndarray]:
        """Every arc's key in order, and where this block's stand among them. For edge scores, which are as large."""
        own = np.concatenate([np.empty(0, np.uint64), *(pack_arcs(tails, heads) for tails, heads, _ in self._chunks())])
        keys = np.sort(self.grid.replica.gather_all(own)[0])
        return keys, np.searchsorted(keys, own)

    def weight_range(self) -> WeightRange | None:
        if self.block.weights is None:
            return None
        ranges = self.grid.replica.all_objects(weight_range(self.block.weights))
        filled = [(found, size) for found, size in zip(ranges, self.block_sizes, strict=True) if size]
        if not filled:
            return ranges[0]
        return WeightRange(
            min(found.lightest for found, _ in filled),
            max(found.heaviest for found, _ in filled),
            sum(found.mean * (size / self.arcs) for found, size in filled),
            all(found.whole for found, _ in filled),
        )

    def _chunks(self) -> Iterator[EdgeChunk]:
        tails = tails_of_rows(self.block)
        for rows, heads, weights in arc_chunks(self._rows):
            yield EdgeChunk(self.grid.tail_vertices(tails[rows]), self.grid.head_vertices(heads), weights)


def _receive_arcs(stream: EdgeStream, grid: Grid) -> tuple[np.ndarray, np.ndarray | None, int]:
    """In each round, every rank sends one chunk of its share to the holders. Return this block's arcs."""
    received = [np.empty(0, np.uint64), *([np.empty(0)] if stream.weighted else [])]
    nothing, loops = (received[0].copy(), np.empty(0), 0), 0
    chunks = stream.arcs()
    while True:
        with grid.world.together():
            keys, weights, dropped = chunk = next(chunks, nothing)
            holders, keys = grid.route(keys)
            order = np.argsort(holders.astype(np.min_scalar_type(grid.size)), kind="stable")
        if not grid.world.greatest(chunk is not nothing)[0]:
            return received[0], received[1] if stream.weighted else None, loops
        loops += dropped
        for kept, values in zip(received, [keys] if weights is None else [keys, weights], strict=False):
            arrived, _ = grid.replica.exchange(np.take(values, order), np.bincount(holders, minlength=grid.size))
            arrived, _ = grid.twins.gather_all(arrived)
            # Growing in place remaps the pages, where concatenating would hold two copies.
            kept.resize(len(kept) + len(arrived), refcheck=False)
            kept[len(kept) - len(arrived) :] = arrived
