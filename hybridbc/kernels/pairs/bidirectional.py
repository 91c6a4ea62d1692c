"""Sampling shortest paths: a uniform pair of vertices, then a uniform shortest path between them.

Two searches grow from the ends, always on the side with fewer arcs, until their frontiers touch. They only mark
depths. Paths are counted afterwards, among the few vertices that lead to a contact. Dead ends, which can be inside
no path, are marked once and for all, so that a hub's leaves cost next to nothing.

Borassi and Natale, "KADABRA is an adaptive algorithm for betweenness via random approximation" (2016).
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64

from hybridbc.kernels.compiler.jit import kernel, step
from hybridbc.kernels.network import Network, degree
from hybridbc.kernels.primitives.arc_filter import EQUAL, SLACK, filter_arcs
from hybridbc.kernels.primitives.randomness import below, draw, uniform
from hybridbc.kernels.work_queue import ABANDON, FINISHED, OVERFLOW, STOPPED, Block, fetch_units, mark_done, told_to

PAIRS_A_UNIT = 16
_PIECE = 256
FOUND = _PIECE + SLACK
_UNSEEN, _DEAD_END, _END = 0, 1, 2  # a mark is otherwise _END + 2 × depth + side
_MOST_PATHS = 1e140  # the two sides' counts are multiplied


class PairSpace(NamedTuple):
    marks: np.ndarray
    paths: np.ndarray  # from the end of the vertex's side; zero unless it leads to a contact
    queues: np.ndarray  # a row for each side, then a row for each of those that lead to a contact
    found: np.ndarray


def pair_space(n: int) -> dict[str, tuple[Any, int]]:
    """The dtype and length of each array."""
    queues = 4 * (n + SLACK)
    return {
        "marks": (np.uint32, n),
        "paths": (np.float64, n),
        "queues": (np.uint32, queues),
        "found": (np.uint32, FOUND),
    }


class _Side(NamedTuple):
    mark: int  # of its frontier. Side 0 follows arcs, and side 1 goes against them.
    start: int  # of its frontier in its queue
    end: int
    arcs: int


@kernel
def mark_dead_ends(network: Network, marks: Any) -> None:
    """A path can neither leave a sink, nor enter a source, nor turn back at a vertex with one neighbour."""
    for vertex in range(len(marks)):
        out, into = degree(network.offsets, vertex), degree(network.in_offsets, vertex)
        if out == into == 1:
            dead = network.heads[network.offsets[vertex]] == network.in_tails[network.in_offsets[vertex]]
        else:
            dead = out == 0 or into == 0
        marks[vertex] = _DEAD_END if dead else _UNSEEN


@kernel
def run_pairs(network: Network, block: Block, space: PairSpace, hits: Any, key: int) -> tuple[int, int, int]:
    """As `run_batches`. Each path adds one to `hits` of its inner vertices."""
    while True:
        start, end = fetch_units(block, 1)
        if start >= end:
            return FINISHED, 0, 0
        arcs = 0
        for pair in range(PAIRS_A_UNIT):
            scanned = _sample_path(network, space, hits, draw(key, PAIRS_A_UNIT * int64(block.units[start]) + pair))
            if scanned < 0 or told_to(block.signals, ABANDON):
                return OVERFLOW if scanned < 0 else STOPPED, start, end
            arcs += scanned
        mark_done(block, start, end, arcs)


@step
def _sample_path(network: Network, space: PairSpace, hits: Any, key: int) -> int:
    """Return the number of arcs searched, or -1 if there are too many paths to count."""
    source, target = below(key, -1, len(space.marks)), below(key, -2, len(space.marks) - 1)
    target += target >= source
    before = space.marks[source], space.marks[target]
    space.marks[source], space.marks[target], space.queues[0, 0], space.queues[1, 0] = _END, _END + 1, source, target
    near = _Side(_END, 0, 1, degree(network.offsets, source))
    far = _Side(_END + 1, 0, 1, degree(network.in_offsets, target))
    scanned = tails = heads = 0
    while tails == 0 and near.arcs and far.arcs:
        if far.arcs < near.arcs:
            near, far = far, near
        scanned += near.arcs
        # The level that touches is the largest by far, and need not be expanded.
        tails, heads = _find_contacts(network, space, near, far.mark)
        if tails == 0:
            near = _expand(network, space, near)

    if tails:
        near_live, far_live = (
            _count_paths(network, space, near.mark, tails),
            _count_paths(network, space, far.mark, heads),
        )
        if not _credit_a_path(network, space, hits, near.mark, tails, far.mark, key):
            scanned = -1
        _wipe(space.paths, space.queues[2 + (near.mark & 1)], near_live)
        _wipe(space.paths, space.queues[2 + (far.mark & 1)], far_live)
    _wipe(space.marks, space.queues[near.mark & 1], near.end)
    _wipe(space.marks, space.queues[far.mark & 1], far.end)
    space.marks[source], space.marks[target] = before
    return scanned


@step
def _expand(network: Network, space: PairSpace, side: _Side) -> _Side:
    (offsets, heads), queue, end, arcs = _arcs(network, side.mark), space.queues[side.mark & 1], side.end, 0
    for place in range(side.start, side.end):
        first, last = offsets[queue[place]], offsets[queue[place] + 1]
        marked, end = end, filter_arcs(heads, first, last, space.marks, EQUAL, _UNSEEN, queue, None, None, end)
        for new in range(marked, end):
            space.marks[queue[new]] = side.mark + 2
            arcs += degree(offsets, queue[new])
    return _Side(side.mark + 2, side.end, end, arcs)


@step
def _find_contacts(network: Network, space: PairSpace, side: _Side, other: int) -> tuple[int, int]:
    """List the ends of the arcs between the two frontiers, and return how many each side has."""
    tails = heads = 0
    for place in range(side.start, side.end):
        tail = space.queues[side.mark & 1, place]
        heads, touches = _list_neighbours(network, space, tail, side.mark, other, heads)
        if touches:
            space.queues[2 + (side.mark & 1), tails], space.paths[tail] = tail, 1.0
            tails += 1
    return tails, heads


@step
def _count_paths(network: Network, space: PairSpace, side: int, count: int) -> int:
    """Extend a side's list of contacts with their ancestors, count the paths to all, and return its length."""
    live, place = space.queues[2 + (side & 1)], 0
    while place < count:
        mark = int64(space.marks[live[place]])
        if mark - 4 >= _END:  # a vertex next to the end has its one path already
            count, _ = _list_neighbours(network, space, live[place], ~side, mark - 2, count)
        place += 1
    for place in range(count - 1, -1, -1):
        mark = int64(space.marks[live[place]])
        if mark - 4 >= _END:
            space.paths[live[place]], _ = _draw_neighbour(network, space, live[place], ~side, mark - 2, 0)
    return count


