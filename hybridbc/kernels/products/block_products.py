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
    credit_ends,
    credit_hops,
    credit_lengths,
    credit_passage,
    credit_source,
    own_share,
    wants_ends,
)
from hybridbc.kernels.compiler.jit import Variants, step
from hybridbc.kernels.network import Ties, check_extension, value_at
from hybridbc.kernels.primitives.arc_filter import SLACK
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
    where,
    zeros,
)
from hybridbc.kernels.products.packing import pack_values, unpack_values
from hybridbc.kernels.products.semirings import Inbox, Waits, carry, deliver, lock, prefetch_heads, select, unlock
from hybridbc.kernels.work_queue import FINISHED

_PIECE = 512
SCRATCH_SHAPE = (3, _PIECE + SLACK)  # the heads, lanes and places of the arcs selected from one piece of a row
_AHEAD = 8


class SparseBlock(NamedTuple):
    """An adjacency with a row only for each tail that has arcs, which on a large grid few have."""

    bitmap: np.ndarray  # int64, for each 32 tails: a bit for each that has a row, and above them the rows before
    offsets: np.ndarray
    heads: np.ndarray
    weights: Any


class Frontier(NamedTuple):
    ids: np.ndarray
    masks: np.ndarray
    values: np.ndarray  # uint16 or float64; empty if only the masks matter


class Multiply(NamedTuple):
    """Gives the arcs out of the frontier, summed over lanes."""

    semiring: Any
    block: SparseBlock
    carried: np.ndarray  # for each entry, filled with the lanes that any arc carried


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
    ones: np.ndarray
    below: np.ndarray  # filled, and packed like the tails' values


class Settle(NamedTuple):
    """Credits a rank's own vertices, and turns their successors' sums, which are fresh in the inbox, into their c."""

    inbox: Inbox
    own_start: int
    accumulator: Accumulator
    demand: np.ndarray
    ones: np.ndarray
    depth: int  # 0 for the sources


class CreditDistances(NamedTuple):
    accumulator: Accumulator
    rows: np.ndarray
    hops: int  # the frontier's distance, or 0 if its values are lengths


@Variants
def apply(operation: Any, frontier: Frontier, start: int, end: int, at: int, scratch: Any) -> float:
    """Work through these entries, whose values begin `at` that place. This default is `Merge`."""
    semiring = operation.semiring
    for entry in range(start, end):
        lanes = int64(frontier.masks[entry])
        prefetch(semiring.inbox.rows, frontier.ids[min(entry + _AHEAD, end - 1)])
        deliver(semiring, frontier.ids[entry], lanes, _value(semiring.inbox.rows, frontier, at, lanes))
        at += count_bits(lanes)
    return 0.0


@apply.register(Multiply)
def _multiply(operation: Multiply, frontier: Frontier, start: int, end: int, at: int, scratch: Any) -> float:
    semiring, block, arcs = operation.semiring, operation.block, 0
    for entry in range(start, end):
        lanes, carried = int64(frontier.masks[entry]), 0
        row_start, row_end = _row(block, frontier.ids[entry])
        value = _value(semiring.inbox.rows, frontier, at, lanes)
        at += count_bits(lanes)
        arcs += count_bits(lanes) * (row_end - row_start)
        for first in range(row_start, row_end, _PIECE):
            found = select(semiring, block, first, min(first + _PIECE, row_end), lanes, scratch)
            prefetch_heads(semiring, scratch, 0, min(_AHEAD, found))
            for link in range(found):
                prefetch_heads(semiring, scratch, link + _AHEAD, min(link + _AHEAD + 1, found))
                offer = carry(semiring, block, first + scratch[2, link], value)
                deliver(semiring, scratch[0, link], int64(scratch[1, link]), offer)
                carried |= scratch[1, link]
        operation.carried[entry] = carried
    return float(arcs)


@apply.register(PackRows)
def _pack_rows(operation: PackRows, frontier: Frontier, start: int, end: int, at: int, scratch: Any) -> float:
    rows, overflow = operation.rows, False
    for entry in range(start, end):
        prefetch(rows, frontier.ids[min(entry + _AHEAD, end - 1)])
        value = only(frontier.masks[entry], load(rows, frontier.ids[entry]))
        overflow |= too_large(value)
        at = pack_values(frontier.values, at, int64(frontier.masks[entry]), value)
    return 1.0 if overflow else 0.0


