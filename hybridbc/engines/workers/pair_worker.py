"""The worker that samples shortest paths."""

from hybridbc.engines.workers.base import Assignment, Outcome, Worker
from hybridbc.kernels.pairs.bidirectional import PairSpace, mark_dead_ends, run_pairs
from hybridbc.kernels.work_queue import Block


class PairWorker(Worker):
    def __init__(self, assignment: Assignment) -> None:
        super().__init__(assignment)
        mark_dead_ends(self._network, self._arrays["marks"])

    def _run(self, block: Block) -> Outcome:
        space = self._gather(PairSpace, queues=self._arrays["queues"].reshape(4, -1))
        key = getattr(self._assignment.work.job.pairs, "key", 0)
        return run_pairs(self._network, block, space, self.sums["through"], key)
