"""One thread's loop for the methods `batch` and `sources`, which is `batch` with a single lane.

Each batch is searched, counted and accumulated in the thread's own workspace, into the thread's own sums.
"""

from typing import Any

from hybridbc.kernels.accumulators import DISTANCE_ACCUMULATORS, Accumulator, credit_distances
from hybridbc.kernels.batch.breadth_first import PullSpace, breadth_first
from hybridbc.kernels.batch.dag import Dag, Extent, clear
from hybridbc.kernels.batch.label_correcting import Worklist, link_last_scans, settle_lengths
from hybridbc.kernels.batch.radii import ByRadius, traverse_radii
from hybridbc.kernels.batch.sweeps import accumulate, count_paths
from hybridbc.kernels.compiler.jit import Variants, kernel, step
from hybridbc.kernels.demand import clear_trips, lay_out_trips
from hybridbc.kernels.network import Network, degree, value_at
from hybridbc.kernels.primitives.lanes import count_bits, load, reals, width_of, zeros
from hybridbc.kernels.work_queue import FINISHED, HALT, OVERFLOW, STOPPED, WRONG_ORDER, Block, fetch_units, mark_done


@kernel
def run_batches(
    network: Network,
    block: Block,
    dag: Dag,
    space: PullSpace | Worklist,
    lengths: Any,
    rows: Any,
    accumulator: Accumulator,
) -> tuple[int, int, int]:
    """Work until the block is used up or something fails. Return the status, and what was fetched but left undone.

    `lengths` and `rows` may share their memory, unless the demand decays or paths are summed at several radii.
    """
    while True:
        start, end = fetch_units(block, width_of(rows))
        if start >= end:
            return FINISHED, 0, 0
        status, start = run_units(network, block, start, end, 0, dag, space, lengths, rows, accumulator)
        if status != FINISHED:
            return status, start, end


@step
def run_units(
    network: Network,
    block: Block,
    start: int,
    end: int,
    shift: int,
    dag: Dag,
    space: Any,
    lengths: Any,
    rows: Any,
    accumulator: Accumulator,
) -> tuple[int, int]:
    """Those at these places of the block, with sources numbered `shift` less. Return a status and how far it got."""
    count = width_of(rows)
    while start < end:
        count, trips = min(count, end - start), 0
        for lane in range(count):
            unit = block.units[start + lane]
            dag.vertices[lane], dag.supply[lane] = network.sources[unit] - shift, value_at(network.supply, unit)
            trips = lay_out_trips(network.demand, dag.vertices[lane], lane, trips)
        extent = traverse(space, network, dag, lengths, rows, accumulator, count, block.signals)
        clear(dag, extent.reached)
        clear_trips(network.demand, trips, extent.status == FINISHED)
        if extent.status == FINISHED:
            mark_done(block, start, start + count, extent.arcs)
            start += count
        elif is_final(extent.status, count):
            return extent.status, start
        else:
            count = (count + 1) // 2
    return FINISHED, end


@step
def is_final(status: int, count: int) -> bool:
    """Whether a batch of so many sources that failed would fail with fewer too.

    In the general search, one lane always has room, and no tentative lengths to fail a check falsely.
    """
    return count == 1 or status in (STOPPED, OVERFLOW, WRONG_ORDER)


@Variants
def traverse(
    space: Any, network: Network, dag: Dag, lengths: Any, rows: Any, accumulator: Accumulator, count: int, signals: Any
) -> Extent:
    """From the first `count` of `dag.vertices`, into the accumulator."""
    return _through_the_dag(accumulator, network, dag, space, lengths, rows, count, signals)


@Variants
def _through_the_dag(
    accumulator: Accumulator, network: Network, dag: Dag, space: Any, lengths: Any, rows: Any, count: int, signals: Any
) -> Extent:
    extent = search(space, network, dag, lengths, count, signals)
    status = extent.status
    if status == FINISHED:
        status = count_paths(network, dag, rows, count, extent, signals, HALT)
    if status == FINISHED:
        status = accumulate(network, dag, rows, accumulator, count, extent, signals)
    return Extent(status, extent.visits, extent.reached, extent.arcs)


@_through_the_dag.register(*DISTANCE_ACCUMULATORS)
def _measure_lengths(
    accumulator: Accumulator, network: Network, dag: Dag, space: Any, lengths: Any, rows: Any, count: int, signals: Any
) -> Extent:
    extent = settle_lengths(network, dag, space, lengths, count, signals)
    arcs, supply = 0, reals(lengths, dag.supply)
    if extent.status == FINISHED:
        for place in range(extent.reached):
            vertex = dag.reached[place]
            here = load(lengths, vertex)
            credit_distances(accumulator, vertex, dag.seen[vertex] & (zeros(lengths) < here), here, supply)
            arcs += degree(network.offsets, vertex) * count_bits(dag.seen[vertex])
    return Extent(extent.status, extent.visits, extent.reached, arcs)


_through_the_dag.register(ByRadius)(traverse_radii)


@Variants
def search(space: Any, network: Network, dag: Dag, lengths: Any, count: int, signals: Any) -> Extent:
    """Record the `Dag` of the sources that are its first `count` vertices."""
    return breadth_first(network, dag, space, count, signals)


@search.register(Worklist)
def _label_correcting(space: Any, network: Network, dag: Dag, lengths: Any, count: int, signals: Any) -> Extent:
    extent = settle_lengths(network, dag, space, lengths, count, signals)
    return link_last_scans(network, dag, lengths, count, extent) if extent.status == FINISHED else extent
