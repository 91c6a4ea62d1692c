"""A breadth-first order of the vertices, from the largest hub, which keeps neighbours close in memory."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridbc.graph.csr import Adjacency, out_degrees
from hybridbc.kernels.compiler.jit import kernel, step
from hybridbc.prepare.rebuild import reverse, without_weights

_LOCAL = 0.4
_LONG_ROW = 2**14 - 1


@dataclass(frozen=True)
class Survey:
    """A breadth-first pass over the graph, ignoring directions."""

    sides: tuple[Adjacency, Adjacency]  # the arcs in and out; the second has no arcs if undirected
    order: np.ndarray  # of the vertices that have an arc
    parts: np.ndarray  # the bounds of the components in that order
    depth: float  # of the average vertex, so that a long tail on a small world counts for little
    longest_row: int  # or a bound on it, for the arcs out and for the arcs in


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
    return Survey(
        sides, order[:-1], parts[: count + 1].copy(), depths / max(len(roots), 1), int(degrees.max(initial=0))
    )


def is_local(found: Survey) -> bool:
    """Whether many arcs join vertices that are close in this order, as links within a web site do."""
    inward, places = found.sides[0], np.zeros(len(found.sides[0].offsets) - 1, np.int64)
    places[found.order] = np.arange(len(found.order))
    arcs = np.arange(0, len(inward.heads), 1 + len(inward.heads) // 1024)
    gaps = places[inward.heads[arcs]] - places[np.searchsorted(inward.offsets, arcs, "right") - 1]
    return bool(np.mean(np.abs(gaps) < len(found.order) / 512) > _LOCAL)


def hubs_first(found: Survey, copies: np.ndarray) -> np.ndarray:
    """Each component by falling degree, with sinks last and twins together.

    Hubs then share the cache, and a kernel's branches go at one vertex as they did at the one before.
    """
    degrees, out = (out_degrees(side).take(found.order) for side in found.sides)
    classes = (_LONG_ROW - np.minimum(degrees, _LONG_ROW)) << 1 | (out == 0) << 15
    classes = (classes | (copies.take(found.order, mode="clip") > 1)).astype(np.uint16)  # which numpy sorts by radix
    order = np.argsort(classes, kind="stable")
    if len(found.parts) > 2:
        components = np.repeat(np.arange(len(found.parts) - 1), np.diff(found.parts))
        order = order[np.argsort(components[order], kind="stable")]
    return found.order.take(order)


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
