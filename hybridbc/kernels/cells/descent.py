"""One thread's loop over nested cells: contract on the way down, run batches at the leaves, expand on the way up.

On roads, a cell of k sources is left with about sqrt(k n) vertices, and has about sqrt(k) exits. Each level of cells
then costs n^1.5, and so do the leaves.

A *task* is a cell with all the cells within it. Its sums reach the thread's own before the next task is fetched, even
if it is cut short, so the units that are marked done are exactly those in the sums.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64

from hybridbc.kernels.batch.batches import run_units
from hybridbc.kernels.batch.dag import Dag
from hybridbc.kernels.batch.label_correcting import Worklist
from hybridbc.kernels.cells.contraction import contract, keep_tight_arcs, list_exits
from hybridbc.kernels.cells.expansion import expand, sums_at
from hybridbc.kernels.cells.minors import MOST_MINORS, Minors, Scratch, network_at
from hybridbc.kernels.compiler.jit import kernel, step
from hybridbc.kernels.network import Network, value_at
from hybridbc.kernels.work_queue import FINISHED, PAUSE, STOPPED, Block, fetch_units, told_to

_NESTING = 2.5  # a cell must be this many times smaller than the last one contracted


class Cells(NamedTuple):
    """Ranges of vertices, in preorder."""

    starts: np.ndarray
    ends: np.ndarray
    tasks: np.ndarray  # each task's first cell, and one past the last
    margin: float
    sources_an_exit: float  # with fewer, searching from the exits costs more than it saves
    fewest_sources: int
    leaf_sources: int  # a cell with no more is not divided, however many vertices it has


class Pending(NamedTuple):
    """The work of one round. A block's units are tickets, each the number of a task."""

    units: np.ndarray  # in the order of their sources
    before: np.ndarray  # for each vertex, how many of them start before it
    tickets_a_task: int


class CellSpace(NamedTuple):
    minors: Minors
    scratch: Scratch
    dag: Dag
    worklist: Worklist
    lengths: np.ndarray
    rows: np.ndarray


@kernel
def run_cells(
    whole: Network, block: Block, cells: Cells, pending: Pending, space: CellSpace, sums: Any
) -> tuple[int, int, int]:
    """As `run_batches`. A task that failed may be run again, and skips what it had done."""
    while True:
        start, end = fetch_units(block, pending.tickets_a_task)
        if start >= end:
            return FINISHED, 0, 0
        status = _run_task(whole, block, cells, pending, space, sums, int64(block.units[start]))
        if status != FINISHED:
            return status, start, end


@step
def _run_task(
    whole: Network, block: Block, cells: Cells, pending: Pending, space: CellSpace, sums: Any, task: int
) -> int:
    minors, scratch = space.minors, space.scratch
    cell, last, depth, status = cells.tasks[task], cells.tasks[task + 1], 0, FINISHED
    minors.frames[0].end = len(whole.offsets) - 1
    for vertex in range(cells.starts[cell], cells.ends[cell]):
        scratch.supplied[vertex] = 0.0
    while True:
        going = cell < last and status == FINISHED
        while depth and not (going and cells.starts[cell] < minors.frames[depth].end):
            below = network_at(whole, minors, depth - 1)
            expand(sums_at(sums, minors, depth - 1), below, minors, depth, scratch)
            depth -= 1
        if not going:
            return status
        start, end = cells.starts[cell], cells.ends[cell]
        units = pending.units[pending.before[start] : pending.before[end]]
        status, depth = _descend(whole, cells, space, depth, start, end, len(units), block.signals)
        cell += 1
        while len(units) <= cells.leaf_sources and cell < last and cells.starts[cell] < end:
            cell += 1
        if status == FINISHED and len(units) and (cell == last or cells.starts[cell] >= end):
            status = _run_leaf(whole, block, units, space, sums, depth)
            # Only now, so that a round makes progress however soon it is paused.
            if status == FINISHED and told_to(block.signals, PAUSE):
                status = STOPPED


@step
def _descend(
    whole: Network, cells: Cells, space: CellSpace, depth: int, start: int, end: int, sources: int, signals: Any
) -> tuple[int, int]:
    """Contract the top minor for this cell, if that pays. Return a status and the new depth."""
    minors, scratch, frame = space.minors, space.scratch, space.minors.frames[depth]
    if sources < cells.fewest_sources or _NESTING * (end - start) > frame.end - frame.start or depth == MOST_MINORS:
        return FINISHED, depth
    graph, low, high = network_at(whole, minors, depth), start - frame.start, end - frame.start
    exits = scratch.numbers[: list_exits(graph, low, high, scratch.numbers)]
    if sources < cells.sources_an_exit * len(exits):
        return FINISHED, depth
    status = keep_tight_arcs(
        graph, exits, cells.margin, scratch.kept, space.dag, space.worklist, space.lengths, signals
    )
    if status == FINISHED and contract(graph, low, high, minors, depth, scratch):
        depth += 1
    return status, depth


@step
def _run_leaf(whole: Network, block: Block, units: Any, space: CellSpace, sums: Any, depth: int) -> int:
    first = 0
    while first < len(units) and block.done[units[first]]:
        first += 1
    minors, leaf = space.minors, Block(units, block.cursor, block.done, block.signals)
    status, last = run_units(
        network_at(whole, minors, depth), leaf, first, len(units), minors.frames[depth].start,
        space.dag, space.worklist, space.lengths, space.rows, sums_at(sums, minors, depth),
    )  # fmt: skip
    for unit in units[first:last]:
        space.scratch.supplied[whole.sources[unit]] = value_at(whole.supply, unit)
    return status
