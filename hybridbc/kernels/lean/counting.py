"""The lean batch's way out, without weights: one pass a level both searches and counts.

Counts are as narrow as they can be, so a vertex's 32 lanes are one cache line. A narrow level *pushes* its counts
over its links. A wide one is *pulled*: each unfinished vertex adds up the rows of all its tails, with no mask, branch
or lock. In a lane that has not seen the vertex, only a tail in the last level can have a count. Levels alternate
between two arrays, so the level that is being built cannot disturb that.

A row holds the paths *onward* from a vertex, which are its own times its copies.

Beamer, Asanović and Patterson, "Direction-Optimizing BFS" (2012).
"""

from typing import Any

from hybridbc.kernels.batch.breadth_first import pull_range
from hybridbc.kernels.batch.dag import Dag
from hybridbc.kernels.compiler.jit import phase, step
from hybridbc.kernels.lean.windows import (
    EXPLORED,
    IN_ARCS,
    LANES,
    LINKS_AHEAD,
    OUT_ARCS,
    TRAVERSED,
    VISITS,
    VISITS_AHEAD,
    HopLevels,
    Levels,
    fail,
    next_visits,
    status_of,
)
from hybridbc.kernels.network import Network, degree, value_at
from hybridbc.kernels.primitives.lanes import (
    count_bits,
    counted,
    full,
    load,
    only,
    prefetch,
    store,
    too_large,
    where,
    zeros,
)
from hybridbc.kernels.primitives.lockstep import (
    LONGEST_CHUNK,
    Team,
    add_bits,
    add_up,
    append,
    expect_lock,
    lock,
    meet,
    total_of,
    unlock,
)
from hybridbc.kernels.work_queue import FINISHED, HALT, NO_ROOM, OVERFLOW

_PUSH_COST, _VERTEX_COST = 3, 4  # against an arc pulled
_BACKWARD_PUSH_COST = 0.6  # going back, of an arc pushed against one pulled
_LOCKING_COST = 3  # how many times as much a push costs a team
_WORTH_SCANNING = 8  # vertices for each arc pushed; a level that is found by a scan is in order
_ARCS_AHEAD = 64


@phase
def count_by_levels(network: Network, dag: Dag, space: HopLevels, count: int, signals: Any) -> Levels:
    team, can_pull = space.team, len(network.in_offsets) > 0
    low, high = pull_range(network, dag, count)
    high = high or len(space.counts[0])
    # The cost of a pull: the arcs into the vertices that some lane has yet to reach, and those vertices.
    unexplored = network.in_offsets[high] - network.in_offsets[low] + _VERTEX_COST * (high - low) if can_pull else 0
    locking = _LOCKING_COST if team.size > 1 else 1
    start = depth = arcs = pulled = out_arcs = 0
    end, saving, best_saving, every = count, 0.0, 0.0, (1 << count) - 1
    if team.member == 0:
        _take_in(network, dag, team, space.counts[0], 0, count, every)
    meet(team)
    while True:
        space.level_starts[depth], space.level_starts[depth + 1] = start, end
        saving += (_BACKWARD_PUSH_COST * locking * total_of(team, IN_ARCS) - out_arcs) * (depth > 0)
        if saving > best_saving or not (can_pull and _may_push_back(dag.link_places)):
            best_saving, pulled = saving, depth
        status, active, out_arcs = status_of(team), total_of(team, LANES), total_of(team, OUT_ARCS)
        arcs, unexplored = arcs + total_of(team, TRAVERSED), unexplored - total_of(team, EXPLORED)
        if status == FINISHED and end + min(out_arcs, len(dag.seen)) >= len(dag.vertices):
            status = NO_ROOM
        if status != FINISHED or depth + 1 > network.cutoff:
            return Levels(status, depth, pulled, arcs)

        above, below, new = space.counts[depth & 1], space.counts[~depth & 1], 0
        if can_pull and unexplored + ((high - low) >> 1) < _PUSH_COST * locking * out_arcs:
            _pull(network, dag, team, above, below, active, low, high, end, every, signals)
        elif _WORTH_SCANNING * out_arcs > high - low:
            _push_wide(network, dag, team, above, below, start, end, signals)
            meet(team)
            status = status_of(team)
            _collect(network, dag, team, below, low, high, end, every, signals)
        else:
            _push_narrow(network, dag, team, above, below, start, end, signals)
            meet(team)
            status, new = status_of(team), total_of(team, VISITS)
            first, last = next_visits(team, end, end + new, signals, HALT)
            while first < last:
                _take_in(network, dag, team, below, first, last, every)
                first, last = next_visits(team, end, end + new, signals, HALT)
        fail(team, status)
        meet(team)
        if status_of(team) != FINISHED or new + total_of(team, VISITS) == 0:
            return Levels(status_of(team), depth, pulled, arcs)
        start, end, depth = end, end + new + total_of(team, VISITS), depth + 1


@step
def _may_push_back(link_places: Any) -> bool:
    """A push finds links from their heads, and so does not know the places in the tails' rows that edge scores need."""
    return link_places is None


@step
def plant_counts(dag: Dag, counts: Any, count: int) -> None:
    for lane in range(count):
        store(counts, dag.vertices[lane], where(1 << lane, full(counts, 1.0), load(counts, dag.vertices[lane])))


