"""The worker of the lean batch: a team of threads, whose path counts grow wider as the graph demands."""

from concurrent.futures import Future
from functools import partial
from typing import Any

import numpy as np

from hybridbc.engines import workspaces
from hybridbc.engines.workers.base import Assignment, Outcome, Worker
from hybridbc.host.pool import submit
from hybridbc.kernels.batch.dag import Dag
from hybridbc.kernels.lean.team_loop import run_member
from hybridbc.kernels.lean.windows import HopLevels, LengthLevels
from hybridbc.kernels.primitives.lanes import REAL, SHORT, SINGLE, WIDE, row_type
from hybridbc.kernels.primitives.lockstep import Team
from hybridbc.kernels.work_queue import UNITS_DONE, Block

_RARE = 8  # batches for each that overflows


class LeanWorker(Worker):
    def __init__(self, assignment: Assignment) -> None:
        super().__init__(assignment)
        shape = assignment.work.shape
        windows = (workspaces.allocate(workspaces.window(shape)) for _ in range(assignment.plan.team_size))
        self._dags = [self._gather(Dag, reached=self._arrays["seen"], **window) for window in windows]
        self._kinds = (REAL, WIDE) if shape.weighted else (SHORT, SINGLE, REAL, WIDE)
        self._overflows = 0
        self._count_in(self._kinds[0])

    def _run(self, block: Block) -> Outcome:
        size = len(self._dags)
        if size > 1:  # alone and with no work first, so that no member waits for one that failed to compile
            self._run_member(block._replace(units=block.units[:0], cursor=np.zeros(1, np.int64)), 1, 0)
        # Members wait until all have a thread, since a team that lacks one would never meet.
        complete: Future[bool] = Future()
        followers = []
        try:
            for member in range(1, size):
                followers.append(submit(partial(self._follow, complete, block, member)))
        finally:
            complete.set_result(len(followers) == size - 1)
        outcome = self._run_member(block, size, 0)
        for follower in followers:
            follower.result()
        return outcome

    def _follow(self, complete: Future[bool], block: Block, member: int) -> None:
        if complete.result():
            self._run_member(block, len(self._dags), member)

    def _run_member(self, block: Block, size: int, member: int) -> Outcome:
        arrays = self._arrays
        space: Any = HopLevels(
            Team(size, member, arrays["board"], arrays["locks"] if len(self._dags) > 1 else None),
            self._counts,
            arrays["level_starts"],
        )
        if self._assignment.work.shape.weighted:
            waiting = tuple(arrays["waiting"].reshape(2, -1))
            rest = arrays["lengths"], arrays["keys"], waiting, arrays["later"], self._assignment.bucket_width
            space = LengthLevels._make((*space, *rest))
        return run_member(self._network, block, self._dags[member], space, self._rows, self._accumulator)

    def _widen(self) -> bool:
        if self._kind == WIDE:
            return False
        self._count_in(self._kinds[self._kinds.index(self._kind) + 1])
        return True

    def _reconsider(self, block: Block) -> None:
        """A few batches with large counts should not slow all the others."""
        plan, self._overflows = self._assignment.plan, self._overflows + 1
        batches = block.signals[UNITS_DONE] / (plan.lanes * plan.teams)
        if self._kind == SINGLE and self._overflows <= 2 + batches / _RARE:
            self._count_in(SHORT)

    def _count_in(self, kind: str) -> None:
        """Both arrays are zero between batches, and zero bits are zero in every kind of number."""
        self._kind = kind
        shape, lanes = self._assignment.work.shape, self._assignment.plan.lanes
        lanes //= 2 if kind in (REAL, WIDE) and not shape.weighted else 1
        self._rows = np.frombuffer(self._arrays["rows"], row_type(lanes, WIDE if kind == WIDE else REAL), shape.n)
        self._counts = self._rows, self._rows
        self._take_up_demand(lanes, self._arrays.get("lengths"))
        if not shape.weighted:
            counts = np.frombuffer(self._arrays["counts"], row_type(lanes, kind), 2 * shape.n)
            self._counts = counts[: shape.n], counts[shape.n :]
