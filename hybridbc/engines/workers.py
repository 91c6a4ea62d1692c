"""A worker owns a workspace and sums, and runs one method's kernel on the blocks that it is fed."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridbc.engines import workspaces
from hybridbc.engines.crews import hire
from hybridbc.engines.job import default_bucket_width, failure
from hybridbc.engines.planner import EAGER, GENERAL, TOPOLOGICAL, Plan, Workload, workspace_of
from hybridbc.graph.weights import WeightRange
from hybridbc.kernels.batches import run_batches
from hybridbc.kernels.breadth_first import PullSpace
from hybridbc.kernels.claims import FINISHED, OVERFLOW, STOPPED, Block
from hybridbc.kernels.dag import Dag
from hybridbc.kernels.heap import Heap
from hybridbc.kernels.hops import HopSpace, run_hops
from hybridbc.kernels.lanes import HOPS, WIDE, row_type
from hybridbc.kernels.level_steps import STAGE, Team
from hybridbc.kernels.level_tasks import Shared
from hybridbc.kernels.levels import run_levels
from hybridbc.kernels.network import Network
from hybridbc.kernels.pairs import PairSpace, mark_dead_ends, run_pairs
from hybridbc.kernels.queues import Lines, Ranks
from hybridbc.kernels.turns import Agenda, agenda_of

Outcome = tuple[int, int, int]  # a status, and the claimed places left undone


@dataclass(frozen=True)
class Assignment:
    network: Network
    plan: Plan
    work: Workload
    weights: WeightRange | None
    bucket_width: float | None


class Worker:
    def __init__(self, assignment: Assignment) -> None:
        self._assignment = assignment
        self.fell_back = False
        self._network = assignment.network
        self._arrays = workspaces.allocate(workspace_of(assignment.plan, assignment.work))
        self.sums = {name: self._arrays[f"sum of {name}"] for name in assignment.work.shape.channels}
        self._tally = assignment.work.job.tally_of(self.sums)

    def __call__(self, block: Block) -> None:
        status, start, end = self._run(block)
        if status in (FINISHED, STOPPED):
            return
        if not (self._widen() if status == OVERFLOW else self._fall_back()):
            raise failure(status, self._assignment.weights)
        self(block._replace(units=block.units[start:end], cursor=np.zeros(1, np.int64)))
        self(block)

    def _run(self, block: Block) -> Outcome:
        raise NotImplementedError

    def _widen(self) -> bool:
        """Go on with wide numbers for path counts, if that has not been tried."""
        return False

    def _fall_back(self) -> bool:
        """Go on with the search that suits all graphs, if another was in use."""
        return False

    def _gather(self, kind: Any, **overrides: Any) -> Any:
        return kind(*({**self._arrays, **overrides}.get(name) for name in kind._fields))


def make_workers(assignment: Assignment) -> list[Worker]:
    if assignment.plan.shares_sources:
        return [_LevelsWorker(assignment)]
    work = assignment.work
    kind = _PairWorker if work.job.pairs else _HopWorker if work.hop_bits else _BatchWorker
    return [kind(assignment) for _ in range(assignment.plan.threads)]


class _BatchWorker(Worker):
    def __init__(self, assignment: Assignment) -> None:
        super().__init__(assignment)
        arrays = self._arrays
        self._dag, self._rows = self._gather(Dag), arrays["rows"]
        self._take_up(assignment.plan.search)

    def _run(self, block: Block) -> Outcome:
        return run_batches(self._network, block, self._dag, self._space, self._lengths, self._rows, self._tally)

    def _take_up(self, search: str) -> None:
        arrays, shape = self._arrays, self._assignment.work.shape
        self._lengths = arrays["rows"]
        self._space: Agenda | PullSpace
        if search == GENERAL and not shape.weighted:
            self._space = self._gather(PullSpace, **{end: arrays[f"pulled_{end}"] for end in PullSpace._fields[2:]})
            return
        # The allowances are about where the general search was measured to draw level.
        if search == TOPOLOGICAL:
            queue, allowance = self._gather(Ranks), 3.0
        elif shape.weighted:
            queue = self._gather(Heap, vertices=arrays["heap_vertices"], eager=search == EAGER)
            allowance = 3.0 if search == EAGER else np.inf
        else:
            queue, allowance = self._gather(Lines, newcomers=arrays["reached"]), 6.0
        self._space = agenda_of(queue, allowance, shape.n, shape.arcs)
        if not shape.weighted:
            self._lengths = self._lengths.view(np.uint8).view(row_type(self._assignment.plan.lanes, HOPS))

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


class _HopWorker(Worker):
    def _run(self, block: Block) -> Outcome:
        return run_hops(self._network, block, self._gather(HopSpace), self._tally, self._assignment.plan.lanes)


class _PairWorker(Worker):
    def __init__(self, assignment: Assignment) -> None:
        super().__init__(assignment)
        mark_dead_ends(self._network, self._arrays["marks"])

    def _run(self, block: Block) -> Outcome:
        space = self._gather(PairSpace, queues=self._arrays["queues"].reshape(4, -1))
        key = getattr(self._assignment.work.job.pairs, "key", 0)
        return run_pairs(self._network, block, space, self.sums["through"], key)


class _LevelsWorker(Worker):
    def __init__(self, assignment: Assignment) -> None:
        super().__init__(assignment)
        arrays, shape = self._arrays, assignment.work.shape
        arrays["lengths"][:] = np.inf
        self._team = self._gather(
            Team, stages=arrays["stages"].reshape(-1, 3, STAGE), piles=arrays["piles"].reshape(3, -1)
        )
        self._bucket_width = assignment.bucket_width or 1.0
        if assignment.bucket_width is None and assignment.weights is not None:
            self._bucket_width = default_bucket_width(assignment.weights, shape.arcs / max(shape.n, 1))

    def _run(self, block: Block) -> Outcome:
        shared = Shared(self._network, self._team, self._tally, self._arrays["tasks"])
        with hire(self._assignment.plan.method, self._assignment.plan.threads, shared) as crew:
            return run_levels(shared, block, crew, self._bucket_width)

    def _widen(self) -> bool:
        narrow, wide = self._team.paths, row_type(1, WIDE)
        self._team = self._team._replace(paths=narrow.view(wide))
        return narrow.dtype != wide
