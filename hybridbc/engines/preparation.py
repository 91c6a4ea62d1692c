"""From a graph and a job to the network that kernels traverse: reduce, survey, plan, and put in order."""

import warnings
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from hybridbc.engines.budget import Budget
from hybridbc.engines.job import Job
from hybridbc.engines.nested_cells import as_asked, cut_into_cells
from hybridbc.engines.outline import Outline, Setting, faster_unreduced, outline_of
from hybridbc.engines.plans import CELLS, LEAN, TOPOLOGICAL, Plan, Workload
from hybridbc.graph.core import Graph
from hybridbc.graph.csr import Adjacency, adjacency_of, frozen, out_degrees
from hybridbc.graph.weights import WeightRange, weight_range
from hybridbc.host.deadline import check_deadline
from hybridbc.kernels.batch.dag import MAX_LANES
from hybridbc.kernels.cells.descent import Cells
from hybridbc.kernels.network import Network
from hybridbc.options import RunOptions
from hybridbc.prepare.arrangement import ONE, Instance, arrange, in_sequence, renumbered, without_stranded_trips
from hybridbc.prepare.balls import typical_ball
from hybridbc.prepare.payoff import may_pay
from hybridbc.prepare.problem import Problem, Sums
from hybridbc.prepare.rebuild import arcs_in_order, reverse, without_weights
from hybridbc.prepare.reductions import Reduction, reduce_problem, reductions_for
from hybridbc.runtime.placement import Placement

# Fewer sources than this, unless they are much of the graph, are traversed sooner than the graph is reduced.
_WORTH_REDUCING = 512
_WORTH_PROBING = 256  # vertices; in a smaller graph a cutoff changes no plan
_NOTICEABLE = 1e-4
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
    trips: Adjacency | None  # between the network's vertices
    stranded: float  # the amount of the trips that are not among those, as an end has no arc

    def canonical(self, sums: Sums) -> Sums:
        if self.origins is None:
            return sums
        placed = {name: np.zeros(length) for name, length in self.channels.items()}
        rows = len(self.work.job.radii) or 1
        for name, values in sums.items():
            places = slice(None) if name == "unserved" else self.origins
            placed[name].reshape(rows, -1)[:, places] = values.reshape(rows, -1)
        return placed

    def restore(self, sums: Sums) -> Sums:
        if self.trips is not None:
            sums = {**sums, "unserved": sums["unserved"] + self.stranded}
        return self.reduction.restore(sums) if self.reduction else sums


def prepare(graph: Graph, job: Job, options: RunOptions, placement: Placement, recipe: list[str] | None) -> Prepared:
    """`recipe` names the reductions to apply; None leaves that to the budget and the options."""
    budget = Budget(graph, job, options, placement)
    setting, unspent = _setting(graph, job, options), copy(budget)
    names = _choose_reductions(setting, job, budget) if recipe is None else recipe
    reduction = job.reduction if names else None
    if names and reduction is None:
        reduction = reduce_problem(
            _whole_problem(setting.adjacency, graph.directed, job, placement.threads), names, setting.margin
        )
    if reduction is not None and reduction.names:
        reduced = replace(job, ends=reduction.problem.needs_ends)
        instance, stranded = without_stranded_trips(_instance_left_by(reduction))
        outline = outline_of(setting, reduced, instance, budget)
        optional = recipe is None and options.reduce != "always" and job.reduction is None
        if not (optional and faster_unreduced(setting, job, outline, budget, copy(unspent))):
            if setting.weights is not None and set(reduction.names) != {"detours"}:
                warn_of_wide_ties(setting.adjacency.weights, setting.weights, job.tolerance(setting.weights), graph.n)
            return _arranged(setting, instance, outline, placement, reduction, stranded)
        del instance, outline
    del reduction  # its memory is spent again
    instance, stranded = without_stranded_trips(_instance_of(setting.adjacency, job))
    return _arranged(setting, instance, outline_of(setting, job, instance, unspent), placement, None, stranded)


def _setting(graph: Graph, job: Job, options: RunOptions) -> Setting:
    adjacency = reverse(graph._adjacency) if job.backwards and graph.directed else graph._adjacency
    weights = None if adjacency.weights is None else weight_range(adjacency.weights)
    searches, coverage = job.count_units(graph.n), 1.0
    probes = job.cutoff < np.inf and graph.n >= _WORTH_PROBING
    if probes or job.weighs_pairs:
        instance = _instance_of(adjacency, job)
        sources = instance.sources[instance.busy_units()]
        searches = len(sources)
        coverage = typical_ball(adjacency, sources, job.cutoff) / graph.n if probes else 1.0
    return Setting(graph, adjacency, options, weights, job.tie_margin(weights, graph.n), searches, coverage)


