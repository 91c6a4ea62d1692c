"""Several measures at several radii, from one search at the largest.

The shortest paths within a smaller radius are a part of those within a larger. So the record is narrowed from one
radius to the next, and the usual sweeps run on what is left of it. Distances are summed for the source.
"""

from typing import Any, NamedTuple

import numpy as np

from hybridbc.kernels.accumulators import Betweenness
from hybridbc.kernels.batch.dag import Dag, Extent
from hybridbc.kernels.batch.label_correcting import Worklist, link_last_scans, settle_lengths
from hybridbc.kernels.batch.sweeps import accumulate, count_paths
from hybridbc.kernels.compiler.jit import phase, step
from hybridbc.kernels.demand import by_vertex
from hybridbc.kernels.network import Network, degree, value_at
from hybridbc.kernels.primitives.exponential import decayed
from hybridbc.kernels.primitives.lanes import count_bits, full, load, only, reciprocal, total, zeros
from hybridbc.kernels.work_queue import ABANDON, FINISHED, HALT


class ByRadius(NamedTuple):
    """Each sum has a row for each radius. The rows of one that is not needed are empty."""

    radii: np.ndarray  # falling, from the job's cutoff
    decay: float
    # As in `Betweenness`
    through: np.ndarray
    squares: np.ndarray
    arrivals: np.ndarray
    departures: np.ndarray
    # Over the other vertices within the radius of a source, each times its demand
    lengths: np.ndarray
    others: np.ndarray
    nearness: np.ndarray
    accessible: np.ndarray  # after the decay


def traverse_radii(
    sums: ByRadius, network: Network, dag: Dag, worklist: Worklist, lengths: Any, rows: Any, count: int, signals: Any
) -> Extent:
    """A body of `batches.traverse`."""
    extent = settle_lengths(network, dag, worklist, lengths, count, signals)
    status, reached, arcs = extent.status, extent.reached, 0
    for ring in range(len(sums.radii) * (status == FINISHED)):
        within = _with_cutoff(network, sums.radii[ring] * (network.cutoff / sums.radii[0]) if ring else network.cutoff)
        if ring:
            extent = _narrow(dag, lengths, within.cutoff, extent)
        if sums.through.size:
            extent = link_last_scans(within, dag, lengths, count, extent)
            status = extent.status
            if status == FINISHED:
                # Only the largest radius can fail, and after it the sums have changed.
                status = count_paths(within, dag, rows, count, extent, signals, ABANDON if ring else HALT)
            if status == FINISHED:
                paths = Betweenness(sums.through[ring], sums.squares[ring], sums.arrivals[ring], sums.departures[ring])
                status = accumulate(within, dag, rows, paths, count, extent, signals)
            if status != FINISHED:
                break
        arcs = max(arcs, _sum_distances(sums, ring, within, dag, lengths, count, extent.reached))
    return Extent(status, 0, reached, arcs)


@step
def _with_cutoff(network: Network, cutoff: float) -> Network:
    offsets, heads, weights, in_offsets, in_tails, parts, sources, supply, demand, copies, _, ties = network
    return Network(offsets, heads, weights, in_offsets, in_tails, parts, sources, supply, demand, copies, cutoff, ties)


@phase
def _narrow(dag: Dag, lengths: Any, cutoff: float, extent: Extent) -> Extent:
    """Put first the vertices still reached. Lanes beyond the cutoff are marked as `link_last_scans` marks repeats."""
    kept = 0
    for place in range(extent.reached):
        vertex = dag.reached[place]
        inside = load(lengths, vertex) <= cutoff
        dag.seen[vertex], dag.fresh[vertex] = inside, ~inside
        dag.reached[place] = dag.reached[kept]
        dag.reached[kept] = vertex
        kept += inside != 0
    return Extent(FINISHED, extent.visits, kept, 0)


@phase
def _sum_distances(
    sums: ByRadius, ring: int, network: Network, dag: Dag, lengths: Any, count: int, reached: int
) -> int:
    """Return the arcs out of the vertices reached, summed over the lanes."""
    farness = others = nearness = accessible = zeros(lengths)
    demand, arcs = by_vertex(network.demand)[0], 0
    for place in range(reached):
        vertex = dag.reached[place]
        here, weight = load(lengths, vertex), full(lengths, value_at(demand, vertex))
        lanes = dag.seen[vertex] & (zeros(lengths) < here)
        farness, others = farness + only(lanes, here * weight), others + only(lanes, weight)
        if sums.nearness.size:
            nearness = nearness + only(lanes, reciprocal(here) * weight)
        if sums.accessible.size:
            accessible = accessible + only(lanes, weight * decayed(here, sums.decay) if sums.decay else weight)
        arcs += degree(network.offsets, vertex) * count_bits(here <= network.cutoff)
    _credit_sources(sums.lengths[ring], dag, count, farness)
    _credit_sources(sums.others[ring], dag, count, others)
    _credit_sources(sums.nearness[ring], dag, count, nearness)
    _credit_sources(sums.accessible[ring], dag, count, accessible)
    return arcs


@step
def _credit_sources(sums: Any, dag: Dag, count: int, values: Any) -> None:
    for lane in range(count if len(sums) else 0):
        sums[dag.vertices[lane]] += total(only(1 << lane, values))
