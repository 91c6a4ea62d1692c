"""A breadth-first order of the vertices, from the largest hub, which keeps neighbours close in memory."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridbc.graph.csr import Adjacency, out_degrees
from hybridbc.kernels.compiler.jit import kernel, step
from hybridbc.prepare.rebuild import reverse, without_weights


@dataclass(frozen=True)
class Survey:
    """A breadth-first pass over the graph, ignoring directions."""

    sides: tuple[Adjacency, Adjacency]  # the arcs in and out; the second has no arcs if undirected
    order: np.ndarray  # of the vertices that have an arc
    parts: np.ndarray  # the bounds of the components in that order
    depth: float  # of the average vertex, so that a long tail on a small world counts for little


def survey(adjacency: Adjacency, directed: bool) -> Survey:
    forward = without_weights(adjacency)
    n = len(forward.offsets) - 1
    no_arcs = forward._replace(offsets=np.zeros(n + 1, np.int64))
    no_arcs.offsets.flags.writeable = False
    sides = (reverse(forward), forward) if directed else (forward, no_arcs)
    degrees = out_degrees(sides[0]) + out_degrees(sides[1])
    # One sort of packed keys is far quicker than a stable argsort.
    roots = np.sort(-degrees << 32 | np.arange(n))[: np.count_nonzero(degrees)].astype(np.uint32)
    order, parts = np.empty(len(roots) + 1, np.uint32), np.zeros(len(roots) // 2 + 2, np.int64)
    count, depths = _breadth_first_order(sides, roots, np.zeros(n, bool), order, parts)
    return Survey(sides, order[:-1], parts[: count + 1].copy(), depths / max(len(roots), 1))


@kernel
def _breadth_first_order(sides: Any, roots: Any, seen: Any, order: Any, parts: Any) -> tuple[int, int]:
    size = count = depths = 0
    for root in roots:
        if seen[root]:
            continue
        seen[root], order[size] = True, root
        start, size, depth = size, size + 1, 0
        while start < size:
            end, depths = size, depths + depth * (size - start)
            for place in range(start, end):
                size = _enqueue_unseen(sides[0], order[place], seen, order, size)
                size = _enqueue_unseen(sides[1], order[place], seen, order, size)
            start, depth = end, depth + 1
        count += 1
        parts[count] = size
    return count, depths


@step
def _enqueue_unseen(side: Adjacency, vertex: int, seen: Any, order: Any, size: int) -> int:
    for arc in range(side.offsets[vertex], side.offsets[vertex + 1]):
        order[size] = head = side.heads[arc]
        size += not seen[head]
        seen[head] = True
    return size
