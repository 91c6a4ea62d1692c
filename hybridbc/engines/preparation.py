"""From a graph and a job to the network that kernels traverse: reduce, survey, plan, and put in order."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hybridbc.engines.job import Job
from hybridbc.engines.planner import (
    GENERAL,
    TOPOLOGICAL,
    Plan,
    Workload,
    choose_plan,
    choose_search,
    is_deep,
    least_memory,
    memory_of,
)
from hybridbc.engines.workspaces import Shape
from hybridbc.graph.core import Graph
from hybridbc.graph.csr import Adjacency, adjacency_bytes, adjacency_of, frozen, out_degrees
from hybridbc.graph.weights import WeightRange, weight_range
from hybridbc.kernels.network import Network
from hybridbc.options import RunOptions
from hybridbc.prepare.batching import follow_trails, gather_balls, sort_by_hubs
from hybridbc.prepare.order import Survey, survey
from hybridbc.prepare.problem import Problem, Sums
from hybridbc.prepare.rebuild import arcs_in_order, renumber, reverse, without_weights
from hybridbc.prepare.reductions import Reduction, reduce_problem, reductions_for
from hybridbc.prepare.topological import topological_order
from hybridbc.runtime.placement import Placement

# Fewer sources than this, unless they are much of the graph, are traversed sooner than the graph is prepared.
_WORTH_REDUCING = 512
_WORTH_ORDERING = 16
_WORTH_SORTING = 32  # batches
_WORTH_PULLING = 1 << 20  # arcs; a smaller directed graph seldom repays building its reverse
_NO_ARCS = adjacency_of(np.empty(0, np.int64), np.empty(0, np.uint32), None)
_ONE = frozen(np.ones(1))


@dataclass(frozen=True)
class Prepared:
    network: Network
    plan: Plan
    work: Workload
    weights: WeightRange | None
    order: np.ndarray  # of the units
    reduction: Reduction | None
    channels: dict[str, int]  # of the sums before renumbering, which is how checkpoints keep them
    origins: np.ndarray | None  # where each of the network's sums goes in those; None if it was not renumbered

    def canonical(self, sums: Sums) -> Sums:
        if self.origins is None:
            return sums
        placed = {name: np.zeros(length) for name, length in self.channels.items()}
        for name, values in sums.items():
            placed[name][self.origins] = values
        return placed


class _Instance(NamedTuple):
    """A `Problem` with its sources listed, and one element standing for any array that is all ones."""

    adjacency: Adjacency
    sources: np.ndarray
    supply: np.ndarray = _ONE
    demand: np.ndarray = _ONE
    copies: np.ndarray = _ONE


def resident_bytes(graph: Graph) -> int:
    """A mapped graph is the page cache's business."""
    if graph._origin.mapped_from:
        return 0
    return adjacency_bytes(graph.n, len(graph._adjacency.heads), graph.weighted) + 8 * graph.n


def prepare(graph: Graph, job: Job, options: RunOptions, placement: Placement, recipe: list[str] | None) -> Prepared:
    """`recipe` names the reductions to apply; None leaves that to the budget and the options."""
    budget = _Budget(graph, job, options, placement)
    adjacency = reverse(graph._adjacency) if job.backwards and graph.directed else graph._adjacency
    weights = None if adjacency.weights is None else weight_range(adjacency.weights)

    recipe = _choose_reductions(graph, job, options, budget) if recipe is None else recipe
    instance, reduction = _reduced(adjacency, graph.directed, job, recipe, job.tie_margin(weights, graph.n))
    if reduction is not None:
        job = replace(job, ends=reduction.problem.needs_ends)
    n, arcs = len(instance.adjacency.offsets) - 1, len(instance.adjacency.heads)
    channels = job.channels(n, arcs)

    found, can_pull = None, _may_pull(graph, job)
    if job.pairs is not None:  # a seed's paths depend on the order of the rows, so that must stay
        order = np.arange(job.pairs.units, dtype=np.uint32)
    else:
        order = np.flatnonzero(out_degrees(instance.adjacency).take(instance.sources)).astype(np.uint32)
        ordering_bytes = 64 * n + (1 + graph.directed) * budget.copy_bytes + 16 * arcs * job.scores_edges
        if (len(order) >= _WORTH_ORDERING or options._search not in (None, GENERAL)) and budget.spend(ordering_bytes):
            found = survey(instance.adjacency, graph.directed)
        if can_pull and graph.directed:
            wanted = len(order) > 2 and (options.method.startswith("levels") or arcs >= _WORTH_PULLING)
            can_pull = wanted and budget.spend(budget.copy_bytes)
    kept = n if found is None else len(found.order)  # renumbering drops the vertices without arcs
    work, downhill = budget.workload(job, kept, instance.adjacency, len(order), can_pull), None
    if found is not None:
        downhill = topological_order(found) if graph.directed else None
        work = replace(work, deep=is_deep(found.depth, kept))
        work = replace(work, search=options._search or choose_search(work, acyclic=downhill is not None))
    plan = budget.plan(work)

    origins, parts = None, np.array([0, n])
    if found is not None:
        downhill = downhill if plan.search == TOPOLOGICAL else None
        vertices, order = _arrange(found, downhill, instance, order, plan.lanes, work.deep)
        origins = arcs_in_order(instance.adjacency, vertices) if job.scores_edges else vertices
        instance, parts = _renumbered(instance, vertices, placement.threads), found.parts
    inward = _NO_ARCS
    if can_pull:
        inward = reverse(without_weights(instance.adjacency)) if graph.directed else instance.adjacency
    arrays = map(frozen, (*instance.adjacency, inward.offsets, inward.heads, parts, *instance[1:]))
    network = Network._make([*arrays, job.cutoff_for(weights), job.ties(weights, graph.n)])
    return Prepared(network, plan, work, weights, order, reduction, channels, origins)


