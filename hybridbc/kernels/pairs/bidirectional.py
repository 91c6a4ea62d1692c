"""Sampling pairs of vertices, and searching for their shortest paths from both ends.

The two searches only mark depths, and the side with fewer arcs grows, until their frontiers touch. Dead ends, which
can be inside no path, are marked once and for all, so that a hub's leaves cost next to nothing.

Borassi and Natale, "KADABRA is an adaptive algorithm for betweenness via random approximation" (2016).
"""

from typing import Any

import numpy as np
from numba import int64

from hybridbc.kernels.accumulators import Betweenness
from hybridbc.kernels.compiler.jit import kernel, step
from hybridbc.kernels.network import Network, degree, part_around
from hybridbc.kernels.pairs.credit import credit_pair, link_rows
from hybridbc.kernels.pairs.space import (
    ARCS,
    COUNTERS,
    DEAD_END,
    END,
    LINKS,
    MEMBERS,
    PAIRS_DONE,
    PIECE,
    UNSEEN,
    VISITS,
    PairSpace,
    Side,
    arcs_of,
)
from hybridbc.kernels.primitives.arc_filter import EQUAL, SLACK, filter_arcs
from hybridbc.kernels.primitives.randomness import below, draw, uniform
from hybridbc.kernels.work_queue import ABANDON, FINISHED, STOPPED, Block, fetch_units, mark_done, told_to


def pair_space(n: int) -> dict[str, tuple[Any, int]]:
    """The dtype and length of each array of a `PairSpace`. Few pairs have more links than the graph has vertices."""
    return {
        **dict.fromkeys(["marks", "numbers"], (np.uint32, n)),
        **dict.fromkeys(["paths", "onward"], (np.float64, n + 1)),
        "queues": (np.uint32, 2 * (2 * n + SLACK)),
        "found": (np.uint32, PIECE + SLACK),
        "members": (np.uint32, n + 1),
        "links": (np.uint32, 2 * n),
        "counters": (np.int64, COUNTERS),
    }


@kernel
def mark_dead_ends(network: Network, marks: Any) -> None:
    """A path can neither leave a sink, nor enter a source, nor turn back at a vertex with one neighbour."""
    for vertex in range(len(marks)):
        out, into = degree(network.offsets, vertex), degree(network.in_offsets, vertex)
        if out == into == 1:
            dead = network.heads[network.offsets[vertex]] == network.in_tails[network.in_offsets[vertex]]
        else:
            dead = out == 0 or into == 0
        marks[vertex] = DEAD_END if dead else UNSEEN


@kernel
def run_pairs(
    network: Network, block: Block, space: PairSpace, sums: Betweenness, key: int, pairs_a_unit: int, unfinished: int
) -> tuple[int, int, int]:
    """As `run_batches`. After NO_ROOM, pass the place of the unit in hand as `unfinished`; otherwise -1."""
    counters = space.counters
    while True:
        start, end = (unfinished, unfinished + 1) if unfinished >= 0 else fetch_units(block, 1)
        if start >= end:
            return FINISHED, 0, 0
        arcs_before = counters[ARCS]
        for pair in range(counters[PAIRS_DONE], pairs_a_unit):
            work = counters[ARCS], counters[VISITS]
            status = _sample_pair(network, space, sums, draw(key, pairs_a_unit * int64(block.units[start]) + pair))
            if status != FINISHED:
                counters[PAIRS_DONE], counters[ARCS], counters[VISITS] = pair, work[0], work[1]
                return status, start, end
            if told_to(block.signals, ABANDON):
                return STOPPED, start, end
        counters[PAIRS_DONE], unfinished = 0, -1
        mark_done(block, start, end, counters[ARCS] - arcs_before)


@step
def _draw_pair(network: Network, key: int) -> tuple[int, int]:
    """Two different vertices: any two alike, or two of one part in proportion to their loads.

    With loads, `supply` holds running totals of the pairs that start at each vertex, and `demand` those of the loads.
    """
    starts, loads, n = network.supply, network.demand, len(network.offsets) - 1
    if len(starts) == 0:
        source, target = below(key, -1, n), below(key, -2, n - 1)
        return source, target + (target >= source)
    source = _interval_of(starts, 0, n, below(key, -1, int64(starts[n])))
    first, last = part_around(network.parts, source)
    own = loads[source + 1] - loads[source]
    lot = loads[first] + below(key, -2, int64(loads[last] - loads[first] - own))
    return source, _interval_of(loads, first, last, lot + own * (lot >= loads[source]))


@step
def _interval_of(totals: Any, first: int, last: int, lot: float) -> int:
    count = last - first
    while count > 1:
        half = count // 2
        first += half * (totals[first + half] <= lot)
        count -= half
    return first


@step
def _sample_pair(network: Network, space: PairSpace, sums: Betweenness, key: int) -> int:
    source, target = _draw_pair(network, key)
    before = space.marks[source], space.marks[target]
    space.marks[source], space.marks[target], space.queues[0, 0], space.queues[1, 0] = END, END + 1, source, target
    near = Side(END, 0, 1, degree(network.offsets, source))
    far = Side(END + 1, 0, 1, degree(network.in_offsets, target))
    space.counters[MEMBERS] = space.counters[LINKS] = 0
    while space.counters[LINKS] == 0 and near.arcs and far.arcs:
        if far.arcs < near.arcs:
            near, far = far, near
        # The level that touches is the largest by far, and need not be expanded.
        link_rows(network, space, space.queues[near.mark & 1], near.start, near.end, near.mark, far.mark, 0)
        if space.counters[LINKS] == 0:
            near = _expand(network, space, near)

    status = credit_pair(network, space, near, far, sums, uniform(key, -3)) if space.counters[LINKS] else FINISHED
    for side in (near, far):
        for place in range(side.end):
            space.marks[space.queues[side.mark & 1, place]] = UNSEEN
    space.marks[source], space.marks[target] = before
    return status


@step
def _expand(network: Network, space: PairSpace, side: Side) -> Side:
    (offsets, heads), queue, end, arcs = arcs_of(network, side.mark), space.queues[side.mark & 1], side.end, 0
    for place in range(side.start, side.end):
        first, last = offsets[queue[place]], offsets[queue[place] + 1]
        marked, end = end, filter_arcs(heads, first, last, space.marks, EQUAL, UNSEEN, queue, None, None, end)
        for new in range(marked, end):
            space.marks[queue[new]] = side.mark + 2
            arcs += degree(offsets, queue[new])
    space.counters[ARCS] += side.arcs
    space.counters[VISITS] += end - side.start
    return Side(side.mark + 2, side.end, end, arcs)
