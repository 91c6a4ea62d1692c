"""A graph of which each rank holds one block, and how it gets there without any rank holding all of it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from hybridbc.engines.partitioned.grid import Grid
from hybridbc.engines.partitioned.sparse_rows import sparse_block, tails_of_rows
from hybridbc.graph.core import Origin
from hybridbc.graph.csr import Adjacency, pack_arcs, unpack_arcs
from hybridbc.graph.edges import EdgeChunk, EdgeStream, arc_chunks, checksum
from hybridbc.graph.weights import WeightRange, weight_range
from hybridbc.host.deadline import check_deadline
from hybridbc.runtime.ranges import Ranges, in_step


class ArcRanges:
    """The arcs in ascending order, each on the rank whose range has its tail. Collective."""

    def __init__(self, block_keys: np.ndarray, vertices: Ranges) -> None:
        self._world = vertices.world
        self._order, self._counts = vertices.by_owner(unpack_arcs(block_keys)[0])
        arrived, _ = self._world.exchange(block_keys.take(self._order), self._counts)
        self.keys, self._places = np.unique(arrived, return_inverse=True)
        self.ranges = Ranges.of(self._world, len(self.keys))

    def into_range(self, own: np.ndarray) -> np.ndarray:
        """From values over the block's arcs, their sums across the replicas over `keys`."""
        arrived, _ = self._world.exchange(own.take(self._order), self._counts)
        return np.bincount(self._places, arrived, len(self.keys)).astype(np.float64, copy=False)


class PartitionedGraph:
    """Has a `Graph`'s attributes. Making one, and every method, is collective."""

    def __init__(self, stream: EdgeStream, grid: Grid, threads: int, origin: Origin | None, divided: bool) -> None:
        """If `divided`, the stream has the labels of this rank's range alone, and results will be divided alike."""
        self.grid, self._threads, self.divided = grid, threads, divided
        self.labels, self.directed, self.weighted = stream.labels, stream.directed, stream.weighted
        self.n = grid.n
        keys, weights, loops = _receive_arcs(stream, grid)
        with grid.world.together():
            self.block = sparse_block(keys, weights, grid.rows * grid.slice_length, threads)
        self._rows = Adjacency(*self.block[1:])
        sizes = grid.replica.all_numbers(len(self.block.heads), len(keys)).astype(np.int64)
        self.block_sizes: list[int] = sizes[:, 0].tolist()
        self.arcs, ways = sum(self.block_sizes), 1 if self.directed else 2
        self.m = self.arcs // ways
        loops = int(grid.world.all_numbers(loops).sum())
        merged = int(sizes[:, 1].sum() - self.arcs) // ways
        self._origin = origin or Origin(tuple(stream.notes), loops, merged, listed=stream.listed)

    def reversed(self) -> "PartitionedGraph":
        chunks = (EdgeChunk(heads, tails, weights) for tails, heads, weights in self._chunks())
        stream = EdgeStream(self.labels, True, self.weighted, chunks)
        if self.grid.replica_number:
            stream = replace(stream, chunks=())
        return PartitionedGraph(stream, self.grid, self._threads, self._origin, self.divided)

    def degrees(self, incoming: bool) -> np.ndarray:
        """Of this rank's range of the vertices."""
        grid, ranges, degrees = self.grid, self.grid.ranges, np.zeros(self.grid.ranges.length, np.int64)
        ends = self.block.heads if incoming else tails_of_rows(self.block)
        ends = ends[:0] if grid.replica_number else ends
        for part in in_step(grid.world, len(ends)):
            if incoming:
                heads, counts = np.unique(ends[part], return_counts=True)
                vertices = grid.head_vertices(heads)
            else:
                vertices = grid.tail_vertices(ends[part])
                counts = np.diff(self.block.offsets[part.start :][: len(vertices) + 1])
            vertices, counts = ranges.route(vertices, vertices.astype(np.uint32), counts.astype(np.uint32))
            np.add.at(degrees, vertices.astype(np.int64) - ranges.start, counts.astype(np.int64))
        return degrees

    def values_at(self, by_vertex: np.ndarray, vertices: np.ndarray) -> np.ndarray:
        """Of an array that is divided if the graph is. Each rank asks for vertices of its own choice."""
        return self.grid.ranges.look_up(by_vertex, vertices) if self.divided else by_vertex[vertices]

    def checksum(self) -> int:
        return sum(self.grid.replica.all_objects(checksum(self._chunks()))) % 2**64

    @cached_property
    def arc_ranges(self) -> ArcRanges:
        """For edge scores, which are as large."""
        own = np.concatenate([np.empty(0, np.uint64), *(pack_arcs(tails, heads) for tails, heads, _ in self._chunks())])
        return ArcRanges(own, self.grid.ranges)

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
            check_deadline()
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
