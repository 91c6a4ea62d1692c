"""The steps of the methods `levels` and `levels-pool`, in which all threads share one source.

A step is a loop over a list, cut into chunks that threads draw from an atomic counter. A push claims a vertex
by compare-and-swap on its depth, and uses fetch-add on path counts, queue lengths and successor counts. The backward
step writes only to the vertex in hand, and so does a pull unless it lists successors.

Madduri et al., "A faster parallel algorithm and efficient multithreaded implementations for evaluating
betweenness centrality on massive datasets" (2009); Meyer and Sanders, "Δ-stepping" (2003).
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64

from hybridbc.kernels.accumulators import Accumulator, credit_arc, credit_ends, credit_passage, credit_source
from hybridbc.kernels.compiler.jit import step
from hybridbc.kernels.demand import leaves_ends, share_at
from hybridbc.kernels.network import Network, check_extension, degree, value_at
from hybridbc.kernels.primitives.arc_filter import EQUAL, SLACK, filter_arcs
from hybridbc.kernels.primitives.atomics import add_to, compare_and_swap, exchange, fetch_add, fetch_min
from hybridbc.kernels.primitives.lanes import full, load, store, too_large, zeros
from hybridbc.kernels.work_queue import OVERFLOW

PIECE = 1024  # arcs. A longer row is a hub's, and its pieces go to different threads.
STAGE = 2 * PIECE + SLACK  # a thread's buffer, so that it claims room in a shared list once for many entries

# Slots of `LevelSpace.counters`, a cache line apart.
QUEUED, PIECES, NEAR, OUT_ARCS, IN_ARCS, STATUS, CHUNK, COUNTERS = range(0, 128, 16)


class LevelSpace(NamedTuple):
    """The workspace that the threads share. Arrays over vertices are as `forget` leaves them."""

    depths: np.ndarray  # from 1, or 0 if unseen. With weights: the last phase that queued the vertex.
    paths: np.ndarray
    queue: np.ndarray  # the vertices reached, level by level
    level_starts: np.ndarray
    level_listed: np.ndarray  # whether a level's successors were written down
    successors: np.ndarray  # laid out as the arcs are; see `_lists_heads`. Empty to save the memory.
    successor_counts: np.ndarray
    pieces: np.ndarray  # (hub << 32 | number), in the order that the hubs were queued
    stages: np.ndarray  # three buffers a thread
    counters: np.ndarray
    # With weights only
    lengths: np.ndarray
    waiting: np.ndarray  # predecessors that have yet to pass on their paths
    piles: np.ndarray  # three lists of Δ-stepping: near, next near, and far


@step
def push(network: Network, space: LevelSpace, stages: Any, tail: int, first: int, last: int, staged: int) -> int:
    """Expand these arcs of a vertex. Newly claimed heads join the `staged` ones; return their number."""
    paths = _paths_onward(network, space, tail)
    depth = space.depths[tail] + 1
    found = 0
    for arc in range(first, last):
        head = network.heads[arc]
        seen_at = space.depths[head]
        if seen_at == 0:
            seen_at = compare_and_swap(space.depths, head, 0, depth)
            stages[0, staged] = head
            staged += seen_at == 0
        if seen_at == 0 or seen_at == depth:
            add_to(space.paths, head, paths)
            stages[1, found] = head if _lists_heads(network) else arc - network.offsets[tail]
            found += 1
    _list_successors(network, space, tail, stages[1], found)
    return staged


@step
def pull(network: Network, space: LevelSpace, stages: Any, head: int, depth: int, staged: int) -> int:
    """Give an unseen vertex the paths of its tails at this depth."""
    paths, tails, last, reached = zeros(space.paths), stages[1], network.in_offsets[head + 1], False
    for first in range(network.in_offsets[head], last, PIECE):
        end = min(first + PIECE, last)
        for place in range(filter_arcs(network.in_tails, first, end, space.depths, EQUAL, depth, tails, None, None, 0)):
            tail = tails[place]
            paths, reached = paths + load(space.paths, tail) * value_at(network.copies, tail), True
            if space.level_listed[depth]:
                space.successors[network.offsets[tail] + fetch_add(space.successor_counts, tail, 1)] = head
    if reached:
        _check_count(space, paths)
        space.depths[head] = depth + 1
        store(space.paths, head, paths)
        stages[0, staged] = head
        staged += 1
    return staged


@step
def enqueue(network: Network, space: LevelSpace, vertices: Any, count: int) -> None:
    """Add vertices to the next level, with the pieces of the hubs among them."""
    start = fetch_add(space.counters, QUEUED, count)
    out_arcs = in_arcs = 0
    for place in range(count):
        vertex = space.queue[start + place] = vertices[place]
        out_arcs += degree(network.offsets, vertex)
        in_arcs += degree(network.in_offsets, vertex) if len(network.in_offsets) else 0
        if degree(network.offsets, vertex) > PIECE:
            pieces = (degree(network.offsets, vertex) + PIECE - 1) // PIECE
            first = fetch_add(space.counters, PIECES, pieces)
            for piece in range(pieces):
                space.pieces[first + piece] = int64(vertex) << 32 | piece
    fetch_add(space.counters, OUT_ARCS, out_arcs)
    fetch_add(space.counters, IN_ARCS, in_arcs)


@step
def look_back(
    network: Network,
    space: LevelSpace,
    accumulator: Accumulator,
    stages: Any,
    vertex: int,
    listed: bool,
    hops: int,
    supply: float,
) -> None:
    """Sum the successors' values, credit the vertex, and replace its path count with its own value."""
    paths, below, lane_supply = load(space.paths, vertex), zeros(space.paths), full(space.lengths, supply)
    row, last = network.offsets[vertex], network.offsets[vertex + 1]
    if listed:
        for slot in range(row, row + space.successor_counts[vertex]):
            if _lists_heads(network):
                below = below + load(space.paths, space.successors[slot])
            else:
                below = below + _share(network, space, accumulator, row + space.successors[slot], paths, lane_supply)
    else:
        places = stages[1]
        for first in range(row, last, PIECE):
            found = _find_successors(network.weights, network, space, vertex, first, min(first + PIECE, last), places)
            for place in range(found):
                below = below + _share(network, space, accumulator, first + places[place], paths, lane_supply)
    beyond = below * value_at(network.copies, vertex)
    if hops == 0:
        credit_source(accumulator, vertex, paths, beyond, lane_supply)
        return
    credit_passage(accumulator, vertex, paths, below, lane_supply)
    if leaves_ends(network.demand, accumulator):
        credit_ends(accumulator, vertex, 1, lane_supply)
    own = share_at(network.demand, accumulator, vertex, 1, hops, paths, below, lane_supply)
    store(space.paths, vertex, own + beyond)


