"""How much of a graph lies within a cutoff, from a few searches that stop early."""

from typing import Any

import numpy as np
from numba import int64

from hybridbc.graph.csr import Adjacency, frozen
from hybridbc.kernels.compiler.jit import kernel, step
from hybridbc.kernels.primitives.heap import ARITY, Heap, decrease, insert, remove_least, start_empty

_PROBES = 8
_EFFORT = 1 << 13  # arcs for each


def typical_ball(adjacency: Adjacency, sources: np.ndarray, cutoff: float) -> float:
    """About how many vertices one of these sources reaches. The work does not grow with the graph."""
    n, probes = len(adjacency.offsets) - 1, frozen(sources[:: -(-len(sources) // _PROBES) or 1].copy())
    size = min(n, _EFFORT + 1)
    heap = Heap(np.empty(size + ARITY, np.int64), np.empty(size, np.uint32), np.empty(size, np.uint32), False)
    slots, found, lengths = np.zeros(n, np.uint16), np.empty(size, np.uint32), np.empty(size)
    balls = [min(_ball(adjacency, source, float(cutoff), heap, slots, found, lengths), n) for source in probes.tolist()]
    return sum(balls) / len(balls) if balls else 1.0


@kernel
def _ball(adjacency: Adjacency, source: int, cutoff: float, heap: Heap, slots: Any, found: Any, lengths: Any) -> float:
    """Dijkstra's algorithm, on the vertices numbered as they are found. `slots` holds those numbers, from 1."""
    start_empty(heap)
    insert(heap, 0, 0, 0.0)
    slots[source], found[0], lengths[0] = 1, source, 0.0
    count = waiting = 1
    spent, radius, earlier = 0, 0.0, 0.0
    while waiting and spent < _EFFORT:
        here = int64(remove_least(heap, waiting))
        waiting, radius, first = waiting - 1, lengths[here], adjacency.offsets[found[here]]
        earlier = radius if 4 * spent < _EFFORT else earlier
        last = min(adjacency.offsets[found[here] + 1], first + _EFFORT - spent)
        for arc in range(first, last if radius < cutoff else first):
            head, offer, spent = adjacency.heads[arc], radius + _length(adjacency.weights, arc), spent + 1
            if offer <= cutoff and slots[head] == 0:
                slots[head], found[count], lengths[count] = count + 1, head, offer
                insert(heap, waiting, count, offer)
                count, waiting = count + 1, waiting + 1
            elif offer <= cutoff and offer < lengths[slots[head] - 1]:
                lengths[slots[head] - 1] = offer
                decrease(heap, slots[head] - 1, offer)
    for vertex in found[:count]:
        slots[vertex] = 0
    if spent < _EFFORT:
        return count
    # Balls are taken to go on growing by a power of the radius. This one grew fourfold since the `earlier` radius.
    return count * (cutoff / radius) ** (2 / np.log2(radius / earlier)) if 0 < earlier < radius else np.inf


@step
def _length(weights: Any, arc: int) -> float:
    return 1.0 if weights is None else weights[arc]
