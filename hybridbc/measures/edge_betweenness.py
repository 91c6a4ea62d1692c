"""Betweenness of edges."""

from collections.abc import Iterable
from typing import Any, Unpack

from hybridbc.engines.job import Job
from hybridbc.errors import one_of
from hybridbc.graph.input_order import labels_of_rows, scores_of_rows
from hybridbc.kernels.accumulators import EdgeFlow
from hybridbc.measures.dependencies import flows_by_edge
from hybridbc.measures.inputs import InOrder
from hybridbc.measures.normalizers import scale_of
from hybridbc.measures.pair_weights import check_demand, describe_demand, weigh_pairs
from hybridbc.measures.path_rules import path_rules
from hybridbc.measures.sampling import check_sampling, choose_sources
from hybridbc.measures.scores import Scores
from hybridbc.measures.session import open_session
from hybridbc.options import Demand, Options, VertexWeights, Weight


def edge_betweenness(
    graph: Any,
    *,
    normalized: bool = False,
    sources: Iterable[Any] | None = None,
    targets: Iterable[Any] | None = None,
    source_weights: VertexWeights = None,
    target_weights: VertexWeights = None,
    demand: Demand = None,
    cutoff: float | None = None,
    decay: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    tie_tolerance: float | None = None,
    order: str = "graph",
    weight: Weight = None,
    **run: Unpack[Options],
) -> Scores:
    """For each edge, the sum over pairs of the fraction of their shortest paths that use it.

    Labels are pairs. With `order="graph"` each edge appears once, and an undirected one from its earlier vertex.
    With `order="input"` there is a score for each row or edge of the input, in its order and orientation: loops and
    heavier parallel edges get 0, the lightest share evenly, and a multigraph's labels carry its keys.
    Other options are as in `betweenness`.

    >>> import hybridbc as hb
    >>> hb.edge_betweenness(hb.grid(1, 4)).top(1)
    [((1, 2), 4.0)]
    """
    check_sampling(sources, samples, seed)
    rules = path_rules(cutoff, tie_tolerance, decay)
    if demand is not None:
        weights = {"source_weights": source_weights, "target_weights": target_weights}
        check_demand(sources=sources, targets=targets, **weights, samples=samples)
    as_listed = one_of("order", order, ("graph", "input")) == "input"
    with open_session(InOrder(graph) if as_listed else graph, weight, run, of_edges=True) as session:
        choice = choose_sources(session, sources, samples, seed)
        job = Job(EdgeFlow, choice.vertices, session.find(targets, "targets"), **rules)
        trips = weigh_pairs(job, session, graph, source_weights, target_weights, demand)
        sums = session.traverse(job)
        tails, heads, values = flows_by_edge(session, sums.pop("flows"))
        scale = scale_of(session, job, trips, normalized, True, samples is not None)
        values *= (scale if isinstance(scale, float) else scale[tails]) * choice.scale
        if as_listed and (listed := session.graph._origin.listed) is not None:
            if session.ranges:
                from hybridbc.measures.divided_edges import divided_scores_of_rows

                values = divided_scores_of_rows(listed, session.ranges, tails, heads, values)
            else:
                values = scores_of_rows(listed, tails, heads, values)
            ends = labels_of_rows(listed, session.labels_of)
        else:
            ends = {"source": session.labels_of(tails), "target": session.labels_of(heads)}
        count = choice.count if trips is None else trips.count_origins()
        report = session.report("edge_betweenness", count, choice.sampling)
        if trips is not None:
            report["demand"] = describe_demand(trips, sums["unserved"])
        return Scores(values, ends, report)
