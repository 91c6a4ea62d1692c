"""One call of a measure: the ranks, the graph in its layout, the jobs run on it, and the report."""

import hashlib
import logging
import math
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hybridbc.engines.job import Engine, Job
from hybridbc.engines.partitioned import model
from hybridbc.engines.partitioned.remedies import Nodes
from hybridbc.engines.replicated import ReplicatedEngine
from hybridbc.engines.traversal import Traversal, check_time, traversal_of
from hybridbc.errors import InputError
from hybridbc.graph.core import Graph
from hybridbc.graph.csr import adjacency_bytes, arc_tails, in_degrees, out_degrees, pack_arcs
from hybridbc.graph.edges import arc_chunks, checksum
from hybridbc.graph.label_bytes import labels_as_bytes
from hybridbc.graph.labels import find_vertices
from hybridbc.host.deadline import ending_by
from hybridbc.host.files import check_writable
from hybridbc.host.resources import format_size, peak_memory
from hybridbc.host.stopwatch import Stopwatch
from hybridbc.measures.divided_labels import divided_digest, find_divided, own_labels
from hybridbc.measures.inputs import Estimate, GraphInput, MayStayDivided, TypedLabel, open_graph_input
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

_LEAST_BYTES_A_VERTEX = 72  # the leanest method's workspace, with the labels and the sums
_PREPARED_AT_ONCE = 1 << 20  # vertices and edges


class SavedOutline(NamedTuple):
    job: dict[str, Any]
    reductions: list[str]
    units: int


class _Results(NamedTuple):
    may_be_divided: bool
    of_edges: bool


