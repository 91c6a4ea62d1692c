"""Measures of distance: closeness, harmonic centrality, reach and eccentricity."""

import math
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from hybridbc.engines.job import Job
from hybridbc.errors import one_of, real_number
from hybridbc.kernels.accumulators import Accumulator, Closeness, Eccentricity, Harmonic, Reach
from hybridbc.measures.normalizers import others
from hybridbc.measures.pair_weights import vertex_weights
from hybridbc.measures.path_rules import path_rules
from hybridbc.measures.sampling import EXACT_INSTEAD, SourceChoice, check_sampling, check_unweighted, choose_sources
from hybridbc.measures.scores import Scores
from hybridbc.measures.session import Session, open_session
from hybridbc.options import Options, VertexWeights, Weight


def closeness(
    graph: Any,
    *,
    normalized: bool = False,
    direction: str = "out",
    cutoff: float | None = None,
    target_weights: VertexWeights = None,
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
        cutoff: only vertices at most so far away count.
        target_weights: each other vertex counts so many times, in r and n - 1 as well.
        samples: estimate the sums, without bias, from this many vertices drawn at random.
        epsilon: draw enough that, with probability 1 - 1/n, every mean distance is within epsilon times the
            diameter (Eppstein and Wang, 2004).

    The rest are as in `betweenness`.

    >>> import hybridbc as hb
    >>> hb.closeness(hb.grid(1, 3)).top(1)
    [(1, 0.5)]
    """
    if epsilon is None:
        check_sampling(None, samples, seed)
    else:
        check_sampling(None, samples, seed, epsilon=epsilon)
        check_unweighted(epsilon, cutoff=None if cutoff == math.inf else cutoff, target_weights=target_weights)
        epsilon = real_number("epsilon", epsilon, 0, 1)
    job = _job(Closeness, direction, cutoff)
    with open_session(graph, weight, run) as session:
        choice = (
            choose_sources(session, None, samples, seed) if epsilon is None else _enough_for(session, epsilon, seed)
        )
        job.sources, job.supply = choice.vertices, vertex_weights(session, target_weights, "target_weights", graph)
        sums, above = session.traverse(job), 1
        if normalized:
            most = others(session, job.supply)
            above = np.minimum(sums["arrivals"] * choice.scale, most) ** 2 / most
        lengths = sums["lengths"] * choice.scale
        values = np.divide(above, lengths, out=np.zeros(len(lengths)), where=lengths > 0)
        return _scores(session, "closeness", values, choice)


def harmonic(
    graph: Any,
    *,
    normalized: bool = False,
    direction: str = "out",
    cutoff: float | None = None,
    target_weights: VertexWeights = None,
    samples: int | None = None,
    seed: int = 0,
    weight: Weight = None,
    **run: Unpack[Options],
) -> Scores:
    """For each vertex, the sum of 1 / distance to every other (Marchiori and Latora, 2000).

    `normalized` divides by n - 1, or by the weight of the others. The other options are as in `closeness`.

    >>> import hybridbc as hb
    >>> hb.harmonic(hb.grid(1, 3)).values.tolist()
    [1.5, 2.0, 1.5]
    """
    check_sampling(None, samples, seed)
    job = _job(Harmonic, direction, cutoff)
    with open_session(graph, weight, run) as session:
        choice = choose_sources(session, None, samples, seed)
        job.sources, job.supply = choice.vertices, vertex_weights(session, target_weights, "target_weights", graph)
        values = session.traverse(job)["nearness"] * choice.scale
        if normalized:
            values /= others(session, job.supply)
        return _scores(session, "harmonic", values, choice)


def reach(
    graph: Any,
    *,
    cutoff: float | None = None,
    target_weights: VertexWeights = None,
    decay: float | None = None,
    direction: str = "out",
    weight: Weight = None,
    **run: Unpack[Options],
) -> Scores:
    """For each vertex, how many others it reaches, or how much of their weight.

    With `decay`, each counts exp(-decay × its distance) times as much, which is Hansen's accessibility (1959).
    The other options are as in `closeness`.

    >>> import hybridbc as hb
    >>> hb.reach(hb.grid(1, 4), cutoff=2).values.tolist()
    [2.0, 3.0, 3.0, 2.0]
    """
    job = _job(Reach, direction, cutoff, decay)
    with open_session(graph, weight, run) as session:
        job.supply = vertex_weights(session, target_weights, "target_weights", graph)
        return _scores(session, "reach", session.traverse(job)["arrivals"])


def eccentricity(graph: Any, *, direction: str = "out", weight: Weight = None, **run: Unpack[Options]) -> Scores:
    """For each vertex, the distance to the farthest that it reaches; 0 if it reaches none.

    The options are as in `closeness`.

    >>> import hybridbc as hb
    >>> hb.eccentricity(hb.grid(1, 4)).values.tolist()
    [3.0, 2.0, 2.0, 3.0]
    """
    job = _job(Eccentricity, direction, None)
    with open_session(graph, weight, run) as session:
        return _scores(session, "eccentricity", session.traverse(job)["farthest"])


def _job(accumulator: type[Accumulator], direction: str, cutoff: float | None, decay: float | None = None) -> Job:
    """A traversal credits the vertices that it reaches, so it runs from the targets, and with their weights."""
    backwards = one_of("direction", direction, ("out", "in")) == "out"
    return Job(accumulator, backwards=backwards, **path_rules(cutoff, None, decay))


def _scores(session: Session, measure: str, values: np.ndarray, choice: SourceChoice | None = None) -> Scores:
    count, sampling = (session.graph.n, None) if choice is None else (choice.count, choice.sampling)
    return Scores(values, {"vertex": session.graph.labels}, session.report(measure, count, sampling))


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
