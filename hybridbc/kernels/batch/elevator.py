"""An order of scans for small graphs: up and down a breadth-first ranking, stopping wherever a vertex waits.

A sweep towards the root and another away from it settle a tree, and a shortest path needs one more sweep each time it
turns round. That holds wherever the sources lie, so nothing need be renumbered or batched beforehand.

Yen, "An algorithm for finding shortest routes from all source nodes to a given destination" (1970).
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros

from hybridbc.kernels.batch.queues import Marks, dequeue, enqueue, reset
from hybridbc.kernels.compiler.jit import phase

_UNRANKED = 2**32 - 1


class Elevator(NamedTuple):
    """Its marks are the last rank served, whether it is going up, and how many wait in that direction."""

    waiting: np.ndarray  # int64, a bit a rank
    ranks: np.ndarray  # of each vertex; the root's is the highest
    ranked: np.ndarray  # the vertex of each rank


@phase
def rank_vertices(queue: Elevator, offsets: Any, heads: Any, low: int, high: int) -> None:
    """Those from `low` to `high`, which no arc leaves."""
    for vertex in range(low, high):
        queue.ranks[vertex] = _UNRANKED
    front = back = high - low
    root = low
    while front:
        if front == back:
            while queue.ranks[root] != _UNRANKED:
                root += 1
            back -= 1
            queue.ranks[root], queue.ranked[back] = back, root
        front -= 1
        for arc in range(offsets[queue.ranked[front]], offsets[queue.ranked[front] + 1]):
            if queue.ranks[heads[arc]] == _UNRANKED:
                back -= 1
                queue.ranks[heads[arc]], queue.ranked[back] = back, heads[arc]


@reset.register(Elevator)
def _empty(queue: Elevator) -> None:
    for word in range(len(queue.waiting)):
        queue.waiting[word] = 0


@enqueue.register(Elevator)
def _call(queue: Any, marks: Marks, size: int, vertex: int, joins: bool, new: bool, offer: Any, known: Any) -> Marks:
    last, going_up, ahead = marks
    rank = int64(queue.ranks[vertex])
    queue.waiting[rank >> 6] |= 1 << (rank & 63)
    return last, going_up, ahead + (joins & ((rank > last) if going_up else (rank < last)))


@dequeue.register(Elevator)
def _next_stop(queue: Any, marks: Marks, size: int) -> tuple[int, Marks]:
    last, going_up, ahead = marks
    if ahead == 0:
        going_up, ahead = 1 - going_up, size
    word = last >> 6
    bits = queue.waiting[word] & (-1 << (last & 63) if going_up else ~(-1 << (last & 63)))
    while bits == 0:
        word += 2 * going_up - 1
        bits = queue.waiting[word]
    place = trailing_zeros(bits) if going_up else 63 - leading_zeros(bits)
    queue.waiting[word] ^= 1 << place
    return int64(queue.ranked[64 * word + place]), (64 * word + place, going_up, ahead - 1)
