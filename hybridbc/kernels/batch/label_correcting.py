"""A label-correcting search from a batch of sources at once, recorded as a `Dag`.

A *scan* relaxes a vertex's arcs in all its fresh lanes. Some of them may not be final, and then it is scanned again.
Where the lanes can agree on an order (see `queues`) it seldom is, and so has one visit where a breadth-first search
would give it one for each of its distances.

A tie makes a lane fresh just as an improvement does. So a vertex's last scan in a lane follows the last scans
of all its predecessors, and the last scans are a topological order with no further work.

Yanagisawa, "A multi-source label-correcting algorithm for the all-pairs shortest paths problem" (2010).
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64

from hybridbc.kernels.batch.dag import Dag, Extent, note_reached, plant_sources
from hybridbc.kernels.batch.queues import dequeue, enqueue, reset
from hybridbc.kernels.compiler.jit import phase, step
from hybridbc.kernels.network import Network, check_vanishing, degree
from hybridbc.kernels.primitives.arc_filter import SLACK
from hybridbc.kernels.primitives.lanes import (
    MOST_HOPS,
    count_bits,
    full,
    load,
    minimum,
    prefetch,
    store,
    where,
    width_of,
    zeros,
)
from hybridbc.kernels.work_queue import FINISHED, HALT, INEXACT_SUM, NO_ROOM, POLL_MASK, STOPPED, WRONG_ORDER, told_to

_SCAN_COST = 4  # in arcs, besides its own
_GRACE = 2  # batches, so that one bad start decides nothing
_SCANS_AHEAD = 8
_CACHED_ROWS = 1 << 12
_SHORT_ROW = 8  # arcs; the misses of a longer one overlap by themselves


class Worklist(NamedTuple):
    """An order of scans, on probation: the search gives it up once it has overspent."""

    queue: Any
    allowance: float  # scans for each vertex reached, weighed by their cost
    credit: np.ndarray  # one float: what is left of all the allowances so far


def worklist_of(queue: Any, allowance: float, n: int, arcs: int) -> Worklist:
    return Worklist(queue, allowance, np.array([_GRACE * allowance * (_SCAN_COST * n + arcs + 1)]))


@phase
def settle_lengths(network: Network, dag: Dag, worklist: Worklist, lengths: Any, count: int, signals: Any) -> Extent:
    """Fill `lengths` for the vertices reached, and log every scan as a visit without links."""
    queue, never, marks = worklist.queue, full(lengths, np.inf), (0, 0, 0)
    reached = plant_sources(dag, count)
    reset(queue)
    for size in range(reached):
        source = dag.reached[size]
        dag.fresh[source] = dag.seen[source]
        store(lengths, source, where(dag.seen[source], zeros(lengths), never))
        marks = enqueue(queue, marks, size, source, True, True, zeros(lengths), never)

    size, scans, spent, credit = reached, count, 0, worklist.credit[0]
    far = _outgrow_cache(network.weights, network, lengths)
    while size:
        if scans + 1 >= len(dag.vertices):
            return Extent(NO_ROOM, 0, reached, 0)
        if scans & POLL_MASK == 0 and told_to(signals, HALT):
            return Extent(STOPPED, 0, reached, 0)
        vertex, marks = dequeue(queue, marks, size)
        size -= 1
        lanes, here = int64(dag.fresh[vertex]), load(lengths, vertex)
        dag.fresh[vertex] = 0
        dag.vertices[scans], dag.lanes[scans] = vertex, lanes
        scans += 1
        spent += _SCAN_COST + degree(network.offsets, vertex)
        status = WRONG_ORDER if spent > credit else check_lengths(network.weights, network, lanes, here)
        if status:
            return Extent(status, 0, reached, 0)

        for arc in range(network.offsets[vertex], network.offsets[vertex + 1]):
            head = network.heads[arc]
            known = where(dag.seen[head], load(lengths, head), never)
            offer, better = extend(network.weights, network, arc, lanes, here, known)
            if better:
                status = check_arc(network.weights, network, arc, better, here)
                if status:
                    return Extent(status, 0, reached, 0)
                offer, joins = where(better, offer, never), dag.fresh[head] == 0
                marks = enqueue(queue, marks, size, head, joins, dag.seen[head] == 0, offer, known)
                store(lengths, head, minimum(offer, known))
                dag.fresh[head] |= better
                if far and dag.seen[head] == 0:
                    _prefetch_heads(network, lengths, head)
                size, reached = size + joins, note_reached(dag, head, better, reached)

    needed = _SCAN_COST * reached
    for place in range(reached):
        needed += degree(network.offsets, dag.reached[place])
    worklist.credit[0] += worklist.allowance * needed - spent
    return Extent(FINISHED, scans, reached, 0)


@phase
def link_last_scans(network: Network, dag: Dag, lengths: Any, count: int, settled: Extent) -> Extent:
    """Turn the log of `settle_lengths` into the DAG."""
    for lane in range(count):
        dag.fresh[dag.vertices[lane]] |= 1 << lane
    for scan in range(settled.visits - 1, count - 1, -1):
        later = dag.fresh[dag.vertices[scan]]
        dag.fresh[dag.vertices[scan]] = later | dag.lanes[scan]
        dag.lanes[scan] &= ~later

    visits = links = arcs = 0
    far = _outgrow_cache(network.weights, network, lengths) and settled.reached > _CACHED_ROWS
    for scan in range(settled.visits):
        ahead = dag.vertices[min(scan + _SCANS_AHEAD, settled.visits - 1)]
        prefetch(lengths, ahead)
        if far:
            _prefetch_heads(network, lengths, ahead)
        vertex, lanes = dag.vertices[scan], int64(dag.lanes[scan])
        if lanes == 0:
            continue
        if links + degree(network.offsets, vertex) + SLACK > len(dag.link_heads):
            return Extent(NO_ROOM, 0, settled.reached, 0)
        dag.vertices[visits], dag.lanes[visits], dag.first_link[visits] = vertex, lanes, links
        visits += 1
        arcs += degree(network.offsets, vertex) * count_bits(lanes)
        here, first = load(lengths, vertex), network.offsets[vertex]
        for arc in range(first, network.offsets[vertex + 1]):
            head = network.heads[arc]
            _, tight = extend(network.weights, network, arc, lanes & dag.seen[head], here, load(lengths, head))
            dag.link_heads[links], dag.link_lanes[links] = head, tight
            note_place(dag.link_places, links, arc - first)
            links += tight != 0
    dag.first_link[visits] = links
    return Extent(FINISHED, visits, settled.reached, arcs)


@step
def _outgrow_cache(weights: Any, network: Network, lengths: Any) -> bool:
    if weights is None:  # a row of hops is a single cache line, and fetching it ahead did not pay
        return False
    return width_of(lengths) > 1 and len(network.offsets) > _CACHED_ROWS


@step
def _prefetch_heads(network: Network, lengths: Any, vertex: int) -> None:
    """Each arc of a scan branches on its head's row, so on roads the search would wait for one miss after another."""
    if degree(network.offsets, vertex) <= _SHORT_ROW:
        for arc in range(network.offsets[vertex], network.offsets[vertex + 1]):
            prefetch(lengths, network.heads[arc])


@step
def extend(weights: Any, network: Network, arc: int, lanes: int, here: Any, known: Any) -> tuple[Any, int]:
    """The lengths by way of this arc, and the lanes in which they beat or tie the known, within the cutoff."""
    if weights is None:
        offer = here + 1.0
        return offer, lanes & (offer <= network.cutoff) & (offer <= known)
    offer = here + weights[arc]
    lanes &= offer <= known * network.ties.slack
    return offer, lanes & (offer <= network.cutoff) if network.cutoff < np.inf else lanes


@step
def check_arc(weights: Any, network: Network, arc: int, lanes: int, here: Any) -> int:
    if weights is None:
        return FINISHED
    return check_vanishing(network.ties, lanes, here, weights[arc])


@step
def check_lengths(weights: Any, network: Network, lanes: int, here: Any) -> int:
    """At a vertex's scan, and not when it is offered them: a huge weight that no shortest path takes does no harm."""
    if weights is None:
        return WRONG_ORDER if lanes & ~(here < MOST_HOPS) else FINISHED
    return INEXACT_SUM if network.ties.suspect == np.inf and lanes & ~(here < network.ties.horizon) else FINISHED


@step
def note_place(places: Any, link: int, place: int) -> None:
    if places is not None:
        places[link] = place
