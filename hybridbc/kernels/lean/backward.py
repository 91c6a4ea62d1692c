"""The lean batch's way back: the dependencies, level by level, from whichever end of the links has fewer arcs.

The deep levels *push*: each visit adds its c (see `accumulators`) to the rows of its tails. In a small world the
deep vertices are the many of low degree, which are then read in order, and the random accesses go to the hubs, which
stay in the cache. The shallow levels *pull* c from the rows of their heads, which needs no locks.

Lanes are taken out of `seen` as their level is done. So in a visit's lanes, a tail that is still seen is a
predecessor, and a head that no longer is, a successor.
"""

from typing import Any

from numba import int64

from hybridbc.kernels.accumulators import Accumulator, credit_distances, credit_ends, credit_passage, credit_source
from hybridbc.kernels.batch.dag import Dag
from hybridbc.kernels.batch.sweeps import credit_link
from hybridbc.kernels.compiler.jit import phase, step
from hybridbc.kernels.demand import leaves_ends, share_at
from hybridbc.kernels.lean.counting import start_adding
from hybridbc.kernels.lean.windows import (
    LINKS_AHEAD,
    TRAVERSED,
    VISITS_AHEAD,
    LengthLevels,
    Levels,
    list_predecessors,
    list_successors,
    next_visits,
)
from hybridbc.kernels.network import Network, degree, value_at
from hybridbc.kernels.primitives.lanes import (
    count_bits,
    load,
    load_line,
    only,
    prefetch,
    prefetch_line,
    reals,
    store,
    where,
    widen,
    zeros,
)
from hybridbc.kernels.primitives.lockstep import Team, add_up, lock, meet, total_of, unlock
from hybridbc.kernels.work_queue import ABANDON


@phase
def accumulate_by_levels(
    network: Network, dag: Dag, space: Any, rows: Any, accumulator: Accumulator, levels: Levels, signals: Any
) -> None:
    """It leaves the workspace as it was before the batch."""
    team, starts = space.team, space.level_starts
    for depth in range(levels.deepest, -1, -1):
        start, end = starts[depth], starts[depth + 1]
        if depth > levels.pulled:
            _unsee(team, dag, start, end, signals)
        if depth >= levels.pulled and levels.pulled < levels.deepest:
            _push(network, dag, space, rows, accumulator, depth, depth > levels.pulled, signals)
        else:
            _pull(network, dag, space, rows, accumulator, depth, depth < levels.deepest, signals)
        meet(team)
        if depth <= levels.pulled:
            _unsee(team, dag, start, end, signals)
    first, last = next_visits(team, 0, starts[levels.pulled + 1], signals, ABANDON)
    while first < last:
        for vertex in dag.vertices[first:last]:
            store(rows, vertex, zeros(rows))
        first, last = next_visits(team, 0, starts[levels.pulled + 1], signals, ABANDON)


@phase
def _unsee(team: Team, dag: Dag, start: int, end: int, signals: Any) -> None:
    first, last = next_visits(team, start, end, signals, ABANDON)
    while first < last:
        for visit in range(first, last):
            dag.seen[dag.vertices[visit]] &= ~dag.lanes[visit]
        first, last = next_visits(team, start, end, signals, ABANDON)
    meet(team)


@step
def _push(
    network: Network, dag: Dag, space: Any, rows: Any, accumulator: Accumulator, depth: int, pushes: bool, signals: Any
) -> None:
    """For a level whose rows hold what was pushed to it. If it does not push as well, they get its c."""
    team, counts, supply = space.team, space.counts[depth & 1], reals(rows, dag.supply)
    start, end = space.level_starts[depth], space.level_starts[depth + 1]
    first, last = next_visits(team, start, end, signals, ABANDON)
    while first < last:
        stop = list_predecessors(network, dag, first, last) if pushes else last
        for visit in range(first, stop):
            ahead = min(visit + VISITS_AHEAD, end - 1)
            prefetch(
                rows, dag.vertices[ahead] * ((dag.fresh[dag.vertices[ahead]] & dag.lanes[ahead] != 0) | (not pushes))
            )
            vertex, lanes, below = dag.vertices[visit], dag.lanes[visit], zeros(rows)
            paths = _take_paths(network, dag, counts, rows, visit, end)
            if dag.fresh[vertex] & lanes:  # else it is a leaf, as most are, and its row need not be read
                lock(team.locks, vertex)
                row = load(rows, vertex)
                store(rows, vertex, where(lanes, below, row))
                dag.fresh[vertex] &= ~lanes
                unlock(team.locks, vertex)
                value = _credit(network, accumulator, vertex, lanes, depth, paths, only(lanes, row), supply)
            else:
                value = share_at(network.demand, accumulator, vertex, lanes * (depth > 0), depth, paths, below, supply)
            if leaves_ends(network.demand, accumulator) and depth:
                credit_ends(accumulator, vertex, lanes, supply)
            if not pushes:
                store(rows, vertex, where(lanes, value, load(rows, vertex)))
                continue
            for link in range(dag.first_link[visit - first], dag.first_link[visit - first + 1]):
                tail = start_adding(team, dag, rows, link, value)
                dag.fresh[tail] |= dag.link_lanes[link]
                unlock(team.locks, tail)
        first, last = (stop, last) if stop < last else next_visits(team, start, end, signals, ABANDON)


