"""A *team*: threads that run the same kernel in lockstep, divide its loops, and meet between them.

Members add to totals as they work. The last to arrive at a meeting publishes the totals and starts them anew, so all
members read the same figures and take the same branches. A team of one never waits and never locks.
"""

from typing import Any, NamedTuple

import numpy as np

from hybridbc.kernels.compiler.jit import phase, step
from hybridbc.kernels.primitives.atomics import (
    back_off,
    compare_and_swap,
    exchange,
    fetch_add,
    observe,
    release,
    wait_until,
)
from hybridbc.kernels.primitives.lanes import prefetch

TOTALS = 8
LONGEST_CHUNK = 1024
_ARRIVED, _MEETINGS, _CURSOR, _RUNNING, _PUBLISHED, BOARD = range(0, 96, 16)  # a pair of cache lines each


class Team(NamedTuple):
    size: int
    member: int  # 0 leads
    board: np.ndarray  # int64, shared, and zero at first
    locks: Any  # uint8, one a vertex; None for a team of one


@phase
def meet(team: Team) -> None:
    board, held = team.board, observe(team.board, _MEETINGS)
    if fetch_add(board, _ARRIVED, 1) < team.size - 1:
        wait_until(board, _MEETINGS, held + 1)
        return
    for slot in range(TOTALS):
        board[_PUBLISHED + slot], board[_RUNNING + slot] = board[_RUNNING + slot], 0
    board[_ARRIVED] = board[_CURSOR] = 0
    fetch_add(board, _MEETINGS, 1)


@step
def add_up(team: Team, slot: int, amount: int) -> int:
    """Return the total before, which makes this a way to reserve places in a list."""
    return fetch_add(team.board, _RUNNING + slot, amount) if amount else 0


@step
def add_bits(team: Team, slot: int, bits: int) -> None:
    before = observe(team.board, _RUNNING + slot)
    while bits & ~before:
        before = compare_and_swap(team.board, _RUNNING + slot, before, before | bits)


@step
def raise_to(team: Team, slot: int, value: int) -> None:
    before = observe(team.board, _RUNNING + slot)
    while value > before:
        before = compare_and_swap(team.board, _RUNNING + slot, before, value)


@step
def total_of(team: Team, slot: int) -> int:
    """As it stood at the last meeting."""
    return team.board[_PUBLISHED + slot]


@step
def take_chunk(team: Team, start: int, end: int, least: int) -> tuple[int, int]:
    """The next part of a range that the team divides until it meets again; empty when none is left.

    Hubs come first, so chunks start short and grow.
    """
    size = LONGEST_CHUNK
    if team.size > 1:
        taken = observe(team.board, _CURSOR)
        size = max(least, min(min(taken, end - start - taken) // (4 * team.size), LONGEST_CHUNK))
    first = min(start + fetch_add(team.board, _CURSOR, size), end)
    return first, min(first + size, end)


@step
def expect_lock(locks: Any, vertex: int) -> None:
    if locks is not None:
        prefetch(locks, vertex)


@step
def lock(locks: Any, vertex: int) -> None:
    if locks is not None:  # noqa: SIM102, as numba prunes only a plain test
        if exchange(locks, vertex, 1):
            _wait_for_lock(locks, vertex)


@phase
def _wait_for_lock(locks: Any, vertex: int) -> None:
    attempts = 0
    while exchange(locks, vertex, 1):
        attempts = back_off(attempts)


@step
def unlock(locks: Any, vertex: int) -> None:
    if locks is not None:
        release(locks, vertex, 0)


@step
def append(team: Team, slot: int, shared: Any, base: int, entries: Any, count: int) -> int:
    """Add to a list that had `base` entries at the last meeting. Return where these went."""
    first = base + add_up(team, slot, count)
    for place in range(count):
        shared[first + place] = entries[place]
    return first
