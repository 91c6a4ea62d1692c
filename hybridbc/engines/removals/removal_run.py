"""A run of removals, in rounds between which it can be saved or stopped.

The root holds what remains of the graph, and takes it as far as the compiled loop can. Components that the loop cannot
score go to the replicated engine, on all the ranks. Until the loop is worth compiling, numpy takes its place.
"""

import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np

from hybridbc.engines.array_method import array_seconds
from hybridbc.engines.budget import resident_bytes
from hybridbc.engines.first_run import worth_compiling
from hybridbc.engines.job import Job
from hybridbc.engines.light import is_small, run_in_arrays
from hybridbc.engines.removals.compiled_loop import CompiledLoop
from hybridbc.engines.removals.saved_removals import load_removals, save_removals
from hybridbc.engines.removals.shrinking_graph import EdgeTable, Ends, ShrinkingGraph, StalePart
from hybridbc.engines.replicated import ReplicatedEngine
from hybridbc.engines.traversal import stopped_by
from hybridbc.errors import InputError
from hybridbc.graph.core import Graph, Origin
from hybridbc.graph.csr import Adjacency
from hybridbc.host.resources import format_size
from hybridbc.host.stopwatch import Stopwatch
from hybridbc.kernels.removals.rescoring import Goal
from hybridbc.kernels.work_queue import ABANDON, GO
from hybridbc.options import RunOptions
from hybridbc.runtime.checkpoint import holding
from hybridbc.runtime.placement import Placement
from hybridbc.runtime.progress import progress_display
from hybridbc.runtime.schedule import Monitor
from hybridbc.runtime.sharing import share
from hybridbc.runtime.watch import STOP_SIGNALS, Watch

# What remains, the tree of its blocks, and the peak of cutting the stale part out of it
_BYTES_A_VERTEX, _BYTES_AN_EDGE = 220, 220
_STEP_SECONDS = 5e-4  # of a removal in Python, besides its traversal


