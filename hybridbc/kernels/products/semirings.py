"""Where products land, and by what rule.

They land in an *inbox* over the block's heads. A *semiring* says which arcs carry a value and how arriving values
combine; results from other blocks are merged by the same rule.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64

from hybridbc.kernels.compiler.jit import Variants, step
from hybridbc.kernels.primitives.arc_filter import MISSING, PRESENT, filter_arcs
from hybridbc.kernels.primitives.atomics import back_off, exchange, fetch_add
from hybridbc.kernels.primitives.lanes import load, only, prefetch, store, where


class Inbox(NamedTuple):
    rows: np.ndarray
    fresh: np.ndarray  # the lanes of each head that are ready to be passed on
    touched: np.ndarray  # the heads with any such lane
    size: np.ndarray  # one int64: how many those are
    locks: np.ndarray  # one a head; empty for a single thread


class Discovery(NamedTuple):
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


@Variants
def select(semiring: Any, block: Any, first: int, last: int, lanes: int, links: Any, found: int) -> int:
    """Put the head, lanes and place of each arc that carries any of these lanes after those found. Count them all."""
    return filter_arcs(block.heads, first, last, semiring.seen, MISSING, lanes, links[0], links[1], None, found)


@select.register(NextLevel)
def _select_deeper(semiring: Any, block: Any, first: int, last: int, lanes: int, links: Any, found: int) -> int:
    return filter_arcs(block.heads, first, last, semiring.lanes, PRESENT, lanes, links[0], links[1], links[2], found)


@select.register(Lengths)
def _select_all(semiring: Any, block: Any, first: int, last: int, lanes: int, links: Any, found: int) -> int:
    for arc in range(first, last):
        links[0, found], links[1, found], links[2, found] = block.heads[arc], lanes, arc - first
        found += 1
    return found


@select.register(Waits)
def _select_tight(semiring: Any, block: Any, first: int, last: int, lanes: int, links: Any, found: int) -> int:
    for arc in range(first, last):
        tight = lanes & semiring.tight[arc]
        links[0, found], links[1, found], links[2, found] = block.heads[arc], tight, arc - first
        found += tight != 0
    return found


@Variants
def carry(semiring: Any, block: Any, arc: int, value: Any) -> Any:
    return value


@carry.register(Lengths)
def _carry_length(semiring: Any, block: Any, arc: int, value: Any) -> Any:
    return value + block.weights[arc]


@step
def deliver(semiring: Any, head: int, lanes: int, value: Any) -> None:
    inbox = semiring.inbox
    lock(inbox.locks, head)
    before = int64(inbox.fresh[head])
    after = inbox.fresh[head] = before | _combine(semiring, head, lanes, value, before)
    unlock(inbox.locks, head)
    if before == 0 and after != 0:
        place = inbox.size[0]
        if len(inbox.locks):
            place = fetch_add(inbox.size, 0, 1)
        else:
            inbox.size[0] = place + 1
        inbox.touched[place] = head


@Variants
def _combine(semiring: Any, head: int, lanes: int, value: Any, fresh: int) -> int:
    """Take the value into the head's row, and return the lanes that this makes ready."""
    return lanes


@_combine.register(Counts)
def _add_counts(semiring: Any, head: int, lanes: int, value: Any, fresh: int) -> int:
    rows = semiring.inbox.rows
    row = load(rows, head)  # lanes that are not fresh are left from other levels, so rows need no clearing
    store(rows, head, where(lanes, only(fresh, row) + value, row))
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
def expect(semiring: Any, head: int) -> None:
    """Start fetching what a delivery to this head will touch."""
    prefetch(semiring.inbox.rows, head)
    prefetch(semiring.inbox.fresh, head)


@expect.register(Discovery)
def _expect_lanes(semiring: Any, head: int) -> None:
    prefetch(semiring.inbox.fresh, head)


@expect.register(Waits)
def _expect_count_down(semiring: Any, head: int) -> None:
    prefetch(semiring.inbox.rows, head)
    prefetch(semiring.waiting, head)


@step
def lock(locks: Any, head: int) -> None:
    attempts = 0
    while len(locks) and exchange(locks, head, 1):
        attempts = back_off(attempts)


@step
def unlock(locks: Any, head: int) -> None:
    if len(locks):
        exchange(locks, head, 0)
