"""What a job would take on a cluster that is only described. All of it is modelled, by the planner's own choices."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from hybridbc.engines.cost_model import cores_fed, modelled_seconds
from hybridbc.engines.job import Job
from hybridbc.engines.partitioned import model
from hybridbc.engines.planner import choose_plan, choose_search
from hybridbc.engines.plans import CELLS, Node, Plan, Workload
from hybridbc.engines.workspaces import Shape
from hybridbc.errors import InputError
from hybridbc.graph.csr import adjacency_bytes
from hybridbc.host.phrases import counted
from hybridbc.kernels.accumulators import Betweenness
from hybridbc.options import RunOptions
from hybridbc.runtime.placement import USABLE


class Cluster(NamedTuple):
    """With one rank a node."""

    nodes: int
    cores: int
    memory: int


@dataclass(frozen=True)
class Projection:
    seconds: float
    layout: str
    arrangement: str


def work_of_size(n: int, edges: int, depth: float, weighted: bool, sources: int | None = None) -> Workload:
    """Betweenness of an undirected graph that no reduction shrinks. `depth` is a typical distance in hops."""
    job, units = Job(Betweenness), sources or n
    shape = Shape(n, 2 * edges, int(math.sqrt(edges)), weighted, not weighted, False, job.channels(n, 2 * edges))
    work = Workload(job, shape, units, units, depth)
    return replace(work, search=choose_search(work, acyclic=False))


def project(work: Workload, directed: bool, cluster: Cluster) -> Projection:
    """As in a real run, the graph is replicated while any plan fits beside it."""
    shape, options, budget = work.shape, RunOptions(), USABLE * cluster.memory
    work = replace(work, units=-(-work.all_units // cluster.nodes))
    # The graph as it was read and as it is renumbered, and its reverse if it is pulled.
    copies = 2 + (directed and shape.can_pull)
    graph_bytes = copies * adjacency_bytes(shape.n, shape.arcs, shape.weighted) + 8 * shape.n
    node = Node(cluster.cores, cluster.cores, budget - graph_bytes)
    try:
        plan = choose_plan(work, options, node, graph_bytes)
    except InputError:
        if cluster.nodes == 1:
            raise
        return _partitioned(work, cluster, budget)
    return Projection(modelled_seconds(plan, work, node), "replicated", _describe(plan))


def _partitioned(work: Workload, cluster: Cluster, budget: float) -> Projection:
    size, options = model.Size(work.shape.n, work.shape.arcs, work.shape.weighted), RunOptions()
    way = model.choose_arrangement(size, cluster.nodes, options, work.all_units, cluster.cores, budget)
    lanes = model.choose_lanes(size, way, options, work.all_units, budget)
    seconds = model.seconds(size, way, lanes, work.all_units, cores_fed(cluster.cores), model.Machine())
    arrangement = f"{counted(way.replicas, 'replica')} of {way.rows}x{way.cols}, {lanes} lanes"
    return Projection(seconds, "partitioned", arrangement)


def _describe(plan: Plan) -> str:
    teams = f"{counted(plan.teams, 'team')} of {counted(plan.team_size, 'thread')}"
    return f"{teams}, method {plan.method}, {counted(plan.lanes, 'lane')}{', nested cells' * (plan.search == CELLS)}"
