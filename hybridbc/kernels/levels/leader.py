"""The leader's loop for the methods `levels` and `levels-pool`: one source at a time, step by step.

Without weights, each level is pushed or pulled, whichever touches less. With weights, Δ-stepping settles the
lengths first; the levels are then those of the shortest-path DAG, where a vertex follows its last predecessor.
"""

from typing import Any

import numpy as np
from numba import int64

from hybridbc.kernels.accumulators import wants_paths
from hybridbc.kernels.compiler.jit import kernel, phase, step
from hybridbc.kernels.demand import clear_trips, lay_out_trips
from hybridbc.kernels.levels.steps import CHUNK, IN_ARCS, NEAR, OUT_ARCS, PIECES, QUEUED, STATUS, enqueue
from hybridbc.kernels.levels.tasks import EXPAND, FORGET, LINK, LOOK_BACK, MEASURE, PULL, RELAX, Shared
from hybridbc.kernels.network import part_around, value_at
from hybridbc.kernels.primitives.fork_join import address_of, call_work, pointer_to, run_on_team
from hybridbc.kernels.primitives.lanes import full, store
from hybridbc.kernels.work_queue import ABANDON, FINISHED, HALT, STOPPED, Block, fetch_units, mark_done, told_to

_SOLO_ARCS = 2048  # less work than this is done before other threads could be woken
_CHUNK_ARCS = 4096
_PUSH_COST = 10  # of an arc pushed, with its atomics, against one pulled
_LIST_COST = 12  # of listing a successor in a pull, likewise


@kernel
def run_levels(shared: Shared, block: Block, team: Any, bucket_width: float) -> tuple[int, int, int]:
    """As `run_batches`, with the whole team on each source."""
    network, space, accumulator, tasks = shared
    pointer = pointer_to(shared)
    while True:
        start, end = fetch_units(block, 1)
        if start >= end:
            return FINISHED, 0, 0
        unit = block.units[start]
        tasks[0].supply = value_at(network.supply, unit)
        space.counters[STATUS] = FINISHED
        source = int64(network.sources[unit])
        reached = _settle(network.weights, pointer, team, source, bucket_width, block.signals)
        levels = 0
        if space.counters[STATUS] == FINISHED and (wants_paths(accumulator) or reached == 0):
            levels = _forward(pointer, team, source, block.signals)
            reached = space.counters[QUEUED]

        if not wants_paths(accumulator) and space.counters[STATUS] == FINISHED:
            _run(pointer, team, MEASURE, 1, reached, reached)
        elif space.counters[STATUS] == FINISHED:
            trips = lay_out_trips(network.demand, source, 0, 0)
            _backward(pointer, team, levels, block.signals)
            clear_trips(network.demand, trips, space.counters[STATUS] == FINISHED)
        if space.counters[STATUS] != FINISHED:
            # The queue may hold only some of the vertices that were touched.
            for vertex in range(len(space.paths)):
                space.queue[vertex] = vertex
            _run(pointer, team, FORGET, 0, len(space.paths), len(space.paths))
            return space.counters[STATUS], start, end
        _run(pointer, team, FORGET, 0, reached, reached)
        mark_done(block, start, end, space.counters[OUT_ARCS])


@step
def _forward(pointer: Any, team: Any, source: int, signals: Any) -> int:
    """Count paths level by level, and return the number of levels."""
    network, space, _, tasks = pointer[0]
    counters, weighted = space.counters, len(space.lengths) > 0
    counters[QUEUED] = counters[PIECES] = counters[OUT_ARCS] = counters[IN_ARCS] = 0
    space.depths[source], space.queue[0] = 1, source
    store(space.paths, source, full(space.paths, 1.0))
    enqueue(network, space, space.queue, 1)
    low, high = part_around(network.parts, source)
    can_pull = len(network.in_offsets) > 0 and not weighted

    depth = start = pieces = arcs = 0
    while start < counters[QUEUED] and _going(counters, signals, HALT):
        depth += 1
        end, level_arcs = counters[QUEUED], counters[OUT_ARCS] - arcs
        first_piece, pieces, arcs = pieces, counters[PIECES], counters[OUT_ARCS]
        space.level_starts[depth], space.level_starts[depth + 1] = start, end
        space.level_listed[depth] = len(space.successors) > 0
        tasks[0].depth = depth
        pull_cost = np.inf
        if can_pull:
            pull_cost = network.in_offsets[high] - network.in_offsets[low] - counters[IN_ARCS] + high - low
        if not weighted and depth > network.cutoff:
            break
        if pull_cost + level_arcs < _PUSH_COST * level_arcs:
            # Without a list of successors, the way back must scan the level's arcs again.
            space.level_listed[depth] &= _LIST_COST * pull_cost < level_arcs
            _run(pointer, team, PULL, low, high, int64(pull_cost))
        else:
            tasks[0].first_piece, tasks[0].last_piece = first_piece, pieces
            _run(pointer, team, EXPAND, start, end, level_arcs)
            tasks[0].first_piece = tasks[0].last_piece = 0
        start = end
    return depth


