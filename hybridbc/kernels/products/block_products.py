"""One rank's part of a sparse product: a batch's frontier times its block of the adjacency matrix.

A frontier is a list of vertices, each with a mask, and the values of the set lanes side by side. Each operation here
is a tuple of arrays, with a variant of `apply` that works through a chunk of a frontier.

Solomonik et al., "Scaling betweenness centrality using communication-efficient sparse matrix multiplication" (2017).
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64

from hybridbc.kernels.accumulators import (
    Accumulator,
    credit_arc,
    credit_distances,
    credit_ends,
    credit_hops,
    credit_passage,
    credit_source,
)
from hybridbc.kernels.compiler.jit import Variants, step
from hybridbc.kernels.demand import leaves_ends, share_at
from hybridbc.kernels.network import Ties, check_extension
from hybridbc.kernels.primitives.lanes import (
    count_bits,
    full,
    least,
    load,
    only,
    prefetch,
    reals,
    store,
    too_large,
    total,
    where,
    zeros,
)
from hybridbc.kernels.products.link_windows import (
    ENTRY,
    FIRST_ARC,
    HEAD,
    LANES,
    LINKS_AHEAD,
    LINKS_END,
    PLACE,
    VALUES_AT,
    Cursor,
    SparseBlock,
    Window,
    fill_window,
    row_of,
)
from hybridbc.kernels.products.packing import pack_values, unpack_values
from hybridbc.kernels.products.row_lines import load_lanes, prefetch_lanes
from hybridbc.kernels.products.semirings import Inbox, Waits, carry, deliver, expect, lock, unlock
from hybridbc.kernels.work_queue import FINISHED

_AHEAD = 16  # entries


class Frontier(NamedTuple):
    ids: np.ndarray
    masks: np.ndarray
    values: np.ndarray  # uint16 or float64; empty if only the masks matter


class Multiply(NamedTuple):
    """Gives the arcs out of the frontier, summed over lanes."""

    semiring: Any
    block: SparseBlock
    carried: np.ndarray  # for each entry, zero at first, and then the lanes that any arc carried


class Merge(NamedTuple):
    semiring: Any


class PackRows(NamedTuple):
    """Fills the frontier's values from the rows. Gives whether any is too large for a path count."""

    rows: np.ndarray


class UnpackRows(NamedTuple):
    rows: np.ndarray


class LanesBelow(NamedTuple):
    """Sets the frontier's masks to the fresh lanes with lengths under the threshold. Gives minus the least length."""

    inbox: Inbox
    threshold: float


class MarkTight(NamedTuple):
    """Given the tails' and the heads' final lengths, finds the tight arcs and counts them. Gives a status."""

    waits: Waits
    block: SparseBlock
    lengths: np.ndarray
    cutoff: float
    ties: Ties


class SumSuccessors(NamedTuple):
    """The product with the transpose: for each lane of each tail, the sum of its successors' rows."""

    semiring: Any
    block: SparseBlock
    accumulator: Accumulator
    supply: np.ndarray  # one a lane
    below: np.ndarray  # filled, and packed like the tails' values


class Settle(NamedTuple):
    """Credits a rank's own vertices, and turns their successors' sums, which are fresh in the inbox, into their c."""

    inbox: Inbox
    own_start: int
    accumulator: Accumulator
    demand: Any  # an array or a `LaneDemand`
    supply: np.ndarray  # one a lane
    depth: int  # 0 for the sources


class CreditDistances(NamedTuple):
    accumulator: Accumulator
    rows: np.ndarray
    supply: np.ndarray  # one a lane
    hops: int  # the frontier's distance, or 0 if its values are lengths


@Variants
def apply(operation: Any, frontier: Frontier, start: int, end: int, at: int, window: Window) -> float:
    """Work through these entries, whose values begin `at` that place. This default is `Merge`."""
    semiring = operation.semiring
    for entry in range(start, end):
        lanes = int64(frontier.masks[entry])
        expect(semiring, frontier.ids[min(entry + _AHEAD, end - 1)])
        deliver(semiring, frontier.ids[entry], lanes, _value(semiring.inbox.rows, frontier, at, lanes))
        at += count_bits(lanes)
    return 0.0


@apply.register(Multiply)
def _multiply(operation: Multiply, frontier: Frontier, start: int, end: int, at: int, window: Window) -> float:
    (semiring, block, carried), (links, runs), cursor = operation, window, Cursor(start, at, 0, 0)
    while cursor.entry < end:
        count, cursor = fill_window(semiring, block, frontier, cursor, end, window, False)
        for run in range(count):
            entry, lanes = runs[ENTRY, run], 0
            value = _value(semiring.inbox.rows, frontier, runs[VALUES_AT, run], int64(frontier.masks[entry]))
            for link in range(runs[LINKS_END, run - 1] if run else 0, runs[LINKS_END, run]):
                expect(semiring, links[HEAD, link + LINKS_AHEAD])
                offer = carry(semiring, block, runs[FIRST_ARC, run] + links[PLACE, link], value)
                deliver(semiring, links[HEAD, link], int64(links[LANES, link]), offer)
                lanes |= links[LANES, link]
            carried[entry] |= lanes
    return float(cursor.arcs)


@apply.register(PackRows)
def _pack_rows(operation: PackRows, frontier: Frontier, start: int, end: int, at: int, window: Window) -> float:
    rows, overflow = operation.rows, False
    for entry in range(start, end):
        prefetch(rows, frontier.ids[min(entry + _AHEAD, end - 1)])
        value = only(frontier.masks[entry], load(rows, frontier.ids[entry]))
        overflow |= too_large(value)
        at = pack_values(frontier.values, at, int64(frontier.masks[entry]), value)
    return 1.0 if overflow else 0.0


