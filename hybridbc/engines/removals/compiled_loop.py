"""The workspaces and threads of the compiled loop of removals, which serves all components but the large."""

from functools import partial
from typing import Any

import numpy as np

from hybridbc.engines.job import Job
from hybridbc.engines.plans import Plan, Workload, team_bytes
from hybridbc.engines.preparation import warn_of_wide_ties
from hybridbc.engines.removals.shrinking_graph import ShrinkingGraph
from hybridbc.engines.workers.base import Assignment
from hybridbc.engines.workers.batch_worker import BatchWorker
from hybridbc.engines.workspaces import Shape
from hybridbc.graph.csr import frozen
from hybridbc.graph.weights import weight_range
from hybridbc.host.pool import submit
from hybridbc.kernels.batch.dag import MAX_LANES
from hybridbc.kernels.compiler.caching import is_compiled
from hybridbc.kernels.network import Network
from hybridbc.kernels.removals.block_tree import BlockGraph, BlockTree
from hybridbc.kernels.removals.rescoring import WORTH_SHARING, Goal, Limits, Scratch, run_removals
from hybridbc.kernels.removals.shared_block import BOARD, LEAVE, BlockTeam, Member, post
from hybridbc.kernels.work_queue import ARCS_TRAVERSED, SIGNAL_SLOTS, UNITS_DONE, Block
from hybridbc.prepare.arrangement import ONE

# A component of more work repays the full engine's preparing, with its reductions and its ranks.
LIMITS = Limits(round=1 << 27, component=1 << 25)
_MOST_VERTICES, _MOST_ARCS = 1 << 12, 1 << 17  # of a block; hardly any within that limit has more
_PLAN = Plan("batch", MAX_LANES, room=8, reason="each block that a removal changes is traversed anew")
_compiled: set[tuple[type, bool]] = set()  # asking numba takes longer than a small job


class _MemberWorker(BatchWorker):
    def as_member(self, block: Block, accumulator: Any) -> Member:
        return Member(self._network, block, self._dag, self._space, self._lengths, self._rows, accumulator)


class CompiledLoop:
    def __init__(self, shrinking: ShrinkingGraph, job: Job, threads: int, room: float) -> None:
        """It takes as many of the threads as have `room`, which may be none."""
        table, self._shrinking, self._job = shrinking.table, shrinking, job
        n = min(table.n, _MOST_VERTICES)
        arcs = min(len(table.tails) * (1 if table.directed else 2), _MOST_ARCS)
        weighted = table.lengths is not None
        can_pull = not (weighted or table.directed or job.scores_edges)
        work = Workload(job, Shape(n, arcs, n, weighted, can_pull, job.scores_edges, {}), n, n)
        self._row_length = -(-max(n, arcs) // 16) * 16  # so that no two threads add to one cache line
        member_bytes = team_bytes(_PLAN, work) + 8 * self._row_length
        self._widest = n * (n * arcs >= WORTH_SHARING)
        self.threads = int(min(threads, max(room, 0) // member_bytes, self._threads_wanted()))
        self.workspace_bytes = self.threads * member_bytes

        graph = BlockGraph(
            offsets=np.zeros(n + 1, np.int64),
            heads=np.empty(arcs, np.uint32),
            weights=np.empty(arcs * weighted),
            edges=np.empty(arcs, np.int64),
            parts=np.zeros(2, np.int64),
            stands_for=np.empty(n),
            units=np.empty(n, np.uint32),
        )
        tree = BlockTree(*np.zeros((len(BlockTree._fields), table.n), np.int64))
        lengths = np.empty(0) if table.lengths is None else table.lengths
        self._scratch = Scratch(tree, graph, lengths, np.zeros(shrinking.items))
        weights = weight_range(lengths) if weighted else None
        if weights is not None and self.threads and not table.directed:
            warn_of_wide_ties(lengths, weights, job.tolerance(weights), table.n)
        network = _network_of(graph, weighted, can_pull, job.ties(weights, table.n))
        self._assignment = Assignment(network, _PLAN, work, weights, 1.0, None)
        signals = np.zeros(SIGNAL_SLOTS, np.int64)
        self._block = Block(frozen(graph.units), np.zeros(1, np.int64), np.zeros(n, np.uint8), signals)
        self._sums = np.zeros((self.threads, self._row_length))
        self._members: list[Member] = []

    @property
    def plan(self) -> dict[str, Any]:
        return {**_PLAN._replace(teams=self.threads).as_report(), "workspace_bytes": self.workspace_bytes}

    def is_compiled(self) -> bool:
        kind = self._job.accumulator, self._assignment.work.shape.weighted
        if kind not in _compiled and is_compiled(run_removals, *self._arguments(Goal(0, 0), self._team(1), 0)):
            _compiled.add(kind)
        return kind in _compiled

    def run_round(self, goal: Goal) -> tuple[bool, int, int]:
        """Return whether the stale components must be scored some other way, and the sources and arcs traversed."""
        signals = self._block.signals
        signals.fill(0)
        team, followers = self._team(min(self.threads, self._threads_wanted())), []
        calls = [partial(run_removals, *self._arguments(goal, team, number)) for number in range(team.size)]
        if team.size > 1:  # so that nothing is left to compile, and perhaps fail, once the followers wait
            post(self._team(1).board, LEAVE)
            run_removals(*self._arguments(Goal(0, 0), team, 0))
        try:
            for call in calls[1:]:
                followers.append(submit(call))
            stuck, self._widest = calls[0]()
        finally:
            if team.size > 1:
                post(team.board, LEAVE)
            for follower in followers:
                follower.result()
        if stuck:
            self._sums.fill(0)
            self._scratch.totals.fill(0)
        return stuck, int(signals[UNITS_DONE]), int(signals[ARCS_TRAVERSED])

    def _threads_wanted(self) -> int:
        """One for each batch of the widest block of late. Blocks only shrink."""
        return max(1, -(-self._widest // _PLAN.lanes))

    def _team(self, size: int) -> BlockTeam:
        return BlockTeam(size, np.zeros(BOARD, np.int64), self._sums)

    def _arguments(self, goal: Goal, team: BlockTeam, number: int) -> tuple[Any, ...]:
        if number == len(self._members):
            accumulator = self._job.accumulator_of(dict.fromkeys(self._job.channels(0, 0), self._sums[number]))
            self._members.append(_MemberWorker(self._assignment).as_member(self._block, accumulator))
        return self._shrinking.remains, self._scratch, goal, LIMITS, team, number, self._members[number]


def _network_of(graph: BlockGraph, weighted: bool, can_pull: bool, ties: Any) -> Network:
    """A read-only view, so that the loop traverses it with the kernel that the measures use."""
    offsets, heads, loads = frozen(graph.offsets), frozen(graph.heads), frozen(graph.stands_for)
    return Network(
        offsets=offsets,
        heads=heads,
        weights=frozen(graph.weights) if weighted else None,
        in_offsets=offsets if can_pull else offsets[:0],
        in_tails=heads if can_pull else heads[:0],
        parts=frozen(graph.parts),
        sources=frozen(np.arange(len(loads), dtype=np.uint32)),
        supply=loads,
        demand=loads,
        copies=ONE,
        cutoff=np.inf,
        ties=ties,
    )
