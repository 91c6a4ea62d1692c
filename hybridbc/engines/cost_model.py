"""A model of the seconds that a plan takes on one rank. docs/performance.md gives its error.

A batch costs arithmetic for each arc and vertex, and a wait for each cache line that is not at hand. A team divides
both, less well than teams do, and meets a few times a level. No node moves lines faster than its memory allows.

More teams, cores or bandwidth never make a plan slower here. So the best plan cannot be slower on a larger node.
"""

import math
from typing import NamedTuple

from hybridbc.engines.plans import CELLS, EAGER, GENERAL, LEAN, TOPOLOGICAL, Node, Plan, Workload


class _Costs(NamedTuple):
    """For an *element*, which is an arc or a quarter of a vertex, each time that a batch comes by."""

    nanoseconds: float
    nanoseconds_a_lane: float
    lines: float  # touched at random
    lines_a_lane: float


_VERTEX = 4  # elements
# By the form of the kernel, and whether there are weights. Fitted to social, random and road graphs.
_COSTS = {
    ("sources", False): _Costs(2.5, 0, 1.5, 0),
    ("sources", True): _Costs(10.0, 0, 4.0, 0),
    ("levels", False): _Costs(4.0, 0, 1.2, 0),
    ("levels", True): _Costs(18.0, 0, 4.0, 0),
    ("bits", False): _Costs(2.6, 0.004, 1.0, 0),
    (GENERAL, False): _Costs(3.0, 0.04, 0.5, 0.2),
    (GENERAL, True): _Costs(10.0, 0.2, 3.0, 0.6),
    (EAGER, False): _Costs(8.0, 0.2, 0.1, 0.02),
    (EAGER, True): _Costs(26.0, 0.7, 0.1, 0.04),
    (LEAN, False): _Costs(2.3, 0.0375, 0.6, 0.05),
    (LEAN, True): _Costs(16.0, 0.32, 4.0, 0.7),
}
_LONG_ROWS = 32  # arcs a vertex
_WORTH_WIDTH = 2048  # scattered sources; with fewer, a wide batch spans too much of a deep graph
_RESCANS = 1.5  # counted as 1.0 to 1.9, on two road networks and a grid with balls of 40 to 5,000 vertices
_HUB = 32  # times the mean degree
_CACHE = 4 << 20  # bytes that one thread can count on
_MISS = 3e-9  # seconds a line, with misses overlapping
_LINE = 64
_TEAM_TOLL = 1.25  # locks, and lines that pass between cores
_MEETING, _MEETING_A_MEMBER = 0.5e-6, 0.1e-6  # seconds
_MEETINGS = 4  # a level
_SERIAL_WITH_WEIGHTS = 0.02  # of a lean batch, in which the leader drops the scans that were repeated
_BANDWIDTH, _BANDWIDTH_GROWTH = 15e9, 0.7  # bytes a second for one core; 128 cores then have 450 GB/s


def node_bandwidth(cores: int) -> float:
    return _BANDWIDTH * cores**_BANDWIDTH_GROWTH


def cores_fed(cores: int) -> int:
    """How many of them the node's memory can keep busy, if each waits for it half of the time."""
    return min(cores, int(node_bandwidth(cores) / node_bandwidth(1) * 2))


