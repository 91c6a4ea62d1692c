"""The edges of a partitioned graph for output, when each rank has a range of them. All is collective."""

import zlib
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from hybridbc.formats.output.scored_graph import are_ids, as_text, numbered_ids
from hybridbc.graph.csr import unpack_arcs
from hybridbc.graph.edges import Edges
from hybridbc.graph.input_order import scores_of_rows, sum_by_row
from hybridbc.runtime.ranges import Ranges, exchange_values

if TYPE_CHECKING:
    from hybridbc.engines.partitioned.distributed_graph import PartitionedGraph


def divided_scores_of_rows(
    listed: Edges, ranges: Ranges, tails: np.ndarray, heads: np.ndarray, scores: np.ndarray
) -> np.ndarray:
    """`scores_of_rows` of this rank's rows. Parallel ones meet on the rank that has their edge's score."""
    world = ranges.world
    order, counts = ranges.by_owner(listed.tails if listed.directed else np.minimum(listed.tails, listed.heads))
    ends, arrived = world.exchange(listed.tails[order], counts)
    weights = None if listed.weights is None else world.exchange(listed.weights[order], counts)[0]
    met = replace(listed, tails=ends, heads=world.exchange(listed.heads[order], counts)[0], weights=weights, rows=None)
    shares = np.empty(len(order))
    shares[order] = world.exchange(scores_of_rows(met, tails, heads, scores), arrived)[0]
    return sum_by_row(listed, shares)


def columns_of_text(graph: "PartitionedGraph") -> dict[str, Any]:
    """This rank's ranges of what `GraphText.of_columns` takes."""
    ranges, arcs = graph.grid.ranges, graph.arc_ranges
    labels = as_text(graph.labels)
    ids = labels if _are_ids(labels, ranges) else numbered_ids(ranges.start, ranges.stop)
    tails, heads = unpack_arcs(arcs.keys)
    once = np.flatnonzero((tails < heads) | graph.directed)
    weights = np.ones(len(once))
    if graph.block.weights is not None:
        weights = arcs.into_range(graph.block.weights * (graph.grid.replica_number == 0))[once]
    ends = {"tails": ranges.look_up(ids, tails[once]), "heads": ranges.look_up(ids, heads[once])}
    return {"ids": ids, "labels": labels, **ends, "weights": weights}


def _are_ids(labels: np.ndarray, ranges: Ranges) -> bool:
    """Equal labels meet on the rank that their checksum picks."""
    world = ranges.world
    checksums = np.fromiter((zlib.crc32(label.encode()) for label in labels), np.int64, len(labels))
    order, counts = Ranges.equal(world, 2**32).by_owner(checksums)
    return ranges.all(are_ids(exchange_values(world, labels[order], counts)[0]))