@apply.register(UnpackRows)
def _unpack_rows(operation: UnpackRows, frontier: Frontier, start: int, end: int, at: int, scratch: Any) -> float:
    rows = operation.rows
    for entry in range(start, end):
        vertex, lanes = frontier.ids[entry], int64(frontier.masks[entry])
        prefetch(rows, frontier.ids[min(entry + _AHEAD, end - 1)])
        store(rows, vertex, where(lanes, unpack_values(rows, frontier.values, at, lanes), load(rows, vertex)))
        at += count_bits(lanes)
    return 0.0


@apply.register(LanesBelow)
def _lanes_below(operation: LanesBelow, frontier: Frontier, start: int, end: int, at: int, scratch: Any) -> float:
    inbox, nearest = operation.inbox, np.inf
    for entry in range(start, end):
        vertex = frontier.ids[entry]
        lengths = where(inbox.fresh[vertex], load(inbox.rows, vertex), full(inbox.rows, np.inf))
        frontier.masks[entry] = lengths < operation.threshold
        nearest = min(nearest, least(lengths))
    return -nearest


@apply.register(MarkTight)
def _mark_tight(operation: MarkTight, tails: Frontier, start: int, end: int, at: int, scratch: Any) -> float:
    waits, block, lengths, cutoff, ties = operation
    status, locks = FINISHED, waits.inbox.locks
    for entry in range(start, end):
        lanes = int64(tails.masks[entry])
        here = unpack_values(lengths, tails.values, at, lanes)
        at += count_bits(lanes)
        row_start, row_end = _row(block, tails.ids[entry])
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
def _sum_successors(operation: SumSuccessors, tails: Frontier, start: int, end: int, at: int, scratch: Any) -> float:
    semiring, block, accumulator, ones, below = operation
    rows = semiring.inbox.rows
    supply = reals(rows, ones)
    for entry in range(start, end):
        lanes = int64(tails.masks[entry])
        paths, summed = _value(rows, tails, at, lanes), zeros(rows)
        row_start, row_end = _row(block, tails.ids[entry])
        for first in range(row_start, row_end, _PIECE):
            found = select(semiring, block, first, min(first + _PIECE, row_end), lanes, scratch)
            prefetch_heads(semiring, scratch, 0, min(_AHEAD, found))
            for link in range(found):
                prefetch_heads(semiring, scratch, link + _AHEAD, min(link + _AHEAD + 1, found))
                share = only(scratch[1, link], load(rows, scratch[0, link]))
                summed = summed + share
                credit_arc(accumulator, first + scratch[2, link], paths, share, supply)
        at = pack_values(below, at, lanes, summed)
    return 0.0


@apply.register(Settle)
def _settle(operation: Settle, own: Frontier, start: int, end: int, at: int, scratch: Any) -> float:
    inbox, own_start, accumulator, demand, ones, depth = operation
    supply = reals(inbox.rows, ones)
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
            if wants_ends(accumulator):
                credit_ends(accumulator, vertex, lanes, supply)
        store(inbox.rows, head, where(lanes, own_share(accumulator, paths, value_at(demand, vertex)) + summed, row))
        inbox.fresh[head] = 0
        at += count_bits(lanes)
    return 0.0


@apply.register(CreditDistances)
def _credit_distances(operation: CreditDistances, own: Frontier, start: int, end: int, at: int, scratch: Any) -> float:
    accumulator, rows, hops = operation
    for entry in range(start, end):
        vertex, lanes = own.ids[entry], int64(own.masks[entry])
        if hops:
            credit_hops(accumulator, vertex, hops, count_bits(lanes))
        else:
            here = unpack_values(rows, own.values, at, lanes)
            credit_lengths(accumulator, vertex, zeros(rows) < here, here)
            at += count_bits(lanes)
    return 0.0


@step
def _row(block: SparseBlock, tail: int) -> tuple[int, int]:
    """The range of a tail's arcs."""
    word, bit = block.bitmap[tail >> 5], int64(tail) & 31
    row = (word >> 32) + count_bits(word & ((1 << bit) - 1))
    return block.offsets[row], block.offsets[row + (word >> bit & 1)]


@step
def _value(rows: Any, frontier: Frontier, at: int, lanes: int) -> Any:
    return unpack_values(rows, frontier.values, at, lanes if len(frontier.values) else 0)
