"""The record of one batch: the shortest-path DAGs of up to 32 sources, laid over each other.

A *visit* is a vertex with the lanes in which it is final at that moment; its *links* are its successors, each
with the lanes in which the arc lies on a shortest path. Visits are in topological order for every lane, and the
first ones are the sources, a lane each. Searches write this record, and sweeps read it.
"""

from typing import Any, NamedTuple

import numpy as np

from hybridbc.kernels.compiler.jit import step

MAX_LANES = 32


class Dag(NamedTuple):
    # One a vertex, and zero between batches
    seen: np.ndarray  # the lanes that have reached it
    fresh: np.ndarray  # the lanes that reached it since its last visit
    # The vertices with any lane seen, so that clearing costs no more than searching did
    reached: np.ndarray
    # One a visit
    vertices: np.ndarray
    lanes: np.ndarray
    first_link: np.ndarray
    # One a link
    link_heads: np.ndarray
    link_lanes: np.ndarray
    link_places: Any  # the arc's place in its row; None unless edges are scored
    supply: np.ndarray  # one a lane


class Extent(NamedTuple):
    """How a search ended, and how much of the record it filled."""

    status: int
    visits: int
    reached: int
    arcs: int  # out of the vertices reached, summed over the lanes


@step
def note_reached(dag: Dag, vertex: int, lanes: int, reached: int) -> int:
    """Mark the lanes as seen, and return the new number of vertices reached."""
    before = dag.seen[vertex]
    dag.seen[vertex] = before | lanes
    dag.reached[reached] = vertex
    return reached + (before == 0)


@step
def plant_sources(dag: Dag, count: int) -> int:
    """Make the first `count` of `dag.vertices` the sources, and return the number of vertices reached."""
    reached = 0
    for lane in range(count):
        dag.lanes[lane] = 1 << lane
        reached = note_reached(dag, dag.vertices[lane], 1 << lane, reached)
    return reached


@step
def clear(dag: Dag, reached: int) -> None:
    for place in range(reached):
        vertex = dag.reached[place]
        dag.seen[vertex] = 0
        dag.fresh[vertex] = 0
