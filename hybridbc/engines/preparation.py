"""From a graph and a job to the network that kernels traverse: reduce, survey, plan, and put in order."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from hybridbc.engines.budget import Budget, may_pull
from hybridbc.engines.job import Job
from hybridbc.engines.nested_cells import WORTH_CELLS, cells_hold, cut_into_cells, expected_gain
from hybridbc.engines.planner import choose_search
from hybridbc.engines.plans import CELLS, EAGER, GENERAL, LEAN, TOPOLOGICAL, Plan, Workload
from hybridbc.graph.core import Graph
from hybridbc.graph.csr import Adjacency, adjacency_of, frozen, out_degrees
from hybridbc.graph.weights import WeightRange, weight_range
from hybridbc.host.deadline import check_deadline
from hybridbc.kernels.cells.descent import Cells
from hybridbc.kernels.network import Network
from hybridbc.options import RunOptions
from hybridbc.prepare.arrangement import ONE, Instance, arrange, in_sequence, renumbered
from hybridbc.prepare.order import Survey, survey
from hybridbc.prepare.problem import Problem, Sums
from hybridbc.prepare.rebuild import arcs_in_order, reverse, without_weights
from hybridbc.prepare.reductions import Reduction, reduce_problem, reductions_for
from hybridbc.prepare.topological import topological_order
from hybridbc.runtime.placement import Placement

# Fewer sources than this, unless they are much of the graph, are traversed sooner than the graph is prepared.
_WORTH_REDUCING = 512
_WORTH_ORDERING = 16
_WORTH_PULLING = 1 << 20  # arcs; a smaller directed graph seldom repays building its reverse
_NOTICEABLE = 1e-4
_FORCED_GAIN = 1e6
_NO_ARCS = adjacency_of(np.empty(0, np.int64), np.empty(0, np.uint32), None)


@dataclass(frozen=True)
class Prepared:
    network: Network
    plan: Plan
    work: Workload
    weights: WeightRange | None
    order: np.ndarray  # of the units
    reduction: Reduction | None
    channels: dict[str, int]  # of the sums before renumbering, which is how checkpoints keep them
    cells: Cells | None
    origins: np.ndarray | None  # where each of the network's sums goes in those; None if it was not renumbered

    def canonical(self, sums: Sums) -> Sums:
        if self.origins is None:
            return sums
        placed = {name: np.zeros(length) for name, length in self.channels.items()}
        for name, values in sums.items():
            placed[name][self.origins] = values
        return placed


def prepare(graph: Graph, job: Job, options: RunOptions, placement: Placement, recipe: list[str] | None) -> Prepared:
    """`recipe` names the reductions to apply; None leaves that to the budget and the options."""
    budget = Budget(graph, job, options, placement)
    adjacency = reverse(graph._adjacency) if job.backwards and graph.directed else graph._adjacency
    weights = None if adjacency.weights is None else weight_range(adjacency.weights)

    recipe = _choose_reductions(graph, job, options, budget) if recipe is None else recipe
    reduction = (
        (job.reduction or reduction_of(adjacency, graph.directed, job, recipe, placement.threads)) if recipe else None
    )
    reduction = reduction if reduction and reduction.names else None
    if weights is not None and reduction is not None and set(reduction.names) != {"detours"}:
        _warn_of_wide_ties(adjacency.weights, weights, job.tolerance(weights), graph.n)
    instance = _instance(adjacency, job, reduction)
    if reduction is not None:
        job = replace(job, ends=reduction.problem.needs_ends)
    n, arcs = len(instance.adjacency.offsets) - 1, len(instance.adjacency.heads)
    channels = job.channels(n, arcs)

    found, can_pull = None, may_pull(graph, job)
    order = np.flatnonzero(out_degrees(instance.adjacency).take(instance.sources)).astype(np.uint32)
    ordering_bytes = 64 * n + (1 + graph.directed) * budget.copy_bytes + 16 * arcs * job.scores_edges
    if (len(order) >= _WORTH_ORDERING or options._search not in (None, GENERAL)) and budget.spend(ordering_bytes):
        check_deadline()
        found = survey(instance.adjacency, graph.directed)
    reversible = weights is None and not job.only_distances if found else can_pull
    if graph.directed:
        asked = options.method.startswith("levels") or arcs >= _WORTH_PULLING
        wanted = (can_pull and asked and len(order) > 2) or (reversible and found is not None)
        reversible = wanted and budget.spend(budget.copy_bytes)
        can_pull = can_pull and asked and reversible
    work = replace(budget.workload(job, instance.adjacency, found, len(order), can_pull), reversible=reversible)
    downhill = None
    margin = job.tie_margin(weights, graph.n)
    if found is not None:
        downhill = topological_order(found) if graph.directed else None
        forced = options._search if options._search in (GENERAL, EAGER, TOPOLOGICAL) else None
        work = replace(work, search=forced or choose_search(work, acyclic=downhill is not None))
        if cells_hold(job, weights, graph.n):
            work = replace(work, cell_gain=_cell_gain(instance, found, margin, options, budget, work))
    plan = budget.plan(work)

    origins, cells, parts = None, None, np.array([0, n])
    if found is not None:
        check_deadline()
        if plan.search == CELLS:
            threads = placement.threads, plan.threads * placement.world.size
            vertices, cells = cut_into_cells(instance.adjacency, graph.directed, found, margin, *threads)
            if options._search == CELLS:  # as for --verify, whose few sources must be contracted for all the same
                cells = cells._replace(sources_an_exit=0.0, fewest_sources=1)
            order, can_pull = in_sequence(instance, order, vertices), False
        else:
            downhill = downhill if plan.search == TOPOLOGICAL else None
            vertices, order = arrange(found, downhill, instance, order, plan.lanes, work.deep, plan.search == LEAN)
        origins = arcs_in_order(instance.adjacency, vertices) if job.scores_edges else vertices
        instance, parts = renumbered(instance, vertices, placement.threads), found.parts
    if cells is not None and weights is None:
        instance = instance._replace(adjacency=instance.adjacency._replace(weights=np.ones(arcs)))
    inward = _NO_ARCS
    if can_pull or (reversible and plan.search == LEAN):
        inward = reverse(without_weights(instance.adjacency)) if graph.directed else instance.adjacency
    arrays = map(frozen, (*instance.adjacency, inward.offsets, inward.heads, parts, *instance[1:]))
    network = Network._make([*arrays, job.cutoff_for(weights), job.ties(weights, graph.n)])
    return Prepared(network, plan, work, weights, order, reduction, channels, cells, origins)


def _choose_reductions(graph: Graph, job: Job, options: RunOptions, budget: Budget) -> list[str]:
    enough = options.reduce == "always" or job.count_units(graph.n) >= min(graph.n / 4, _WORTH_REDUCING)
    peak = 300 * graph.n + 8 * budget.copy_bytes
    if not (options.reduce and job.reducible and enough and budget.spend(peak, kept=peak // 2)):
        return []
    return reductions_for(
        directed=graph.directed, weighted=graph.weighted, scores_edges=job.scores_edges, has_cutoff=job.cutoff < np.inf
    )


def _warn_of_wide_ties(lengths: np.ndarray, weights: WeightRange, tolerance: float, n: int) -> None:
    """The tolerance is relative to a path's length, of which reductions forget a part."""
    width = tolerance * (weights.heaviest + weights.mean * n**0.5)
    if not width > _NOTICEABLE * weights.lightest:
        return
    if width > _NOTICEABLE * (typical := np.median(lengths[:: 1 + len(lengths) // 99])):
        warnings.warn(
            f"paths may tie though they differ by {width:.2g}, beside a typical edge of {typical:.2g}, and reductions "
            "judge such ties on parts of paths; to judge them on whole paths, give --no-reduce (reduce=False)",
            stacklevel=2,
        )


def _cell_gain(
    instance: Instance, found: Survey, margin: float, options: RunOptions, budget: Budget, work: Workload
) -> float:
    if options._search == CELLS:
        gain = _FORCED_GAIN if work.units else 0.0
    elif options._search is None and options.reduce and options.method == "auto" and work.search == EAGER:
        gain = expected_gain(instance.adjacency, found, work.all_units, margin)
    else:
        return 0.0
    if gain < WORTH_CELLS or np.bincount(instance.sources).max() > 1:  # expanding takes each source once
        return 0.0
    n, arcs = len(instance.adjacency.offsets) - 1, len(instance.adjacency.heads)
    return gain * budget.spend(48 * n + 32 * arcs, kept=16 * n + 8 * arcs)


def reduction_of(adjacency: Adjacency, directed: bool, job: Job, recipe: list[str], threads: int) -> Reduction:
    n, weights = len(adjacency.offsets) - 1, None if adjacency.weights is None else weight_range(adjacency.weights)
    supply, demand = (
        np.ones(n) if ends is None else np.bincount(ends, minlength=n).astype(np.float64)
        for ends in (job.sources, job.targets)
    )
    whole = Problem(adjacency, directed, supply, demand, np.ones(n), job.scores_edges, job.ends, threads)
    return reduce_problem(whole, recipe, job.tie_margin(weights, n))


def _instance(adjacency: Adjacency, job: Job, reduction: Reduction | None) -> Instance:
    if reduction is not None:
        problem = reduction.problem
        sources = np.flatnonzero(problem.supply * out_degrees(problem.adjacency)).astype(np.uint32)
        return Instance(problem.adjacency, sources, problem.supply[sources], problem.demand, problem.copies)
    n = len(adjacency.offsets) - 1
    demand = ONE if job.targets is None else np.bincount(job.targets, minlength=n).astype(np.float64)
    return Instance(adjacency, np.arange(n, dtype=np.uint32) if job.sources is None else job.sources, demand=demand)