class Session:
    """Every rank makes one, and calls the same methods in the same order.

    If it has `ranges`, then labels, degrees and sums cover only this rank's range of the vertices, or their arcs.
    """

    def __init__(
        self, source: GraphInput, options: RunOptions, placement: Placement, clock: Stopwatch, results: _Results
    ) -> None:
        self.options, self.world = options, placement.world
        self._placement, self._clock = placement, clock
        self._plan: dict[str, Any] = {}
        self._arcs_traversed = 0
        self._afresh, self._results = False, results
        self.ranges: Ranges | None = None
        self._checkpoint: dict[str, Any] | None = None
        self.graph: Graph | PartitionedGraph
        estimate = source.estimate()
        with self.world.together():
            layout, self._layout_reason = _choose_layout(estimate, options, placement, results)
        with ending_by(self._deadline(estimate.n + estimate.arcs // 2), "reading the graph"):
            self.graph = source.whole(placement) if layout == "replicated" else self._partition(source, estimate)
        self._plan["layout"] = layout
        self._loading_bytes = self.world.traffic.bytes_sent

    @property
    def partitioned(self) -> bool:
        return not isinstance(self.graph, Graph)

    @property
    def sizes(self) -> Any:
        """The n to normalize by: one number, or for a union of graphs that of each vertex's own graph."""
        return self.graph.n

    def find(self, labels: Any, name: str) -> np.ndarray | None:
        if isinstance(labels, list) and self.graph.labels.dtype != object:
            labels = [label.as_number() if isinstance(label, TypedLabel) else label for label in labels]
        if self.ranges and labels is not None:
            return find_divided(self.graph.labels, self.ranges, labels, name)
        with self.world.together():
            return None if labels is None else find_vertices(self.graph.labels, labels, name)

    def labels_of(self, vertices: np.ndarray) -> np.ndarray:
        return self.ranges.look_up(self.graph.labels, vertices) if self.ranges else self.graph.labels[vertices]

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
        with self.traversal(job) as traversal:
            return traversal.until()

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
                    saved = checkpoint.load(path, {"graph": graph}) if self.world.is_root else None
            return self.world.root_object(saved and SavedOutline(saved.job, saved.reductions, len(saved.done)))

    def disregard_checkpoint(self) -> None:
        """The next traversal starts from nothing, and saves over it."""
        self._afresh = True

    def report(self, measure: str, sources: int, sampling: dict[str, Any] | None = None) -> dict[str, Any]:
        """The same on every rank. Seconds are the root's; time in communication includes waiting."""
        graph, origin, traffic = self.graph, self.graph._origin, self.world.traffic
        sent = traffic.bytes_sent - self._loading_bytes
        ranks = self.world.all_numbers(
            self._arcs_traversed, peak_memory(), sent, self._loading_bytes, self._placement.threads
        )
        arcs, peaks, sent_by, loading, threads = ranks.astype(np.int64).T.tolist()
        seconds = self._clock.summary()
        traversing = seconds.get("traverse", 0.0)
        return self.world.root_object(
            {
                "measure": measure,
                "graph": {
                    "vertices": graph.n,
                    "edges": graph.m,
                    "directed": graph.directed,
                    "weighted": graph.weighted,
                    "self_loops_dropped": origin.self_loops,
                    "parallel_edges_merged": origin.parallel_edges,
                    "notes": list(origin.notes),
                },
                "plan": {**self._plan, "layout_reason": self._layout_reason},
                "ranks": self.world.size,
                "threads": max(threads),
                "threads_from": self._placement.threads_from,
                "sources": sources,
                "seconds": seconds,
                "traversed_edges": sum(arcs),
                "traversed_edges_by_rank": arcs,
                "traversed_edges_per_second": sum(arcs) / traversing if traversing else 0.0,
                "peak_memory": max(peaks),
                "bytes_sent": sum(sent_by),
                "bytes_sent_loading": sum(loading),
                "advice": self._placement.advice,
                "sampling": sampling,
                "checkpoint": self._checkpoint,
                "version": VERSION,
            }
        )

    def _as_results(self, own_range: np.ndarray) -> np.ndarray:
        return own_range if self.ranges else self.world.gather_all(own_range)[0]

    def _deadline(self, size: int) -> float:
        """A small graph is prepared all the same if the run is to be saved, so that any stop leaves a checkpoint."""
        options = self.options
        spared = options.time_limit is None or (options.checkpoint is not None and size <= _PREPARED_AT_ONCE)
        return math.inf if spared else options.started + options.time_limit

    def _check_time(self) -> None:
        if self._deadline(self.graph.n + self.graph.m) < math.inf:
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
            _arrange(estimate, *setting)  # refuse before reading
        stream, origin = source.stream(divided=divided)
        with self.world.together():
            arrangement = _arrange(estimate._replace(n=len(stream.labels)), *setting)
        grid = Grid(self.world, arrangement, len(stream.labels))
        if divided:
            self.ranges, stream = grid.ranges, replace(stream, labels=own_labels(stream.labels, grid.ranges))
        return PartitionedGraph(stream, grid, self._placement.threads, origin, divided)

    def _fingerprint(self) -> str:
        """The same in both layouts. Stored checkpoints depend on it."""
        graph = self.graph
        if not isinstance(graph, Graph):
            arcs = graph.checksum()
        else:
            own = checksum(arc_chunks(graph._adjacency, self.world.rank, self.world.size))
            arcs = sum(self.world.all_objects(own)) % 2**64
        nameable = graph.labels.dtype != object or all(type(label) is str for label in graph.labels)
        if self.world.greatest(not nameable)[0]:
            labels = "objects"
        elif self.ranges:
            labels = divided_digest(graph.labels, self.ranges)[:16]
        else:
            labels = hashlib.sha256(labels_as_bytes(graph.labels).data).hexdigest()[:16]
        return f"{graph.n}-{graph.m}-{graph.directed:d}{graph.weighted:d}-{arcs:016x}-{labels}"


@contextmanager
def open_session(graph: Any, weight: Weight, keywords: Options, *, of_edges: bool = False) -> Iterator[Session]:
    """`of_edges` says that the scores will be, for the memory that they take."""
    results = _Results(isinstance(graph, MayStayDivided), of_edges)
    graph = graph.graph if results.may_be_divided else graph
    run, reading = split_options(keywords)
    clock, options = Stopwatch(), RunOptions.of(run)
    with World.join(options.comm) as world, ExitStack() as resources:
        if options.comm is not None:
            check_launcher()
        with world.together():
            if options.checkpoint is not None and world.is_root:
                check_writable(options.checkpoint, "checkpoint")
        placement = place(world, options.threads, options.memory)
        for advice in placement.advice if world.is_root else ():
            _warn_once(advice)
        with clock.phase("read"):
            source = open_graph_input(graph, weight, reading, world, resources)
            session = Session(source, options, placement, clock, results)
        yield session


@cache
def _warn_once(advice: str) -> None:
    logging.getLogger("hybridbc").warning("warning: %s", advice)


def _choose_layout(estimate: Estimate, options: RunOptions, placement: Placement, results: _Results) -> tuple[str, str]:
    if options.layout == "partitioned":
        return "partitioned", "as asked"
    graph_bytes = adjacency_bytes(estimate.n, estimate.arcs, estimate.weighted)
    workspace = estimate.n * _LEAST_BYTES_A_VERTEX
    budget = min(placement.own_limit, placement.node_bytes)
    fits = estimate.loading_bytes <= budget and workspace <= placement.room_beside(graph_bytes)
    if fits:
        return "replicated", "as asked" if options.layout == "replicated" else "the graph fits on a node"
    needed = format_size(max(estimate.loading_bytes, graph_bytes + workspace))
    if options.layout == "auto" and options.method in ("auto", "batch") and placement.world.size > 1:
        try:
            _arrange(estimate, options, placement, results)
            return "partitioned", f"the whole graph would need about {needed} on each node"
        except InputError:
            if not estimate.mapped:
                raise
    if estimate.mapped:
        return "replicated", "the graph is mapped from its file, and paged in as needed"
    if estimate.loading_bytes > budget:
        raise InputError(
            f"this graph needs about {needed} of memory to load, but the budget is {format_size(budget)}; raise "
            "--memory (memory=), partition it over more ranks, or map it from the file that `hybridbc convert` writes"
        )
    return "replicated", "no other layout is open to this run"


def _arrange(estimate: Estimate, options: RunOptions, placement: Placement, results: _Results) -> model.Arrangement:
    size = model.Size(estimate.n, estimate.arcs, estimate.weighted, 1.0, *results)
    ranks, threads, budget = placement.world.size, placement.most_threads, placement.room_beside(0)
    return model.choose_arrangement(size, ranks, options, max(estimate.n, 1), threads, budget, Nodes.of(placement))
