"""The light call: a small job on the caller's thread, with no reductions, ordering, plan or look at the machine.

Those take some milliseconds whatever the graph, which is longer than such a job does.
"""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hybridbc.engines import workspaces
from hybridbc.engines.array_method import array_seconds, sum_by_arrays
from hybridbc.engines.first_run import worth_compiling
from hybridbc.engines.job import Job
from hybridbc.engines.workers.base import with_lane_demand
from hybridbc.graph.core import Graph
from hybridbc.graph.csr import Adjacency, adjacency_of, arc_tails, frozen
from hybridbc.graph.weights import weight_range
from hybridbc.kernels.batch.dag import MAX_LANES, Dag
from hybridbc.kernels.batch.elevator import Elevator
from hybridbc.kernels.batch.label_correcting import Worklist
from hybridbc.kernels.batch.small_graphs import run_small
from hybridbc.kernels.compiler.caching import entry_point, is_compiled
from hybridbc.kernels.network import Network
from hybridbc.kernels.primitives.lanes import HOPS, row_type
from hybridbc.kernels.work_queue import SIGNAL_SLOTS, Block
from hybridbc.options import RunOptions
from hybridbc.prepare.arrangement import ONE
from hybridbc.prepare.problem import Sums

MOST_VERTICES, MOST_ARCS = 1 << 12, 1 << 16  # what a thread's workspace holds
_MOST_WORK = 400_000  # arcs and vertices over all the batches: about 8 ms, in which two threads repay preparing
_VERTEX_WORK = 7  # in arcs
_ALLOWANCE = 12.0  # scans of a vertex in a batch; a mesh needs more, and gains from being put in order
_CREDIT = 600_000.0  # the scans of about 2 ms, which a graph may take beyond that

_EVERY = frozen(np.arange(MOST_VERTICES, dtype=np.uint32))
_ONES = frozen(np.ones(MOST_ARCS))  # as weights, so that the rarer jobs need one kernel and not two
_NO_OFFSETS, _NO_TAILS = frozen(np.empty(0, np.int64)), _EVERY[:0]
_SHAPE = workspaces.Shape(
    n=MOST_VERTICES,
    arcs=MOST_ARCS,
    longest_row=MOST_VERTICES,
    weighted=True,
    can_pull=False,
    scores_edges=True,
    channels={"unserved": 1},
    by_lane=True,
    decays=True,
    most_trips=MOST_VERTICES,
)
_SPEC = {**workspaces.batch(_SHAPE, MAX_LANES, room=4), **workspaces.lane_demand(_SHAPE, MAX_LANES)}
_PLAN = {
    "layout": "replicated",
    "method": "batch",
    "lanes": MAX_LANES,
    "search": "elevator",
    "teams": 1,
    "team_size": 1,
    "reason": "the job is too small for threads or reductions to pay",
    "search_given_up": False,
    "workspace_bytes": workspaces.size_of(_SPEC),
}
_IN_ARRAYS = {**_PLAN, "search": "arrays", "reason": "in numpy, as the job takes less time than compiling would"}
_entries: dict[tuple[type, bool, bool], Callable[..., int]] = {}


class Done(NamedTuple):
    sums: Sums
    arcs: int
    plan: dict[str, Any]


class _Workspace(threading.local):
    """Each thread's, kept from call to call. Only the pages that a job touches take memory."""

    def __init__(self) -> None:
        self.dags: list[Dag] = []

    def allocate(self) -> None:
        self.arrays = arrays = workspaces.allocate(_SPEC)
        dag = Dag(*(arrays[name] for name in Dag._fields if name in arrays))
        self.rows, self.dags = arrays["rows"], [dag._replace(link_places=None), dag]
        self.hops = self.rows.view(np.uint8).view(row_type(MAX_LANES, HOPS))
        queue = Elevator(arrays["waiting"], arrays["places"], arrays["heap_vertices"])
        self.worklist = Worklist(queue, _ALLOWANCE, np.zeros(1))
        signals = np.zeros(SIGNAL_SLOTS, np.int64)
        self.block = Block(_EVERY, np.zeros(1, np.int64), np.zeros(MOST_VERTICES, np.uint8), signals)


_workspace = _Workspace()


def leaves_it_open(options: RunOptions) -> bool:
    """Whether the caller has asked for nothing that only the full engine gives."""
    forced = (
        options.lanes,
        options.bucket_width,
        options.memory,
        options.checkpoint,
        options.time_limit,
        options._search,
    )
    automatic = options.method == options.layout == "auto" and options.reduce is True
    return automatic and forced.count(None) == len(forced) and not callable(options.progress)


