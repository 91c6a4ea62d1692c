"""One call of a measure: the ranks, the graph in its layout, the jobs run on it, and the report."""

import logging
import math
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from copy import copy
from dataclasses import replace
from functools import cache
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from hybridbc.engines.job import Engine, Job
from hybridbc.engines.light import is_light, is_small, leaves_it_open, run_light
from hybridbc.engines.planner import TEAM
from hybridbc.engines.plans import LEAN
from hybridbc.engines.replicated import ReplicatedEngine
from hybridbc.engines.traversal import Traversal, check_time, traversal_of
from hybridbc.graph.core import Graph
from hybridbc.graph.csr import arc_tails, in_degrees, out_degrees, pack_arcs
from hybridbc.graph.labels import find_vertices
from hybridbc.host.deadline import ending_by
from hybridbc.host.files import PathLike, check_writable
from hybridbc.host.resources import peak_memory, recent_peak_memory
from hybridbc.host.stopwatch import Stopwatch
from hybridbc.measures.divided_labels import find_divided, own_labels
from hybridbc.measures.graph_identity import fingerprint_of, outline_of
from hybridbc.measures.inputs import (
    Estimate,
    GraphInput,
    InMemory,
    InOrder,
    MayStayDivided,
    TypedLabel,
    open_graph_input,
)
from hybridbc.measures.layout_choice import FITS, Results, arrange_grid, choose_layout
from hybridbc.options import Options, RunOptions, Weight, split_options
from hybridbc.prepare.problem import Sums
from hybridbc.runtime import checkpoint
from hybridbc.runtime.launcher import check_launcher
from hybridbc.runtime.placement import Placement, place
from hybridbc.runtime.ranges import Ranges
from hybridbc.runtime.world import World
from hybridbc.version import VERSION

if TYPE_CHECKING:
    from hybridbc.engines.partitioned.distributed_graph import PartitionedGraph

_DEFAULTS = RunOptions()
_PHASES = ("read", "prepare", "traverse", "collect")  # which every report names
_PREPARED_AT_ONCE = 1 << 20  # vertices and edges


class SavedOutline(NamedTuple):
    job: dict[str, Any]
    reductions: list[str]
    units: int


