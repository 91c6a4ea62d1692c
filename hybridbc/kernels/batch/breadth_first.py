"""Breadth-first search from a batch of sources at once, recorded as a `Dag`.

Only masks move here; path counts come later. A level normally *pushes*: its visits look for lanes that their
heads have not seen. When few arcs are left unexplored it *pulls*: the unfinished vertices look for visits among
their tails, and the links found are then sorted by tail, so that the record looks the same.

Then et al., "The More the Merrier" (2014); Beamer, Asanović and Patterson, "Direction-Optimizing BFS" (2012).
"""

from typing import Any, NamedTuple

import numpy as np

from hybridbc.kernels.batch.dag import Dag, Extent, note_reached, plant_sources
from hybridbc.kernels.compiler.jit import phase, step
from hybridbc.kernels.demand import note_depth
from hybridbc.kernels.network import Network, degree, part_around
from hybridbc.kernels.primitives.arc_filter import MISSING, PRESENT, SLACK, filter_arcs
from hybridbc.kernels.primitives.lanes import count_bits
from hybridbc.kernels.work_queue import FINISHED, HALT, NO_ROOM, POLL_MASK, STOPPED, told_to

PULL_COST = 4  # of an arc pulled against one pushed: most pulled arcs are links, which must be sorted


class PullSpace(NamedTuple):
    """All empty if the search is not to pull."""

    frontier: np.ndarray  # a vertex's lanes in the current level; zero between levels
    slots: np.ndarray  # a vertex's number of links, then where its next one goes; zero between levels
    tails: np.ndarray  # the links as found
    heads: np.ndarray
    lanes: np.ndarray


@phase
def breadth_first(network: Network, dag: Dag, space: PullSpace, count: int, signals: Any) -> Extent:
    every = (1 << count) - 1
    low, high = pull_range(network, dag, count) if len(space.frontier) else (0, 0)
    # Arcs into vertices that some lane has yet to reach. Only meaningful when pulling is possible.
    unexplored = network.in_offsets[high] - network.in_offsets[low] if high else 0
    reached = plant_sources(dag, count)
    start, end, links, depth = 0, count, 0, 0
    level_arcs = arcs = 0
    for visit in range(count):
        arcs += degree(network.offsets, dag.vertices[visit])

    while start < end:
        depth += 1
        level_links = links
        if depth > network.cutoff:
            for visit in range(start, end):
                dag.first_link[visit] = links
        elif high and PULL_COST * (unexplored + end - start) + high - low < level_arcs:
            links = _pull(network, dag, space, start, end, links, every, low, high)
        else:
            links = _push(network, dag, start, end, links, signals)
        if links < 0 or end + min(links - level_links, len(dag.seen)) >= len(dag.vertices):
            return Extent(STOPPED if told_to(signals, HALT) else NO_ROOM, 0, reached, 0)

        start, end = end, _enqueue_heads(dag, level_links, links, end)
        level_arcs = 0
        for visit in range(start, end):
            vertex = dag.vertices[visit]
            lanes = dag.lanes[visit] = dag.fresh[vertex]
            dag.fresh[vertex] = 0
            reached = note_reached(dag, vertex, lanes, reached)
            note_depth(network.demand, visit, depth)
            level_arcs += degree(network.offsets, vertex)
            arcs += degree(network.offsets, vertex) * count_bits(lanes)
            if high:
                unexplored -= degree(network.in_offsets, vertex) * (dag.seen[vertex] == every)
    dag.first_link[end] = links
    return Extent(FINISHED, end, reached, arcs)


@step
def _push(network: Network, dag: Dag, start: int, end: int, links: int, signals: Any) -> int:
    """Record the links of these visits. Return the new number of links, or -1 to give up."""
    for visit in range(start, end):
        vertex = dag.vertices[visit]
        first, last = network.offsets[vertex], network.offsets[vertex + 1]
        if links + last - first + SLACK > len(dag.link_heads):
            return -1
        if visit & POLL_MASK == POLL_MASK and told_to(signals, HALT):
            return -1
        dag.first_link[visit] = links
        links = filter_arcs(
            network.heads, first, last, dag.seen, MISSING, dag.lanes[visit],
            dag.link_heads, dag.link_lanes, dag.link_places, links,
        )  # fmt: skip
    return links


@step
def _pull(
    network: Network, dag: Dag, space: PullSpace, start: int, end: int, links: int, every: int, low: int, high: int
) -> int:
    """As `_push`, looking from the other end of the arcs."""
    for visit in range(start, end):
        space.frontier[dag.vertices[visit]] = dag.lanes[visit]
    found = 0
    for head in range(low, high):
        unseen = every & ~dag.seen[head]
        if unseen:
            before = found
            found = filter_arcs(
                network.in_tails, network.in_offsets[head], network.in_offsets[head + 1],
                space.frontier, PRESENT, unseen, space.tails, space.lanes, None, found,
            )  # fmt: skip
            for link in range(before, found):
                space.heads[link] = head
                space.slots[space.tails[link]] += 1

    fits = links + found + SLACK <= len(dag.link_heads)
    if fits:
        slot = 0
        for visit in range(start, end):
            vertex = dag.vertices[visit]
            dag.first_link[visit] = links + slot
            space.slots[vertex], slot = slot, slot + space.slots[vertex]
        for link in range(found):
            place = links + space.slots[space.tails[link]]
            space.slots[space.tails[link]] += 1
            dag.link_heads[place], dag.link_lanes[place] = space.heads[link], space.lanes[link]
    for visit in range(start, end):
        space.frontier[dag.vertices[visit]] = space.slots[dag.vertices[visit]] = 0
    return links + found if fits else -1


@step
def _enqueue_heads(dag: Dag, first: int, last: int, visits: int) -> int:
    """Open one visit for each head of these links, and gather its lanes in `dag.fresh`."""
    for link in range(first, last):
        head = dag.link_heads[link]
        before = dag.fresh[head]
        dag.fresh[head] = before | dag.link_lanes[link]
        dag.vertices[visits] = head
        visits += before == 0
    return visits


@step
def pull_range(network: Network, dag: Dag, count: int) -> tuple[int, int]:
    """The part of the graph that holds all the sources, or (0, 0) if none does."""
    low, high = part_around(network.parts, dag.vertices[0])
    for lane in range(1, count):
        if not low <= dag.vertices[lane] < high:
            return 0, 0
    return low, high
