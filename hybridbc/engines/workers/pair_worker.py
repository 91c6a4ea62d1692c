"""The worker that samples pairs of vertices."""

import numpy as np

from hybridbc.engines.job import PairSample, TooManyPaths
from hybridbc.engines.workers.base import Assignment, Outcome, Worker
from hybridbc.kernels.pairs.bidirectional import mark_dead_ends, run_pairs
from hybridbc.kernels.pairs.space import ARCS, LINKS, VISITS, PairSpace
from hybridbc.kernels.work_queue import NO_ROOM, Block


class PairWorker(Worker):
    def __init__(self, assignment: Assignment) -> None:
        super().__init__(assignment)
        self.sample = PairSample(0, 0)
        self.spare_bytes = 0.0  # for pairs with more links than the workspace holds
        arrays = self._arrays
        mark_dead_ends(self._network, arrays["marks"])
        self._space = self._gather(
            PairSpace, queues=arrays["queues"].reshape(2, -1), links=arrays["links"].reshape(-1, 2)
        )

    @property
    def work(self) -> np.ndarray:
        """The arcs scanned, and the vertices and links visited."""
        return self._space.counters[[ARCS, VISITS]]

    def _run(self, block: Block) -> Outcome:
        sample, unfinished = (self.sample.key, self.sample.pairs_a_unit), -1
        while True:
            status, unfinished, end = run_pairs(
                self._network, block, self._space, self._accumulator, *sample, unfinished
            )
            if status != NO_ROOM:
                return status, unfinished, end
            links = 2 * int(self._space.counters[LINKS])
            if 8 * links > self.spare_bytes:
                raise TooManyPaths("the shortest paths between two vertices do not fit the memory; raise --memory")
            self._space = self._space._replace(links=np.empty((links, 2), np.uint32))
