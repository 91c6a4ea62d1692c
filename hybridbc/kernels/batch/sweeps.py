"""The two sweeps over a `Dag`: path counts forward, dependencies backward, in one array of rows.

Forward, a vertex's row holds σ. Backward, each visit swaps its lanes of σ for c (see `accumulators`), which costs one
reciprocal a vertex and none an arc.

Brandes, "A faster algorithm for betweenness centrality" (2001); Kambadur's blocked form of it.
"""

from typing import Any

from hybridbc.kernels.accumulators import Accumulator, credit_arc, credit_ends, credit_passage, credit_source
from hybridbc.kernels.batch.dag import Dag, Extent
from hybridbc.kernels.compiler.jit import phase, step
from hybridbc.kernels.demand import leaves_ends, noted_depth, share_at
from hybridbc.kernels.network import Network, value_at
from hybridbc.kernels.primitives.lanes import (
    full,
    load,
    only,
    prefetch,
    reals,
    store,
    too_large,
    where,
    width_of,
    zeros,
)
from hybridbc.kernels.work_queue import ABANDON, FINISHED, OVERFLOW, POLL_MASK, STOPPED, told_to

_LINKS_AHEAD, _VISITS_AHEAD = 12, 6  # within the record's `SLACK`
_CACHED_NUMBERS = 3 << 17  # 3 MiB


@phase
def count_paths(network: Network, dag: Dag, rows: Any, count: int, extent: Extent, signals: Any, urgency: int) -> int:
    """It stops if it is told to with that `urgency`."""
    far = _outgrow_cache(rows)
    for place in range(extent.reached):
        store(rows, dag.reached[place], zeros(rows))
    for lane in range(count):
        source = dag.vertices[lane]
        store(rows, source, where(1 << lane, full(rows, 1.0), load(rows, source)))

    for visit in range(extent.visits):
        if visit & POLL_MASK == POLL_MASK and told_to(signals, urgency):
            return STOPPED
        if dag.first_link[visit] == dag.first_link[visit + 1]:
            continue  # a leaf's count exceeds its predecessors' too little to need checking
        vertex = dag.vertices[visit]
        paths = load(rows, vertex) * value_at(network.copies, vertex)
        if too_large(paths):
            return OVERFLOW
        for link in range(dag.first_link[visit], dag.first_link[visit + 1]):
            if far:
                prefetch(rows, dag.link_heads[link + _LINKS_AHEAD])
            head = dag.link_heads[link]
            store(rows, head, load(rows, head) + only(dag.link_lanes[link], paths))
    return FINISHED


@phase
def accumulate(
    network: Network, dag: Dag, rows: Any, accumulator: Accumulator, count: int, extent: Extent, signals: Any
) -> int:
    supply, far = reals(rows, dag.supply), _outgrow_cache(rows)
    for visit in range(extent.visits - 1, -1, -1):
        if visit & POLL_MASK == POLL_MASK and told_to(signals, ABANDON):
            return STOPPED
        if far:
            prefetch(rows, dag.vertices[max(visit - _VISITS_AHEAD, 0)])
        vertex = dag.vertices[visit]
        paths, below, beyond = load(rows, vertex), zeros(rows), zeros(rows)
        if dag.first_link[visit] < dag.first_link[visit + 1]:
            for link in range(dag.first_link[visit + 1] - 1, dag.first_link[visit] - 1, -1):
                if far:
                    prefetch(rows, dag.link_heads[max(link - _LINKS_AHEAD, 0)])
                share = load(rows, dag.link_heads[link])
                below = where(dag.link_lanes[link], below + share, below)
                credit_link(dag.link_places, network, dag, accumulator, vertex, link, paths, share, supply)
            beyond = below * value_at(network.copies, vertex)
            if visit < count:
                credit_source(accumulator, vertex, paths, beyond, supply)
            else:
                credit_passage(accumulator, vertex, paths, below, supply)
        lanes, depth = dag.lanes[visit], noted_depth(network.demand, visit)
        own = share_at(network.demand, accumulator, vertex, lanes * (visit >= count), depth, paths, below, supply)
        store(rows, vertex, where(lanes, own + beyond, paths))

    if leaves_ends(network.demand, accumulator):
        for lane in range(count):
            dag.seen[dag.vertices[lane]] &= ~(1 << lane)
        for place in range(extent.reached):
            credit_ends(accumulator, dag.reached[place], dag.seen[dag.reached[place]], supply)
    return FINISHED


@step
def _outgrow_cache(rows: Any) -> bool:
    """Whether prefetching pays. A single lane's misses overlap without it."""
    return width_of(rows) > 1 and len(rows) * width_of(rows) > _CACHED_NUMBERS


@step
def credit_link(
    places: Any,
    network: Network,
    dag: Dag,
    accumulator: Accumulator,
    tail: int,
    link: int,
    paths: Any,
    share: Any,
    supply: Any,
) -> None:
    if places is not None:
        credit_arc(accumulator, network.offsets[tail] + places[link], paths, only(dag.link_lanes[link], share), supply)
