"""Choosing the method inside a rank: the fastest that fits the memory."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from hybridbc.engines import workspaces
from hybridbc.engines.job import Job
from hybridbc.engines.workspaces import Shape, Spec
from hybridbc.errors import InputError
from hybridbc.host.phrases import counted
from hybridbc.host.resources import format_size
from hybridbc.kernels.pairs.bidirectional import pair_space
from hybridbc.options import LANES, RunOptions

_HOP_LANES = (64, 512)
_ROOMY = 6  # times a single lane's links; nearby sources on a mesh need about 3
_SHAREABLE_ARCS = 1 << 17  # a smaller traversal is over before threads could share it
_SCATTERED = 24  # vertices a source; sparser ones on a deep graph share almost nothing in the general search
_LONG_ROWS = 24  # arcs a vertex; a breadth-first search takes 16 of them at a time, and a scan one
_WORTH_CORRECTING = 128  # sources; fewer disagree on the order, or are done before another kernel is compiled
_WORTH_WIDTH = 2048  # scattered sources; with fewer, a wide batch spans too much of a deep graph

# How a batch is searched (see `kernels.batch.queues`). Workers fall back on the first where another does badly.
GENERAL, EAGER, TOPOLOGICAL = "general", "eager", "topological"


@dataclass(frozen=True)
class Plan:
    method: str
    lanes: int
    threads: int
    room: int  # for `batch`, see `workspaces.batch`; for `levels`, whether successors are listed
    reason: str
    search: str = GENERAL

    @property
    def shares_sources(self) -> bool:
        return self.method.startswith("levels")


@dataclass(frozen=True)
class Workload:
    job: Job
    shape: Shape
    units: int  # for each rank
    all_units: int
    deep: bool = False  # whether distances are known to be long, as on meshes and roads
    search: str = GENERAL  # the one that suits the graph, if there are lanes

    @property
    def hop_bits(self) -> bool:
        return self.job.only_distances and not self.shape.weighted

    @property
    def scattered(self) -> bool:
        return self.shape.n > _SCATTERED * self.all_units


def is_deep(depth: float, n: int) -> bool:
    """A small world's depth grows as the logarithm of its size."""
    return depth > 0.8 * n.bit_length()


def choose_search(work: Workload, acyclic: bool) -> str:
    if work.hop_bits or work.all_units < _WORTH_CORRECTING:
        return GENERAL
    if acyclic:
        return TOPOLOGICAL
    filters_well = not work.shape.weighted and work.shape.arcs > _LONG_ROWS * work.shape.n
    return EAGER if work.deep and not filters_well else GENERAL


def workspace_of(plan: Plan, work: Workload) -> Spec:
    """One worker's. The levels methods have one worker; the others have one a thread."""
    if work.job.pairs:
        spec = pair_space(work.shape.n)
    elif plan.shares_sources:
        spec = workspaces.levels(work.shape, plan.threads, bool(plan.room))
    elif work.hop_bits:
        spec = workspaces.hops(work.shape, plan.lanes)
    else:
        spec = workspaces.batch(work.shape, plan.lanes, plan.room)
    return {**workspaces.sums(work.shape), **spec}


def memory_of(plan: Plan, work: Workload) -> int:
    workers = 1 if plan.shares_sources else plan.threads
    totals = 2 * workspaces.size_of(workspaces.sums(work.shape))  # over the workers, and over the rounds
    return workers * workspaces.size_of(workspace_of(plan, work)) + totals + 10 * work.all_units


def least_memory(work: Workload, options: RunOptions, threads: int) -> int:
    return min(memory_of(plan, work) for plan in _candidates(work, options, threads))


def choose_plan(work: Workload, options: RunOptions, threads: int, room: float, in_use: int) -> Plan:
    """`room` is the budget less the `in_use` bytes of graph."""
    preferred = next(_candidates(work, options, threads))
    for plan in _candidates(work, options, threads):
        if memory_of(plan, work) <= room:
            if plan == preferred:
                return plan
            wanted = format_size(in_use + memory_of(preferred, work))
            return replace(plan, reason=f"the best that fits the memory; {preferred.method} would need {wanted}")
    needed = in_use + least_memory(work, options, threads)
    if options.method in ("batch", "sources") or options.lanes:
        remedy = "raise --memory (memory=), or use the method levels or auto"
    elif in_use > needed / 2:
        remedy = "raise --memory (memory=), run on more ranks, or map the graph from `hybridbc convert`'s file"
    else:
        remedy = "raise --memory (memory=), or run on more ranks"
    budget = format_size(max(room + in_use, 0))
    raise InputError(f"this job needs {format_size(needed)} of memory a rank, but the budget is {budget}; {remedy}")


def _candidates(work: Workload, options: RunOptions, threads: int) -> Iterator[Plan]:
    """From the fastest to the smallest."""
    if work.job.pairs:
        reason = "a sampled path a thread, searched from both ends"
        yield from (Plan("sources", 1, count, 0, reason) for count in range(threads, 0, -1))
        return
    forced = "batch" if options.lanes else options.method
    method, reason = _fastest_method(work, threads) if forced == "auto" else (forced, "as asked")
    if options.lanes and work.hop_bits:
        reason = "distances alone take one bit a source, so the lanes asked for do not apply"
    if method in ("batch", "sources"):
        shapes = [(1, 1)]
        if method == "batch":
            widths = _lane_widths(work, options, threads)
            shapes = [(widths[0], _ROOMY), *((lanes, 2) for lanes in widths)] + shapes * (forced == "auto")
        for lanes, room in shapes:
            name, search = ("batch", work.search) if lanes > 1 else ("sources", GENERAL)
            yield Plan(name, lanes, _busy_threads(work, lanes, threads), room, reason, search)
        if forced != "auto":
            lanes, room = shapes[-1]
            yield from (Plan(method, lanes, count, room, reason, search) for count in range(threads - 1, 0, -1))
            return
        method = "levels-pool"
    yield Plan(method, 1, threads, 1, reason)
    yield Plan(method, 1, threads, 0, reason)


def _fastest_method(work: Workload, threads: int) -> tuple[str, str]:
    few = counted(work.units, "source")
    if work.units == 0:
        return "batch", "nothing is left to traverse"
    if 2 * work.units <= threads and work.shape.arcs >= _SHAREABLE_ARCS:
        return "levels-pool", f"{few} cannot occupy {threads} threads, so the threads share each"
    if work.units < 3 * threads:
        return "sources", f"{few} would leave most lanes empty"
    if work.search != GENERAL:
        return "batch", "the sources can agree on an order of the vertices, so lanes share the work"
    if work.deep and work.scattered:
        return "sources", "the graph is deep and the sources lie far apart, so lanes would share little"
    if work.hop_bits:
        return "batch", "distances alone take one bit a source"
    return "batch", "nearby sources reach most vertices together, so lanes share the work"


def _lane_widths(work: Workload, options: RunOptions, threads: int) -> list[int]:
    """Widest first, from the narrowest that takes a thread's whole share at once."""
    if work.hop_bits:
        return [lanes for lanes in reversed(_HOP_LANES) if lanes == _HOP_LANES[0] or work.units > 64 * threads]
    if options.lanes:
        return [options.lanes]
    if work.scattered and work.all_units < _WORTH_WIDTH and work.search == EAGER:
        return [LANES[0]]
    widest = next((lanes for lanes in LANES if lanes * threads >= work.units), LANES[-1])
    return [lanes for lanes in reversed(LANES) if lanes <= widest]


def _busy_threads(work: Workload, lanes: int, threads: int) -> int:
    return max(1, min(threads, -(-work.all_units // lanes)))
