"""Surveying the graph that the reductions leave, and choosing the plan for it."""

from dataclasses import dataclass, replace

import numpy as np

from hybridbc.engines.budget import Budget
from hybridbc.engines.job import Job
from hybridbc.engines.nested_cells import afford_cells, hoped_gain
from hybridbc.engines.planner import choose_search
from hybridbc.engines.plans import EAGER, GENERAL, TOPOLOGICAL, Plan, Workload
from hybridbc.graph.core import Graph
from hybridbc.graph.csr import Adjacency
from hybridbc.graph.weights import WeightRange
from hybridbc.host.deadline import check_deadline
from hybridbc.options import RunOptions
from hybridbc.prepare.arrangement import Instance
from hybridbc.prepare.order import Survey, survey
from hybridbc.prepare.topological import topological_order

_WORTH_ORDERING = 16  # searches of the whole graph; fewer are over sooner than it is put in order
_WORTH_PULLING = 1 << 20  # arcs; a smaller directed graph seldom repays building its reverse


@dataclass(frozen=True)
class Setting:
    """What is known of a job before any reduction."""

    graph: Graph
    adjacency: Adjacency  # the graph's, or its reverse
    options: RunOptions
    weights: WeightRange | None
    margin: float  # of ties
    searches: int
    coverage: float  # the part of the graph that one of them reaches within the cutoff


@dataclass(frozen=True)
class Outline:
    order: np.ndarray  # the units with any work in them
    found: Survey | None
    downhill: np.ndarray | None  # a topological order
    hoped_gain: float  # of cells, whether or not they fit
    work: Workload
    plan: Plan


def outline_of(setting: Setting, job: Job, instance: Instance, budget: Budget) -> Outline:
    options, directed, order = setting.options, setting.graph.directed, instance.busy_units()
    found, downhill, gain = None, None, 0.0
    worthwhile = len(order) * setting.coverage >= _WORTH_ORDERING or options._search not in (None, GENERAL)
    if worthwhile and _afford_ordering(setting, job, instance.adjacency, budget):
        check_deadline()
        found = survey(instance.adjacency, directed)
    work = _workload(setting, job, instance, found, len(order), budget)
    if found is not None:
        downhill = topological_order(found) if directed else None
        forced = options._search if options._search in (GENERAL, EAGER, TOPOLOGICAL) else None
        work = replace(work, search=forced or choose_search(work, acyclic=downhill is not None))
        gain = hoped_gain(instance, found, work, options, setting.weights, setting.graph.n)
        work = afford_cells(work, gain, budget)
    return Outline(order, found, downhill, gain, work, budget.plan(work))


def faster_unreduced(setting: Setting, job: Job, reduced: Outline, spent: Budget, unspent: Budget) -> bool:
    """Whether the reductions save less than the cells, lanes or teams would for which they left no room."""
    found, adjacency = reduced.found, setting.adjacency
    if found is None or not spent.holds_back(replace(reduced.work, cell_gain=reduced.hoped_gain), reduced.plan):
        return False
    _afford_ordering(setting, job, adjacency, unspent)
    whole = _workload(setting, job, Instance(adjacency, reduced.order), found, setting.searches, unspent)
    shape = replace(whole.shape, n=setting.graph.n)
    whole = afford_cells(replace(whole, shape=shape, search=reduced.work.search), reduced.hoped_gain, unspent)
    # The model takes a graph to be connected, but a search stays within one of the parts that the reductions made.
    reached = float(np.sum((np.diff(found.parts) / len(found.order)) ** 2))
    return unspent.least_seconds(whole) < reached * spent.least_seconds(reduced.work)


def _afford_ordering(setting: Setting, job: Job, adjacency: Adjacency, budget: Budget) -> bool:
    copies = (1 + setting.graph.directed) * budget.copy_bytes
    return budget.spend(64 * (len(adjacency.offsets) - 1) + copies + 16 * len(adjacency.heads) * job.scores_edges)


def _workload(
    setting: Setting, job: Job, instance: Instance, found: Survey | None, units: int, budget: Budget
) -> Workload:
    """The arcs into each vertex serve the searches that pull and the lean batch. A directed graph pays for them."""
    adjacency, can_pull = instance.adjacency, budget.may_pull
    reversible = can_pull if found is None else setting.weights is None and not job.only_distances
    if setting.graph.directed:
        can_pull &= setting.options.method.startswith("levels") or len(adjacency.heads) >= _WORTH_PULLING
        wanted = (can_pull and units * setting.coverage > 2) or (reversible and found is not None)
        reversible = wanted and budget.spend(budget.copy_bytes)
        can_pull &= reversible
    work = budget.workload(job, adjacency, found, units, can_pull, instance.trips)
    return replace(work, reversible=reversible, coverage=setting.coverage)
