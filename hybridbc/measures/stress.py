"""Stress: the number of shortest paths through a vertex."""

from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np

from hybridbc.engines.job import Job
from hybridbc.errors import InputError
from hybridbc.kernels.accumulators import Stress
from hybridbc.measures.path_rules import halving, path_rules
from hybridbc.measures.sampling import check_sampling, choose_sources
from hybridbc.measures.scores import Scores
from hybridbc.measures.session import open_session
from hybridbc.options import Options, Weight


def stress(
    graph: Any,
    *,
    sources: Iterable[Any] | None = None,
    cutoff: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    tie_tolerance: float | None = None,
    weight: Weight = None,
    **run: Unpack[Options],
) -> Scores:
    """For each vertex, the number of shortest paths through it, halved if the graph is undirected (Shimbel, 1953).

    It grows exponentially on meshes; past float64's range it is an InputError. Options are as in `betweenness`.

    >>> import hybridbc as hb
    >>> hb.stress(hb.grid(2, 2)).values.tolist()
    [1.0, 1.0, 1.0, 1.0]
    """
    check_sampling(sources, samples, seed)
    rules = path_rules(cutoff, tie_tolerance)
    with open_session(graph, weight, run) as session, np.errstate(over="ignore", invalid="ignore"):
        choice = choose_sources(session, sources, samples, seed)
        values = session.traverse(Job(Stress, choice.vertices, **rules))["through"] * (halving(session) * choice.scale)
        with session.world.together():
            if not np.isfinite(values).all():
                raise InputError("stress passes 1.8e308, the end of float64's range; betweenness has no such limit")
        return Scores(values, {"vertex": session.graph.labels}, session.report("stress", choice.count, choice.sampling))
