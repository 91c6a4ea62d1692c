"""Cutting a graph in two, again and again, so that every piece is compact and few edges leave it.

A piece is laid out along its longest axis: by the difference between the hops from two far ends. It is cut in the
middle, or where a maximum flow between the axis's outer parts finds a narrower place, such as a river.

Schild and Sommer, "On balanced separators in road networks" (2015), with hops in place of coordinates.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numba import int64

from hybridbc.graph.csr import Adjacency
from hybridbc.host.deadline import check_deadline
from hybridbc.host.pool import parallel_map
from hybridbc.kernels.batch.dag import MAX_LANES
from hybridbc.kernels.compiler.jit import kernel, phase, step
from hybridbc.prepare.min_cut import FlowSpace, narrowest_cut

_WORTH_A_FLOW = 1024  # vertices; a smaller piece's exits fit one batch either way
_OUTER = 0.3  # of a piece, on each side of the axis
_WORTH_A_THREAD = 1 << 13  # vertices


class Pieces(NamedTuple):
    """Every piece that was cut off, as a range of `order`, with the size of the piece that it was cut from."""

    order: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    parent_sizes: np.ndarray


class _Layout(NamedTuple):
    order: np.ndarray
    places: np.ndarray  # its inverse, which tells whether a vertex is in a piece
    queue: np.ndarray  # one a place, as is the next
    counts: np.ndarray
    hops: np.ndarray  # one a vertex, as is the next
    keys: np.ndarray


def bisect_down_to(edges: Adjacency, vertices: np.ndarray, leaf_size: int, threads: int) -> Pieces:
    """`edges` is symmetric, and `vertices` are those of its vertices that have an edge."""
    n, count = len(edges.offsets) - 1, len(vertices)
    layout = _Layout(vertices.astype(np.int32), *np.zeros((len(_Layout._fields) - 1, n), np.int32))
    layout.places[vertices] = np.arange(count)
    flow = FlowSpace(
        layout.order, layout.places, layout.queue, layout.hops, layout.keys, np.zeros(len(edges.heads), np.int8)
    )
    starts, ends = np.array([0]), np.array([count])
    found = [(starts, ends, np.array([np.iinfo(np.int64).max]))]
    while (large := ends - starts > leaf_size).any():
        check_deadline()
        starts, ends = starts[large], ends[large]
        middles = _cut_all(edges, layout, flow, starts, ends, min(threads, 1 + count // _WORTH_A_THREAD))
        starts, ends, sizes = np.c_[starts, middles].ravel(), np.c_[middles, ends].ravel(), (ends - starts).repeat(2)
        found.append((starts, ends, sizes))
    return Pieces(layout.order.astype(np.uint32), *map(np.concatenate, zip(*found, strict=True)))


def _cut_all(edges: Adjacency, layout: _Layout, flow: FlowSpace, starts: Any, ends: Any, threads: int) -> np.ndarray:
    middles = np.empty_like(starts)
    shares = map(
        slice, *zip(*pairwise(np.linspace(0, len(starts), min(threads, len(starts)) + 1, dtype=int)), strict=True)
    )
    parallel_map(lambda share: _cut(edges, layout, flow, starts[share], ends[share], middles[share]), shares, threads)
    return middles


@kernel
def _cut(edges: Adjacency, layout: _Layout, flow: FlowSpace, starts: Any, ends: Any, middles: Any) -> None:
    for piece in range(len(starts)):
        start, end = starts[piece], ends[piece]
        _lay_out(edges, layout, start, end)
        half = (end - start) // 2
        if end - start >= _WORTH_A_FLOW:
            outer = int(_OUTER * (end - start))
            middles[piece] = narrowest_cut(edges, flow, start, start + outer, end - outer, end)
        else:  # so that the batches come out full
            middles[piece] = start + (half if half < MAX_LANES else (half + MAX_LANES // 2) // MAX_LANES * MAX_LANES)


@step
def _lay_out(edges: Adjacency, layout: _Layout, start: int, end: int) -> None:
    """Sort the piece by component, and each component along its axis."""
    order, queue, hops, keys = layout.order, layout.queue, layout.hops, layout.keys
    for place in range(start, end):
        hops[order[place]] = -1
    first = start
    for seed in range(start, end):
        if hops[order[seed]] >= 0:
            continue
        last = _search(edges, layout, start, end, int64(order[seed]), first)
        for sign in (1, -1):
            for place in range(first, last):
                keys[queue[place]], hops[queue[place]] = hops[queue[place]] * (sign < 0), -1
            _search(edges, layout, start, end, int64(queue[last - 1]), first)
        # Halved, so that there are no more keys than vertices. Neighbouring keys differ by 2 on a mesh anyway.
        span = hops[queue[last - 1]]
        for place in range(first, last):
            keys[queue[place]] = first + (keys[queue[place]] - hops[queue[place]] + span) // 2
        first = last
    _sort_by_keys(layout, start, end)


@phase
def _search(edges: Adjacency, layout: _Layout, start: int, end: int, source: int, first: int) -> int:
    """Breadth-first within a piece. The queue is filled from `first`; return its end."""
    queue, hops, last = layout.queue, layout.hops, first + 1
    queue[first], hops[source] = source, 0
    while first < last:
        tail = queue[first]
        for arc in range(edges.offsets[tail], edges.offsets[tail + 1]):
            head = edges.heads[arc]
            if start <= layout.places[head] < end and hops[head] < 0:
                queue[last], hops[head] = head, hops[tail] + 1
                last += 1
        first += 1
    return last


@step
def _sort_by_keys(layout: _Layout, start: int, end: int) -> None:
    """From the queue into the order, stably. Keys lie in the piece's own range."""
    for key in range(start, end):
        layout.counts[key] = 0
    for place in range(start, end):
        layout.counts[layout.keys[layout.queue[place]]] += 1
    place = start
    for key in range(start, end):
        layout.counts[key], place = place, place + layout.counts[key]
    for vertex in layout.queue[start:end]:
        place = layout.counts[layout.keys[vertex]]
        layout.order[place], layout.places[vertex], layout.counts[layout.keys[vertex]] = vertex, place, place + 1