class Session:
    """Every rank makes one, and calls the same methods in the same order.

    If it has `ranges`, then labels, degrees, weights and sums cover only this rank's range of vertices or arcs.
    If it has `parts`, its graph is a union of graphs, and those are the bounds of their vertices.
    """

    graph: "Graph | PartitionedGraph"
    ranges: Ranges | None = None
    parts: np.ndarray | None = None
    _results = Results()
    _placed: Placement | None = None
    _plan: Mapping[str, Any] = MappingProxyType({"layout": "replicated"})
    _layout_reason = FITS
    _loading_bytes = _arcs_traversed = 0
    _afresh = False
    _serve: "Serve | None" = None
    _checkpoint: dict[str, Any] | None = None

    def __init__(self, world: World, options: RunOptions) -> None:
        self.world, self.options, self._clock = world, options, Stopwatch()
        self._may_be_light = world.size == 1 and (options is _DEFAULTS or leaves_it_open(options))

    @staticmethod
    def alone(graph: Graph, parts: np.ndarray | None = None) -> "Session":
        """On this process, with a graph in memory. It holds nothing that needs closing."""
        session = Session(World(), _DEFAULTS)
        session.graph, session.parts = graph, parts
        return session

    def load(self, open_input: Callable[[], GraphInput], results: Results) -> None:
        with self._clock.phase("read"):
            source = open_input()
            if self._may_be_light and isinstance(source, InMemory) and is_small(source.graph):
                self.graph = source.whole()
                return
            estimate, placement, self._results = source.estimate(), self._placement, results
            with self.world.together():
                layout, self._layout_reason = choose_layout(estimate, self.options, placement, results)
            with ending_by(self._deadline(estimate.n + estimate.arcs // 2), "reading the graph"):
                self.graph = source.whole(placement) if layout == "replicated" else self._partition(source, estimate)
        self._plan, self._loading_bytes = {"layout": layout}, self.world.traffic.bytes_sent

    def for_another_job(self, checkpoint: PathLike | None, serve: "Serve | None" = None) -> "Session":
        """With the same graph, ranks and deadline, but a checkpoint, a clock and counts of its own."""
        other = copy(self)
        other._serve = serve
        other.options, other._clock = copy(self.options), Stopwatch()
        other.options.checkpoint, other._checkpoint, other._afresh, other._arcs_traversed = checkpoint, None, False, 0
        other._plan = {"layout": self._plan["layout"]}
        return other

    @property
    def partitioned(self) -> bool:
        return not isinstance(self.graph, Graph)

    @property
    def sizes(self) -> Any:
        """The n to normalize by: one number, or for a union of graphs that of each vertex's own graph."""
        return self.graph.n if self.parts is None else np.repeat(np.diff(self.parts), np.diff(self.parts))

    @property
    def vertices(self) -> Ranges:
        """Those that this rank's arrays cover."""
        return self.ranges or Ranges.whole(self.graph.n)

    def find(self, labels: Any, name: str) -> np.ndarray | None:
        if labels is None:
            return None
        if isinstance(labels, list) and self.graph.labels.dtype != object:
            labels = [label.as_number() if isinstance(label, TypedLabel) else label for label in labels]
        if self.ranges:
            return find_divided(self.graph.labels, self.ranges, labels, name)
        with self.world.together():
            return find_vertices(self.graph.labels, labels, name)

    def labels_of(self, vertices: np.ndarray) -> np.ndarray:
        return self.values_at(self.graph.labels, vertices)

    def values_at(self, by_vertex: np.ndarray, vertices: np.ndarray) -> np.ndarray:
        return self.ranges.look_up(by_vertex, vertices) if self.ranges else by_vertex[vertices]

    def degrees(self, direction: str) -> np.ndarray:
        if direction == "all" and self.graph.directed:
            return self.degrees("out") + self.degrees("in")
        incoming = direction == "in"
        if not isinstance(self.graph, Graph):
            return self._as_results(self.graph.degrees(incoming))
        return in_degrees(self.graph._adjacency, self.graph.n) if incoming else out_degrees(self.graph._adjacency)

    def arc_keys(self) -> np.ndarray:
        """In the order of edge sums, which is ascending."""
        if not isinstance(self.graph, Graph):
            return self._as_results(self.graph.arc_ranges.keys)
        return pack_arcs(arc_tails(self.graph._adjacency), self.graph._adjacency.heads)

    def traverse(self, job: Job) -> Sums:
        graph = cast(Graph, self.graph)
        if not (self._may_be_light and (self.parts is not None or is_light(graph, job))):
            if self._serve and (sums := self._serve(self, job)) is not None:
                return sums
            with self.traversal(job) as traversal:
                return traversal.until()
        self._check_time()
        started = self._clock.now()
        if (done := run_light(graph, job, self.parts)) is None:
            self._may_be_light = False
            return self.traverse(job)
        self._clock.seconds["traverse"] += self._clock.now() - started
        self._plan, self._arcs_traversed = done.plan, self._arcs_traversed + done.arcs
        return done.sums

    def traverse_for_several(self, job: Job) -> Sums | None:
        """A `RadiiJob`, which has a checkpoint of its own. None if only the plain job can be run as was asked."""
        options, own = self.options, self.options.checkpoint
        in_batches = not options.method.startswith("levels") and options._search not in (LEAN, TEAM)
        if self.partitioned or not (self.graph.weighted and in_batches):
            return None
        too_few = job.count_units(self.graph.n) < self._placement.most_threads * self.world.size  # to do without teams
        if too_few or self.world.root_object(own is not None and os.path.isfile(own)):
            return None
        options.checkpoint = own and f"{os.fspath(own)}.shared"
        try:
            with self.traversal(job) as traversal:
                sums = traversal.until()
        finally:
            options.checkpoint = own
        self._plan = {**self._plan, "shared_radii": sorted(job.radii)}
        return sums

    def take_plan_of(self, other: "Session") -> None:
        """For a result of the other's search."""
        self._plan, self._checkpoint = other._plan, other._checkpoint

    @contextmanager
    def traversal(self, job: Job, *, trial: bool = False, engine: Engine | None = None) -> Iterator[Traversal]:
        """See `traversal_of`. An engine is made for the job unless one is given."""
        options = self.options
        self._check_time()

        def make_engine(recipe: list[str] | None) -> Engine:
            return engine or self._engine(job, options, recipe)

        setting = self._fingerprint, options, self.world, self._clock
        divided = self.ranges is not None
        with traversal_of(job, make_engine, *setting, trial=trial, afresh=self._afresh, divided=divided) as traversal:
            yield traversal
            traversal.save()
        self._plan = traversal.engine.plan
        self._arcs_traversed += traversal.engine.arcs_traversed
        if options.checkpoint is not None and not trial:
            counts = {"resumed_units": traversal.resumed_units, "saves": traversal.saves}
            self._checkpoint = {"path": str(options.checkpoint), **counts}

    @contextmanager
    def preparing(self) -> Iterator[Placement]:
        """For a step that a measure takes by itself, between traversals."""
        self._check_time()
        with self._clock.phase("prepare"):
            yield self._placement

    def saved_outline(self) -> SavedOutline | None:
        """Of the checkpoint, if there is one yet. One of another graph is refused."""
        if (path := self.options.checkpoint) is None:
            return None
        with self._clock.phase("checkpoint"):
            saved = None
            if self.world.root_object(os.path.isfile(path)):
                graph = self._fingerprint()
                with self.world.together():
                    saved = checkpoint.load(path, {"graph": graph}, mapped=True) if self.world.is_root else None
            return self.world.root_object(saved and SavedOutline(saved.job, saved.reductions, len(saved.done)))

    def disregard_checkpoint(self) -> None:
        """The next traversal starts from nothing, and saves over it."""
        self._afresh = True

    def report(self, measure: str, sources: int, sampling: dict[str, Any] | None = None) -> dict[str, Any]:
        """The same on every rank. Seconds are the root's; time in communication includes waiting."""
        placed, sent = self._placed, self.world.traffic.bytes_sent - self._loading_bytes
        peak = recent_peak_memory() if placed is None else peak_memory()
        threads = placed.threads if placed else self.options.threads or 1
        ranks = self.world.all_objects((self._arcs_traversed, peak, sent, self._loading_bytes, threads))
        arcs, peaks, sent_by, loading, threads_by = zip(*ranks, strict=True)
        for phase in _PHASES:
            self._clock.seconds.setdefault(phase, 0.0)
        seconds = self._clock.summary()
        traversing = seconds["traverse"]
        return self.world.root_object(
            {
                "measure": measure,
                "graph": outline_of(self.graph),
                "plan": {**self._plan, "layout_reason": self._layout_reason},
                "ranks": self.world.size,
                "threads": max(threads_by),
                "threads_from": placed.threads_from if placed else "the size of the job",
                "sources": sources,
                "seconds": seconds,
                "traversed_edges": sum(arcs),
                "traversed_edges_by_rank": list(arcs),
                "traversed_edges_per_second": sum(arcs) / traversing if traversing else 0.0,
                "peak_memory": max(peaks),
                "bytes_sent": sum(sent_by),
                "bytes_sent_loading": sum(loading),
                "advice": placed.advice if placed else [],
                "sampling": sampling,
                "checkpoint": self._checkpoint,
                "version": VERSION,
            }
        )

    @property
    def _placement(self) -> Placement:
        """Collective the first time. Asking the system takes longer than a light job, which never does."""
        if self._placed is None:
            self._placed = place(self.world, self.options.threads, self.options.memory)
            for advice in self._placed.advice if self.world.is_root else ():
                _warn_once(advice)
        return self._placed

    def _as_results(self, own_range: np.ndarray) -> np.ndarray:
        return own_range if self.ranges else self.world.gather_all(own_range)[0]

    def _deadline(self, size: int) -> float:
        """A small graph is prepared all the same if the run is to be saved, so that any stop leaves a checkpoint."""
        options = self.options
        spared = options.time_limit is None or (options.checkpoint is not None and size <= _PREPARED_AT_ONCE)
        return math.inf if spared else options.started + options.time_limit

    def _check_time(self) -> None:
        if self.options.time_limit is not None and self._deadline(self.graph.n + self.graph.m) < math.inf:
            check_time(self.options, self.world)

    def _engine(self, job: Job, options: RunOptions, recipe: list[str] | None) -> Engine:
        if isinstance(self.graph, Graph):
            with ending_by(self._deadline(self.graph.n + self.graph.m), "preparing the graph"):
                return ReplicatedEngine(self.graph, job, options, self._placement, recipe)
        from hybridbc.engines.partitioned.engine import PartitionedEngine

        return PartitionedEngine(self.graph, job, options, self._placement, recipe)

    def _partition(self, source: GraphInput, estimate: Estimate) -> "PartitionedGraph":
        from hybridbc.engines.partitioned.distributed_graph import PartitionedGraph
        from hybridbc.engines.partitioned.grid import Grid

        setting, divided = (self.options, self._placement, self._results), self._results.may_be_divided
        with self.world.together():
            arrange_grid(estimate, *setting)  # refuse before reading
        stream, origin = source.stream(divided=divided)
        with self.world.together():
            arrangement = arrange_grid(estimate._replace(n=len(stream.labels)), *setting)
        grid = Grid(self.world, arrangement, len(stream.labels))
        if divided:
            self.ranges, stream = grid.ranges, replace(stream, labels=own_labels(stream.labels, grid.ranges))
        return PartitionedGraph(stream, grid, self._placement.threads, origin, divided)

    def _fingerprint(self) -> str:
        return fingerprint_of(self.graph, self.world, self.ranges)


Serve = Callable[[Session, Job], Sums | None]  # is offered each job before an engine is


def open_session(
    graph: Any, weight: Weight, keywords: Options, *, of_edges: bool = False
) -> AbstractContextManager[Session]:
    """`graph` may be a session that is open already. `of_edges` says that the scores will be, for their memory."""
    if isinstance(graph, Session):
        return nullcontext(graph)
    if type(graph) is Graph and weight is None and not keywords and is_small(graph):
        return nullcontext(Session.alone(graph))
    return _opened(graph, weight, keywords, of_edges)


@contextmanager
def _opened(graph: Any, weight: Weight, keywords: Options, of_edges: bool) -> Iterator[Session]:
    keep_order = isinstance(graph, InOrder)
    graph, request = graph.graph if keep_order else graph, None
    if isinstance(graph, MayStayDivided):
        graph, request = graph.graph, graph
    results = Results(request is not None, of_edges or bool(request and request.with_edges))
    run, reading = split_options(keywords)
    options = RunOptions.of(run) if run else _DEFAULTS
    with World.join(options.comm) as world, ExitStack() as resources:
        if options.comm is not None:
            check_launcher()
        if options.checkpoint is not None:
            with world.together():
                if world.is_root:
                    check_writable(options.checkpoint, "checkpoint")
        session = Session(world, options)
        session.load(lambda: open_graph_input(graph, weight, reading, world, resources, keep_order), results)
        if request and request.on_loading:
            request.on_loading(session)
        yield session


@cache
def _warn_once(advice: str) -> None:
    logging.getLogger("hybridbc").warning("warning: %s", advice)
