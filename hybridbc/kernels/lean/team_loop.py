"""What each member of a team runs. The leader fetches the batches, and calls the others to each."""

from typing import Any

from hybridbc.kernels.accumulators import Accumulator, wants_paths
from hybridbc.kernels.batch.batches import run_units, traverse
from hybridbc.kernels.batch.dag import Dag, Extent
from hybridbc.kernels.compiler.jit import Variants, kernel, phase, step
from hybridbc.kernels.lean.backward import accumulate_by_levels, measure_by_levels
from hybridbc.kernels.lean.counting import count_by_levels, plant_counts
from hybridbc.kernels.lean.delta_stepping import count_over_rounds, plant_lengths, settle_by_rounds
from hybridbc.kernels.lean.windows import LANES, HopLevels, LengthLevels, Levels
from hybridbc.kernels.network import Network
from hybridbc.kernels.primitives.lanes import store, width_of, zeros
from hybridbc.kernels.primitives.lockstep import add_up, meet, take_chunk, total_of
from hybridbc.kernels.work_queue import ABANDON, FINISHED, STOPPED, Block, fetch_units, told_to


@kernel
def run_member(
    network: Network, block: Block, dag: Dag, space: HopLevels | LengthLevels, rows: Any, accumulator: Accumulator
) -> tuple[int, int, int]:
    """As `run_batches`. All members are called with the same block, and return together."""
    status = start = end = 0
    while space.team.member == 0 and status == FINISHED:
        start, end = fetch_units(block, width_of(rows))
        if start >= end:
            break
        status, start = run_units(network, block, start, end, 0, dag, space, rows, rows, accumulator)
    while _join_batch(space, network, dag, rows, accumulator, 0, block.signals).visits:
        pass
    return status, start, end


@traverse.register(HopLevels, LengthLevels)
def _lead_batch(
    space: Any, network: Network, dag: Dag, lengths: Any, rows: Any, accumulator: Accumulator, count: int, signals: Any
) -> Extent:
    for lane in range(count):
        dag.lanes[lane] = 1 << lane
    _plant(space, dag, accumulator, count)
    return _join_batch(space, network, dag, rows, accumulator, count, signals)


@phase
def _join_batch(
    space: Any, network: Network, dag: Dag, rows: Any, accumulator: Accumulator, count: int, signals: Any
) -> Extent:
    """The leader gives the `count` of sources, and the others 0. The extent has no visits if it gave 0 too."""
    add_up(space.team, LANES, count)
    meet(space.team)
    count = total_of(space.team, LANES)
    if count == 0:
        return Extent(FINISHED, 0, 0, 0)
    levels = _search(space, network, dag, accumulator, count, signals)
    if levels.status != FINISHED:
        _wipe(dag, space)
    elif wants_paths(accumulator):
        accumulate_by_levels(network, dag, space, rows, accumulator, levels, signals)
    meet(space.team)
    return Extent(STOPPED if told_to(signals, ABANDON) else levels.status, count, 0, levels.arcs)


@Variants
def _plant(space: Any, dag: Dag, accumulator: Accumulator, count: int) -> None:
    plant_counts(dag, space.counts[0], count)


@_plant.register(LengthLevels)
def _plant_with_lengths(space: Any, dag: Dag, accumulator: Accumulator, count: int) -> None:
    plant_lengths(dag, space.lengths, count)
    plant_counts(dag, space.counts[0], count * wants_paths(accumulator))


@Variants
def _search(space: Any, network: Network, dag: Dag, accumulator: Accumulator, count: int, signals: Any) -> Levels:
    return count_by_levels(network, dag, space, count, signals)


@_search.register(LengthLevels)
def _search_by_rounds(
    space: Any, network: Network, dag: Dag, accumulator: Accumulator, count: int, signals: Any
) -> Levels:
    levels = settle_by_rounds(network, dag, space, count, signals)
    if levels.status != FINISHED:
        return levels
    if wants_paths(accumulator):
        return count_over_rounds(network, dag, space, levels.deepest, signals)
    return Levels(FINISHED, 0, 0, measure_by_levels(network, dag, space, accumulator, levels.deepest, signals))


@step
def _wipe(dag: Dag, space: Any) -> None:
    """After a search that was cut short, and so does not know all that it touched."""
    first, last = take_chunk(space.team, 0, len(space.counts[0]), 256)
    while first < last:
        for vertex in range(first, last):
            if dag.seen[vertex] | dag.fresh[vertex]:
                dag.seen[vertex] = dag.fresh[vertex] = 0
                store(space.counts[0], vertex, zeros(space.counts[0]))
                store(space.counts[1], vertex, zeros(space.counts[0]))
        first, last = take_chunk(space.team, 0, len(space.counts[0]), 256)
