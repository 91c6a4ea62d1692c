"""The fewest edges that part the front of a range of vertices from its back, by Dinic's algorithm."""

from typing import NamedTuple

import numpy as np
from numba import int64

from hybridbc.graph.csr import Adjacency
from hybridbc.kernels.compiler.jit import phase, step

_MOST_PHASES = 48  # real roads need about 15. A cut that is not the least is still a cut.


class FlowSpace(NamedTuple):
    order: np.ndarray  # of the vertices
    places: np.ndarray  # its inverse
    queue: np.ndarray  # one a place
    levels: np.ndarray  # one a vertex, as is the next
    tried: np.ndarray  # how many of its arcs lead nowhere in this phase
    flows: np.ndarray  # one an arc: 1, 0, or -1 against its reverse


@phase
def narrowest_cut(edges: Adjacency, space: FlowSpace, start: int, front: int, back: int, end: int) -> int:
    """Reorder the places from `front` to `back` so that the cut lies between two of them, and return where."""
    for place in range(start, end):
        for arc in range(edges.offsets[space.order[place]], edges.offsets[space.order[place] + 1]):
            space.flows[arc] = 0
    rim = _move_rim_last(edges, space, start, front, end)
    for _ in range(_MOST_PHASES):
        if not _find_levels(edges, space, rim, front, back, end):
            break
        for place in range(rim, front):
            _augment(edges, space, int64(space.order[place]), front, back, end)
    else:
        return (front + back) // 2

    middle, unreached = front, front
    for place in range(front, back):
        vertex = space.order[place]
        if space.levels[vertex] > 0:
            space.order[middle], space.places[vertex], middle = vertex, middle, middle + 1
        else:
            space.queue[unreached], unreached = vertex, unreached + 1
    for place in range(middle, back):
        vertex = space.queue[front + place - middle]
        space.order[place], space.places[vertex] = vertex, place
    return middle


@step
def _move_rim_last(edges: Adjacency, space: FlowSpace, start: int, front: int, end: int) -> int:
    """Only the front's vertices with an edge out of it can send flow. Return where they now start."""
    rim = front
    for place in range(front - 1, start - 1, -1):
        vertex, sends = space.order[place], False
        for arc in range(edges.offsets[vertex], edges.offsets[vertex + 1]):
            sends |= front <= space.places[edges.heads[arc]] < end
        if sends:
            rim -= 1
            space.order[place], space.places[space.order[rim]] = space.order[rim], place
            space.order[rim], space.places[vertex] = vertex, rim
    return rim


@step
def _find_levels(edges: Adjacency, space: FlowSpace, rim: int, front: int, back: int, end: int) -> bool:
    """Breadth-first over the arcs with room. Return whether the back can be reached."""
    for place in range(rim, back):
        vertex = space.queue[place] = space.order[place]
        space.levels[vertex], space.tried[vertex] = 0 if place < front else -1, 0
    first, last, open_way = rim, front, False
    while first < last:
        tail = space.queue[first]
        for arc in range(edges.offsets[tail], edges.offsets[tail + 1]):
            head = edges.heads[arc]
            if space.flows[arc] < 1 and front <= space.places[head] < end:
                if space.places[head] >= back:
                    open_way = True
                elif space.levels[head] < 0:
                    space.queue[last], space.levels[head] = head, space.levels[tail] + 1
                    last += 1
        first += 1
    return open_way


@step
def _augment(edges: Adjacency, space: FlowSpace, source: int, front: int, back: int, end: int) -> None:
    """Send all that can go from one source along rising levels. The path in hand is kept in the queue."""
    path, top = space.queue[front:], 0
    path[0] = source
    while top >= 0:
        tail = path[top]
        arc = edges.offsets[tail] + space.tried[tail]
        if arc == edges.offsets[tail + 1]:
            space.levels[tail] = -1
            top -= 1
            continue
        head = edges.heads[arc]
        has_room = space.flows[arc] < 1 and front <= space.places[head] < end
        if has_room and space.places[head] >= back:
            for place in range(top + 1):
                _push(edges, space, int64(path[place]))
            top = 0
        elif has_room and space.levels[head] == space.levels[tail] + 1:
            top += 1
            path[top] = head
        else:
            space.tried[tail] += 1


@step
def _push(edges: Adjacency, space: FlowSpace, tail: int) -> None:
    """One unit over the arc that the tail is trying. Rows are sorted, so its reverse is found by halving."""
    arc = edges.offsets[tail] + space.tried[tail]
    low, high = edges.offsets[edges.heads[arc]], edges.offsets[edges.heads[arc] + 1]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if edges.heads[middle] <= tail else (low, middle)
    space.flows[arc] += 1
    space.flows[low] -= 1
