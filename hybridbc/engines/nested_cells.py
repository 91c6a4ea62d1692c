"""Nested cells: when they hold, what they are expected to gain, and how a graph is divided into them."""

import math
from dataclasses import replace

import numpy as np

from hybridbc.engines.budget import Budget
from hybridbc.engines.job import Job
from hybridbc.engines.plans import CELLS, EAGER, Workload
from hybridbc.graph.csr import Adjacency, arc_tails, arcs_of_edges, compress, frozen
from hybridbc.graph.weights import WeightRange
from hybridbc.kernels.accumulators import Closeness
from hybridbc.kernels.cells.descent import Cells
from hybridbc.options import RunOptions
from hybridbc.prepare.arrangement import Instance
from hybridbc.prepare.bisection import bisect_down_to
from hybridbc.prepare.branching import branching_share
from hybridbc.prepare.order import Survey
from hybridbc.prepare.rebuild import without_weights

WORTH_CELLS = 1.2  # the least gain to expect
_FORCED_GAIN = 1e6
_LEAF = 128  # sources
_FAN = 4
_SOURCES_AN_EXIT = 1.5
_FEWEST_SOURCES = 40
_TASKS_A_THREAD = 8
_REGROUPING = 1e-13  # a tolerance below this would notice that merged lengths are summed in another order

# In batches on the whole graph, for a weighted one. Fitted to roads, meshes and power grids.
_CUTTING = 12
_MINOR_COST = 2.8  # of all the levels of cells, against plain batches on a graph of the leaves' size
_HOPS_ADVANTAGE = 1.4  # a batch without weights is quicker, but minors have weights


def cells_hold(job: Job, weights: WeightRange | None, n: int) -> bool:
    """Contraction mixes a cell's sources and forgets lengths on the way, as the reductions do."""
    served = job.reducible or (job.accumulator is Closeness and weights is not None)
    if job.cutoff < np.inf or job.trips is not None or not served:
        return False
    exact = weights is None or weights.whole or job.only_distances or job.tolerance(weights) >= _REGROUPING
    return exact and job.ties(weights, n).suspect < np.inf


def hoped_gain(
    instance: Instance, found: Survey, work: Workload, options: RunOptions, weights: WeightRange | None, n: int
) -> float:
    """0 if cells do not hold, are not allowed or would not pay. `weights` and `n` are those of the given graph."""
    if not (work.units and cells_hold(work.job, weights, n)):
        return 0.0
    gain = _FORCED_GAIN if options._search == CELLS else 0.0
    if options._search is None and options.reduce and options.method == "auto" and work.search == EAGER:
        gain = expected_gain(instance.adjacency, found, work.all_units, work.job.tie_margin(weights, n))
    # Expanding takes each source once.
    return gain if gain >= WORTH_CELLS and np.bincount(instance.sources).max() == 1 else 0.0


def afford_cells(work: Workload, gain: float, budget: Budget) -> Workload:
    """Offer them to the planner, if the budget lets the graph be cut."""
    n, arcs = work.shape.n, work.shape.arcs
    return replace(work, cell_gain=gain) if gain and budget.spend(48 * n + 32 * arcs, kept=16 * n + 8 * arcs) else work


def as_asked(cells: Cells, options: RunOptions) -> Cells:
    """Cells that were forced are contracted however few their sources, as those of --verify are."""
    return cells._replace(sources_an_exit=0.0, fewest_sources=1) if options._search == CELLS else cells


def expected_gain(adjacency: Adjacency, found: Survey, sources: int, margin: float) -> float:
    """The time of plain batches over that of cells. The pilot runs only if the size leaves hope."""
    n = int(np.diff(found.parts).max(initial=1))
    cell_size, batches = _LEAF * len(found.order) // max(sources, 1), sources / 32
    if sources < _FAN * _LEAF or n < _FAN * cell_size:
        return 0.0
    slowdown, least_share = _HOPS_ADVANTAGE if adjacency.weights is None else 1.0, 0.9 * math.sqrt(cell_size / n)
    fixed, a_share = slowdown * _CUTTING / batches, slowdown * _MINOR_COST
    affordable = (1 / WORTH_CELLS - fixed) / a_share
    if affordable < 1.5 * least_share:  # the least is seldom reached
        return 0.0
    return 1 / (fixed + a_share * max(least_share, branching_share(adjacency, found, cell_size, margin, affordable)))


def cut_into_cells(
    adjacency: Adjacency, directed: bool, found: Survey, margin: float, threads: int, all_threads: int
) -> tuple[np.ndarray, Cells]:
    """An order of the vertices, and the cells as ranges of it."""
    edges = without_weights(adjacency)
    if directed:
        keys, _, _ = arcs_of_edges(arc_tails(edges), edges.heads, None, directed=False)
        edges = compress(keys, None, len(edges.offsets) - 1, threads)
    order, starts, ends, parent_sizes = bisect_down_to(edges, found.order, _LEAF, threads)
    sizes, task_size = ends - starts, max(1.4 * len(order) / (_TASKS_A_THREAD * all_threads), _LEAF)
    is_task = (sizes <= task_size) & (parent_sizes > task_size)
    chosen = np.flatnonzero(is_task | (sizes <= task_size) & (_size_class(sizes) < _size_class(parent_sizes)))
    chosen = chosen[np.lexsort((-sizes[chosen], starts[chosen]))]
    ranges = starts[chosen], ends[chosen], np.append(np.flatnonzero(is_task[chosen]), len(chosen))
    return order, Cells._make([*map(frozen, ranges), margin, _SOURCES_AN_EXIT, _FEWEST_SOURCES, _LEAF])


def _size_class(sizes: np.ndarray) -> np.ndarray:
    """0 for a leaf, and one more for each time that it is `_FAN` times as large."""
    return np.searchsorted(_LEAF * float(_FAN) ** np.arange(32), sizes)
