"""The memory that preparing a job may spend, and the plan that what is left allows."""

import math
from dataclasses import replace

import numpy as np

from hybridbc.engines.cost_model import modelled_seconds
from hybridbc.engines.job import Job
from hybridbc.engines.planner import choose_plan, least_memory
from hybridbc.engines.plans import Node, Plan, Workload, memory_of
from hybridbc.engines.workspaces import Shape
from hybridbc.errors import InputError
from hybridbc.graph.core import Graph
from hybridbc.graph.csr import Adjacency, adjacency_bytes
from hybridbc.options import RunOptions
from hybridbc.prepare.order import Survey
from hybridbc.runtime.placement import Placement

_PLENTY = 256  # times the graph, for each thread; with so much, no step and no plan can run short
_COPIES_OF_LOADS = 5
_A_LEAN_BATCH = 12  # times the least workspace


def resident_bytes(graph: Graph) -> int:
    """A mapped graph is the page cache's business."""
    if graph._origin.mapped_from:
        return 0
    return adjacency_bytes(graph.n, len(graph._adjacency.heads), graph.weighted) + 8 * graph.n


class Budget:
    """Making one refuses a job that cannot fit, before any long work."""

    def __init__(self, graph: Graph, job: Job, options: RunOptions, placement: Placement) -> None:
        self._graph, self._options, self._placement, threads = graph, options, placement, placement.most_threads
        self.copy_bytes = adjacency_bytes(graph.n, len(graph._adjacency.heads), graph.weighted)
        # A pull finds links from their heads, and so does not know their places in the tails' rows.
        self.may_pull = not graph.weighted and not job.scores_edges
        must_reverse = graph.directed and job.backwards
        self._in_use = resident_bytes(graph) + must_reverse * self.copy_bytes + _load_bytes(job)
        work = self.workload(job, graph._adjacency, None, job.count_units(graph.n), self.may_pull)
        node, self._reserve = self._node, 0
        if node.room < _PLENTY * (threads + 1) * (self.copy_bytes + 8 * work.all_units + 4096):
            # Preparing must leave room for the plan that would run without it, though it may narrow the lanes.
            batches = min(2 * threads, _A_LEAN_BATCH) * least_memory(work, options, node)
            self._reserve = min(memory_of(self.plan(work), work), batches)

    @property
    def _node(self) -> Node:
        return Node.of(self._placement, self._in_use)

    def spend(self, peak: int, kept: int | None = None) -> bool:
        affordable = self._placement.room_beside(self._in_use + peak) >= self._reserve
        self._in_use += affordable * (peak if kept is None else kept)
        return affordable

    def workload(
        self,
        job: Job,
        adjacency: Adjacency,
        found: Survey | None,
        units: int,
        can_pull: bool,
        trips: Adjacency | None = None,
    ) -> Workload:
        """`trips` are the job's, if a reduction has moved them."""
        n, arcs, depth = len(adjacency.offsets) - 1, len(adjacency.heads), 0.0
        longest_row = min(n, arcs)
        if found is not None:  # renumbering will drop the vertices without arcs
            n, longest_row, depth = len(found.order), found.longest_row, found.depth
        weighted, channels = adjacency.weights is not None, job.channels(n, arcs)
        most_trips = 0
        if job.trips is not None:
            most_trips = job.trips.most_from_one if trips is None else int(np.diff(trips.offsets).max(initial=0))
        demand = job.demand_by_lane, job.demand_by_lane and job.decay > 0, most_trips
        narrows = bool(job.radii) and not job.only_distances
        shape = Shape(n, arcs, longest_row, weighted, can_pull, job.scores_edges, channels, *demand, narrows)
        units, graph = min(units, job.expected_units or units), self._graph
        return Workload(
            job,
            shape,
            -(-units // self._placement.world.size),
            units,
            depth,
            given_vertices=graph.n,
            given_arcs=graph.m * graph.directed,
        )

    def plan(self, work: Workload) -> Plan:
        return choose_plan(work, self._options, self._node, self._in_use)

    def least_seconds(self, work: Workload) -> float:
        try:
            return modelled_seconds(self.plan(work), work, self._node)
        except InputError:
            return math.inf

    def holds_back(self, work: Workload, plan: Plan) -> bool:
        """Whether more memory would give the work a plan other than this."""
        if not self._reserve:
            return False
        return choose_plan(work, self._options, replace(self._node, room=math.inf), 0)[:-1] != plan[:-1]


def _load_bytes(job: Job) -> int:
    """Of the weights and trips, with the copies that preparing makes."""
    return _COPIES_OF_LOADS * sum(
        part.nbytes for part in (job.supply, job.demand, *(job.trips or ())) if part is not None
    )
