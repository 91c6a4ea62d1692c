"""Betweenness of edges."""

from collections.abc import Iterable
from typing import Any, Unpack

from hybridbc.engines.job import Job
from hybridbc.kernels.accumulators import EdgeFlow
from hybridbc.measures.dependencies import edge_flows, ordered_pairs
from hybridbc.measures.path_rules import halving, path_rules
from hybridbc.measures.sampling import check_sampling, choose_sources
from hybridbc.measures.scores import Scores
from hybridbc.measures.session import open_session
from hybridbc.options import Options


def edge_betweenness(
    graph: Any,
    *,
    normalized: bool = False,
    sources: Iterable[Any] | None = None,
    targets: Iterable[Any] | None = None,
    cutoff: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    tie_tolerance: float | None = None,
    weight: str | bool | None = None,
    **run: Unpack[Options],
) -> Scores:
    """For each edge, the sum over pairs of the fraction of their shortest paths that use it.

    Labels are pairs. An undirected edge appears once, from its earlier vertex. Options are as in `betweenness`.

    >>> import hybridbc as hb
    >>> hb.edge_betweenness(hb.grid(1, 4)).top(1)
    [((1, 2), 4.0)]
    """
    check_sampling(sources, samples, seed)
    rules = path_rules(cutoff, tie_tolerance)
    with open_session(graph, weight, run) as session:
        n, choice = session.graph.n, choose_sources(session, sources, samples, seed)
        job = Job(EdgeFlow, choice.vertices, session.find(targets, "targets"), **rules)
        tails, heads, flows = edge_flows(session, job)
        scale = 1 / ordered_pairs(n, endpoints=True) if normalized else halving(session)
        ends = {"source": session.graph.labels[tails], "target": session.graph.labels[heads]}
        return Scores(
            flows * (scale * choice.scale), ends, session.report("edge_betweenness", choice.count, choice.sampling)
        )