def modelled_seconds(plan: Plan, work: Workload, node: Node) -> float:
    form, shape = _form(plan, work), work.shape
    costs, has_hubs = _COSTS[form, shape.weighted], shape.longest_row * shape.n > _HUB * shape.arcs
    sources = max(1, min(plan.lanes, work.units))
    covered = _covered(work, sources)
    visits, lane_nanoseconds = _visits(form, sources, work, has_hubs) * covered, costs.nanoseconds_a_lane
    toll = _toll(form, work)
    if plan.search == EAGER == form and shape.weighted and work.coverage < 1:
        # Its rows stay in the cache, so a scan is cheap, and the width of the CPU's vectors shows.
        visits, toll = max(visits, _scans_within_cutoff(sources, work)), 0.5
        lane_nanoseconds *= 1 if node.has_avx512 else 2
    passes = min(visits, sources * work.coverage) * toll * (shape.arcs + _VERTEX * shape.n)
    passes /= work.cell_gain if plan.search == CELLS else 1
    row_bytes = 40 if plan.lanes == 1 else 300  # narrower batches were not found to gain from the cache
    # Most arcs lead to hubs, which stay in the cache, or on a deep graph to a neighbour in memory.
    missed = max(0.0, 1 - _CACHE / max(shape.n * (covered if work.deep else 1) * row_bytes, 1))
    missed *= 0.3 if has_hubs or work.deep else 1
    lines = passes * (costs.lines + costs.lines_a_lane * plan.lanes) * missed
    batch = passes * (costs.nanoseconds + lane_nanoseconds * plan.lanes) * 1e-9 + lines * _MISS
    if plan.team_size > 1:
        levels = max(2 * work.depth * math.sqrt(work.coverage), math.log(shape.n + 1) / 2) * (
            4 if shape.weighted else 1
        )
        serial = _SERIAL_WITH_WEIGHTS * shape.weighted
        meetings = _MEETINGS * levels * (_MEETING + _MEETING_A_MEMBER * plan.team_size)
        batch = batch * _TEAM_TOLL * (serial + (1 - serial) / min(plan.team_size, node.cores)) + meetings
    batches, side_by_side = -(-work.units // plan.lanes), max(1, min(plan.teams, node.cores // plan.team_size))
    return max(-(-batches // side_by_side) * batch, batches * lines * _LINE / node_bandwidth(node.cores))


def _form(plan: Plan, work: Workload) -> str:
    if plan.method != "batch":
        return "levels" if plan.shares_sources else "sources"
    return "bits" if work.hop_bits else EAGER if plan.search in (CELLS, TOPOLOGICAL) else plan.search


def _covered(work: Workload, sources: int) -> float:
    """The part of the graph that a batch reaches. On a deep graph its sources are a ball, which the cutoff widens."""
    apart = min(1.0, sources * work.coverage)
    if not work.deep:
        return apart
    return min(apart, (math.sqrt(work.coverage) + math.sqrt(sources / max(work.all_units, 1))) ** 2)


def _visits(form: str, sources: int, work: Workload, has_hubs: bool) -> float:
    """How often a batch comes by a vertex: about once for each distance that its sources disagree on."""
    if form == EAGER:
        return 1 + (sources - 1) * work.scattered * (0.15 if work.all_units < _WORTH_WIDTH else 0.05)
    if work.deep:
        return min(sources, math.sqrt(sources * work.shape.n / max(work.all_units, 1)), 2 * work.depth)
    unsurveyed = work.depth == 0  # so its sources are in no order, and it may be deep
    return min(sources, 1 + (0.4 if has_hubs else 0.7) * math.log2(sources) + 2 * unsurveyed)


def _scans_within_cutoff(sources: int, work: Workload) -> float:
    """Over all vertices. The smaller the ball, the more of it lies near the sources, where they disagree on the order.

    What they disagree on without a cutoff is part of the costs.
    """
    nearness = (work.coverage**-0.5 - 1) / math.sqrt(max(work.all_units, 1))
    return work.coverage * (1 + _RESCANS * (sources - 1) * nearness)


def _toll(form: str, work: Workload) -> float:
    """For how well a search suits the graph."""
    if form == EAGER:
        return 0.4 if work.search == TOPOLOGICAL else 1.0  # its sources reach only a part of the graph
    if work.shape.weighted:
        return 1.0
    if work.deep:  # levels are many and narrow
        return 3.0 if form == LEAN else 1.6
    if form == GENERAL and work.shape.arcs > _LONG_ROWS * work.shape.n:  # it filters 16 arcs at a time
        return 0.6
    return 1.4 if form == LEAN and not work.reversible else 1.0
