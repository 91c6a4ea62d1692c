"""One rank's part of a sparse product: a batch's frontier times its block of the adjacency matrix.

A frontier is a list of vertices, each with a mask, and the values of the set lanes side by side. Products land in an
*inbox* over the block's heads. A *semiring* says which arcs carry a value and how arriving values combine; results
from other blocks are merged by the same rule.

Solomonik et al., "Scaling betweenness centrality using communication-efficient sparse matrix multiplication" (2017).
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64

from hybridbc.kernels.accumulators import (
    Accumulator,
    credit_arc,
    credit_ends,
    credit_hops,
    credit_lengths,
    credit_passage,
    credit_source,
    own_share,
    wants_ends,
)
from hybridbc.kernels.compiler.jit import Variants, kernel, step
from hybridbc.kernels.network import Ties, check_extension, value_at
from hybridbc.kernels.primitives.arc_filter import MISSING, PRESENT, SLACK, filter_arcs
from hybridbc.kernels.primitives.atomics import back_off, exchange, fetch_add
from hybridbc.kernels.primitives.lanes import (
    count_bits,
    full,
    least,
    load,
    only,
    pack,
    prefetch,
    reals,
    store,
    too_large,
    unpack,
    where,
    zeros,
)
from hybridbc.kernels.work_queue import FINISHED

_PIECE = 512
SCRATCH_SHAPE = (3, _PIECE + SLACK)  # the heads, lanes and places of the arcs selected from one piece of a row
_AHEAD = 8


class Frontier(NamedTuple):
    ids: np.ndarray
    masks: np.ndarray
    values: np.ndarray  # empty if only the masks matter


class Inbox(NamedTuple):
    rows: np.ndarray
    fresh: np.ndarray  # the lanes of each head that are ready to be passed on
    touched: np.ndarray  # the heads with any such lane
    size: np.ndarray  # one int64: how many those are
    locks: np.ndarray  # one a head; empty for a single thread


class Reach(NamedTuple):
    """Breadth-first search without values."""

    inbox: Inbox
    seen: np.ndarray


class Counts(NamedTuple):
    """Breadth-first search that adds path counts."""

    inbox: Inbox
    seen: np.ndarray


class Lengths(NamedTuple):
    """Relaxation: the minimum of length plus weight."""

    inbox: Inbox
    cutoff: float


class Waits(NamedTuple):
    """Path counts over the tight arcs. A lane is ready once its last predecessor has come."""

    inbox: Inbox
    tight: np.ndarray  # each arc's lanes in which it lies on a shortest path
    waiting: np.ndarray  # rows of predecessor counts


class NextLevel(NamedTuple):
    """For the way back without weights: the successors are the heads in the level below."""

    inbox: Inbox
    lanes: np.ndarray


@kernel
def multiply(semiring: Any, block: Any, frontier: Frontier, scratch: Any) -> int:
    """Return the arcs out of the frontier, summed over lanes."""
    offsets, at, arcs = block.offsets, 0, 0
    for entry in range(len(frontier.ids)):
        tail, lanes = frontier.ids[entry], int64(frontier.masks[entry])
        value = _value(semiring.inbox.rows, frontier, at, lanes)
        at += count_bits(lanes)
        arcs += count_bits(lanes) * (offsets[tail + 1] - offsets[tail])
        for first in range(offsets[tail], offsets[tail + 1], _PIECE):
            found = _select(semiring, block, first, min(first + _PIECE, offsets[tail + 1]), lanes, scratch)
            _prefetch_heads(semiring, scratch, 0, min(_AHEAD, found))
            for link in range(found):
                _prefetch_heads(semiring, scratch, link + _AHEAD, min(link + _AHEAD + 1, found))
                carried = _carry(semiring, block, first + scratch[2, link], value)
                _deliver(semiring, scratch[0, link], int64(scratch[1, link]), carried)
    return arcs


@kernel
def merge(semiring: Any, arrivals: Frontier) -> None:
    at = 0
    for entry in range(len(arrivals.ids)):
        lanes = int64(arrivals.masks[entry])
        _deliver(semiring, arrivals.ids[entry], lanes, _value(semiring.inbox.rows, arrivals, at, lanes))
        at += count_bits(lanes)


@kernel
def pack_rows(rows: Any, frontier: Frontier) -> bool:
    """Fill the frontier's values from the rows. Return whether any is too large for a path count."""
    at, overflow = 0, False
    for entry in range(len(frontier.ids)):
        prefetch(rows, frontier.ids[min(entry + _AHEAD, len(frontier.ids) - 1)])
        value = only(frontier.masks[entry], load(rows, frontier.ids[entry]))
        overflow |= too_large(value)
        at = pack(frontier.values, at, frontier.masks[entry], value)
    return overflow


