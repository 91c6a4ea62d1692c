"""The lean batch's way out, with weights: Δ-stepping in lanes, and then the path counts.

Each round scans the waiting vertices whose least fresh length is within Δ of the least of all. As in
`label_correcting`, a tie makes a lane fresh just as an improvement does. So in any lane a vertex's last scan comes in a
later round than those of all its predecessors, and the rounds, with only the last scans left in them, serve as levels.

Meyer and Sanders, "Δ-stepping: a parallelizable shortest path algorithm" (2003).
"""

from typing import Any

import numpy as np

from hybridbc.kernels.batch.dag import Dag
from hybridbc.kernels.batch.label_correcting import check_arc, check_lengths, extend
from hybridbc.kernels.compiler.jit import phase, step
from hybridbc.kernels.lean.counting import start_adding
from hybridbc.kernels.lean.windows import (
    TRAVERSED,
    VISITS,
    VISITS_AHEAD,
    LengthLevels,
    Levels,
    fail,
    list_successors,
    next_visits,
    status_of,
)
from hybridbc.kernels.network import Network, degree
from hybridbc.kernels.primitives.lanes import count_bits, full, least, load, minimum, prefetch, store, too_large, where
from hybridbc.kernels.primitives.lockstep import LONGEST_CHUNK, add_up, append, lock, meet, raise_to, total_of, unlock
from hybridbc.kernels.work_queue import FINISHED, HALT, NO_ROOM, OVERFLOW

_WAITING, _NEAREST, _DEEPEST = range(TRAVERSED - 3, TRAVERSED)  # totals that only the other search needs
_INFINITE_BITS = int(np.float64(np.inf).view(np.int64))


@phase
def settle_by_rounds(network: Network, dag: Dag, space: LengthLevels, count: int, signals: Any) -> Levels:
    team, starts = space.team, space.level_starts
    depth = waiting = side = 0
    start, end, floor = 0, count, np.inf
    while True:
        _scan(network, dag, space, start, end, space.waiting[side], waiting, signals)
        starts[depth], starts[depth + 1] = start, end
        meet(team)
        status, waiting, floor = status_of(team), waiting + total_of(team, _WAITING), min(floor, _nearest(space))
        if status != FINISHED:
            return Levels(status, 0, 0, 0)
        if waiting == 0 or end + waiting >= len(dag.vertices) or depth + 3 >= len(starts):
            add_up(team, _DEEPEST, _keep_last_scans(dag, space, depth) if team.member == 0 else 0)
            meet(team)
            depth = total_of(team, _DEEPEST)
            end = starts[depth + 1]
            if waiting == 0:
                return Levels(FINISHED, depth, depth, 0)
            if 2 * end + waiting >= len(dag.vertices) or 2 * depth + 3 >= len(starts):  # never so for one lane
                return Levels(NO_ROOM, 0, 0, 0)

        # At most twice the floor, so that a length that is not yet final cannot be far enough off to fail a check.
        threshold = floor + min(space.bucket_width, floor)
        _select(dag, space, space.waiting[side], waiting, space.waiting[1 - side], threshold, end, signals)
        meet(team)
        if status_of(team) != FINISHED:
            return Levels(status_of(team), 0, 0, 0)
        start, end, depth = end, end + total_of(team, VISITS), depth + 1
        waiting, side, floor = total_of(team, _WAITING), 1 - side, _nearest(space)


@step
def plant_lengths(dag: Dag, lengths: Any, count: int) -> None:
    for lane in range(count):
        dag.seen[dag.vertices[lane]] |= 1 << lane
    for source in dag.vertices[:count]:
        store(lengths, source, where(dag.seen[source], full(lengths, 0.0), full(lengths, np.inf)))


