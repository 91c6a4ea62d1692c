"""Each rank's share of a file that only the root has open, in the way that its format allows. All is collective."""

from collections.abc import Callable
from dataclasses import replace
from typing import IO, Any

import numpy as np

from hybridbc.formats.edge_stream import Begun, Input, begin_reading, finish_reading, read_edges
from hybridbc.formats.readers.edge_list import Batches
from hybridbc.formats.shares import deal_batches, read_share
from hybridbc.formats.structures.runs import Runs
from hybridbc.graph.core import Graph, Origin
from hybridbc.graph.edges import Edges, EdgeStream, arc_chunks, check_vertex_count
from hybridbc.graph.label_bytes import labels_as_bytes, labels_from_bytes
from hybridbc.host.files import PathLike
from hybridbc.host.resources import usable_cores
from hybridbc.runtime.ranges import DividedLabels, Ranges
from hybridbc.runtime.world import World


def stream_of(
    path: PathLike,
    opened: Input | None,
    world: World,
    spool: IO[bytes] | None,
    divided: bool,
    keep_order: bool,
    build: Callable[[Edges], Graph],
    in_pieces: bool,
) -> tuple[EdgeStream, Origin | None]:
    """If it cannot be read `in_pieces`, the root reads it whole and has it built."""
    in_pieces, threads = in_pieces and (divided or not keep_order), usable_cores()
    is_edge_list = world.root_object(opened and opened.format == "edgelist")
    if is_edge_list and in_pieces:
        return read_share(path, opened, world, spool, divided, keep_order), None
    begun: Begun | None = None
    with world.together():
        if opened:
            begun = read_edges(opened) if is_edge_list else begin_reading(opened, threads)
    batches = begun if in_pieces and isinstance(begun, Batches) else None
    if world.root_object(batches is not None):
        return deal_batches(batches, world, spool, divided, keep_order), None
    stream = begun.stream() if in_pieces and not keep_order and isinstance(begun, Runs) else None
    if world.root_object(stream is not None):
        return _as_it_is_read(stream, path, world, divided), None
    with world.together():
        graph = begun and build(finish_reading(begun, threads))
    return _of_whole(graph, world, divided)


def _as_it_is_read(stream: Any, path: PathLike, world: World, divided: bool) -> EdgeStream:
    """The root's share is all of it. Only its notes, which are the ones shown, grow as it is read."""
    empty = world.root_object(stream and replace(stream, chunks=()))
    stream = stream or empty
    if divided:
        return stream
    with world.together():
        check_vertex_count(len(stream.labels), str(path))
    return replace(stream, labels=np.arange(stream.labels.start, stream.labels.stop))


def _of_whole(graph: Any, world: World, divided: bool) -> tuple[EdgeStream, Origin]:
    chunks = arc_chunks(graph._adjacency) if graph else ()
    if divided:
        directed, weighted, origin, labels = world.root_object(graph and _outline(graph))
        origin, labels = (graph._origin, graph.labels) if graph else (origin, labels)
        labels = DividedLabels(Ranges.of(world, len(labels)), labels)
    else:
        directed, weighted, origin = world.root_object(graph and (graph.directed, graph.weighted, graph._origin))
        labels = labels_from_bytes(world.root_array(graph and labels_as_bytes(graph.labels)))
    return EdgeStream(labels, directed, weighted, chunks, both_ways=True), origin


def _outline(graph: Graph) -> tuple[bool, bool, Origin, np.ndarray]:
    """With arrays of the right kinds, but empty."""
    origin, listed = graph._origin, graph._origin.listed
    origin = replace(origin, listed=listed and listed.emptied(), vertex_values=None)
    return graph.directed, graph.weighted, origin, graph.labels[:0]
