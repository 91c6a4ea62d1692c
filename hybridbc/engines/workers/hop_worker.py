"""The worker for unweighted distances."""

from hybridbc.engines.workers.base import Outcome, Worker
from hybridbc.kernels.hops.bit_parallel import HopSpace, run_hops
from hybridbc.kernels.work_queue import Block


class HopWorker(Worker):
    def _run(self, block: Block) -> Outcome:
        return run_hops(self._network, block, self._gather(HopSpace), self._accumulator, self._assignment.plan.lanes)
