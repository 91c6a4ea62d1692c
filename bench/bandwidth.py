"""How near the lean batch comes to the speed at which the machine can move its rows. Writes bandwidth.csv.

The limit is a bare loop that is told a real batch's links in advance. For each it reads a line of counts on the way
out, and adds to a row of dependencies on the way back. It does no searching, masking or crediting. Both run on every
core at once, so that they share the cache and the memory as in a real job.
"""

from functools import partial
from typing import Any

import numpy as np
from common import Row, load, machine, medians, parser_for, show, timed, write_csv
from scipy.sparse import csgraph, csr_array

from hybridbc.engines.job import Job
from hybridbc.host.pool import parallel_map
from hybridbc.kernels.accumulators import Betweenness
from hybridbc.kernels.compiler.jit import kernel
from hybridbc.kernels.primitives.lanes import load as load_row
from hybridbc.kernels.primitives.lanes import prefetch, store, zeros
from hybridbc.kernels.work_queue import GO
from hybridbc.measures.session import open_session
from hybridbc.runtime.schedule import Monitor

_BATCHES, _AHEAD = 3, 16


@kernel
def _move(counts: Any, rows: Any, tails: Any) -> None:
    paths, nothing = zeros(counts), zeros(rows)
    for link in range(len(tails) - _AHEAD):
        prefetch(counts, tails[link + _AHEAD])
        paths = paths + load_row(counts, tails[link])
    store(counts, 0, paths)
    for link in range(len(tails) - _AHEAD):
        prefetch(rows, tails[link + _AHEAD])
        store(rows, tails[link], load_row(rows, tails[link]) + nothing + 1.0)


def link_tails(network: Any, sources: np.ndarray) -> np.ndarray:
    """Level by level, and within a level by head."""
    n = len(network.offsets) - 1
    matrix = csr_array((np.ones(len(network.heads)), network.heads.astype(np.int32), network.offsets), (n, n))
    heads, tails = matrix.T.tocsr().nonzero()
    levels = np.zeros(len(tails), np.int64)
    for hops in csgraph.shortest_path(matrix, unweighted=True, indices=sources):
        hops = np.where(hops < 62, hops, -2).astype(np.int64)
        levels |= (hops[heads] == hops[tails] + 1) << np.maximum(hops[tails], 0)
    return np.concatenate([tails[levels >> level & 1 > 0] for level in range(int(levels.max()).bit_length())])


def against_the_machine(graph: Any) -> Row:
    with open_session(graph, None, {}) as session, session.traversal(Job(Betweenness)) as run:
        engine: Any = run.engine
        workers, lanes, totals = engine._workers, engine.plan["lanes"], np.zeros(3)
        spare = [(np.zeros_like(worker._counts[0]), np.zeros_like(worker._rows)) for worker in workers]
        for start in ((np.arange(_BATCHES) + 0.5) / _BATCHES * (len(engine.order) // lanes)).astype(int) * lanes:
            units, network = engine.order[start : start + lanes], workers[0]._network
            tails = link_tails(network, network.sources[units]).astype(np.uint32)
            batches = partial(engine.advance, np.tile(units, 4 * len(workers)), Monitor(lambda: GO, lambda _: None))
            moves = partial(parallel_map, lambda rows, tails=tails: _move(*rows, tails), spare, len(workers))
            times = medians(
                {"kernel": lambda call=batches: timed(call)[0] / 4, "bare": lambda call=moves: timed(call)[0]}, 5
            )
            totals += [len(tails), *times.values()]
    links, kernel_seconds, bare_seconds = totals / _BATCHES
    return {
        "lanes": lanes,
        "mib_of_rows_a_thread": (spare[0][1].nbytes + 2 * spare[0][0].nbytes) / 2**20,
        "million_links_a_batch": links / 1e6,
        "milliseconds_a_batch": 1e3 * kernel_seconds,
        "milliseconds_of_the_bare_loop": 1e3 * bare_seconds,
        "percent_of_the_limit": 100 * bare_seconds / kernel_seconds,
    }


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    names = ["rmat:14"] if arguments.quick else ["rmat:18", "rmat:20", "er:100000:10"]
    rows = [show({"graph": name, **against_the_machine(load(name))}) for name in names]
    write_csv(arguments.out / "bandwidth.csv", ({**row, **machine()} for row in rows))


if __name__ == "__main__":
    main()
