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


@Variants
def select(semiring: Any, block: Any, first: int, last: int, lanes: int, scratch: Any) -> int:
    """Put the arcs that carry any of these lanes in `scratch`, and return their number."""
    return filter_arcs(block.heads, first, last, semiring.seen, MISSING, lanes, scratch[0], scratch[1], None, 0)


@select.register(NextLevel)
def _select_deeper(semiring: Any, block: Any, first: int, last: int, lanes: int, scratch: Any) -> int:
    return filter_arcs(block.heads, first, last, semiring.lanes, PRESENT, lanes, scratch[0], scratch[1], scratch[2], 0)


@select.register(Lengths)
def _select_all(semiring: Any, block: Any, first: int, last: int, lanes: int, scratch: Any) -> int:
    for place in range(last - first):
        scratch[0, place], scratch[1, place], scratch[2, place] = block.heads[first + place], lanes, place
    return last - first


@select.register(Waits)
def _select_tight(semiring: Any, block: Any, first: int, last: int, lanes: int, scratch: Any) -> int:
    found = 0
    for arc in range(first, last):
        tight = lanes & semiring.tight[arc]
        scratch[0, found], scratch[1, found], scratch[2, found] = block.heads[arc], tight, arc - first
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
def prefetch_heads(semiring: Any, scratch: Any, start: int, end: int) -> None:
    for link in range(start, end):
        prefetch(semiring.inbox.rows, scratch[0, link])


@prefetch_heads.register(Reach)
def _prefetch_nothing(semiring: Any, scratch: Any, start: int, end: int) -> None:
    pass


@step
def lock(locks: Any, head: int) -> None:
    attempts = 0
    while len(locks) and exchange(locks, head, 1):
        attempts = back_off(attempts)


@step
def unlock(locks: Any, head: int) -> None:
    if len(locks):
        exchange(locks, head, 0)
