"""Betweenness of vertices and edges from a traversal's sums."""

import numpy as np

from hybridbc.engines.job import Job
from hybridbc.graph.core import Graph
from hybridbc.graph.csr import arc_tails, pack_arcs, unpack_arcs
from hybridbc.measures.session import Session
from hybridbc.prepare.problem import Sums
from hybridbc.prepare.rebuild import sum_both_ways
from hybridbc.runtime.ranges import Ranges, in_step

_WORTH_A_KERNEL = 1 << 16  # arcs; sorting fewer takes little time or memory beside their traversal


def dependencies(
    sums: Sums, job: Job, sources: np.ndarray | None, ranges: Ranges | None = None
) -> tuple[np.ndarray, np.ndarray | None]:
    """The sum over the `sources` that were run of each one's contribution, and of its square if the job asked."""
    through, squares = sums["through"], sums.get("squares")
    if not job.ends:
        return through, squares
    vertices = ranges or Ranges.whole(len(through))
    is_target, times_source = (1 if chosen is None else vertices.tally(chosen) for chosen in (job.targets, sources))
    arrivals = is_target * (1 if job.demand is None else job.demand) * sums["arrivals"]
    departures = (times_source > 0) * (1 if job.supply is None else job.supply) * sums["departures"]
    if squares is not None:
        if not job.weighs_pairs:  # or else the traversal has done this
            # A target that is reached gains 1, and (δ + 1)² = δ² + 2δ + 1.
            squares = squares + 2 * is_target * through + arrivals
        squares = squares + departures**2 / np.maximum(times_source, 1)
    return through + arrivals + departures, squares


def edge_flows(session: Session, job: Job) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each edge's tail, head and sum over ordered pairs. An undirected edge runs from its earlier vertex."""
    return flows_by_edge(session, session.traverse(job)["flows"])


def flows_by_edge(session: Session, flows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`edge_flows`, from the flows on the arcs."""
    graph = session.graph
    if not isinstance(graph, Graph):
        tails, heads = unpack_arcs(session.arc_keys())
    elif graph.directed or len(flows) < _WORTH_A_KERNEL:
        tails, heads = arc_tails(graph._adjacency), graph._adjacency.heads
    else:
        return sum_both_ways(graph._adjacency, flows)
    if graph.directed:
        return tails, heads, flows
    up = tails < heads
    down = (~up).nonzero()[0]
    keys, sums = pack_arcs(tails, heads)[up], flows[up]
    for part in in_step(session.world, len(down)) if session.ranges else [slice(None)]:
        arcs = down[part]
        reverses, back = pack_arcs(heads[arcs], tails[arcs]), flows[arcs]
        if session.ranges:
            reverses, back = session.ranges.route(heads[arcs], reverses, back)
        sums[keys.searchsorted(reverses)] += back
    return tails[up], heads[up], sums