@step
def forget(space: LevelSpace, vertex: int) -> None:
    space.depths[vertex] = space.successor_counts[vertex] = 0
    store(space.paths, vertex, zeros(space.paths))
    if len(space.lengths):
        space.lengths[vertex], space.waiting[vertex] = np.inf, 0


@step
def relax(network: Network, space: LevelSpace, stages: Any, tail: int, phase: int, threshold: float, near: Any) -> None:
    """Scan one vertex in Δ-stepping. Heads that come below the threshold join `near`, once a phase."""
    here, last = space.lengths[tail], network.offsets[tail + 1]
    for first in range(network.offsets[tail], last, PIECE):
        new = nearer = 0
        for arc in range(first, min(first + PIECE, last)):
            head, offer = network.heads[arc], here + network.weights[arc]
            if offer < space.lengths[head] and offer <= network.cutoff:
                before = fetch_min(space.lengths, head, offer)
                stages[0, new] = head
                new += before == np.inf
                if offer < min(before, threshold) and exchange(space.depths, head, phase) != phase:
                    stages[2, nearer] = head
                    nearer += 1
        _append(space.queue, space.counters, QUEUED, stages[0], new)
        _append(near, space.counters, NEAR, stages[2], nearer)


@step
def link(network: Network, space: LevelSpace, stages: Any, tail: int) -> None:
    """With lengths final, list a vertex's successors and make them wait for it."""
    row, last, places = network.offsets[tail], network.offsets[tail + 1], stages[1]
    for first in range(row, last, PIECE):
        found = _find_successors(network.weights, network, space, tail, first, min(first + PIECE, last), places)
        for place in range(found):
            arc = first + places[place]
            fetch_add(space.waiting, network.heads[arc], 1)
            places[place] = arc - row
            status = check_extension(network.ties, 1, load(space.lengths, tail), network.weights[arc])
            if status:
                space.counters[STATUS] = status
        _list_successors(network, space, tail, places, found)


@step
def release(network: Network, space: LevelSpace, stages: Any, tail: int, first: int, last: int, staged: int) -> int:
    """The weighted `push`: a head is claimed by the last of its predecessors."""
    paths, places = _paths_onward(network, space, tail), stages[1]
    for place in range(_find_successors(network.weights, network, space, tail, first, last, places)):
        head = network.heads[first + places[place]]
        add_to(space.paths, head, paths)
        stages[0, staged] = head
        staged += fetch_add(space.waiting, head, -1) == 1
    return staged


@step
def _paths_onward(network: Network, space: LevelSpace, tail: int) -> Any:
    paths = load(space.paths, tail) * value_at(network.copies, tail)
    _check_count(space, paths)
    return paths


@step
def _check_count(space: LevelSpace, paths: Any) -> None:
    if too_large(paths):
        space.counters[STATUS] = OVERFLOW


@step
def _find_successors(
    weights: Any, network: Network, space: LevelSpace, tail: int, first: int, last: int, places: Any
) -> int:
    """The arcs among these that lie on shortest paths, as distances from `first`."""
    if weights is None:
        return filter_arcs(
            network.heads, first, last, space.depths, EQUAL, space.depths[tail] + 1, None, None, places, 0
        )
    found = 0
    for arc in range(first, last):
        offer = space.lengths[tail] + weights[arc]
        places[found] = arc - first
        found += (offer <= space.lengths[network.heads[arc]] * network.ties.slack) & (offer <= network.cutoff)
    return found


@step
def _lists_heads(network: Network) -> bool:
    """A pull knows only the heads. A network that cannot be pulled lists places in the row, as edge scores need."""
    return len(network.in_offsets) > 0


@step
def _list_successors(network: Network, space: LevelSpace, tail: int, places: Any, count: int) -> None:
    if len(space.successors):
        _append(space.successors[network.offsets[tail] :], space.successor_counts, tail, places, count)


@step
def _append(shared: Any, counters: Any, slot: int, entries: Any, count: int) -> None:
    if count:
        start = fetch_add(counters, slot, count)
        for place in range(count):
            shared[start + place] = entries[place]


@step
def _share(network: Network, space: LevelSpace, accumulator: Accumulator, arc: int, paths: Any, supply: Any) -> Any:
    share = load(space.paths, network.heads[arc])
    credit_arc(accumulator, arc, paths, share, supply)
    return share
