"""The worker that runs its batches on nested cells."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from hybridbc.engines.workers.base import Assignment, Outcome
from hybridbc.engines.workers.batch_worker import BatchWorker
from hybridbc.graph.csr import frozen
from hybridbc.kernels.accumulators import CellFlow
from hybridbc.kernels.cells.descent import Cells, CellSpace, Pending, run_cells
from hybridbc.kernels.cells.minors import Minors, Scratch
from hybridbc.kernels.work_queue import Block


class CellWorker(BatchWorker):
    def __init__(self, assignment: Assignment) -> None:
        super().__init__(assignment)
        self.pending = Pending(self._network.sources[:0], np.zeros(1, np.int64), 1)
        self._minors = Minors(*(self._arrays[f"minor {name}"] for name in Minors._fields))
        if not assignment.work.job.only_distances:
            # Expanding needs flows and arrivals, whether or not the job does.
            sums = {name: self._arrays[f"spare {name}"] for name in ("flows", "arrivals")} | self.sums
            self._accumulator = CellFlow(*(sums.get(name, np.empty(0)) for name in CellFlow._fields))

    def deal(self, units: np.ndarray, workers: Sequence[Any]) -> tuple[np.ndarray, int]:
        pending, tickets = _deal_tasks(cast(Cells, self._assignment.cells), self._network.sources, units)
        for worker in workers:
            worker.pending = pending
        return tickets, pending.tickets_a_task

    def _run(self, block: Block) -> Outcome:
        space = CellSpace(self._minors, self._gather(Scratch), self._dag, self._space, self._lengths, self._rows)
        return run_cells(self._network, block, self._assignment.cells, self.pending, space, self._accumulator)


def _deal_tasks(cells: Cells, sources: np.ndarray, units: np.ndarray) -> tuple[Pending, np.ndarray]:
    """The work of a round, and the tickets for it: the largest tasks first, so that all threads end together.

    Ranks ask for work by their pace in units. A task has as many tickets as the average one has units.
    """
    before = np.zeros(cells.ends.max() + 1, np.int64)
    np.cumsum(np.bincount(sources.take(units), minlength=len(before) - 1), out=before[1:])
    firsts = cells.tasks[:-1]
    loads = before[cells.ends[firsts]] - before[cells.starts[firsts]]
    tasks = np.argsort(-loads, kind="stable")[: np.count_nonzero(loads)].astype(np.uint32)
    tickets = max(1, len(units) // max(len(tasks), 1))
    return Pending(frozen(units), before, tickets), frozen(tasks.repeat(tickets))
