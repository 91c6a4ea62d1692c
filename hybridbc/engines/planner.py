"""Choosing the plan inside a rank: of all that fit the memory, the one that the cost model rates fastest."""

from collections.abc import Iterator

from hybridbc.engines.cost_model import modelled_seconds
from hybridbc.engines.plans import (
    CELLS,
    EAGER,
    GENERAL,
    LEAN,
    TOPOLOGICAL,
    Node,
    Plan,
    Workload,
    memory_of,
    rank_bytes,
    team_bytes,
)
from hybridbc.errors import InputError
from hybridbc.host.phrases import counted
from hybridbc.host.resources import format_size
from hybridbc.options import LANES, RunOptions

TEAM = "team"  # as `_search`: the lean batch, with all threads in one team

_HOP_LANES = (512, 64)
_ROOMY = 6  # times a single lane's links; nearby sources on a mesh need about 3
_LONG_ROWS = 24  # arcs a vertex; a breadth-first search takes 16 of them at a time, and a label-correcting scan one
_WORTH_CORRECTING = 128  # sources; fewer disagree on the order, or are done before another kernel is compiled
_WORTH_BITS = 1 / 4096  # of the graph in one search; the queue of bits has a word to look at for so many vertices
_WORTH_A_TEAM = 1 << 17  # arcs; a smaller traversal is over before threads could share it
# The same on every node, so that a larger one has all the choices of a smaller.
_TEAM_SIZES = (2, 3, *(size << doublings for doublings in range(11) for size in (4, 5, 6, 7)))


class DoesNotFit(InputError):
    """No plan fits the memory."""


def choose_search(work: Workload, acyclic: bool) -> str:
    if work.hop_bits or work.all_units < _WORTH_CORRECTING:
        return GENERAL
    if acyclic and work.coverage > _WORTH_BITS:
        return TOPOLOGICAL
    filters_well = not work.shape.weighted and work.shape.arcs > _LONG_ROWS * work.shape.n
    return EAGER if work.deep and not filters_well else GENERAL


def least_memory(work: Workload, options: RunOptions, node: Node) -> int:
    return min(memory_of(_cramped(plan), work) for plan in _forms(work, options, node))


def choose_plan(work: Workload, options: RunOptions, node: Node, in_use: int) -> Plan:
    """`in_use` is the bytes of graph that the node's room leaves out."""
    ideals = [form._replace(teams=_most_teams(form, work, node)) for form in _forms(work, options, node)]
    ranked = sorted(((modelled_seconds(plan, work, node), plan) for plan in ideals), key=lambda pair: pair[0])
    best, least_seconds, room = None, float("inf"), node.room - rank_bytes(work)
    for ideal_seconds, ideal in ranked:
        if ideal_seconds >= least_seconds:
            break
        plan = _fitted(ideal, work, room)
        if plan.teams < ideal.teams:
            plan = max(plan, _fitted(_cramped(ideal), work, room), key=lambda fit: fit.teams)
        if plan.teams > 0 and (seconds := modelled_seconds(plan, work, node)) < least_seconds:
            best, least_seconds = plan, seconds
    if best is None:
        raise _refusal(in_use + least_memory(work, options, node), in_use, node, options)
    if best != (preferred := ranked[0][1]):
        wanted = format_size(in_use + memory_of(preferred, work))
        return best._replace(reason=f"the best that fits the memory; the fastest plan would need {wanted}")
    return best._replace(reason=_reason(best, work, options, node))


def _fitted(plan: Plan, work: Workload, room: float) -> Plan:
    return plan._replace(teams=int(min(plan.teams, room / max(team_bytes(plan, work), 1))))


def _cramped(plan: Plan) -> Plan:
    """With the least room that its method can work in."""
    return plan._replace(room=0 if plan.shares_sources else min(plan.room, 2))


def _forms(work: Workload, options: RunOptions, node: Node) -> Iterator[Plan]:
    """Each way to make one team. Of two that the model rates alike, the earlier is preferred."""
    method = "sources" if work.job.pairs else "batch" if options.lanes else options.method
    if method.startswith("levels"):
        yield Plan(method, 1, 1, team_size=node.threads)
        return
    sizes = [size for size in _TEAM_SIZES if size <= min(node.threads, node.cores)]
    sizes *= work.shape.arcs * min(1, work.coverage * LANES[-1]) >= _WORTH_A_TEAM
    if method != "sources":
        yield from _batches(work, options, node, sizes)
    if method != "batch":
        yield Plan("sources", 1, 1)
    if method == "auto" and not work.job.radii:
        yield from (Plan("levels-pool", 1, 1, team_size=size) for size in (*sizes, 1))


def _batches(work: Workload, options: RunOptions, node: Node, sizes: list[int]) -> Iterator[Plan]:
    if work.hop_bits:
        yield from (Plan("batch", lanes, _ROOMY) for lanes in _HOP_LANES)
        return
    forced = options._search
    if forced in (LEAN, TEAM):
        shapes = [(LEAN, node.threads if forced == TEAM else 1)]
    elif forced or work.job.radii:
        shapes = [(CELLS if work.cell_gain else work.search, 1)]
    else:
        shapes = [(CELLS, 1)] * (work.cell_gain > 0) + [(work.search, 1), *((LEAN, size) for size in (1, *sizes))]
    for search, size in shapes:
        for lanes in (options.lanes,) if options.lanes else LANES[::-1]:
            yield Plan("batch", lanes, _ROOMY, search, team_size=size)


def _most_teams(form: Plan, work: Workload, node: Node) -> int:
    """Threads beyond the cores may work alone, but in a team they would only be waited for."""
    if form.shares_sources:
        return 1
    threads = node.threads if form.team_size == 1 else min(node.threads, node.cores)
    return max(1, min(threads // form.team_size, -(-work.all_units // form.lanes)))


def _reason(plan: Plan, work: Workload, options: RunOptions, node: Node) -> str:
    few = counted(work.units, "source")
    if work.job.pairs:
        return "a sampled path a thread, searched from both ends"
    if work.hop_bits and options.lanes:
        return "distances alone take one bit a source, so the lanes asked for do not apply"
    if options.lanes or options.method != "auto":
        return "as asked"
    if work.units == 0:
        return "nothing is left to traverse"
    if plan.team_size > 1:
        return f"{few} cannot occupy {node.threads} threads, so threads share the work of each"
    if plan.lanes == 1:
        if work.coverage * LANES[-1] < 1:
            return "little lies within the cutoff, so lanes would share little"
        if work.deep and work.scattered:
            return "the graph is deep and the sources lie far apart, so lanes would share little"
        return f"{few} would leave most lanes empty"
    if work.hop_bits:
        return "distances alone take one bit a source"
    if plan.search == CELLS:
        return "sources that lie together share a contracted graph, so they search only a part of the whole"
    if plan.search in (EAGER, TOPOLOGICAL):
        return "the sources can agree on an order of the vertices, so lanes share the work"
    return "nearby sources reach most vertices together, so lanes share the work"


def _refusal(needed: int, in_use: int, node: Node, options: RunOptions) -> DoesNotFit:
    if options.method in ("batch", "sources") or options.lanes:
        remedy = "raise --memory (memory=), or use the method levels or auto"
    elif in_use > needed / 2:
        remedy = "raise --memory (memory=), run on more ranks, or map the graph from `hybridbc convert`'s file"
    else:
        remedy = "raise --memory (memory=), or run on more ranks"
    budget = format_size(max(node.room + in_use, 0))
    return DoesNotFit(f"this job needs {format_size(needed)} of memory a rank, but the budget is {budget}; {remedy}")
