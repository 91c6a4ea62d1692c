"""The worker of the methods `batch` and `sources`."""

from typing import Any

import numpy as np

from hybridbc.engines.plans import CELLS, GENERAL, TOPOLOGICAL
from hybridbc.engines.workers.base import Assignment, Outcome, Worker
from hybridbc.kernels.batch.batches import run_batches
from hybridbc.kernels.batch.breadth_first import PullSpace
from hybridbc.kernels.batch.dag import Dag
from hybridbc.kernels.batch.label_correcting import worklist_of
from hybridbc.kernels.batch.queues import BitQueue, Fifo
from hybridbc.kernels.primitives.heap import Heap
from hybridbc.kernels.primitives.lanes import HOPS, WIDE, row_type
from hybridbc.kernels.work_queue import Block


class BatchWorker(Worker):
    def __init__(self, assignment: Assignment) -> None:
        super().__init__(assignment)
        arrays = self._arrays
        self._dag, self._rows = self._gather(Dag), arrays["rows"]
        self._take_up(assignment.plan.search)

    def _run(self, block: Block) -> Outcome:
        return run_batches(self._network, block, self._dag, self._space, self._lengths, self._rows, self._accumulator)

    def _take_up(self, search: str) -> None:
        arrays, shape = self._arrays, self._assignment.work.shape
        lanes, weighted = self._assignment.plan.lanes, self._network.weights is not None  # cells give a graph weights
        self._lengths = arrays.get("kept lengths", arrays["rows"])
        self._space: Any
        if search == GENERAL and not weighted:
            self._space = self._gather(PullSpace, **{end: arrays[f"pulled_{end}"] for end in PullSpace._fields[2:]})
            self._take_up_demand(lanes, None)
            return
        # The allowances are about where the general search was measured to draw level.
        if search == TOPOLOGICAL:
            queue, allowance = self._gather(BitQueue), 3.0
        elif weighted:
            queue = self._gather(Heap, vertices=arrays["heap_vertices"], eager=search != GENERAL)
            allowance = {GENERAL: np.inf, CELLS: 16.0}.get(search, 3.0)  # a cell's exits lie far apart
        else:
            queue, allowance = self._gather(Fifo, newcomers=arrays["reached"]), 6.0
        self._space = worklist_of(queue, allowance, shape.n, shape.arcs)
        if not weighted:
            self._lengths = self._lengths.view(np.uint8).view(row_type(lanes, HOPS))
        self._take_up_demand(lanes, self._lengths)

    def _fall_back(self) -> bool:
        if self.fell_back or self._assignment.plan.search == GENERAL:
            return False
        self._take_up(GENERAL)
        self.fell_back = True
        return True

    def _widen(self) -> bool:
        narrow, wide = self._rows, row_type(self._assignment.plan.lanes, WIDE)
        self._rows = narrow.view(np.uint8).view(wide)
        return narrow.dtype != wide
