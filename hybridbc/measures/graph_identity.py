"""How reports and checkpoints name a graph, which is the same in both layouts."""

import hashlib
from typing import TYPE_CHECKING, Any

from hybridbc.graph.core import Graph
from hybridbc.graph.edges import arc_chunks, checksum
from hybridbc.graph.label_bytes import labels_as_bytes
from hybridbc.measures.divided_labels import divided_digest
from hybridbc.runtime.ranges import Ranges
from hybridbc.runtime.world import World

if TYPE_CHECKING:
    from hybridbc.engines.partitioned.distributed_graph import PartitionedGraph


def fingerprint_of(graph: "Graph | PartitionedGraph", world: World, ranges: Ranges | None) -> str:
    """Collective. Stored checkpoints depend on it. `ranges` are those of the labels, if they are divided."""
    if not isinstance(graph, Graph):
        arcs = graph.checksum()
    else:
        arcs = sum(world.all_objects(checksum(arc_chunks(graph._adjacency, world.rank, world.size)))) % 2**64
    nameable = graph.labels.dtype != object or all(type(label) is str for label in graph.labels)
    if world.greatest(not nameable)[0]:
        labels = "objects"
    elif ranges:
        labels = divided_digest(graph.labels, ranges)[:16]
    else:
        labels = hashlib.sha256(labels_as_bytes(graph.labels).data).hexdigest()[:16]
    return f"{graph.n}-{graph.m}-{graph.directed:d}{graph.weighted:d}-{arcs:016x}-{labels}"


def outline_of(graph: "Graph | PartitionedGraph") -> dict[str, Any]:
    """For the report."""
    origin = graph._origin
    return {
        "vertices": graph.n,
        "edges": graph.m,
        "directed": graph.directed,
        "weighted": graph.weighted,
        "self_loops_dropped": origin.self_loops,
        "parallel_edges_merged": origin.parallel_edges,
        "notes": list(origin.notes),
    }