@step
def _pull(
    network: Network, dag: Dag, space: Any, rows: Any, accumulator: Accumulator, depth: int, pulls: bool, signals: Any
) -> None:
    team, counts, supply = space.team, space.counts[depth & 1], reals(rows, dag.supply)
    start, end = space.level_starts[depth], space.level_starts[depth + 1]
    first, last = next_visits(team, start, end, signals, ABANDON)
    while first < last:
        stop = list_successors(space, network, dag, first, last) if pulls else last
        for visit in range(first, stop):
            prefetch(rows, dag.vertices[min(visit + VISITS_AHEAD, end - 1)])
            vertex, lanes, below = dag.vertices[visit], dag.lanes[visit], zeros(rows)
            paths = _take_paths(network, dag, counts, rows, visit, end)
            line = _first_line(lanes)
            in_one_line = lanes >> 8 * line < 256  # as near the sources, where a level has few lanes a vertex
            for link in range(dag.first_link[visit - first], dag.first_link[visit - first + 1] if pulls else 0):
                if in_one_line:
                    later = link + LINKS_AHEAD
                    prefetch_line(rows, dag.link_heads[later], _first_line(dag.link_lanes[later]))
                    share = load_line(rows, dag.link_heads[link], line)
                else:
                    prefetch(rows, dag.link_heads[link + LINKS_AHEAD])
                    share = load(rows, dag.link_heads[link])
                below = where(dag.link_lanes[link], below + share, below)
                credit_link(dag.link_places, network, dag, accumulator, vertex, link, paths, share, supply)
            value = _credit(network, accumulator, vertex, lanes, depth, paths, below, supply)
            if leaves_ends(network.demand, accumulator) and depth:
                credit_ends(accumulator, vertex, lanes, supply)
            store(rows, vertex, where(lanes, value, load(rows, vertex)))
        first, last = (stop, last) if stop < last else next_visits(team, start, end, signals, ABANDON)


@step
def _first_line(lanes: int) -> int:
    return count_bits(~int64(lanes) & (int64(lanes) - 1)) >> 3


@step
def _take_paths(network: Network, dag: Dag, counts: Any, rows: Any, visit: int, end: int) -> Any:
    """A visit's own path counts, which are then cleared."""
    ahead, vertex = dag.vertices[min(visit + VISITS_AHEAD, end - 1)], dag.vertices[visit]
    prefetch(counts, ahead)
    onward, copies = load(counts, vertex), value_at(network.copies, vertex)
    store(counts, vertex, where(dag.lanes[visit], zeros(counts), onward))
    return widen(rows, onward) if copies == 1 else widen(rows, onward) * (1 / copies)


@step
def _credit(
    network: Network, accumulator: Accumulator, vertex: int, lanes: int, depth: int, paths: Any, below: Any, supply: Any
) -> Any:
    """Return the visit's c."""
    beyond = below * value_at(network.copies, vertex)
    if depth == 0:
        credit_source(accumulator, vertex, paths, beyond, supply)
    else:
        credit_passage(accumulator, vertex, paths, below, supply)
    return share_at(network.demand, accumulator, vertex, lanes * (depth > 0), depth, paths, below, supply) + beyond


@phase
def measure_by_levels(
    network: Network, dag: Dag, space: LengthLevels, accumulator: Accumulator, deepest: int, signals: Any
) -> int:
    """For the measures of distance, in place of both sweeps. Return the arcs traversed."""
    team, arcs, supply = space.team, 0, reals(space.lengths, dag.supply)
    for depth in range(deepest + 1):
        start, end, traversed = space.level_starts[depth], space.level_starts[depth + 1], 0
        first, last = next_visits(team, start, end, signals, ABANDON)
        while first < last:
            for visit in range(first, last):
                vertex, lanes = dag.vertices[visit], dag.lanes[visit]
                credit_distances(accumulator, vertex, lanes if depth else 0, load(space.lengths, vertex), supply)
                traversed += degree(network.offsets, vertex) * count_bits(lanes)
                dag.seen[vertex] = 0
            first, last = next_visits(team, start, end, signals, ABANDON)
        add_up(team, TRAVERSED, traversed)
        meet(team)
        arcs += total_of(team, TRAVERSED)
    return arcs