class _Budget:
    """The memory that preparing may spend. Making one refuses a job that cannot fit, before any long work."""

    def __init__(self, graph: Graph, job: Job, options: RunOptions, placement: Placement) -> None:
        self._options, self._placement, threads = options, placement, placement.most_threads
        self.copy_bytes = adjacency_bytes(graph.n, len(graph._adjacency.heads), graph.weighted)
        must_reverse = graph.directed and (job.backwards or job.pairs is not None)
        self._in_use = resident_bytes(graph) + must_reverse * self.copy_bytes
        work = self.workload(job, graph.n, graph._adjacency, job.count_units(graph.n), _may_pull(graph, job))
        # Preparing must leave room for the plan that would run without it, though it may narrow the lanes.
        unprepared = memory_of(self.plan(work), work)
        self._reserve = min(unprepared, 2 * threads * least_memory(work, options, threads))

    def spend(self, peak: int, kept: int | None = None) -> bool:
        affordable = self._placement.room_beside(self._in_use + peak) >= self._reserve
        self._in_use += affordable * (peak if kept is None else kept)
        return affordable

    def workload(self, job: Job, n: int, adjacency: Adjacency, units: int, can_pull: bool) -> Workload:
        arcs = len(adjacency.heads)
        shape = Shape(n, arcs, adjacency.weights is not None, can_pull, job.scores_edges, job.channels(n, arcs))
        units = min(units, job.expected_units or units)
        return Workload(job, shape, -(-units // self._placement.world.size), units)

    def plan(self, work: Workload) -> Plan:
        room = self._placement.room_beside(self._in_use)
        return choose_plan(work, self._options, self._placement.most_threads, room, self._in_use)


def _may_pull(graph: Graph, job: Job) -> bool:
    """A pull finds links from their heads, and so does not know their places in the tails' rows."""
    return not graph.weighted and not job.scores_edges


def _choose_reductions(graph: Graph, job: Job, options: RunOptions, budget: _Budget) -> list[str]:
    enough = options.reduce == "always" or job.count_units(graph.n) >= min(graph.n / 4, _WORTH_REDUCING)
    peak = 300 * graph.n + 8 * budget.copy_bytes
    if not (options.reduce and job.reducible and enough and budget.spend(peak, kept=peak // 2)):
        return []
    return reductions_for(
        directed=graph.directed, weighted=graph.weighted, scores_edges=job.scores_edges, has_cutoff=job.cutoff < np.inf
    )


def _reduced(
    adjacency: Adjacency, directed: bool, job: Job, recipe: list[str], tie_margin: float
) -> tuple[_Instance, Reduction | None]:
    n = len(adjacency.offsets) - 1
    sources = np.arange(0 if job.pairs else n, dtype=np.uint32) if job.sources is None else job.sources
    demand = _ONE if job.targets is None else np.bincount(job.targets, minlength=n).astype(np.float64)
    if recipe:
        supply = np.bincount(sources, minlength=n).astype(np.float64)
        whole = Problem(adjacency, directed, supply, demand * np.ones(n), np.ones(n), job.scores_edges, job.ends)
        reduction = reduce_problem(whole, recipe, tie_margin)
        if reduction.names:
            problem = reduction.problem
            sources = np.flatnonzero(problem.supply * out_degrees(problem.adjacency)).astype(np.uint32)
            loads = problem.supply[sources], problem.demand, problem.copies
            return _Instance(problem.adjacency, sources, *loads), reduction
    return _Instance(adjacency, sources, demand=demand), None


def _arrange(
    found: Survey, downhill: np.ndarray | None, instance: _Instance, units: np.ndarray, lanes: int, deep: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The order of the vertices, and that of the units."""
    n = len(instance.adjacency.offsets) - 1
    vertices = sequence = found.order
    if downhill is not None:
        vertices, sequence = downhill, follow_trails(found, downhill)
    elif deep and lanes > 1:
        sequence = gather_balls(found, np.bincount(instance.sources[units], minlength=n) > 0, lanes)
        if len(sequence) == len(vertices):
            vertices = sequence
    places = np.zeros(n, np.int64)
    places[sequence] = np.arange(len(sequence))
    units = np.sort(places.take(instance.sources[units]) << 32 | units).astype(np.uint32)
    if downhill is None and not deep and lanes > 1 and len(units) >= _WORTH_SORTING * lanes:
        units = units[sort_by_hubs(found, instance.sources[units])]
    return vertices, units


def _renumbered(instance: _Instance, vertices: np.ndarray, threads: int) -> _Instance:
    places = np.zeros(len(instance.adjacency.offsets) - 1, np.uint32)
    places[vertices] = np.arange(len(vertices))
    demand, copies = (load.take(vertices) if len(load) > 1 else load for load in (instance.demand, instance.copies))
    adjacency = renumber(instance.adjacency, vertices, places, threads)
    return _Instance(adjacency, places.take(instance.sources), instance.supply, demand, copies)
