"""The orders in which vertices may be scanned in `settle_lengths`. Any is right; a good one repeats few.

- `Heap`: by least fresh length, which with one lane is Dijkstra's algorithm. For weights.
- `Fifo`: in the order of discovery. For deep graphs without weights.
- `BitQueue`: by number, for a graph with few cycles that is numbered in topological order.

On meshes and roads, a vertex that must come back should do so at once, before its stale lanes spread. `Fifo` and
an eager `Heap` see to that. In a small world it would set off avalanches.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64

from hybridbc.kernels.compiler.jit import Variants, step
from hybridbc.kernels.primitives.heap import Heap, decrease, insert, remove_least, start_empty
from hybridbc.kernels.primitives.lanes import count_bits, least, minimum


class Fifo(NamedTuple):
    newcomers: np.ndarray  # the `Dag`'s vertices reached, which the search fills
    returners: np.ndarray  # a ring with a place to spare


class BitQueue(NamedTuple):
    waiting: np.ndarray  # int64, a bit a vertex
    occupied: np.ndarray  # int64, a bit for each word of `waiting` that is not zero


Queue = Heap | Fifo | BitQueue
Marks = tuple[int, int, int]  # a queue's places in its arrays, kept in registers; all zero at first


@Variants
def reset(queue: Queue) -> None:
    """Before a search; the last one may have stopped halfway."""


@reset.register(Heap)
def _reset_heap(queue: Heap) -> None:
    start_empty(queue)


@reset.register(BitQueue)
def _reset_bits(queue: BitQueue) -> None:
    for group in range(len(queue.occupied)):
        while queue.occupied[group]:
            queue.waiting[64 * group + _take_lowest(queue.occupied, group)] = 0


@Variants
def enqueue(queue: Any, marks: Marks, size: int, vertex: int, joins: bool, new: bool, offer: Any, known: Any) -> Marks:
    """For a vertex that takes an offer. It `joins` a queue of `size`, or else is waiting already."""
    if joins:
        insert(queue, size, vertex, least(minimum(offer, known) if queue.eager else offer))
    else:
        decrease(queue, vertex, least(offer))
    return marks


@enqueue.register(Fifo)
def _append(queue: Any, marks: Marks, size: int, vertex: int, joins: bool, new: bool, offer: Any, known: Any) -> Marks:
    served, front, back = marks
    if joins & (not new):
        queue.returners[back] = vertex
        back = back + 1 if back + 1 < len(queue.returners) else 0
    return served, front, back


@enqueue.register(BitQueue)
def _flag(queue: Any, marks: Marks, size: int, vertex: int, joins: bool, new: bool, offer: Any, known: Any) -> Marks:
    word = int64(vertex) >> 6
    queue.waiting[word] |= 1 << (vertex & 63)
    queue.occupied[word >> 6] |= 1 << (word & 63)
    return min(marks[0], word >> 6), marks[1], marks[2]


@Variants
def dequeue(queue: Any, marks: Marks, size: int) -> tuple[int, Marks]:
    """Take a vertex from a queue of `size`, which is not empty."""
    return int64(remove_least(queue, size)), marks


@dequeue.register(Fifo)
def _first_in(queue: Any, marks: Marks, size: int) -> tuple[int, Marks]:
    served, front, back = marks
    if front == back:
        return int64(queue.newcomers[served]), (served + 1, 0, 0)
    return int64(queue.returners[front]), (served, front + 1 if front + 1 < len(queue.returners) else 0, back)


@dequeue.register(BitQueue)
def _lowest_flagged(queue: Any, marks: Marks, size: int) -> tuple[int, Marks]:
    group = marks[0]
    while queue.occupied[group] == 0:
        group += 1
    words = queue.occupied[group]
    word = 64 * group + _take_lowest(queue.occupied, group)
    vertex = 64 * word + _take_lowest(queue.waiting, word)
    if queue.waiting[word]:
        queue.occupied[group] = words
    return vertex, (group, marks[1], marks[2])


@step
def _take_lowest(words: Any, index: int) -> int:
    """Clear the lowest bit that is set, and return its place."""
    bits = words[index]
    words[index] = bits & (bits - 1)
    return count_bits(~bits & (bits - 1))
