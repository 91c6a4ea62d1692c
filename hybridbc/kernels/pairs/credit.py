"""Crediting each vertex with the fraction of a pair's shortest paths that pass through it.

The fraction has the same mean as one path drawn at random, and less variance, as in Riondato and Upfal's ABRA.
Paths are counted only among the few vertices that lead to a contact between the two searches.
"""

from typing import Any

import numpy as np
from numba import int64

from hybridbc.kernels.accumulators import Betweenness
from hybridbc.kernels.compiler.jit import phase, step
from hybridbc.kernels.network import Network, degree, value_at
from hybridbc.kernels.pairs.space import ARCS, END, LINKS, MEMBERS, PIECE, VISITS, PairSpace, Side, arcs_of
from hybridbc.kernels.primitives.arc_filter import EQUAL, filter_arcs
from hybridbc.kernels.work_queue import FINISHED, NO_ROOM

_TRACED = 2**32 - 1  # the mark of members whose parents are being sought
_MOST_PATHS = 1e280  # more are counted again, by their logarithms
# Fractions are rounded at random, without bias, to multiples of 1 / _GRAIN. Their sums are then exact in any order.
_GRAIN = 1024.0


@phase
def link_rows(
    network: Network, space: PairSpace, rows: Any, start: int, end: int, way: int, mark: int, column: int
) -> None:
    """Link these vertices, in `column`, to their neighbours with this mark. Links past the room are only counted."""
    (offsets, heads), links, arcs = arcs_of(network, way), space.counters[LINKS], 0
    for place in range(start, end):
        vertex = int64(rows[place])
        arcs += degree(offsets, vertex)
        for first in range(offsets[vertex], offsets[vertex + 1], PIECE):
            last = min(first + PIECE, offsets[vertex + 1])
            count = filter_arcs(heads, first, last, space.marks, EQUAL, mark, space.found, None, None, 0)
            if count and links + count <= len(space.links):
                own = _enrol(space, vertex)
                for at in range(count):
                    space.links[links + at, column] = own
                    space.links[links + at, 1 - column] = _enrol(space, int64(space.found[at]))
            links += count
    space.counters[LINKS] = links
    space.counters[ARCS] += arcs
    space.counters[VISITS] += end - start


@phase
def credit_pair(network: Network, space: PairSpace, near: Side, far: Side, sums: Betweenness, dither: float) -> int:
    """The links so far are the contacts between the two frontiers. Return a status; only FINISHED changes `sums`."""
    contacts, in_contact = space.counters[LINKS], space.counters[MEMBERS]
    _trace(network, space, near, in_contact)
    _trace(network, space, far, in_contact)
    status, members = NO_ROOM, space.counters[MEMBERS]
    space.counters[VISITS] += space.counters[LINKS]
    if space.counters[LINKS] <= len(space.links):
        status, paths = FINISHED, _count_paths(network, space, contacts, False)
        logs = not paths < _MOST_PATHS
        if logs:
            paths = _count_paths(network, space, contacts, True)
        for member in range(1, members + 1):
            vertex, behind, ahead = space.members[member], space.paths[member], space.onward[member]
            fraction = np.exp(behind + ahead - paths) if logs else behind * ahead / paths
            credit = min(np.floor(fraction * _GRAIN + dither) / _GRAIN, 1.0)
            if credit > 0 and vertex != space.queues[0, 0] and vertex != space.queues[1, 0]:
                sums.through[vertex] += credit
                sums.squares[vertex] += credit * credit
    for member in range(1, members + 1):
        space.numbers[space.members[member]] = 0
    return status


@step
def _enrol(space: PairSpace, vertex: int) -> int:
    if space.numbers[vertex] == 0:
        member = space.counters[MEMBERS] = space.counters[MEMBERS] + 1
        space.numbers[vertex], space.members[member] = member, vertex
    return int64(space.numbers[vertex])


@phase
def _trace(network: Network, space: PairSpace, side: Side, in_contact: int) -> None:
    """Link a side's members to their parents, level by level towards its end."""
    queue, offsets, back = space.queues[side.mark & 1], arcs_of(network, side.mark)[0], arcs_of(network, ~side.mark)[0]
    first, last, end = 1, in_contact + 1, side.start
    for mark in range(side.mark, END + 3, -2):
        # The level's members are listed in the queue, past the frontier.
        children, up = side.end, 0
        for member in range(first, last):
            vertex = space.members[member]
            if space.marks[vertex] == mark:
                space.marks[vertex], queue[children] = _TRACED, vertex
                children, up = children + 1, up + degree(back, vertex)
        start, down = end, 0
        while space.marks[queue[start - 1]] == mark - 2:
            start -= 1
            down += degree(offsets, queue[start])
        first = space.counters[MEMBERS] + 1
        # Members tend to be hubs, so the whole level before often has fewer arcs than they do.
        if down < up:
            link_rows(network, space, queue, start, end, side.mark, _TRACED, 0)
        else:
            link_rows(network, space, queue, side.end, children, ~side.mark, mark - 2, 1)
        for place in range(side.end, children):
            space.marks[queue[place]] = mark
        last, end = space.counters[MEMBERS] + 1, start


@step
def _count_paths(network: Network, space: PairSpace, contacts: int, logs: bool) -> float:
    """Fill `paths` and `onward` for one copy of each member, and return the pair's paths; or the logarithms of all."""
    links, paths, onward = space.links, space.paths, space.onward
    total, one = (-np.inf, 0.0) if logs else (0.0, 1.0)
    for member in range(1, space.counters[MEMBERS] + 1):
        by_the_end = space.marks[space.members[member]] < END + 4  # it is the end, or next to it
        paths[member], onward[member] = one if by_the_end else total, total
    for link in range(space.counters[LINKS] - 1, contacts - 1, -1):
        parent, child = links[link, 0], links[link, 1]
        paths[child] = _plus(paths[child], _of_all_copies(network, space, paths, parent, logs), logs)
    for link in range(contacts):
        tail, head = links[link, 0], links[link, 1]
        behind = _of_all_copies(network, space, paths, tail, logs)
        ahead = _of_all_copies(network, space, paths, head, logs)
        onward[tail], onward[head] = _plus(onward[tail], ahead, logs), _plus(onward[head], behind, logs)
        total = _plus(total, behind + ahead if logs else behind * ahead, logs)
    for link in range(contacts, space.counters[LINKS]):
        parent, child = links[link, 0], links[link, 1]
        onward[parent] = _plus(onward[parent], _of_all_copies(network, space, onward, child, logs), logs)
    return total


@step
def _of_all_copies(network: Network, space: PairSpace, counts: Any, member: int, logs: bool) -> float:
    """An end is a member only if it is in every contact. Its copies then multiply all paths alike."""
    copies = value_at(network.copies, space.members[member])
    return counts[member] + np.log(copies) if logs else counts[member] * copies


@step
def _plus(first: float, second: float, logs: bool) -> float:
    return max(first, second) + np.log1p(np.exp(-abs(first - second))) if logs else first + second
