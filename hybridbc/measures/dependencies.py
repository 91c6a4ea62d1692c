"""Betweenness of vertices and edges from a traversal's sums."""

from typing import Any

import numpy as np

from hybridbc.engines.job import Job
from hybridbc.graph.core import Graph
from hybridbc.graph.csr import arc_tails, pack_arcs, unpack_arcs
from hybridbc.measures.session import Session
from hybridbc.prepare.problem import Sums
from hybridbc.prepare.rebuild import sum_both_ways
from hybridbc.runtime.ranges import Ranges, in_step


def ordered_pairs(n: int, endpoints: bool) -> int:
    """The most that a vertex can score over ordered pairs, which is what NetworkX normalises by."""
    return max(n * (n - 1) if endpoints else (n - 1) * (n - 2), 1)


def dependencies(
    sums: Sums, job: Job, sources: np.ndarray | None, ranges: Ranges | None = None
) -> tuple[np.ndarray, np.ndarray | None]:
    """The sum over the `sources` that were run of each one's contribution, and of its square if the job asked."""
    through, squares = sums["through"], sums.get("squares")
    if not job.ends:
        return through, squares
    start, stop = (ranges.start, ranges.stop) if ranges else (0, len(through))

    def times_among(vertices: np.ndarray | None) -> Any:
        if vertices is None:
            return 1
        return np.bincount(vertices[(start <= vertices) & (vertices < stop)] - start, minlength=stop - start)

    is_target, times_source = times_among(job.targets), times_among(sources)
    arrivals, departures = is_target * sums["arrivals"], (times_source > 0) * sums["departures"]
    if squares is not None:
        # A target that is reached gains 1, and (δ + 1)² = δ² + 2δ + 1.
        squares = squares + 2 * is_target * through + arrivals + departures**2 / np.maximum(times_source, 1)
    return through + arrivals + departures, squares


def edge_flows(session: Session, job: Job) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each edge's tail, head and sum over ordered pairs. An undirected edge runs from its earlier vertex."""
    flows, graph = session.traverse(job)["flows"], session.graph
    if isinstance(graph, Graph):
        adjacency = graph._adjacency
        return (arc_tails(adjacency), adjacency.heads, flows) if graph.directed else sum_both_ways(adjacency, flows)
    tails, heads = unpack_arcs(session.arc_keys())
    if graph.directed:
        return tails, heads, flows
    up, down = np.flatnonzero(tails < heads), np.flatnonzero(tails > heads)
    if ranges := session.ranges:
        keys = session.arc_keys()
        for part in in_step(session.world, len(down)):
            arcs = down[part]
            reverses, back = ranges.route(heads[arcs], pack_arcs(heads[arcs], tails[arcs]), flows[arcs])
            flows[np.searchsorted(keys, reverses)] += back
        return tails[up], heads[up], flows[up]
    return tails[up], heads[up], flows[up] + flows[down[np.argsort(pack_arcs(heads[down], tails[down]))]]
