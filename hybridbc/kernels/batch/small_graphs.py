"""A whole small job in one call, on a graph as it was given, or on many laid side by side."""

from typing import Any

from hybridbc.kernels.accumulators import Accumulator
from hybridbc.kernels.batch.batches import run_units
from hybridbc.kernels.batch.dag import Dag
from hybridbc.kernels.batch.elevator import rank_vertices
from hybridbc.kernels.batch.label_correcting import Worklist
from hybridbc.kernels.compiler.jit import kernel
from hybridbc.kernels.network import Network
from hybridbc.kernels.work_queue import ARCS_TRAVERSED, FINISHED, Block


@kernel
def run_small(
    network: Network, block: Block, dag: Dag, worklist: Worklist, lengths: Any, rows: Any, accumulator: Accumulator
) -> int:
    """Return the arcs traversed, or -1 if anything failed. With several parts, every vertex must be a source."""
    block.signals[ARCS_TRAVERSED] = 0
    for part in range(len(network.parts) - 1):
        low, high = network.parts[part], network.parts[part + 1]
        rank_vertices(worklist.queue, network.offsets, network.heads, low, high)
        end = high if len(network.parts) > 2 else len(network.sources)
        if run_units(network, block, low, end, 0, dag, worklist, lengths, rows, accumulator)[0] != FINISHED:
            return -1
    return block.signals[ARCS_TRAVERSED]
