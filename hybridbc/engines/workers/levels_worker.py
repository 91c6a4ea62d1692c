"""The worker of the methods `levels` and `levels-pool`, which leads a team."""

import numpy as np

from hybridbc.engines.teams import start_team
from hybridbc.engines.workers.base import Assignment, Outcome, Worker
from hybridbc.kernels.levels.leader import run_levels
from hybridbc.kernels.levels.steps import STAGE, LevelSpace
from hybridbc.kernels.levels.tasks import Shared
from hybridbc.kernels.primitives.lanes import WIDE, row_type
from hybridbc.kernels.work_queue import Block


class LevelsWorker(Worker):
    def __init__(self, assignment: Assignment) -> None:
        super().__init__(assignment)
        arrays = self._arrays
        arrays["lengths"][:] = np.inf
        self._space = self._gather(
            LevelSpace, stages=arrays["stages"].reshape(-1, 3, STAGE), piles=arrays["piles"].reshape(3, -1)
        )
        self._take_up_demand(1, arrays["lengths"] if assignment.work.shape.weighted else None)

    def _run(self, block: Block) -> Outcome:
        shared = Shared(self._network, self._space, self._accumulator, self._arrays["tasks"])
        with start_team(self._assignment.plan.method, self._assignment.plan.threads, shared) as team:
            return run_levels(shared, block, team, self._assignment.bucket_width)

    def _widen(self) -> bool:
        narrow, wide = self._space.paths, row_type(1, WIDE)
        self._space = self._space._replace(paths=narrow.view(wide))
        return narrow.dtype != wide
