"""The binary graph format, .hbg: the adjacency as kernels use it, so that a run can map it in place of loading it.

In the envelope of `host.container`: `offsets` (int64), `heads` (uint32, ascending in each row), `weights` (float64,
if any) and `labels` (see `graph.label_bytes`).
"""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np

from hybridbc.errors import InputError
from hybridbc.formats.output.external_sort import SortedArcs
from hybridbc.formats.read_options import ReadOptions
from hybridbc.formats.registry import BINARY_MAGIC
from hybridbc.formats.structures.edge_rules import UNUSED_WEIGHTS
from hybridbc.formats.text.lines import warn
from hybridbc.graph.core import Graph, Origin, build_graph
from hybridbc.graph.csr import MAX_VERTICES, Adjacency, arc_tails, count_tails, pack_arcs, strides
from hybridbc.graph.edges import EdgeChunk, Edges, EdgeStream, arc_chunks, asymmetry
from hybridbc.graph.label_bytes import label_pieces, labels_as_bytes
from hybridbc.graph.weights import as_lengths
from hybridbc.host.container import Kind, Reader, Writer
from hybridbc.host.files import PathLike, replacing
from hybridbc.runtime.world import World

GRAPH = Kind("binary graph", BINARY_MAGIC, 1, "make it again with `hybridbc convert`")
SUFFIX = ".hbg"


