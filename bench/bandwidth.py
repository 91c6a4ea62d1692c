"""How near the batch kernel's two sweeps come to the speed at which one core can move rows.

The sweeps' bytes are counted from the record of real batches. The machine's limit is a bare loop over the same array
of rows that makes the same mix of reads and writes, with no masks, no arithmetic to speak of and no branches.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from common import medians, timed

from hybridbc.engines.job import Job
from hybridbc.kernels.accumulators import Betweenness
from hybridbc.kernels.batch.batches import search
from hybridbc.kernels.batch.dag import clear
from hybridbc.kernels.batch.sweeps import accumulate, count_paths
from hybridbc.kernels.compiler.jit import kernel
from hybridbc.kernels.primitives.lanes import load, store, zeros
from hybridbc.kernels.work_queue import SIGNAL_SLOTS
from hybridbc.measures.session import open_session

_LANES, _BATCHES = 32, 24


@kernel
def _search(network: Any, dag: Any, space: Any, lengths: Any, signals: Any) -> Any:
    extent = search(space, network, dag, lengths, _LANES, signals)
    clear(dag, extent.reached)
    return extent


@kernel
def _sweep(network: Any, dag: Any, rows: Any, accumulator: Any, extent: Any, signals: Any) -> None:
    count_paths(network, dag, rows, _LANES, extent, signals)
    accumulate(network, dag, rows, accumulator, _LANES, extent, signals)


@kernel
def _move(rows: Any, picks: Any) -> None:
    """For each pick, one row is read and written, and later read again."""
    for pick in picks:
        store(rows, pick, load(rows, pick) * 0.0)
    summed = zeros(rows)
    for pick in picks:
        summed = summed + load(rows, pick)
    store(rows, 0, summed)


def kernel_against_machine(graph: Any) -> Iterator[tuple[str, float]]:
    with (
        open_session(graph, None, {"threads": 1, "lanes": _LANES}) as session,
        session.traversal(Job(Betweenness)) as run,
    ):
        engine: Any = run.engine
        worker, signals = engine._workers[0], np.zeros(SIGNAL_SLOTS, np.int64)
        network, dag, rows = worker._network, worker._dag, worker._rows
        space = worker._space, worker._lengths
        totals = np.zeros(4)
        for start in np.linspace(0, len(engine.order) // _LANES - 1, _BATCHES).astype(int) * _LANES:
            dag.vertices[:_LANES] = network.sources[engine.order[start : start + _LANES]]
            extent = _search(network, dag, *space, signals)
            inner = np.count_nonzero(np.diff(dag.first_link[: extent.visits + 1]))
            # A link is read and written forward, and read backward. A visit is read and written backward.
            moved = 3 * dag.first_link[extent.visits] + 2 * extent.visits + inner + extent.reached
            picks = np.random.default_rng(start).choice(dag.reached[: extent.reached], moved // 3)
            calls = {
                "sweeps": lambda extent=extent: timed(
                    lambda: _sweep(network, dag, rows, worker._accumulator, extent, signals)
                )[0],
                "bare": lambda picks=picks: timed(lambda: _move(rows, picks))[0],
                "search": lambda: timed(lambda: _search(network, dag, *space, signals))[0],
            }
            totals += [moved * rows.itemsize, *medians(calls, 5).values()]
    moved, sweeps, bare, searching = totals
    yield "MiB of rows", rows.nbytes / 2**20
    yield "percent of a batch in the sweeps", 100 * sweeps / (sweeps + searching)
    yield "GB/s of rows in the sweeps, one thread", moved / sweeps / 1e9
    yield "GB/s of a bare loop over random rows, one thread", moved / bare / 1e9
