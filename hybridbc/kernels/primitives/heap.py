"""A four-way min-heap of vertices, with decrease-key.

Keys are the bits of lengths, which order as the lengths do, so the least child is found without a branch.
Every key past the end is `_VACANT`, so no child needs a bounds test.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from hybridbc.kernels.compiler.jit import step

ARITY = 4
_VACANT = np.iinfo(np.int64).max


class Heap(NamedTuple):
    keys: np.ndarray  # int64, with ARITY spare
    vertices: np.ndarray
    places: np.ndarray  # of the vertices that are in the heap
    eager: bool  # see `queues`


@step
def insert(heap: Heap, size: int, vertex: int, length: float) -> None:
    """Into a heap of `size` entries."""
    heap.keys[size + ARITY] = _VACANT
    _rise(heap, size, vertex, np.float64(length).view(np.int64))


@step
def decrease(heap: Heap, vertex: int, length: float) -> None:
    key, place = np.float64(length).view(np.int64), int64(heap.places[vertex])
    if key < heap.keys[place]:
        _rise(heap, place, vertex, key)


@step
def start_empty(heap: Heap) -> None:
    for place in range(ARITY):
        heap.keys[place] = _VACANT


@step
def remove_least(heap: Heap, size: int) -> int:
    """From a heap of `size` entries. The hole sinks to a leaf, where the last entry nearly always belongs."""
    top, size = heap.vertices[0], size - 1
    key, vertex = heap.keys[size], heap.vertices[size]
    heap.keys[size] = _VACANT
    hole = 0
    while ARITY * hole + 1 < size:
        first = ARITY * hole + 1
        a, b, c, d = heap.keys[first], heap.keys[first + 1], heap.keys[first + 2], heap.keys[first + 3]
        left, right = first + (b < a), first + 2 + (d < c)
        child = left + (right - left) * (min(c, d) < min(a, b))
        _put(heap, hole, heap.vertices[child], min(min(a, b), min(c, d)))
        hole = child
    if size:
        _rise(heap, hole, vertex, key)
    return top


@step
def _rise(heap: Heap, place: int, vertex: int, key: int) -> None:
    while place and key < heap.keys[(place - 1) >> 2]:
        parent = (place - 1) >> 2
        _put(heap, place, heap.vertices[parent], heap.keys[parent])
        place = parent
    _put(heap, place, vertex, key)


@step
def _put(heap: Heap, place: int, vertex: int, key: int) -> None:
    heap.keys[place], heap.vertices[place], heap.places[vertex] = key, vertex, place