def is_small(graph: Graph) -> bool:
    return len(graph._labels) <= MOST_VERTICES and len(graph._adjacency.heads) <= MOST_ARCS


def is_light(graph: Graph, job: Job | None = None) -> bool:
    """Without a job, for one from every vertex."""
    n, arcs = len(graph._labels), len(graph._adjacency.heads)
    return is_light_size(n, arcs, n if job is None else job.count_units(n))


def is_light_size(n: int, arcs: int, sources: int) -> bool:
    fits = n <= MOST_VERTICES and sources <= MOST_VERTICES and arcs <= MOST_ARCS
    return fits and -(-sources // MAX_LANES) * (_VERTEX_WORK * n + arcs) <= _MOST_WORK


def run_light(graph: Graph, job: Job, parts: np.ndarray | None = None) -> Done | None:
    """None if the job needs the full engine after all: for wide path counts, a better order, or an error's words."""
    by_lane = job.demand_by_lane
    in_hops = graph._adjacency.weights is None and not (by_lane or job.only_distances)
    (network, sums), space, kind = (
        _laid_out(graph, job, parts, in_hops),
        _workspace,
        (job.accumulator, by_lane, in_hops),
    )
    n, arcs = len(graph._labels), len(network.heads)
    if not space.dags:
        space.allocate()
    searched, lengths, worklist = network, space.hops if in_hops else space.rows, space.worklist
    if by_lane:
        trips, lengths = job.trips and adjacency_of(*job.trips.compressed(n)), space.arrays["kept lengths"]
        searched = with_lane_demand(network, job.decay, trips, space.arrays, sums, MAX_LANES, lengths)
    dag, accumulator = space.dags[job.scores_edges], job.accumulator_of(sums)
    arguments = searched, space.block, dag, worklist, lengths, space.rows, accumulator
    if kind not in _entries:
        if not worth_compiling(is_compiled(run_small, *arguments), array_seconds(n, arcs, len(network.sources))):
            return run_in_arrays(graph, job)
        _entries[kind] = entry_point(run_small, *arguments)
    worklist.credit[0] = _CREDIT + _ALLOWANCE * (_VERTEX_WORK * n + arcs)
    return _done(network, sums, _entries[kind](*arguments), _PLAN)


def run_in_arrays(graph: Graph, job: Job) -> Done | None:
    """As `run_light`, but it never compiles. The graph must be small."""
    network, sums = _laid_out(graph, job, None, in_hops=False)
    return _done(network, sums, sum_by_arrays(network, job, sums), _IN_ARRAYS)


def _laid_out(graph: Graph, job: Job, parts: np.ndarray | None, in_hops: bool) -> tuple[Network, Sums]:
    """Every array has the same type for every job, since `entry_point` checks none."""
    n, adjacency = len(graph._labels), graph._adjacency
    offsets, heads, lengths = _reversed(adjacency) if job.backwards and graph._directed else adjacency
    weights = None if lengths is None else weight_range(lengths)
    sources = _EVERY[:n] if job.sources is None else frozen(np.ascontiguousarray(job.sources, np.uint32))
    supply = ONE if job.supply is None else frozen(job.supply[sources])
    demand = ONE if job.demand is None else frozen(np.ascontiguousarray(job.demand))
    if job.targets is not None:
        demand = frozen(demand * np.bincount(job.targets, minlength=n))
    parts = frozen(np.array((0, n))) if parts is None else parts
    arrays = offsets, heads, _ONES if lengths is None and not in_hops else lengths, _NO_OFFSETS, _NO_TAILS, parts
    network = Network(*arrays, sources, supply, demand, ONE, float(job.cutoff_for(weights)), job.ties(weights, n))
    return network, {name: np.zeros(length) for name, length in job.channels(n, len(heads)).items()}


def _done(network: Network, sums: Sums, traversed: int, plan: dict[str, Any]) -> Done | None:
    outline = {"vertices": len(network.offsets) - 1, "arcs": len(network.heads), "sources": len(network.sources)}
    return None if traversed < 0 else Done(sums, traversed, {**plan, "reductions": [], "traversed_graph": outline})


def _reversed(adjacency: Adjacency) -> Adjacency:
    """As `rebuild.reverse`, which would have to be compiled."""
    order = np.argsort(adjacency.heads, kind="stable")
    offsets = np.searchsorted(adjacency.heads[order], np.arange(len(adjacency.offsets)))
    weights = None if adjacency.weights is None else adjacency.weights[order]
    return adjacency_of(offsets, arc_tails(adjacency)[order], weights)