@phase
def _take_in(network: Network, dag: Dag, team: Team, counts: Any, first: int, last: int, every: int) -> None:
    """Give new visits their lanes, and add them to the level's totals."""
    active = out_arcs = in_arcs = traversed = explored = 0
    overflows = False
    for visit in range(first, last):
        vertex = dag.vertices[visit]
        lanes = dag.lanes[visit] = dag.fresh[vertex] if first else dag.lanes[visit]
        dag.fresh[vertex] = 0
        dag.seen[vertex] |= lanes
        paths, copies = load(counts, vertex), value_at(network.copies, vertex)
        if copies != 1:
            paths = where(lanes, paths * copies, paths)
            store(counts, vertex, paths)
        overflows |= too_large(paths)
        active, out_arcs = active | lanes, out_arcs + degree(network.offsets, vertex)
        traversed += degree(network.offsets, vertex) * count_bits(lanes)
        if len(network.in_offsets):
            in_arcs += degree(network.in_offsets, vertex)
            explored += (degree(network.in_offsets, vertex) + _VERTEX_COST) * (dag.seen[vertex] == every)
    fail(team, OVERFLOW if overflows else FINISHED)
    add_bits(team, LANES, active)
    for slot, amount in ((OUT_ARCS, out_arcs), (IN_ARCS, in_arcs), (TRAVERSED, traversed), (EXPLORED, explored)):
        add_up(team, slot, amount)


@step
def _push_narrow(
    network: Network, dag: Dag, team: Team, above: Any, below: Any, start: int, end: int, signals: Any
) -> None:
    first, last = next_visits(team, start, end, signals, HALT)
    new = 0
    while first < last:
        for visit in range(first, last):
            tail, lanes = dag.vertices[visit], dag.lanes[visit]
            paths = load(above, tail)
            for head in network.heads[network.offsets[tail] : network.offsets[tail + 1]]:
                dag.link_heads[new] = head
                new += _offer(dag, team, below, head, lanes & ~dag.seen[head], paths)
            if new >= LONGEST_CHUNK:
                append(team, VISITS, dag.vertices, end, dag.link_heads, new)
                new = 0
        first, last = next_visits(team, start, end, signals, HALT)
    append(team, VISITS, dag.vertices, end, dag.link_heads, new)


@step
def _push_wide(
    network: Network, dag: Dag, team: Team, above: Any, below: Any, start: int, end: int, signals: Any
) -> None:
    heads, last_arc = network.heads, len(network.heads) - 1
    first, last = next_visits(team, start, end, signals, HALT)
    while first < last:
        for visit in range(first, last):
            tail, lanes = dag.vertices[visit], dag.lanes[visit]
            paths = load(above, tail)
            for arc in range(network.offsets[tail], network.offsets[tail + 1]):
                prefetch(below, heads[min(arc + _ARCS_AHEAD, last_arc)])
                _offer(dag, team, below, heads[arc], lanes & ~dag.seen[heads[arc]], paths)
        first, last = next_visits(team, start, end, signals, HALT)


@step
def _offer(dag: Dag, team: Team, counts: Any, head: int, lanes: int, paths: Any) -> bool:
    """Return whether these are the level's first paths to the head."""
    lock(team.locks, head)
    before, row = dag.fresh[head], load(counts, head)
    store(counts, head, row + only(lanes, paths))
    dag.fresh[head] = before | lanes
    unlock(team.locks, head)
    return (before == 0) & (lanes != 0)


@step
def _collect(
    network: Network, dag: Dag, team: Team, counts: Any, low: int, high: int, end: int, every: int, signals: Any
) -> None:
    first, last = next_visits(team, low, high, signals, HALT)
    while first < last:
        new = 0
        for vertex in range(first, last):
            dag.link_heads[new] = vertex
            new += dag.fresh[vertex] != 0
        visit = append(team, VISITS, dag.vertices, end, dag.link_heads, new)
        _take_in(network, dag, team, counts, visit, visit + new, every)
        first, last = next_visits(team, low, high, signals, HALT)


@step
def start_adding(team: Team, dag: Dag, rows: Any, link: int, value: Any) -> int:
    """Add the value, in the link's lanes, to the row at its far end. Return that vertex, still locked."""
    prefetch(rows, dag.link_heads[link + LINKS_AHEAD])
    expect_lock(team.locks, dag.link_heads[link + LINKS_AHEAD])
    vertex = dag.link_heads[link]
    lock(team.locks, vertex)
    store(rows, vertex, load(rows, vertex) + only(dag.link_lanes[link], value))
    return vertex


@step
def _pull(
    network: Network,
    dag: Dag,
    team: Team,
    above: Any,
    below: Any,
    active: int,
    low: int,
    high: int,
    end: int,
    every: int,
    signals: Any,
) -> None:
    tails, last_arc = network.in_tails, len(network.in_tails) - 1
    first, last = next_visits(team, low, high, signals, HALT)
    while first < last:
        unfinished, count, new = dag.link_lanes, 0, 0
        for head in range(first, last):
            unfinished[count] = head
            count += active & ~dag.seen[head] != 0
        # Where most are finished, the arcs that lie ahead in memory are not the next to be read.
        skips = 4 * count < 3 * (last - first)
        for place in range(count):
            head, paths = unfinished[place], zeros(above)
            start = network.in_offsets[head]
            ahead = (
                network.in_offsets[unfinished[min(place + VISITS_AHEAD, count - 1)]] - start if skips else _ARCS_AHEAD
            )
            for arc in range(start, network.in_offsets[head + 1]):
                prefetch(above, tails[min(arc + ahead, last_arc)])
                paths = paths + load(above, tails[arc])
            lanes = active & ~dag.seen[head] & counted(paths)
            store(below, head, where(lanes, paths, load(below, head)))
            dag.link_heads[new], dag.fresh[head] = head, lanes
            new += lanes != 0
        visit = append(team, VISITS, dag.vertices, end, dag.link_heads, new)
        _take_in(network, dag, team, below, visit, visit + new, every)
        first, last = next_visits(team, low, high, signals, HALT)