def write_graph(path: PathLike, stream: EdgeStream, memory: float, origin: Origin | None = None) -> int:
    """Sort within about `memory` bytes, spilling to the output's folder. Return the number of edges."""
    n, ways, folder = len(stream.labels), 1 if stream.directed else 2, Path(path).resolve().parent
    offsets = np.zeros(n + 1, np.int64)
    with replacing(path) as file, ExitStack() as scratch:
        arcs = scratch.enter_context(SortedArcs(stream, memory, folder))
        weights = scratch.enter_context(TemporaryFile(dir=folder))

        def heads() -> Iterable[np.ndarray]:
            for keys, lengths in arcs:
                count_tails(keys, offsets[1:])
                if lengths is not None:
                    weights.write(lengths.data)
                yield keys.astype(np.uint32)

        writer = Writer(file, GRAPH)
        writer.add("heads", heads())
        writer.add("offsets", [np.cumsum(offsets, out=offsets)])
        if stream.weighted:
            weights.seek(0)
            writer.add("weights", (np.frombuffer(data) for data in iter(lambda: weights.read(1 << 20), b"")))
        writer.add("labels", [labels_as_bytes(stream.labels)])
        origin = origin or Origin((), arcs.self_loops, int(arcs.given - offsets[-1]) // ways)
        dropped = {"self_loops": origin.self_loops, "parallel_edges": origin.parallel_edges}
        writer.finish({"vertices": n, "directed": stream.directed, **dropped})
    return int(offsets[-1]) // ways


class MappedGraph:
    """A file whose labels are not read yet, since text cannot be mapped and a rank may need only a range of it."""

    def __init__(self, unlabelled: Graph, reader: Reader, options: ReadOptions) -> None:
        """Options that change the stored graph are served too, at the price of a copy in memory."""
        self.unlabelled, self._reader, self._options, origin = unlabelled, reader, options, unlabelled._origin
        self.directed = unlabelled.directed if options.directed is None else options.directed
        self.is_changed = (
            self.directed != unlabelled.directed or options.invert_weights or options.min_weight is not None
        )
        notes = [f"{'directed' if self.directed else 'undirected'}, and changed in memory as asked"]
        self.origin = replace(origin, notes=notes, mapped_from=None) if self.is_changed else origin

    def whole(self) -> Graph:
        adjacency, labels = self.unlabelled._adjacency, self.labels(0, self.unlabelled.n)
        if self.is_changed:
            edges = Edges(
                arc_tails(adjacency), adjacency.heads, self._lengths(adjacency.weights, 0), labels, self.directed
            )
            adjacency = build_graph(edges, keep_order=False)._adjacency
        return Graph(adjacency, labels, self.directed, self.origin)

    def share(self, share: int, shares: int) -> EdgeStream:
        """One of several equal shares of the arcs, with no labels yet."""
        graph = self.unlabelled

        def chunks() -> Iterable[EdgeChunk]:
            first = len(graph._adjacency.heads) * share // shares
            for chunk in arc_chunks(graph._adjacency, share, shares):
                yield chunk._replace(weights=self._lengths(chunk.weights, first)) if self.is_changed else chunk
                first += len(chunk.heads)

        return EdgeStream(None, self.directed, graph.weighted, chunks(), both_ways=not graph.directed)

    def labels(self, start: int, stop: int) -> np.ndarray:
        data, kept, count = self._reader.array("labels", np.uint8), [], 0
        try:
            for piece in label_pieces(data):
                own = piece[max(start - count, 0) : max(stop - count, 0)]
                kept.append(own if len(own) else own.copy())  # an empty view would keep its piece alive
                count += len(piece)
        except (ValueError, TypeError, RecursionError):
            raise self._reader.damaged("its labels are malformed") from None
        if count != self.unlabelled.n:
            raise self._reader.damaged("it has the wrong number of labels")
        return kept[0] if len(kept) == 1 else np.concatenate(kept)

    def _lengths(self, weights: np.ndarray | None, first: int) -> np.ndarray | None:
        if weights is None:
            return None
        path, loops = self.unlabelled._origin.mapped_from, np.zeros(len(weights), bool)
        changes: dict[str, Any] = {"invert": self._options.invert_weights, "min_weight": self._options.min_weight}
        return as_lengths(weights, loops, lambda arc: f"{path}, arc {first + arc}", **changes)


def open_graph(path: PathLike, options: ReadOptions) -> Graph:
    return map_graph(path, options, World()).whole()


def map_graph(path: PathLike, options: ReadOptions, world: World) -> MappedGraph:
    """Map the file, once it has been checked. The ranks of `world` share that work."""
    with world.together():
        reader = Reader(path, GRAPH)
        reader.verify(world.rank, world.size)
    with world.together():
        n, directed = reader.fact("vertices", int), reader.fact("directed", bool)
        if not 0 <= n <= MAX_VERTICES:
            raise reader.damaged("its number of vertices is out of range")
        heads = reader.array("heads", np.uint32)
        weights = reader.array("weights", np.float64, len(heads)) if "weights" in reader else None
        adjacency = Adjacency(reader.array("offsets", np.int64, n + 1), heads, weights)
        imbalance = _check_rows(reader, adjacency, directed, world)
    imbalance = sum(world.all_objects(imbalance)) % 2**64
    with world.together():
        if imbalance:
            raise reader.damaged("it is undirected, but some edge runs only one way")
        notes = [f"{'directed' if directed else 'undirected'}, as the binary graph says"]
        if weights is not None and not options.weighted:
            adjacency = adjacency._replace(weights=None)
            notes.append(UNUSED_WEIGHTS)
        origin = Origin(notes, reader.fact("self_loops", int), reader.fact("parallel_edges", int), str(path))
        unlabelled = Graph(adjacency, np.broadcast_to(np.int64(0), n), directed, origin)
        _check_options(unlabelled, options)
        return MappedGraph(unlabelled, reader, options)


def _check_rows(reader: Reader, adjacency: Adjacency, directed: bool, world: World) -> int:
    """A checksum shows that the file is as written, not that kernels can trust it.

    Return this rank's part of a sum that is zero if every arc has its reverse.
    """
    offsets, n, imbalance = adjacency.offsets, len(adjacency.offsets) - 1, 0
    ascending = all((offsets[1:][part] >= offsets[:-1][part]).all() for part in strides(n))
    if offsets[0] != 0 or offsets[-1] != len(adjacency.heads) or not ascending:
        raise reader.damaged("its offsets are out of order")
    for tails, heads, weights in arc_chunks(adjacency, world.rank, world.size):
        keys = pack_arcs(tails, heads)
        if heads.max() >= n or (tails == heads).any() or (keys[1:] <= keys[:-1]).any():
            raise reader.damaged("its edges are out of range or out of order")
        if weights is not None and not ((weights > 0) & (weights < np.inf)).all():
            raise reader.damaged("its weights are not all positive and finite")
        if not directed:
            imbalance += asymmetry(EdgeChunk(tails, heads, weights))
    return imbalance


def _check_options(graph: Graph, options: ReadOptions) -> None:
    path = graph._origin.mapped_from
    if options.weighted and not graph.weighted:
        raise InputError(f"{path}: the binary graph has no weights; convert it again with --weighted")
    if options.invert_weights and graph._origin.parallel_edges:
        warn(f"{path}: of parallel edges it kept the least weight, not the strongest; convert with --invert-weights")
