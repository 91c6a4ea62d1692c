"""Removing the edge or vertex of highest betweenness, again and again."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Unpack, cast

import numpy as np

from hybridbc.engines.job import Job
from hybridbc.engines.removals.removal_run import RemovalRun
from hybridbc.engines.removals.shrinking_graph import EdgeTable, Ends
from hybridbc.errors import InputError, whole_number
from hybridbc.graph.core import Graph
from hybridbc.kernels.accumulators import Betweenness, EdgeFlow
from hybridbc.kernels.removals.rescoring import Goal
from hybridbc.measures.breakup import trace_breakup
from hybridbc.measures.path_rules import path_rules
from hybridbc.measures.removal_result import Removals, sets_of_labels
from hybridbc.measures.session import Session, open_session
from hybridbc.options import Options, Weight
from hybridbc.runtime.world import agreed

_NEVER = 2**62


def girvan_newman(
    graph: Any,
    *,
    communities: int | None = None,
    tie_tolerance: float | None = None,
    weight: Weight = None,
    **run: Unpack[Options],
) -> Removals:
    """Find communities by removing the edge of highest betweenness again and again (Girvan and Newman, 2002).

    Exact betweenness is recomputed after each removal. Scores within a relative 1e-9 tie, and the edge that is earliest
    in the graph's order goes first. It ends when there are so many `communities`, which are weak components, or else at
    the last edge. Weights are lengths, and modularity takes their reciprocals as strengths. Other options are as in
    `betweenness`.

    >>> import hybridbc as hb
    >>> hb.girvan_newman(hb.grid(1, 6)).communities()
    [{0, 1, 2}, {3, 4, 5}]
    """
    components = _NEVER if communities is None else min(whole_number("communities", communities, 1), _NEVER)
    return _remove(graph, Job(EdgeFlow, **path_rules(None, tie_tolerance)), Goal(_NEVER, components), weight, run)


def dismantle(
    graph: Any,
    *,
    steps: int | None = None,
    tie_tolerance: float | None = None,
    weight: Weight = None,
    **run: Unpack[Options],
) -> Removals:
    """Remove the vertex of highest betweenness again and again (Holme et al., 2002).

    Exact betweenness is recomputed after each removal. Scores within a relative 1e-9 tie, and the vertex that is
    earliest in the graph's order goes first. It ends after so many `steps`, or else at the last vertex. Other options
    are as in `betweenness`.

    >>> import hybridbc as hb
    >>> removals = hb.dismantle(hb.grid(1, 7), steps=3)
    >>> removals.labels.tolist(), removals.largest_component.tolist()
    ([3, 1, 5], [3, 3, 1])
    """
    removals = _NEVER if steps is None else min(whole_number("steps", steps, 0), _NEVER)
    return _remove(graph, Job(Betweenness, **path_rules(None, tie_tolerance)), Goal(removals, _NEVER), weight, run)


def successive_communities(graph: Graph, edges: Ends | None = None) -> Iterator[list[set[Any]]]:
    """The components after each split of `girvan_newman`, worked out only when they are asked for.

    `edges` lists every edge once, by the places of its ends, in the order in which ties are to go.
    """
    with _open_run(graph, Job(EdgeFlow), None, {}, edges) as (_, run):
        shrinking = run.shrinking
    while shrinking.count < graph.m:
        run.until(Goal(graph.m, shrinking.components + 1))
        yield sets_of_labels(graph.labels, shrinking.table.components(shrinking.remains.present))


@contextmanager
def _open_run(
    graph: Any, job: Job, weight: Weight, options: Options, order: Ends | None = None
) -> Iterator[tuple[Session, RemovalRun]]:
    if options.get("layout") == "partitioned" or options.get("grid") is not None or options.get("replicas") is not None:
        raise InputError("the layout partitioned cannot serve removals; use the layout replicated or auto")
    if options.get("comm") is not None and options.get("layout", "auto") == "auto":
        options = {**options, "layout": "replicated"}
    with open_session(graph, weight, options, of_edges=job.scores_edges) as session:
        with session.preparing() as placement:
            run = RemovalRun(cast(Graph, session.graph), job, session.options, placement, session._clock, order)
        yield session, run


def _remove(given: Any, job: Job, goal: Goal, weight: Weight, options: Options) -> Removals:
    of_edges = job.scores_edges
    with _open_run(given, job, weight, options) as (session, run):
        graph, world = cast(Graph, session.graph), session.world
        if len(set(world.all_objects((of_edges, goal, job.tie_tolerance)))) > 1:
            raise agreed(InputError("the ranks disagree on the removals; every rank must pass the same options"))
        goal = goal._replace(removals=min(goal.removals, graph.m if of_edges else graph.n))
        run.until(goal, session._fingerprint)
        removed, values = map(world.root_array, run.shrinking.history if world.is_root else (None, None))
        with world.together():
            table = run.shrinking.table if world.is_root else EdgeTable.of(graph)
            breakup = trace_breakup(table, removed, of_edges)
            # A checkpoint may hold a longer run.
            count = min(goal.removals, int(np.argmax(np.r_[breakup.components[:-1] >= goal.components, True])))
            breakup = breakup.up_to(count)
        report = _report(session, run, "girvan_newman" if of_edges else "dismantle")
        report["removals"]["count"] = count
        return Removals(graph.labels, table, removed[:count], values[:count], breakup, report)


def _report(session: Session, run: RemovalRun, measure: str) -> dict[str, Any]:
    session._arcs_traversed += run.arcs
    report, path = session.report(measure, run.sources), session.options.checkpoint
    report["plan"] = {"layout": "replicated", **run.plan, "layout_reason": "removals need the whole graph"}
    report["checkpoint"] = path and {"path": str(path), "resumed_units": run.resumed, "saves": run.saves}
    report["removals"] = {"engine_runs": run.engine_runs}
    return session.world.root_object(report)