def _arranged(
    setting: Setting,
    instance: Instance,
    outline: Outline,
    placement: Placement,
    reduction: Reduction | None,
    stranded: float,
) -> Prepared:
    """Number the vertices and order the units as the plan would have them."""
    order, found, work, plan, directed = (
        outline.order,
        outline.found,
        outline.work,
        outline.plan,
        setting.graph.directed,
    )
    job, weights, n, arcs = work.job, setting.weights, len(instance.adjacency.offsets) - 1, work.shape.arcs
    origins, cells, parts, inward = None, None, np.array([0, n]), _NO_ARCS
    if found is not None:
        check_deadline()
        if plan.search == CELLS:
            threads = placement.threads, plan.threads * placement.world.size
            vertices, cells = cut_into_cells(instance.adjacency, directed, found, setting.margin, *threads)
            order, cells = in_sequence(instance, order, vertices), as_asked(cells, setting.options)
        else:
            downhill = outline.downhill if plan.search == TOPOLOGICAL else None
            vertices, order = arrange(found, downhill, instance, order, plan.lanes, work.deep, plan.search == LEAN)
        origins = arcs_in_order(instance.adjacency, vertices) if job.scores_edges else vertices
        instance, parts = renumbered(instance, vertices, placement.threads), found.parts
    adjacency, loads = instance.adjacency, (instance.sources, instance.supply, instance.demand, instance.copies)
    if cells is not None:
        adjacency = adjacency._replace(weights=np.ones(arcs)) if weights is None else adjacency
    elif work.shape.can_pull or (work.reversible and plan.search == LEAN):
        inward = reverse(without_weights(adjacency)) if directed else adjacency
    arrays = map(frozen, (*adjacency, inward.offsets, inward.heads, parts, *loads))
    network = Network._make([*arrays, job.cutoff_for(weights), job.ties(weights, setting.graph.n)])
    channels = job.channels(n, arcs)
    return Prepared(network, plan, work, weights, order, reduction, channels, cells, origins, instance.trips, stranded)


def _choose_reductions(setting: Setting, job: Job, budget: Budget) -> list[str]:
    graph, always = setting.graph, setting.options.reduce == "always"
    enough = always or setting.searches >= min(graph.n / 4, _WORTH_REDUCING)
    if not (setting.options.reduce and job.reducible and enough):
        return []
    whole_paths = job.cutoff == np.inf
    if job.trips is not None:  # only `trees` moves them, and it knows no other weight of a pair
        whole_paths &= not job.decay and all(
            part is None for part in (job.sources, job.targets, job.supply, job.demand)
        )
    names = reductions_for(
        directed=graph.directed,
        weighted=graph.weighted,
        scores_edges=job.scores_edges,
        has_cutoff=not whole_paths,
        decays=job.decay > 0,
        has_trips=job.trips is not None,
    )
    peak = 300 * graph.n + 8 * budget.copy_bytes
    if not (names and budget.spend(peak, kept=peak // 2)):
        return []
    if always or job.reduction is not None:
        return names
    passes, local = setting.searches * setting.coverage / MAX_LANES, setting.coverage < 1
    return [name for name in names if may_pay(name, setting.adjacency, passes, setting.margin, local)]


def warn_of_wide_ties(lengths: np.ndarray, weights: WeightRange, tolerance: float, n: int) -> None:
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


def reduction_of(adjacency: Adjacency, directed: bool, job: Job, recipe: list[str], threads: int) -> Reduction:
    """For a caller that must see the reductions before it knows which job to prepare."""
    whole = _whole_problem(adjacency, directed, job, threads)
    weights = None if adjacency.weights is None else weight_range(adjacency.weights)
    return reduce_problem(whole, recipe, job.tie_margin(weights, whole.n))


def _whole_problem(adjacency: Adjacency, directed: bool, job: Job, threads: int) -> Problem:
    n = len(adjacency.offsets) - 1
    supply, demand = _loads(job.sources, job.supply, n), _loads(job.targets, job.demand, n)
    rules = job.scores_edges, job.ends, threads, job.decay, _trips_of(job, n)
    return Problem(adjacency, directed, supply, demand, np.ones(n), *rules)


def _instance_left_by(reduction: Reduction) -> Instance:
    left = reduction.problem
    sources = np.flatnonzero(left.supply * out_degrees(left.adjacency)).astype(np.uint32)
    return Instance(left.adjacency, sources, left.supply[sources], left.demand, left.copies, left.trips)


def _instance_of(adjacency: Adjacency, job: Job) -> Instance:
    n = len(adjacency.offsets) - 1
    sources = np.arange(n, dtype=np.uint32) if job.sources is None else job.sources
    supply = ONE if job.supply is None else job.supply.take(sources)
    demand = ONE if job.targets is None and job.demand is None else _loads(job.targets, job.demand, n)
    return Instance(adjacency, sources, supply, demand, ONE, _trips_of(job, n))


def _loads(chosen: np.ndarray | None, weights: np.ndarray | None, n: int) -> np.ndarray:
    times = np.ones(n) if chosen is None else np.bincount(chosen, minlength=n).astype(np.float64)
    return times if weights is None else times * weights


def _trips_of(job: Job, n: int) -> Adjacency | None:
    return None if job.trips is None else adjacency_of(*job.trips.compressed(n))
