"""The memory that preparing a job may spend, and the plan that what is left allows."""

from hybridbc.engines.job import Job
from hybridbc.engines.planner import choose_plan, least_memory
from hybridbc.engines.plans import Node, Plan, Workload, memory_of
from hybridbc.engines.workspaces import Shape
from hybridbc.graph.core import Graph
from hybridbc.graph.csr import Adjacency, adjacency_bytes
from hybridbc.options import RunOptions
from hybridbc.prepare.order import Survey
from hybridbc.runtime.placement import Placement

_PLENTY = 256  # times the graph, for each thread; with so much, no step and no plan can run short
_RULE_BYTES = 64  # a vertex, for a job in stages: its running totals, and the rule that decides when it ends
_A_LEAN_BATCH = 12  # times the least workspace


def resident_bytes(graph: Graph) -> int:
    """A mapped graph is the page cache's business."""
    if graph._origin.mapped_from:
        return 0
    return adjacency_bytes(graph.n, len(graph._adjacency.heads), graph.weighted) + 8 * graph.n


class Budget:
    """Making one refuses a job that cannot fit, before any long work."""

    def __init__(self, graph: Graph, job: Job, options: RunOptions, placement: Placement) -> None:
        self._options, self._placement, threads = options, placement, placement.most_threads
        self.copy_bytes = adjacency_bytes(graph.n, len(graph._adjacency.heads), graph.weighted)
        must_reverse = graph.directed and job.backwards
        self._in_use = resident_bytes(graph) + must_reverse * self.copy_bytes
        # Labelling directed edges at the end takes more than the sums do meanwhile.
        self._in_use += 4 * graph.m * (graph.directed and job.scores_edges)
        self._in_use += _RULE_BYTES * graph.n * (job.expected_units is not None)
        work = self.workload(job, graph._adjacency, None, job.count_units(graph.n), may_pull(graph, job))
        node, self._reserve = Node.of(placement, self._in_use), 0
        if node.room < _PLENTY * (threads + 1) * (self.copy_bytes + 8 * work.all_units + 4096):
            # Preparing must leave room for the plan that would run without it, though it may narrow the lanes.
            batches = min(2 * threads, _A_LEAN_BATCH) * least_memory(work, options, node)
            self._reserve = min(memory_of(self.plan(work), work), batches)

    def spend(self, peak: int, kept: int | None = None) -> bool:
        affordable = self._placement.room_beside(self._in_use + peak) >= self._reserve
        self._in_use += affordable * (peak if kept is None else kept)
        return affordable

    def workload(self, job: Job, adjacency: Adjacency, found: Survey | None, units: int, can_pull: bool) -> Workload:
        n, arcs, depth = len(adjacency.offsets) - 1, len(adjacency.heads), 0.0
        longest_row = min(n, arcs)
        if found is not None:  # renumbering will drop the vertices without arcs
            n, longest_row, depth = len(found.order), found.longest_row, found.depth
        weighted, channels = adjacency.weights is not None, job.channels(n, arcs)
        shape = Shape(n, arcs, longest_row, weighted, can_pull, job.scores_edges, channels)
        units = min(units, job.expected_units or units)
        return Workload(job, shape, -(-units // self._placement.world.size), units, depth)

    def plan(self, work: Workload) -> Plan:
        return choose_plan(work, self._options, Node.of(self._placement, self._in_use), self._in_use)


def may_pull(graph: Graph, job: Job) -> bool:
    """A pull finds links from their heads, and so does not know their places in the tails' rows."""
    return not graph.weighted and not job.scores_edges