@step
def _backward(pointer: Any, team: Any, levels: int, signals: Any) -> None:
    _, space, _, tasks = pointer[0]
    mean_degree = space.counters[OUT_ARCS] // space.counters[QUEUED] + 1
    for depth in range(levels, 0, -1):
        if _going(space.counters, signals, ABANDON):
            start, end = int64(space.level_starts[depth]), int64(space.level_starts[depth + 1])
            tasks[0].depth = depth
            # The first levels hold the hubs, so they are shared even when short.
            _run(pointer, team, LOOK_BACK, start, end, (end - start) * mean_degree * (16 if depth <= 3 else 1))


@step
def _settle(weights: Any, pointer: Any, team: Any, source: int, bucket_width: float, signals: Any) -> int:
    """Δ-stepping with one near bucket and one far pile. Return the number of vertices reached, or 0 if unweighted."""
    if weights is None:
        return 0
    network, space, _, tasks = pointer[0]
    counters, task, far = space.counters, tasks[0], space.piles[2]
    mean_degree = len(network.heads) // len(space.paths) + 1
    space.lengths[source], space.queue[0], space.piles[1, 0] = 0.0, source, source
    counters[QUEUED] = near = sorted_out = 1
    task.depth, task.threshold, far_count = 1, bucket_width, 0
    while near and _going(counters, signals, HALT):
        counters[NEAR] = 0
        _run(pointer, team, RELAX, 0, near, near * mean_degree)
        task.depth += 1
        near = counters[NEAR]
        if near == 0:
            # Lengths only fall, so whatever is far now has been far since it was first reached.
            for place in range(sorted_out, counters[QUEUED]):
                far[far_count] = space.queue[place]
                far_count += 1
            sorted_out = counters[QUEUED]
            near, far_count = _next_bucket(
                space.lengths, far, far_count, space.piles[task.depth & 1], task, bucket_width
            )
    reached = counters[QUEUED]
    counters[OUT_ARCS] = 0
    for place in range(reached):
        counters[OUT_ARCS] += network.offsets[space.queue[place] + 1] - network.offsets[space.queue[place]]
    if counters[STATUS] == FINISHED:
        _run(pointer, team, LINK, 0, reached, counters[OUT_ARCS])
    return reached


@step
def _next_bucket(lengths: Any, far: Any, count: int, near: Any, task: Any, bucket_width: float) -> tuple[int, int]:
    """Raise the threshold past the nearest unsettled vertex, and move what it passes. Return both sizes."""
    settled, nearest = task.threshold, np.inf
    for place in range(count):
        if lengths[far[place]] >= settled:
            nearest = min(nearest, lengths[far[place]])
    task.threshold = max(nearest + bucket_width, nearest * (1 + 1e-15))
    moved = kept = 0
    for place in range(count):
        vertex = near[moved] = far[kept] = far[place]
        moved += settled <= lengths[vertex] < task.threshold
        kept += lengths[vertex] >= task.threshold
    return moved, kept


@phase
def _run(pointer: Any, team: Any, kind: int, start: int, end: int, arcs: int) -> None:
    """One step, over a range that holds about so many arcs."""
    _, space, _, tasks = pointer[0]
    task = tasks[0]
    task.kind, task.start, task.end = kind, start, end
    chunks = max(arcs // _CHUNK_ARCS, 4 * team.threads)
    solo = arcs < _SOLO_ARCS or team.threads == 1
    task.grain = max(1, end - start if solo else (end - start) // chunks)
    space.counters[CHUNK] = 0
    if solo:
        call_work(team.work, address_of(pointer), 0)
    else:
        run_on_team(team, address_of(pointer))


@step
def _going(counters: Any, signals: Any, urgency: int) -> bool:
    if told_to(signals, urgency):
        counters[STATUS] = STOPPED
    return counters[STATUS] == FINISHED