@apply.register(UnpackRows)
def _unpack_rows(operation: UnpackRows, frontier: Frontier, start: int, end: int, at: int, window: Window) -> float:
    rows = operation.rows
    for entry in range(start, end):
        vertex, lanes = frontier.ids[entry], int64(frontier.masks[entry])
        prefetch(rows, frontier.ids[min(entry + _AHEAD, end - 1)])
        store(rows, vertex, where(lanes, unpack_values(rows, frontier.values, at, lanes), load(rows, vertex)))
        at += count_bits(lanes)
    return 0.0


@apply.register(LanesBelow)
def _lanes_below(operation: LanesBelow, frontier: Frontier, start: int, end: int, at: int, window: Window) -> float:
    inbox, nearest = operation.inbox, np.inf
    for entry in range(start, end):
        vertex = frontier.ids[entry]
        lengths = where(inbox.fresh[vertex], load(inbox.rows, vertex), full(inbox.rows, np.inf))
        frontier.masks[entry] = lengths < operation.threshold
        nearest = min(nearest, least(lengths))
    return -nearest


@apply.register(MarkTight)
def _mark_tight(operation: MarkTight, tails: Frontier, start: int, end: int, at: int, window: Window) -> float:
    waits, block, lengths, cutoff, ties = operation
    status, locks = FINISHED, waits.inbox.locks
    for entry in range(start, end):
        lanes = int64(tails.masks[entry])
        here = unpack_values(lengths, tails.values, at, lanes)
        at += count_bits(lanes)
        row_start, row_end = row_of(block, tails.ids[entry])
        for arc in range(row_start, row_end):
            head, offer = block.heads[arc], here + block.weights[arc]
            tight = waits.tight[arc] = lanes & (offer <= load(lengths, head) * ties.slack) & (offer <= cutoff)
            if tight:
                status = max(status, check_extension(ties, tight, here, block.weights[arc]))
                lock(locks, head)
                store(waits.waiting, head, load(waits.waiting, head) + only(tight, full(lengths, 1.0)))
                unlock(locks, head)
    return float(status)


@apply.register(SumSuccessors)
def _sum_successors(operation: SumSuccessors, tails: Frontier, start: int, end: int, at: int, window: Window) -> float:
    semiring, block, accumulator, supplies, below = operation
    rows = semiring.inbox.rows
    (links, runs), cursor = window, Cursor(start, at, 0, 0)
    supply, summed, entry = reals(rows, supplies), zeros(rows), -1
    while cursor.entry < end:
        count, cursor = fill_window(semiring, block, tails, cursor, end, window, True)
        for run in range(count):
            summed = only(-1 if runs[ENTRY, run] == entry else 0, summed)  # a long row has several runs
            entry, at = runs[ENTRY, run], runs[VALUES_AT, run]
            paths = _value(rows, tails, at, int64(tails.masks[entry]))
            for link in range(runs[LINKS_END, run - 1] if run else 0, runs[LINKS_END, run]):
                prefetch_lanes(rows, links[HEAD, link + LINKS_AHEAD], links[LANES, link + LINKS_AHEAD])
                share = load_lanes(rows, links[HEAD, link], links[LANES, link])
                summed = summed + share
                credit_arc(accumulator, runs[FIRST_ARC, run] + links[PLACE, link], paths, share, supply)
            pack_values(below, at, int64(tails.masks[entry]), summed)
    return 0.0


@apply.register(Settle)
def _settle(operation: Settle, own: Frontier, start: int, end: int, at: int, window: Window) -> float:
    inbox, own_start, accumulator, demand, supplies, depth = operation
    supply = reals(inbox.rows, supplies)
    for entry in range(start, end):
        vertex, lanes = own.ids[entry], int64(own.masks[entry])
        prefetch(inbox.rows, own_start + own.ids[min(entry + _AHEAD, end - 1)])
        head = own_start + vertex
        paths, row = unpack_values(inbox.rows, own.values, at, lanes), load(inbox.rows, head)
        summed = only(inbox.fresh[head], row)
        if depth == 0:
            credit_source(accumulator, vertex, paths, summed, supply)
        else:
            credit_passage(accumulator, vertex, paths, summed, supply)
            if leaves_ends(demand, accumulator):
                credit_ends(accumulator, vertex, lanes, supply)
        share = share_at(demand, accumulator, vertex, lanes if depth else 0, depth, paths, summed, supply)
        store(inbox.rows, head, where(lanes, share + summed, row))
        inbox.fresh[head] = 0
        at += count_bits(lanes)
    return 0.0


@apply.register(CreditDistances)
def _credit_reached(operation: CreditDistances, own: Frontier, start: int, end: int, at: int, window: Window) -> float:
    accumulator, rows, supplies, hops = operation
    supply = reals(rows, supplies)
    for entry in range(start, end):
        vertex, lanes = own.ids[entry], int64(own.masks[entry])
        if hops:
            credit_hops(accumulator, vertex, hops, total(only(lanes, supply)))
        else:
            here = unpack_values(rows, own.values, at, lanes)
            credit_distances(accumulator, vertex, zeros(rows) < here, here, supply)
            at += count_bits(lanes)
    return 0.0


@step
def _value(rows: Any, frontier: Frontier, at: int, lanes: int) -> Any:
    return unpack_values(rows, frontier.values, at, lanes if len(frontier.values) else 0)
