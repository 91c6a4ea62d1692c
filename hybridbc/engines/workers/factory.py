"""The workers that a plan calls for."""

from hybridbc.engines.workers.base import Assignment, Worker
from hybridbc.engines.workers.batch_worker import BatchWorker
from hybridbc.engines.workers.hop_worker import HopWorker
from hybridbc.engines.workers.levels_worker import LevelsWorker
from hybridbc.engines.workers.pair_worker import PairWorker


def make_workers(assignment: Assignment) -> list[Worker]:
    if assignment.plan.shares_sources:
        return [LevelsWorker(assignment)]
    work = assignment.work
    kind = PairWorker if work.job.pairs else HopWorker if work.hop_bits else BatchWorker
    return [kind(assignment) for _ in range(assignment.plan.threads)]
