"""The info command: what a graph is like, and what exact betweenness would cost."""

import sys
import time
from argparse import Namespace
from typing import Any, cast

import numpy as np

from hybridbc.cli import summary
from hybridbc.cli.terminal import labelled, show
from hybridbc.cli.translation import graph_of, run_options
from hybridbc.engines.budget import resident_bytes
from hybridbc.engines.job import Engine, Job
from hybridbc.engines.plans import CELLS, Workload
from hybridbc.engines.projection import Cluster, project, work_of_size
from hybridbc.errors import InputError
from hybridbc.graph.core import Graph
from hybridbc.host.phrases import counted, format_duration
from hybridbc.host.resources import format_size
from hybridbc.kernels.accumulators import Betweenness
from hybridbc.kernels.work_queue import GO
from hybridbc.measures.inputs import MayStayDivided
from hybridbc.measures.session import Session, open_session
from hybridbc.options import Options
from hybridbc.prepare.order import survey
from hybridbc.runtime.launcher import launched_world
from hybridbc.runtime.ranges import Ranges
from hybridbc.runtime.schedule import Monitor

_TRIAL_SECONDS = 0.4
_BAR = 30


def run(arguments: Namespace) -> int:
    with open_session(
        MayStayDivided(graph_of(arguments)), None, cast(Options, run_options(arguments, launched_world()))
    ) as session:
        rows = summary.describe_graph(arguments.graph, session.report("info", 0)["graph"])
        rows += _components(session) + _degrees(session)
        with session.world.together():
            if session.world.is_root:
                show(labelled(rows), sys.stdout)
        try:
            rows, work = _exact_run(session)
        except InputError as error:
            rows, work = [("exact run", str(error))], None
        if hasattr(arguments, "cluster"):
            rows += _on_a_cluster(session, work, Cluster(*arguments.cluster))
        if session.world.is_root:
            show(labelled(rows), sys.stdout)
    return 0


def _components(session: Session) -> list[tuple[str, str]]:
    graph = session.graph
    if not isinstance(graph, Graph):
        return [("components", "not counted in the partitioned layout")]
    if not session.world.is_root:
        return []
    found = survey(graph._adjacency, graph.directed)
    isolated, sizes = graph.n - len(found.order), np.diff(found.parts)
    largest = sizes.max(initial=min(graph.n, 1))
    weak = " (ignoring directions)" * graph.directed
    return [
        ("components", f"{len(sizes) + isolated:,}{weak}; the largest has {largest:,} vertices; {isolated:,} isolated")
    ]


def _degrees(session: Session) -> list[tuple[str, str]]:
    gather = session.vertices.world.gather_all
    degrees, times = (gather(column)[0] for column in np.unique(session.degrees("all"), return_counts=True))
    if (n := session.graph.n) == 0:
        return []
    order = np.argsort(degrees)
    median = degrees[order][np.searchsorted(np.cumsum(times[order]), [(n - 1) // 2, n // 2], "right")].mean()
    middle = f"median {median:g}, mean {degrees @ times / n:.3g}"
    rows = [("degrees", f"least {degrees.min():,}, {middle}, most {degrees.max():,}")]
    counts = np.bincount(np.frexp(degrees)[1], times).astype(np.int64)
    for bits in np.flatnonzero(counts).tolist():
        span = str(bits) if bits < 2 else f"{2 ** (bits - 1):,}-{2**bits - 1:,}"
        rows.append(("", f"{span:>15} {counts[bits]:>13,} {'#' * -(-_BAR * counts[bits] // counts.max())}"))
    return rows


def _exact_run(session: Session) -> tuple[list[tuple[str, str]], Workload | None]:
    with session.traversal(Job(Betweenness), trial=True) as traversal:
        before = session.report("info", 0)
        engine, work = traversal.engine, getattr(traversal.engine, "work", None)
        gain = work.cell_gain if work and engine.plan["search"] == CELLS else 1.0
        seconds = before["seconds"]["prepare"] + _time_all(engine, session, before, gain)
    report = session.report("info", 0)
    memory = report["plan"]["workspace_bytes"] + (
        resident_bytes(session.graph) if isinstance(session.graph, Graph) else 0
    )
    cost = f"about {format_duration(seconds)}, estimated from a short trial, and at most {format_size(memory)} a rank"
    return [*summary.describe_plan(report), ("exact run", cost)], work


def _on_a_cluster(session: Session, work: Workload | None, cluster: Cluster) -> list[tuple[str, str]]:
    """Of a graph that could not be prepared here, only the size is known."""
    graph = session.graph
    work = work or work_of_size(graph.n, graph.m // (2 if graph.directed else 1), 0.0, graph.weighted)
    size = f"{counted(cluster.nodes, 'node')} of {counted(cluster.cores, 'core')} and {format_size(cluster.memory)}"
    try:
        found = project(work, graph.directed, cluster)
    except InputError:
        return [("cluster", f"{size}: the job would not fit; describe more nodes, or more memory a node")]
    return [
        ("cluster", f"{size}, {found.layout}: {found.arrangement}"),
        ("", f"about {format_duration(found.seconds)} of traversing; this is modelled, not measured"),
    ]


def _time_all(engine: Engine, session: Session, report: dict[str, Any], cell_gain: float) -> float:
    """Time ever more batches, spread evenly over the job, until the clock can be trusted."""
    world, lanes = session.world, engine.plan["lanes"]
    order = engine.order if world.is_root or session.ranges else np.empty(0, np.uint32)
    places = Ranges.of(world, len(order))
    batches, count = -(-places.total // lanes), report["ranks"] * report["threads"]
    while batches:
        count = min(count, batches)
        chosen = ((np.arange(count) + 0.5) * batches / count).astype(np.int64)
        units = order[np.isin(np.arange(places.start, places.stop) // lanes, chosen)]
        started = time.perf_counter()
        engine.advance(units, Monitor(lambda: GO, lambda _: None))
        (seconds,) = world.greatest(time.perf_counter() - started)
        if count == batches or seconds >= _TRIAL_SECONDS:
            # Batches that lie far apart run on the whole graph, with no help from cells.
            return seconds * batches / count / (cell_gain if 4 * count <= batches else 1)
        count *= 4
    return 0.0
