"""Measures of distance: closeness and harmonic centrality."""

import math
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from hybridbc.engines.job import Job
from hybridbc.errors import one_of, real_number
from hybridbc.kernels.accumulators import Closeness, Harmonic
from hybridbc.measures.sampling import EXACT_INSTEAD, SourceChoice, check_sampling, choose_sources
from hybridbc.measures.scores import Scores
from hybridbc.measures.session import Session, open_session
from hybridbc.options import Options, Weight


def closeness(
    graph: Any,
    *,
    normalized: bool = False,
    direction: str = "out",
    samples: int | None = None,
    epsilon: float | None = None,
    seed: int = 0,
    weight: Weight = None,
    **run: Unpack[Options],
) -> Scores:
    """For each vertex, 1 / the sum of its distances to the vertices that it reaches; 0 if it reaches none.

    Args:
        normalized: multiply by r² / (n - 1), where r vertices are reached (Wasserman and Faust, 1994).
        direction: "out" for distances from the vertex, or "in" for those to it, which NetworkX uses.
        samples: estimate the sums, without bias, from this many vertices drawn at random.
        epsilon: draw enough that, with probability 1 - 1/n, every mean distance is within epsilon times the
            diameter (Eppstein and Wang, 2004).

    The rest are as in `betweenness`.

    >>> import hybridbc as hb
    >>> hb.closeness(hb.grid(1, 3)).top(1)
    [(1, 0.5)]
    """
    check_sampling(None, samples, seed, epsilon=epsilon)
    backwards = _backwards(direction)
    epsilon = None if epsilon is None else real_number("epsilon", epsilon, 0, 1)
    with open_session(graph, weight, run) as session:
        n = session.graph.n
        choice = (
            choose_sources(session, None, samples, seed) if epsilon is None else _enough_for(session, epsilon, seed)
        )
        sums = session.traverse(Job(Closeness, choice.vertices, backwards=backwards))
        lengths, reached = sums["lengths"] * choice.scale, np.minimum(sums["arrivals"] * choice.scale, n - 1)
        values = np.divide(
            reached**2 / max(n - 1, 1) if normalized else 1, lengths, out=np.zeros_like(lengths), where=lengths > 0
        )
        return Scores(
            values, {"vertex": session.graph.labels}, session.report("closeness", choice.count, choice.sampling)
        )


def harmonic(
    graph: Any,
    *,
    normalized: bool = False,
    direction: str = "out",
    samples: int | None = None,
    seed: int = 0,
    weight: Weight = None,
    **run: Unpack[Options],
) -> Scores:
    """For each vertex, the sum of 1 / distance to every other (Marchiori and Latora, 2000).

    `normalized` divides by n - 1. The other options are as in `closeness`.

    >>> import hybridbc as hb
    >>> hb.harmonic(hb.grid(1, 3)).values.tolist()
    [1.5, 2.0, 1.5]
    """
    check_sampling(None, samples, seed)
    backwards = _backwards(direction)
    with open_session(graph, weight, run) as session:
        choice = choose_sources(session, None, samples, seed)
        values = session.traverse(Job(Harmonic, choice.vertices, backwards=backwards))["nearness"] * choice.scale
        values /= max(session.graph.n - 1, 1) if normalized else 1
        return Scores(
            values, {"vertex": session.graph.labels}, session.report("harmonic", choice.count, choice.sampling)
        )


def _backwards(direction: str) -> bool:
    """A traversal credits the vertices that it reaches, so distances from them need the arcs reversed."""
    return one_of("direction", direction, ("out", "in")) == "out"


def _enough_for(session: Session, epsilon: float, seed: int) -> SourceChoice:
    """By Hoeffding's inequality, and a union bound over the vertices."""
    n = max(session.graph.n, 1)
    needed = math.log(2 * n * n) / 2 / epsilon / epsilon * (n / max(n - 1, 1)) ** 2
    choice = choose_sources(session, None, math.ceil(needed) if needed < n - 1 else None, seed)
    claim = f"with probability at least 1 - 1/n, every mean distance is within {epsilon:g} times the diameter"
    sampling = dict(EXACT_INSTEAD)
    if choice.sampling is not None:
        sampling = choice.sampling | {"guarantee": claim}
    return replace(choice, sampling=sampling | {"epsilon": epsilon})