@kernel
def unpack_rows(rows: Any, frontier: Frontier) -> None:
    at = 0
    for entry in range(len(frontier.ids)):
        vertex, lanes = frontier.ids[entry], int64(frontier.masks[entry])
        prefetch(rows, frontier.ids[min(entry + _AHEAD, len(frontier.ids) - 1)])
        store(rows, vertex, where(lanes, unpack(rows, frontier.values, at, lanes), load(rows, vertex)))
        at += count_bits(lanes)


@kernel
def lanes_below(inbox: Inbox, ids: Any, threshold: float, masks: Any) -> float:
    """Find the fresh lanes with lengths under the threshold, and return the least fresh length."""
    nearest = np.inf
    for entry in range(len(ids)):
        lengths = where(inbox.fresh[ids[entry]], load(inbox.rows, ids[entry]), full(inbox.rows, np.inf))
        masks[entry] = lengths < threshold
        nearest = min(nearest, least(lengths))
    return nearest


@kernel
def mark_tight(waits: Waits, block: Any, tails: Frontier, lengths: Any, cutoff: float, ties: Ties) -> int:
    """Given the tails' and the heads' final lengths, find the tight arcs and count them. Return a status."""
    at, status, locks = 0, FINISHED, waits.inbox.locks
    for entry in range(len(tails.ids)):
        tail, lanes = tails.ids[entry], int64(tails.masks[entry])
        here = unpack(lengths, tails.values, at, lanes)
        at += count_bits(lanes)
        for arc in range(block.offsets[tail], block.offsets[tail + 1]):
            head, offer = block.heads[arc], here + block.weights[arc]
            tight = waits.tight[arc] = lanes & (offer <= load(lengths, head) * ties.slack) & (offer <= cutoff)
            if tight:
                status = max(status, check_extension(ties, tight, here, block.weights[arc]))
                _lock(locks, head)
                store(waits.waiting, head, load(waits.waiting, head) + only(tight, full(lengths, 1.0)))
                _unlock(locks, head)
    return status


@kernel
def sum_successors(
    semiring: Any, block: Any, tails: Frontier, scratch: Any, accumulator: Accumulator, ones: Any, below: Any
) -> None:
    """The product with the transpose: for each lane of each tail, the sum of its successors' rows."""
    rows, offsets, at = semiring.inbox.rows, block.offsets, 0
    supply = reals(rows, ones)
    for entry in range(len(tails.ids)):
        tail, lanes = tails.ids[entry], int64(tails.masks[entry])
        paths, summed = _value(rows, tails, at, lanes), zeros(rows)
        for first in range(offsets[tail], offsets[tail + 1], _PIECE):
            found = _select(semiring, block, first, min(first + _PIECE, offsets[tail + 1]), lanes, scratch)
            _prefetch_heads(semiring, scratch, 0, min(_AHEAD, found))
            for link in range(found):
                _prefetch_heads(semiring, scratch, link + _AHEAD, min(link + _AHEAD + 1, found))
                share = load(rows, scratch[0, link])
                summed = where(scratch[1, link], summed + share, summed)
                credit_arc(accumulator, first + scratch[2, link], paths, only(scratch[1, link], share), supply)
        at = pack(below, at, lanes, summed)


@kernel
def settle(
    accumulator: Accumulator, rows: Any, own: Frontier, below: Any, demand: Any, ones: Any, are_sources: bool
) -> None:
    """Credit a rank's own vertices, and swap their σ for c. `below` has a row from each block of the column."""
    supply, at = reals(rows, ones), 0
    for entry in range(len(own.ids)):
        vertex, lanes = own.ids[entry], int64(own.masks[entry])
        paths, summed = unpack(rows, own.values, at, lanes), zeros(rows)
        for part in range(len(below)):
            summed = summed + unpack(rows, below[part], at, lanes)
        if are_sources:
            credit_source(accumulator, vertex, paths, summed, supply)
        else:
            credit_passage(accumulator, vertex, paths, summed, supply)
            if wants_ends(accumulator):
                credit_ends(accumulator, vertex, lanes, supply)
        at = pack(own.values, at, lanes, own_share(accumulator, paths, value_at(demand, vertex)) + summed)