@step
def _scan(
    network: Network, dag: Dag, space: LengthLevels, start: int, end: int, queue: Any, waiting: int, signals: Any
) -> None:
    """A row that is read while another member improves it still holds the lengths of real paths."""
    team, lengths, weights = space.team, space.lengths, network.weights
    never, nearest, new, last_arc = full(lengths, np.inf), np.inf, 0, len(network.heads) - 1
    first, last = next_visits(team, start, end, signals, HALT)
    while first < last:
        for visit in range(first, last):
            vertex, lanes = dag.vertices[visit], dag.lanes[visit]
            here = load(lengths, vertex)
            status = check_lengths(weights, network, lanes, here)
            for arc in range(network.offsets[vertex], network.offsets[vertex + 1]):
                prefetch(lengths, network.heads[min(arc + VISITS_AHEAD, last_arc)])
                head = network.heads[arc]
                lock(team.locks, head)
                known = where(dag.seen[head], load(lengths, head), never)
                offer, better = extend(weights, network, arc, lanes, here, known)
                if better:
                    status = status or check_arc(weights, network, arc, better, here)
                    offer, joins = where(better, offer, never), dag.fresh[head] == 0
                    store(lengths, head, minimum(offer, known))
                    space.keys[head] = least(offer) if joins else min(space.keys[head], least(offer))
                    nearest = min(nearest, space.keys[head])
                    dag.seen[head] |= better
                    dag.fresh[head] |= better
                    dag.link_heads[new] = head
                    new += joins
                unlock(team.locks, head)
            if status:
                fail(team, status)
            if new >= LONGEST_CHUNK:
                append(team, _WAITING, queue, waiting, dag.link_heads, new)
                new = 0
        first, last = next_visits(team, start, end, signals, HALT)
    append(team, _WAITING, queue, waiting, dag.link_heads, new)
    _note_nearest(space, nearest)


@step
def _select(
    dag: Dag, space: LengthLevels, queue: Any, waiting: int, rest: Any, threshold: float, end: int, signals: Any
) -> None:
    """Make visits of the vertices within the threshold, and move the others to `rest`."""
    team, near, far, nearest = space.team, dag.link_heads, dag.link_lanes, np.inf
    first, last = next_visits(team, 0, waiting, signals, HALT)
    while first < last:
        taken = left = 0
        for vertex in queue[first:last]:
            near[taken] = far[left] = vertex
            key = space.keys[vertex]
            taken, left = taken + (key <= threshold), left + (key > threshold)
            nearest = min(nearest, key) if key > threshold else nearest
        append(team, _WAITING, rest, 0, far, left)
        visit = append(team, VISITS, dag.vertices, end, near, taken)
        for place in range(taken):
            dag.lanes[visit + place], dag.fresh[near[place]] = dag.fresh[near[place]], 0
        first, last = next_visits(team, 0, waiting, signals, HALT)
    _note_nearest(space, nearest)


@step
def _note_nearest(space: LengthLevels, length: float) -> None:
    """Totals start at zero and rise, so they hold how far the bits of a length are below those of infinity."""
    raise_to(space.team, _NEAREST, _INFINITE_BITS - np.float64(length).view(np.int64))


@step
def _nearest(space: LengthLevels) -> float:
    return np.int64(_INFINITE_BITS - total_of(space.team, _NEAREST)).view(np.float64)


@phase
def _keep_last_scans(dag: Dag, space: LengthLevels, deepest: int) -> int:
    """Drop the lanes that were scanned again, then the visits and levels left empty. Return the deepest level."""
    starts, later = space.level_starts, space.later
    for visit in range(starts[deepest + 1] - 1, -1, -1):
        vertex, lanes = dag.vertices[visit], dag.lanes[visit]
        dag.lanes[visit], later[vertex] = lanes & ~later[vertex], lanes | later[vertex]
    kept = levels = first = 0
    for depth in range(deepest + 1):
        last = starts[depth + 1]
        for visit in range(first, last):
            later[dag.vertices[visit]] = 0
            dag.vertices[kept], dag.lanes[kept] = dag.vertices[visit], dag.lanes[visit]
            kept += dag.lanes[kept] != 0
        levels += kept > starts[levels]
        starts[levels], first = kept, last
    return levels - 1


@phase
def count_over_rounds(network: Network, dag: Dag, space: LengthLevels, deepest: int, signals: Any) -> Levels:
    team, rows, arcs = space.team, space.counts[0], 0
    for depth in range(deepest + 1):
        start, end, traversed = space.level_starts[depth], space.level_starts[depth + 1], 0
        first, last = next_visits(team, start, end, signals, HALT)
        while first < last:
            stop = list_successors(space, network, dag, first, last)
            for visit in range(first, stop):
                paths = load(rows, dag.vertices[visit])
                traversed += degree(network.offsets, dag.vertices[visit]) * count_bits(dag.lanes[visit])
                if too_large(paths):
                    fail(team, OVERFLOW)
                for link in range(dag.first_link[visit - first], dag.first_link[visit - first + 1]):
                    unlock(team.locks, start_adding(team, dag, rows, link, paths))
            first, last = (stop, last) if stop < last else next_visits(team, start, end, signals, HALT)
        add_up(team, TRAVERSED, traversed)
        meet(team)
        arcs += total_of(team, TRAVERSED)
        if status_of(team) != FINISHED:
            break
    return Levels(status_of(team), deepest, deepest, arcs)
