"""Which sources go in one batch.

Lanes share work as far as their sources agree on distances. In a small world nearly all paths pass the hubs, so
sources are sorted by their distances to those. On a mesh or on roads they are gathered into compact balls.
Without cycles distances do not matter, and sources go together if they reach the same vertices.
"""

from typing import Any

import numpy as np
from numba import int64

from hybridbc.graph.csr import Adjacency, out_degrees
from hybridbc.kernels.compiler.jit import kernel
from hybridbc.kernels.network import degree
from hybridbc.prepare.order import Survey

_BALL_EFFORT = 16  # times the arcs that a ball should need
_HUBS = 32
_FARTHEST = 15  # a distance takes four bits of a key
_NIBBLES = np.array([int(f"{byte:08b}"[::-1], 16) for byte in range(256)], np.uint64)  # bit i as the i-th nibble


def sort_by_hubs(found: Survey, sources: np.ndarray) -> np.ndarray:
    """A stable order of `sources`, by distance to the first hub, then to the second, and so on."""
    inward = found.sides[0]
    n, degrees = len(inward.offsets) - 1, out_degrees(inward)
    hubs = np.sort(np.partition(-degrees << 32 | np.arange(n), min(_HUBS, n) - 1)[:_HUBS]).astype(np.uint32)
    nearness = np.zeros((n, 2), np.uint64)
    _measure_from_hubs(inward, hubs, np.zeros((4, n + 1), np.uint32), nearness)
    return np.lexsort(~nearness[sources].T[::-1])


def gather_balls(found: Survey, is_source: np.ndarray, size: int) -> np.ndarray:
    """The sources among the surveyed vertices, reordered so that each run of `size` lies close together."""
    n, sources = len(is_source), int(np.count_nonzero(is_source[found.order]))
    effort = _BALL_EFFORT * size * (2 * len(found.sides[0].heads) // max(sources, 1) + 1)
    gathered, scratch = np.empty(sources, np.uint32), np.full((2, n), -1, np.int32)
    _gather_balls(found.sides, found.order, is_source.copy(), size, effort, scratch[0], scratch[1], gathered)
    return gathered


def follow_trails(found: Survey, topological: np.ndarray) -> np.ndarray:
    """The vertices, each soon after the head through which it seems to reach the most."""
    forward = found.sides[1]
    gathered, scratch = np.empty_like(topological), np.zeros((4, len(forward.offsets)), np.int64)
    _follow_trails(forward, topological, scratch, gathered)
    return gathered


@kernel
def _follow_trails(forward: Adjacency, topological: Any, scratch: Any, gathered: Any) -> None:
    """The preorder of a tree, in which a vertex's parent is the head whose best trail has most arcs branching off."""
    trails, parents, sizes, unfilled = scratch[0], scratch[1], scratch[2], scratch[3]
    for place in range(len(topological) - 1, -1, -1):
        vertex, parent, best = topological[place], len(trails) - 1, 0
        for arc in range(forward.offsets[vertex], forward.offsets[vertex + 1]):
            if trails[forward.heads[arc]] > best:
                parent, best = forward.heads[arc], trails[forward.heads[arc]]
        parents[vertex], trails[vertex] = parent, best + 1 + degree(forward.offsets, vertex)
    for vertex in topological:
        sizes[vertex] += 1
        sizes[parents[vertex]] += sizes[vertex]
    for place in range(len(topological) - 1, -1, -1):
        vertex = topological[place]
        slot = unfilled[parents[vertex]]
        unfilled[parents[vertex]] += sizes[vertex]
        gathered[slot], unfilled[vertex] = vertex, slot + 1


@kernel
def _measure_from_hubs(inward: Adjacency, hubs: Any, scratch: Any, nearness: Any) -> None:
    """One search for all the hubs, a bit each. A hub's nibble is the larger the nearer it is."""
    seen, offered = scratch[0], scratch[1]
    for bit in range(len(hubs)):
        offered[hubs[bit]] = 1 << bit
    for hops in range(_FARTHEST):
        frontier, fresh, size = scratch[2], scratch[3], 0
        for vertex in range(len(nearness)):
            frontier[size], fresh[size] = vertex, offered[vertex] & ~seen[vertex]
            seen[vertex] |= offered[vertex]
            size += fresh[size] != 0
        for place in range(size):
            vertex, bits = frontier[place], int64(fresh[place])
            for half in range(2):
                nibbles = _NIBBLES[bits >> 16 * half & 255] << np.uint64(32) | _NIBBLES[bits >> 16 * half + 8 & 255]
                nearness[vertex, half] += nibbles * np.uint64(_FARTHEST - hops)
            for arc in range(inward.offsets[vertex], inward.offsets[vertex + 1]):
                offered[inward.heads[arc]] |= bits


@kernel
def _gather_balls(
    sides: Any, seeds: Any, wanted: Any, size: int, effort: int, stamps: Any, queue: Any, gathered: Any
) -> None:
    count = 0
    for seed in seeds:
        if not wanted[seed]:
            continue
        wanted[seed], gathered[count], stamps[seed], queue[0] = False, seed, seed, seed
        count, place, queued, spent = count + 1, 0, 1, 0
        while place < queued and count % size and spent < effort:
            for side in sides:
                first = side.offsets[queue[place]]
                for arc in range(first, min(side.offsets[queue[place] + 1], first + effort)):
                    head = side.heads[arc]
                    spent += 1
                    if stamps[head] != seed:
                        stamps[head], queue[queued] = seed, head
                        queued += 1
                        if wanted[head] and count % size:
                            wanted[head], gathered[count] = False, head
                            count += 1
            place += 1
