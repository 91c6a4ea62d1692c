"""The workers that a plan calls for."""

from hybridbc.engines.plans import CELLS, LEAN
from hybridbc.engines.workers.base import Assignment, Worker
from hybridbc.engines.workers.batch_worker import BatchWorker
from hybridbc.engines.workers.cell_worker import CellWorker
from hybridbc.engines.workers.hop_worker import HopWorker
from hybridbc.engines.workers.lean_worker import LeanWorker
from hybridbc.engines.workers.levels_worker import LevelsWorker
from hybridbc.engines.workers.pair_worker import PairWorker


def make_workers(assignment: Assignment) -> list[Worker]:
    plan, work = assignment.plan, assignment.work
    kind: type[Worker] = {LEAN: LeanWorker, CELLS: CellWorker}.get(plan.search, BatchWorker)
    if plan.shares_sources:
        kind = LevelsWorker
    elif work.job.pairs or work.hop_bits:
        kind = PairWorker if work.job.pairs else HopWorker
    return [kind(assignment) for _ in range(plan.teams)]