@step
def _credit_a_path(network: Network, space: PairSpace, hits: Any, near: int, tails: int, far: int, key: int) -> bool:
    """Draw a contact in proportion to the paths over it, then walk to both ends in the same way."""
    ends, paths = (0, 0), 0.0
    for place in range(tails):
        tail = int64(space.queues[2 + (near & 1), place])
        onward, head = _draw_neighbour(network, space, tail, near, far, draw(key, 2 * tail))
        if max(onward, space.paths[tail]) > _MOST_PATHS:
            return False
        paths += space.paths[tail] * onward
        if uniform(key, 2 * tail + 1) * paths <= space.paths[tail] * onward:
            ends = tail, head
    for vertex in ends:
        for mark in range(int64(space.marks[vertex]), _END + 1, -2):
            hits[vertex] += 1
            if mark - 4 >= _END:
                _, vertex = _draw_neighbour(network, space, vertex, ~mark, mark - 2, draw(key, -mark))
    return True


@step
def _list_neighbours(network: Network, space: PairSpace, vertex: int, way: int, mark: int, count: int) -> Any:
    """Add those with this mark to their side's list, once each. Return its length, and whether there were any."""
    (offsets, heads), live, any_found = _arcs(network, way), space.queues[2 + (mark & 1)], False
    for first in range(offsets[vertex], offsets[vertex + 1], _PIECE):
        last = min(first + _PIECE, offsets[vertex + 1])
        for place in range(filter_arcs(heads, first, last, space.marks, EQUAL, mark, space.found, None, None, 0)):
            neighbour = live[count] = space.found[place]
            count += space.paths[neighbour] == 0
            space.paths[neighbour], any_found = 1.0, True
    return count, any_found


@step
def _draw_neighbour(network: Network, space: PairSpace, vertex: int, way: int, mark: int, key: int) -> Any:
    """The paths of the neighbours with this mark, and one of them drawn in proportion to its paths."""
    (offsets, heads), paths, chosen = _arcs(network, way), 0.0, 0
    for first in range(offsets[vertex], offsets[vertex + 1], _PIECE):
        last = min(first + _PIECE, offsets[vertex + 1])
        for place in range(filter_arcs(heads, first, last, space.marks, EQUAL, mark, space.found, None, None, 0)):
            neighbour = int64(space.found[place])
            paths += space.paths[neighbour]
            chosen = neighbour if uniform(key, neighbour) * paths <= space.paths[neighbour] else chosen
    return paths, chosen


@step
def _arcs(network: Network, way: int) -> tuple[Any, Any]:
    """Those that side `way & 1` follows."""
    return (network.in_offsets, network.in_tails) if way & 1 else (network.offsets, network.heads)


@step
def _wipe(values: Any, vertices: Any, count: int) -> None:
    for place in range(count):
        values[vertices[place]] = 0
