"""Betweenness of vertices: exact, sampled, or estimated for one vertex."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any, Unpack

import numpy as np

from hybridbc.engines.job import Job
from hybridbc.errors import real_number, whole_number
from hybridbc.kernels.accumulators import Betweenness
from hybridbc.measures.adaptive import approximate
from hybridbc.measures.dependencies import dependencies, ordered_pairs
from hybridbc.measures.path_rules import halving, path_rules
from hybridbc.measures.sampling import EXACT_INSTEAD, check_sampling, choose_sources, shuffled, standard_error
from hybridbc.measures.scores import Scores
from hybridbc.measures.session import open_session
from hybridbc.measures.stopping import Accuracy
from hybridbc.options import Options, Weight

_ENOUGH_DEPENDENCY = 5  # times n: Bader et al.'s constant c


def betweenness(
    graph: Any,
    *,
    normalized: bool = False,
    endpoints: bool = False,
    sources: Iterable[Any] | None = None,
    targets: Iterable[Any] | None = None,
    cutoff: float | None = None,
    samples: int | None = None,
    epsilon: float | None = None,
    delta: float = 0.1,
    top: int | None = None,
    seed: int = 0,
    tie_tolerance: float | None = None,
    weight: Weight = None,
    **run: Unpack[Options],
) -> Scores:
    """For each vertex v, the sum over pairs (s, t) of the fraction of shortest s-t paths that pass through v.

    Pairs are ordered, and the sum is halved if the graph is undirected (Freeman, 1977; Brandes, 2001).

    Args:
        graph: a Graph, a path, a scipy sparse matrix, a table of edges, or a NetworkX or igraph graph.
        normalized: divide by the number of pairs, as NetworkX does.
        endpoints: count a path for its two ends as well.
        sources, targets: labels; only pairs that start or end at these count.
        cutoff: only paths of at most this length count.
        samples: estimate from this many sources drawn at random. The result then has a `standard_error`, which can
            be trusted only for the highest scores; see docs/estimates.md.
        epsilon, delta: sample until, with probability 1 - delta, every normalized score is within epsilon.
            If exact scores cost less, they are returned. An estimate whose top score is below epsilon draws a warning.
        top: sample until, with probability 1 - delta, the top so many scores are each within 5% of the truth.
            With epsilon, stop once they are known in order, but for normalized scores within 2 epsilon.
        seed: picks the sample, whatever the threads and ranks.
        tie_tolerance: the relative difference within which weighted paths tie. By default 0 if all weights
            are whole numbers, else 1e-12.
        weight: the weights to take when `graph` is read or converted: True, a column's or attribute's name, or an
            array with a value for each edge.
        **run: threads, comm, method, layout, reduce, memory, checkpoint, progress, ...; see docs/usage.md.

    >>> import hybridbc as hb
    >>> hb.betweenness(hb.grid(1, 4)).to_dict()
    {0: 0.0, 1: 2.0, 2: 2.0, 3: 0.0}
    """
    accuracy = _accuracy(epsilon, delta, top)
    check_sampling(sources, samples, seed, **({"top": top} if epsilon is None else {"epsilon": epsilon}))
    job = Job(Betweenness, ends=bool(endpoints), squares=samples is not None, **path_rules(cutoff, tie_tolerance))
    with open_session(graph, weight, run) as session:
        n, choice = session.graph.n, choose_sources(session, sources, samples, seed)
        job = replace(job, sources=choice.vertices, targets=session.find(targets, "targets"))
        count, sampling, errors = choice.count, choice.sampling, None
        asked = {**asdict(accuracy), "seed": int(seed)} if accuracy else {}
        estimate = approximate(session, job, accuracy, int(seed)) if accuracy else job
        if not isinstance(estimate, Job):
            values, errors, sampling = estimate.values, estimate.standard_error, asked | estimate.sampling
            count = sampling["samples"]
        else:
            values, squares = dependencies(session.traverse(estimate), job, job.sources, session.ranges)
            errors = None if squares is None else standard_error(values, squares, count, n)
            if accuracy:
                sampling = asked | EXACT_INSTEAD
        scale = 1 / ordered_pairs(n, endpoints) if normalized else halving(session)
        errors = None if errors is None else errors * scale
        report = session.report("betweenness", count, sampling)
        return Scores(values * (scale * choice.scale), {"vertex": session.graph.labels}, report, errors)


def estimate_betweenness(
    graph: Any,
    vertex: Any,
    *,
    seed: int = 0,
    tie_tolerance: float | None = None,
    weight: Weight = None,
    **run: Unpack[Options],
) -> Scores:
    """One vertex's betweenness, from as few sources as it takes for their dependencies on it to pass 5n.

    A central vertex needs only a handful; one that never gets there is computed exactly. The result holds a single
    score, and `float()` takes it. Bader, Kintali, Madduri and Mihail, "Approximating betweenness centrality" (2007).

    >>> import hybridbc as hb
    >>> float(hb.estimate_betweenness(hb.grid(1, 5), 2))
    4.0
    """
    check_sampling(None, None, seed)
    rules = path_rules(None, tie_tolerance)
    with open_session(graph, weight, run) as session:
        n, place = session.graph.n, np.asarray(session.find([vertex], "vertex"))
        job = Job(Betweenness, shuffled(n, seed, n), squares=True, expected_units=64, **rules)
        job = replace(job, purpose=f"one vertex, at place {place[0]} of the graph's labels")
        with session.traversal(job) as traversal:
            samples = 0
            while samples < n:
                # Checking after every source would leave threads and lanes idle.
                samples = min(n, samples + max(8, samples // 4))
                if samples >= traversal.begun:
                    sums = {name: values[place] for name, values in traversal.until(samples).items()}
                    if sums["through"][0] > _ENOUGH_DEPENDENCY * n:
                        break
        guarantee = "exact" if samples == n else f"sampled until the dependencies passed {_ENOUGH_DEPENDENCY}n"
        report = session.report("betweenness", samples, {"samples": samples, "seed": int(seed), "guarantee": guarantee})
        errors = standard_error(sums["through"], sums["squares"], samples, n) * halving(session)
        values = sums["through"] * (n / samples * halving(session))
        return Scores(values, {"vertex": session.graph.labels[place]}, report, errors)


def _accuracy(epsilon: float | None, delta: float, top: int | None) -> Accuracy | None:
    delta = real_number("delta", delta, 0, 1)
    if epsilon is None and top is None:
        return None
    epsilon = None if epsilon is None else real_number("epsilon", epsilon, 0, 1)
    return Accuracy(epsilon, delta, None if top is None else whole_number("top", top, 1))
