"""How much of a graph a cell would keep: the vertices where shortest paths from around it arrive by different arcs."""

from typing import Any

import numpy as np
from numba import int64

from hybridbc.graph.csr import Adjacency
from hybridbc.kernels.compiler.jit import kernel, step
from hybridbc.kernels.primitives.heap import ARITY, Heap, decrease, insert, remove_least, start_empty
from hybridbc.prepare.order import Survey

_NO_ARC, _SEVERAL = -1, -2
_EXITS = 4


def branching_share(adjacency: Adjacency, found: Survey, cell_size: int, margin: float, enough: float) -> float:
    """Of the vertices that a few exits of one typical cell reach. It stops early once the share passes `enough`."""
    n, largest = len(adjacency.offsets) - 1, int(np.argmax(np.diff(found.parts)))
    centre = found.order[(found.parts[largest] + found.parts[largest + 1]) // 2]
    ball = np.empty(cell_size, np.uint32)
    ball = ball[: _grow_ball(found.sides, centre, np.zeros(n, bool), ball)]
    heap = Heap(np.empty(n + ARITY, np.int64), np.empty(n + ARITY, np.uint32), np.empty(n, np.uint32), False)
    arcs_in, share = np.full(n, _NO_ARC), 1.0
    # A ball's last quarter is its rim, in about the order of its directions.
    for source in ball[np.linspace(0.75 * len(ball), len(ball), _EXITS, endpoint=False, dtype=int)]:
        _note_tight_arcs(adjacency, adjacency.weights, source, margin, heap, np.full(n, np.inf), arcs_in)
        reached = int(np.count_nonzero(arcs_in != _NO_ARC))
        share = (int(np.count_nonzero(arcs_in == _SEVERAL)) + len(ball)) / max(reached, 1)
        if share > enough and 2 * reached > found.parts[largest + 1] - found.parts[largest]:
            break
    return share


@kernel
def _grow_ball(sides: Any, centre: int, seen: Any, ball: Any) -> int:
    ball[0], seen[centre], size, place = centre, True, 1, 0
    while place < size:
        for side in sides:
            for head in side.heads[side.offsets[ball[place]] : side.offsets[ball[place] + 1]]:
                if size < len(ball) and not seen[head]:
                    ball[size], seen[head] = head, True
                    size += 1
        place += 1
    return size


@kernel
def _note_tight_arcs(
    adjacency: Adjacency, weights: Any, source: int, margin: float, heap: Heap, lengths: Any, arcs_in: Any
) -> None:
    offsets, heads, size = adjacency.offsets, adjacency.heads, 1
    start_empty(heap)
    insert(heap, 0, source, 0.0)
    lengths[source] = 0.0
    while size:
        tail, size = int64(remove_least(heap, size)), size - 1
        for arc in range(offsets[tail], offsets[tail + 1]):
            head, offer = heads[arc], lengths[tail] + _length(weights, arc)
            if offer < lengths[head]:
                if lengths[head] == np.inf:
                    insert(heap, size, head, offer)
                    size += 1
                else:
                    decrease(heap, head, offer)
                lengths[head] = offer
    for tail in range(len(lengths)):
        for arc in range(offsets[tail], offsets[tail + 1]):
            head = heads[arc]
            if lengths[tail] + _length(weights, arc) - margin <= lengths[head] and lengths[tail] < np.inf:
                arcs_in[head] = arc if arcs_in[head] in (_NO_ARC, arc) else _SEVERAL


@step
def _length(weights: Any, arc: int) -> float:
    if weights is None:
        return 1.0
    return weights[arc]
