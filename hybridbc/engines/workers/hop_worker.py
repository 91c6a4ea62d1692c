"""The worker for unweighted distances."""

import numpy as np

from hybridbc.engines.workers.base import Assignment, Outcome, Worker
from hybridbc.kernels.hops.bit_parallel import HopSpace, run_hops
from hybridbc.kernels.primitives.lanes import row_type
from hybridbc.kernels.work_queue import Block


class HopWorker(Worker):
    def __init__(self, assignment: Assignment) -> None:
        super().__init__(assignment)
        supply, words = self._arrays["supply"], self._arrays["frontier_bits"].view(np.int64)
        self._space = self._gather(HopSpace, frontier_words=words, word_supply=supply.view(row_type(64)))
        if (self._network.supply == 1).all():
            self._space = self._space._replace(supply=None, word_supply=None)

    def _run(self, block: Block) -> Outcome:
        return run_hops(self._network, block, self._space, self._accumulator, self._assignment.plan.lanes)
