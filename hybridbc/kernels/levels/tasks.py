"""A step of `levels` as the leader describes it, and as each thread takes its chunks."""

from typing import Any, NamedTuple

import numpy as np

from hybridbc.kernels.accumulators import Accumulator, credit_distances, credit_hops
from hybridbc.kernels.compiler.jit import callback, step
from hybridbc.kernels.levels.steps import (
    CHUNK,
    PIECE,
    LevelSpace,
    enqueue,
    forget,
    link,
    look_back,
    pull,
    push,
    relax,
    release,
)
from hybridbc.kernels.network import Network, degree
from hybridbc.kernels.primitives.atomics import fetch_add
from hybridbc.kernels.primitives.lanes import full, load

EXPAND, PULL, RELAX, LINK, LOOK_BACK, MEASURE, FORGET = range(7)

TASK = np.dtype(
    [
        ("kind", np.int64),
        ("start", np.int64),  # the range of the queue, the pile or the vertices to work through
        ("end", np.int64),
        ("grain", np.int64),
        ("first_piece", np.int64),  # the pieces of the hubs in that range
        ("last_piece", np.int64),
        ("depth", np.int64),  # the level, or the phase of Δ-stepping
        ("threshold", np.float64),
        ("supply", np.float64),
    ]
)


class Shared(NamedTuple):
    network: Network
    space: LevelSpace
    accumulator: Accumulator
    tasks: np.ndarray  # one TASK


@callback
def take_chunks(pointer: Any, thread: int) -> None:
    network, space, accumulator, tasks = pointer[0]
    task, stages = tasks[0], space.stages[thread]
    pieces = task.last_piece - task.first_piece
    staged = 0
    while True:
        chunk = fetch_add(space.counters, CHUNK, 1)
        if chunk < pieces:
            piece = space.pieces[task.first_piece + chunk]
            hub = piece >> 32
            first = network.offsets[hub] + PIECE * (piece & 0xFFFFFFFF)
            last = min(first + PIECE, network.offsets[hub + 1])
            staged = _expand(network.weights, network, space, stages, hub, first, last, staged)
            continue
        start = task.start + (chunk - pieces) * task.grain
        if start >= task.end:
            break
        staged = _run_chunk(network, space, accumulator, task, stages, start, min(start + task.grain, task.end), staged)
    if staged:
        enqueue(network, space, stages[0], staged)


@step
def _run_chunk(
    network: Network,
    space: LevelSpace,
    accumulator: Accumulator,
    task: Any,
    stages: Any,
    start: int,
    end: int,
    staged: int,
) -> int:
    kind, depth = task.kind, task.depth
    if kind == EXPAND:
        for place in range(start, end):
            tail = space.queue[place]
            if degree(network.offsets, tail) <= PIECE:
                first, last = network.offsets[tail], network.offsets[tail + 1]
                staged = _expand(network.weights, network, space, stages, tail, first, last, staged)
    elif kind == PULL:
        for head in range(start, end):
            if space.depths[head] == 0:
                staged = _make_room(network, space, stages, pull(network, space, stages, head, depth, staged))
    elif kind == LOOK_BACK:
        listed = space.level_listed[depth]
        for place in range(start, end):
            look_back(network, space, accumulator, stages, space.queue[place], listed, depth - 1, task.supply)
    elif kind == FORGET:
        for place in range(start, end):
            forget(space, space.queue[place])
    else:
        _run_distance_chunk(network.weights, network, space, accumulator, task, stages, start, end)
    return staged


@step
def _run_distance_chunk(
    weights: Any,
    network: Network,
    space: LevelSpace,
    accumulator: Accumulator,
    task: Any,
    stages: Any,
    start: int,
    end: int,
) -> None:
    for place in range(start, end):
        if weights is None:
            credit_hops(accumulator, space.queue[place], space.depths[space.queue[place]] - 1, task.supply)
        elif task.kind == MEASURE:
            length = load(space.lengths, space.queue[place])
            credit_distances(accumulator, space.queue[place], 1, length, full(length, task.supply))
        elif task.kind == LINK:
            link(network, space, stages, space.queue[place])
        else:
            near, next_near = space.piles[task.depth & 1], space.piles[~task.depth & 1]
            relax(network, space, stages, near[place], task.depth, task.threshold, next_near)


@step
def _expand(
    weights: Any, network: Network, space: LevelSpace, stages: Any, tail: int, first: int, last: int, staged: int
) -> int:
    if weights is None:
        staged = push(network, space, stages, tail, first, last, staged)
    else:
        staged = release(network, space, stages, tail, first, last, staged)
    return _make_room(network, space, stages, staged)


@step
def _make_room(network: Network, space: LevelSpace, stages: Any, staged: int) -> int:
    """Keep room in the thread's buffer for one more piece."""
    if staged < PIECE:
        return staged
    enqueue(network, space, stages[0], staged)
    return 0
