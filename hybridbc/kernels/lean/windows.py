"""The lean batch's workspace, and how it finds links without keeping them.

It records visits as a `Dag` does, level by level. Whoever needs a level's links finds them again, a *window* of visits
at a time. So each member of a team has its own arrays for links, as long as one window, and shares all the others.
"""

from typing import Any, NamedTuple

import numpy as np

from hybridbc.kernels.batch.dag import Dag
from hybridbc.kernels.batch.label_correcting import extend, note_place
from hybridbc.kernels.compiler.jit import Variants, phase, step
from hybridbc.kernels.network import Network
from hybridbc.kernels.primitives.arc_filter import MISSING, PRESENT, filter_arcs
from hybridbc.kernels.primitives.lanes import load, prefetch
from hybridbc.kernels.primitives.lockstep import LONGEST_CHUNK, Team, add_bits, take_chunk, total_of
from hybridbc.kernels.work_queue import FINISHED, STOPPED, told_to

WINDOW = 2 * LONGEST_CHUNK  # links, but for the last visit's: they stay in the nearest cache
LINKS_AHEAD = 24  # to prefetch
VISITS_AHEAD = 16

# The team's totals
VISITS, FAILURES, LANES, OUT_ARCS, IN_ARCS, TRAVERSED, EXPLORED = range(7)


class HopLevels(NamedTuple):
    """For a graph without weights. Arrays over vertices are zero between batches."""

    team: Team
    counts: tuple[np.ndarray, np.ndarray]  # rows of path counts, for the even levels and for the odd
    level_starts: np.ndarray


class LengthLevels(NamedTuple):
    """For a graph with weights."""

    team: Team
    counts: tuple[np.ndarray, np.ndarray]  # both are the rows that dependencies then replace
    level_starts: np.ndarray
    lengths: np.ndarray  # rows; valid for the vertices that any lane has seen
    keys: np.ndarray  # the least length among a waiting vertex's fresh lanes
    waiting: tuple[np.ndarray, np.ndarray]
    later: np.ndarray
    bucket_width: float


class Levels(NamedTuple):
    status: int
    deepest: int
    pulled: int  # going back, the levels above this one pull from below, and those below it push
    arcs: int  # traversed, summed over the lanes


@phase
def next_visits(team: Team, start: int, end: int, signals: Any, urgency: int) -> tuple[int, int]:
    """A chunk of a level. The sources go in one, as they alone may have two visits in a level."""
    if told_to(signals, urgency):
        fail(team, STOPPED)
        return end, end
    return take_chunk(team, start, end, 4 if start else 32)


@step
def fail(team: Team, status: int) -> None:
    add_bits(team, FAILURES, 1 << status & ~1)


@step
def status_of(team: Team) -> int:
    """At the last meeting, and the same for every member."""
    for status in range(STOPPED, 8):
        if total_of(team, FAILURES) >> status & 1:
            return status
    return FINISHED


@Variants
def list_successors(space: Any, network: Network, dag: Dag, first: int, end: int) -> int:
    """Fill the window with the links of the visits from `first`, and return the visit where it ends."""
    return _list_by_lanes_seen(network.offsets, network.heads, MISSING, dag, first, end)


@list_successors.register(LengthLevels)
def _list_tight_arcs(space: Any, network: Network, dag: Dag, first: int, end: int) -> int:
    visit, links, last_arc = first, 0, len(network.heads) - 1
    while visit < end and links < WINDOW:
        vertex, lanes = dag.vertices[visit], dag.lanes[visit]
        here, dag.first_link[visit - first] = load(space.lengths, vertex), links
        for arc in range(network.offsets[vertex], network.offsets[vertex + 1]):
            prefetch(space.lengths, network.heads[min(arc + VISITS_AHEAD, last_arc)])
            head = network.heads[arc]
            _, tight = extend(network.weights, network, arc, lanes, here, load(space.lengths, head))
            dag.link_heads[links], dag.link_lanes[links] = head, tight
            note_place(dag.link_places, links, arc - network.offsets[vertex])
            links += tight != 0
        visit += 1
    dag.first_link[visit - first] = links
    return visit


@step
def list_predecessors(network: Network, dag: Dag, first: int, end: int) -> int:
    return _list_by_lanes_seen(network.in_offsets, network.in_tails, PRESENT, dag, first, end)


@step
def _list_by_lanes_seen(offsets: Any, heads: Any, test: int, dag: Dag, first: int, end: int) -> int:
    visit, links = first, 0
    while visit < end and links < WINDOW:
        vertex, dag.first_link[visit - first] = dag.vertices[visit], links
        links = filter_arcs(
            heads, offsets[vertex], offsets[vertex + 1], dag.seen, test, dag.lanes[visit],
            dag.link_heads, dag.link_lanes, dag.link_places, links,
        )  # fmt: skip
        visit += 1
    dag.first_link[visit - first] = links
    return visit