@kernel
def credit_distances(accumulator: Accumulator, lengths: Any, own: Frontier, hops: int) -> None:
    """`hops` is the frontier's distance, or 0 if its values are lengths."""
    at = 0
    for entry in range(len(own.ids)):
        vertex, lanes = own.ids[entry], int64(own.masks[entry])
        if hops:
            credit_hops(accumulator, vertex, hops, count_bits(lanes))
        else:
            here = unpack(lengths, own.values, at, lanes)
            credit_lengths(accumulator, vertex, zeros(lengths) < here, here)
            at += count_bits(lanes)


@step
def _value(rows: Any, frontier: Frontier, at: int, lanes: int) -> Any:
    return unpack(rows, frontier.values, at, lanes if len(frontier.values) else 0)


@Variants
def _select(semiring: Any, block: Any, first: int, last: int, lanes: int, scratch: Any) -> int:
    """Put the arcs that carry any of these lanes in `scratch`, and return their number."""
    return filter_arcs(block.heads, first, last, semiring.seen, MISSING, lanes, scratch[0], scratch[1], None, 0)


@_select.register(NextLevel)
def _select_deeper(semiring: Any, block: Any, first: int, last: int, lanes: int, scratch: Any) -> int:
    return filter_arcs(block.heads, first, last, semiring.lanes, PRESENT, lanes, scratch[0], scratch[1], scratch[2], 0)


@_select.register(Lengths)
def _select_all(semiring: Any, block: Any, first: int, last: int, lanes: int, scratch: Any) -> int:
    for place in range(last - first):
        scratch[0, place], scratch[1, place], scratch[2, place] = block.heads[first + place], lanes, place
    return last - first


@_select.register(Waits)
def _select_tight(semiring: Any, block: Any, first: int, last: int, lanes: int, scratch: Any) -> int:
    found = 0
    for arc in range(first, last):
        tight = lanes & semiring.tight[arc]
        scratch[0, found], scratch[1, found], scratch[2, found] = block.heads[arc], tight, arc - first
        found += tight != 0
    return found


@Variants
def _carry(semiring: Any, block: Any, arc: int, value: Any) -> Any:
    return value


@_carry.register(Lengths)
def _carry_length(semiring: Any, block: Any, arc: int, value: Any) -> Any:
    return value + block.weights[arc]


@step
def _deliver(semiring: Any, head: int, lanes: int, value: Any) -> None:
    inbox = semiring.inbox
    _lock(inbox.locks, head)
    before = int64(inbox.fresh[head])
    after = inbox.fresh[head] = before | _combine(semiring, head, lanes, value, before)
    _unlock(inbox.locks, head)
    if len(inbox.locks) == 0:
        inbox.touched[inbox.size[0]] = head
        inbox.size[0] += (before == 0) & (after != 0)
    elif before == 0 and after != 0:
        inbox.touched[fetch_add(inbox.size, 0, 1)] = head


@Variants
def _combine(semiring: Any, head: int, lanes: int, value: Any, fresh: int) -> int:
    """Take the value into the head's row, and return the lanes that this makes ready."""
    return lanes


@_combine.register(Counts)
def _add_counts(semiring: Any, head: int, lanes: int, value: Any, fresh: int) -> int:
    rows = semiring.inbox.rows
    before = only(fresh, load(rows, head))  # other lanes are left from earlier levels, so rows need no clearing
    store(rows, head, where(lanes, before + value, before))
    return lanes


@_combine.register(Lengths)
def _keep_shorter(semiring: Any, head: int, lanes: int, value: Any, fresh: int) -> int:
    known = load(semiring.inbox.rows, head)
    better = lanes & (value < known) & (value <= semiring.cutoff)
    store(semiring.inbox.rows, head, where(better, value, known))
    return better


@_combine.register(Waits)
def _add_and_count_down(semiring: Any, head: int, lanes: int, value: Any, fresh: int) -> int:
    before, waiting = load(semiring.inbox.rows, head), load(semiring.waiting, head)
    store(semiring.inbox.rows, head, where(lanes, before + value, before))
    store(semiring.waiting, head, where(lanes, waiting + -1.0, waiting))
    return lanes & (waiting <= 1.0)


@Variants
def _prefetch_heads(semiring: Any, scratch: Any, start: int, end: int) -> None:
    for link in range(start, end):
        prefetch(semiring.inbox.rows, scratch[0, link])


@_prefetch_heads.register(Reach)
def _prefetch_nothing(semiring: Any, scratch: Any, start: int, end: int) -> None:
    pass


@step
def _lock(locks: Any, head: int) -> None:
    attempts = 0
    while len(locks) and exchange(locks, head, 1):
        attempts = back_off(attempts)


@step
def _unlock(locks: Any, head: int) -> None:
    if len(locks):
        exchange(locks, head, 0)