class RemovalRun:
    """Collective. Only the root has `shrinking`."""

    def __init__(
        self,
        graph: Graph,
        job: Job,
        options: RunOptions,
        placement: Placement,
        clock: Stopwatch,
        order: Ends | None = None,
    ) -> None:
        self._job, self._options, self._world, self._clock = job, options, placement.world, clock
        self._directed = graph.directed
        self._loop: Any = None
        self.plan: dict[str, Any] = {}
        self.sources = self.arcs = 0  # traversed by this rank, though the root counts the engine's sources
        self.engine_runs = self.resumed = self.saves = 0
        self._most_arcs = -1
        held = resident_bytes(graph) + _BYTES_A_VERTEX * graph.n + _BYTES_AN_EDGE * graph.m
        with self._world.together():
            if (room := placement.room_beside(held)) < 0:
                raise InputError(
                    f"removals on this graph need more than {format_size(held)} of memory, but the budget is "
                    f"{format_size(placement.room_beside(0))}; raise --memory (memory=)"
                )
            if self._world.is_root:
                self.shrinking = ShrinkingGraph(EdgeTable.of(graph, order), job.scores_edges)
                self._first_components = self.shrinking.components
                if not _steers_the_engine(options):
                    loop = CompiledLoop(self.shrinking, job, placement.threads, room / 2)
                    self._loop = loop if loop.threads else None
        may_wait = self._loop is not None and is_small(graph) and options.memory is None
        self._spares_the_compiler = may_wait and not self._loop.is_compiled()
        held += self._world.root_object(self._loop.workspace_bytes if self._loop else 0)
        self._placement = replace(
            placement, own_limit=placement.own_limit - held, rank_bytes=placement.rank_bytes - held
        )

    def until(self, goal: Goal, fingerprint: Callable[[], str] = str) -> None:
        """`fingerprint` gives the graph's, for the checkpoint."""
        options, world, path = self._options, self._world, self._options.checkpoint
        with ExitStack() as stack:
            if path is not None:
                with self._clock.phase("checkpoint"):
                    self._resume(path, fingerprint(), stack)
            # Without a checkpoint only Ctrl-C is caught, and only so that the ranks stop together.
            catches = STOP_SIGNALS if path is not None else STOP_SIGNALS[: world.size > 1]
            deadline = None if options.time_limit is None else options.started + options.time_limit
            watch = stack.enter_context(Watch(catches, deadline, saves=path is not None))
            show = stack.enter_context(progress_display(options.progress if world.is_root else False))
            self._schedule_save(watch)
            finished = False
            while not finished:
                communicating = world.traffic.seconds
                with self._clock.phase("traverse"):
                    finished = self._run_round(goal, watch, show)
                self._clock.seconds["communication"] += world.traffic.seconds - communicating
                reason, save = world.greatest(watch.reason_to_stop(), watch.time_to_save())
                if finished or reason or save:
                    self._save(watch)
                if reason and not finished:
                    watch.answered = True
                    count = world.root_object(self.shrinking.count if world.is_root else None)
                    saved = f"; saved in {path}, and the same command resumes" * watch.saves
                    raise stopped_by(int(reason), f"after {count:,} of the removals{saved}")

    def _run_round(self, goal: Goal, watch: Watch, show: Callable[[int, int], None]) -> bool:
        part, finished = None, False
        with self._world.together():
            if self._world.is_root:
                part, finished = self._advance(goal), self.shrinking.has_reached(goal)
                show(*self._progress(goal))
        all_done, for_the_engine = self._world.greatest(finished, part is not None)
        if for_the_engine:
            self._score_on_engine(part, watch)
        return bool(all_done)

    def _advance(self, goal: Goal) -> StalePart | None:
        """On the root. Return what the engine must score before it can go on."""
        shrinking = self.shrinking
        if shrinking.has_reached(goal):
            return None
        if self._loop is not None and not self._spares_the_compiler:
            stuck, sources, arcs = self._loop.run_round(goal)
            self._note(sources, arcs, self._loop.plan)
            return shrinking.stale_part() if stuck else None
        if not shrinking.has_stale:
            shrinking.remove_top()
        if shrinking.has_reached(goal) or not shrinking.has_stale:
            return None
        part = shrinking.stale_part()
        return self._score_in_arrays(part) if self._spares_the_compiler else part

    def _score_in_arrays(self, part: StalePart) -> StalePart | None:
        """Or leave it for the compiled loop, once that is worth compiling. Return it if only the engine can tell."""
        graph = self._graph_of(part.adjacency)
        seconds = _STEP_SECONDS + array_seconds(graph.n, len(part.adjacency.heads), graph.n)
        if worth_compiling(False, seconds):
            self._spares_the_compiler = False
        elif done := run_in_arrays(graph, self._job):
            self.shrinking.score(part, done.sums)
            self._note(graph.n, done.arcs, done.plan)
        else:
            return part
        return None

    def _score_on_engine(self, part: Any, watch: Watch) -> None:
        """If the run is stopped meanwhile, the part stays stale."""
        world = self._world
        graph = self._graph_of(Adjacency(*share(self._placement, part.adjacency if world.is_root else [])))
        engine = ReplicatedEngine(graph, self._job, self._options, self._placement, None)
        engine.compile()
        units = engine.order if world.is_root else np.empty(0, np.uint32)
        done, sums = engine.advance(units, Monitor(lambda: ABANDON if watch.reason_to_stop() else GO, lambda _: None))
        self._note(int(done[units].sum()), engine.arcs_traversed, engine.plan)
        self.engine_runs += 1
        with world.together():
            if world.is_root and done[units].all():
                self.shrinking.score(part, engine.restore(sums))

    def _graph_of(self, adjacency: Adjacency) -> Graph:
        return Graph(adjacency, np.arange(len(adjacency.offsets) - 1), self._directed, Origin())

    def _note(self, sources: int, arcs: int, plan: dict[str, Any]) -> None:
        """The plan reported is that of the round that did most."""
        self.sources, self.arcs = self.sources + sources, self.arcs + arcs
        if arcs > self._most_arcs:
            self.plan, self._most_arcs = plan, arcs

    def _progress(self, goal: Goal) -> tuple[int, int]:
        """In splits if it ends at so many components, and otherwise in removals."""
        shrinking = self.shrinking
        done, total = shrinking.count, goal.removals
        if goal.components < shrinking.table.n:
            done, total = shrinking.components - self._first_components, goal.components - self._first_components
        return (max(total, 0),) * 2 if shrinking.has_reached(goal) else (done, total)

    def _resume(self, path: Any, graph: str, stack: ExitStack) -> None:
        measure = "girvan_newman" if self._job.scores_edges else "dismantle"
        self._identity = {"graph": graph, "measure": measure, "tie tolerance": repr(self._job.tie_tolerance)}
        self._saved = None  # how many removals the file holds
        with self._world.together():
            if self._world.is_root:
                stack.enter_context(holding(path))
                if saved := load_removals(path, self._identity, self.shrinking.items):
                    self.shrinking.resume(*saved)
                    self.resumed = self._saved = self.shrinking.count

    def _save(self, watch: Watch) -> None:
        if (path := self._options.checkpoint) is None:
            return
        with self._clock.phase("checkpoint"), self._world.together():
            if self._world.is_root and self._saved != self.shrinking.count:
                save_removals(path, self._identity, *self.shrinking.history)
                self._saved, self.saves = self.shrinking.count, self.saves + 1
        self._schedule_save(watch)

    def _schedule_save(self, watch: Watch) -> None:
        if watch.saves and self._world.is_root:
            watch.save_at = time.monotonic() + self._options.checkpoint_every


def _steers_the_engine(options: RunOptions) -> bool:
    """Such options are obeyed at every step, however small."""
    return options.method != "auto" or options.lanes is not None or options.reduce is not True
