"""Betweenness of vertices: exact, sampled, or estimated for one vertex."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any, Unpack

import numpy as np

from hybridbc.engines.job import Job
from hybridbc.errors import real_number, whole_number
from hybridbc.kernels.accumulators import Betweenness
from hybridbc.measures.adaptive import approximate
from hybridbc.measures.dependencies import dependencies
from hybridbc.measures.normalizers import scale_of
from hybridbc.measures.pair_weights import check_demand, describe_demand, weigh_pairs
from hybridbc.measures.path_rules import halving, path_rules
from hybridbc.measures.sampler_choice import too_small_to_sample
from hybridbc.measures.sampling import (
    EXACT_INSTEAD,
    check_sampling,
    check_unweighted,
    choose_sources,
    shuffled,
    shuffled_range,
    standard_error,
)
from hybridbc.measures.scores import Scores
from hybridbc.measures.session import Session, open_session
from hybridbc.measures.stopping import Accuracy
from hybridbc.options import Demand, Options, VertexWeights, Weight
from hybridbc.prepare.problem import Sums

_ENOUGH_DEPENDENCY = 5  # times n: Bader et al.'s constant c
_DELTA = 0.1


def betweenness(
    graph: Any,
    *,
    normalized: bool = False,
    endpoints: bool = False,
    sources: Iterable[Any] | None = None,
    targets: Iterable[Any] | None = None,
    source_weights: VertexWeights = None,
    target_weights: VertexWeights = None,
    demand: Demand = None,
    cutoff: float | None = None,
    decay: float | None = None,
    samples: int | None = None,
    epsilon: float | None = None,
    delta: float = _DELTA,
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
        normalized: divide by the number of pairs, as NetworkX does; with vertex weights or demand, by the weight of
            the pairs that could count for the vertex.
        endpoints: count a path for its two ends as well.
        sources, targets: labels; only pairs that start or end at these count.
        source_weights, target_weights: the pair (s, t) counts a(s) × b(t) times. Each is a mapping or Series by label,
            in which missing vertices weigh 0; an array in the order of the labels; the name of a vertex attribute;
            or a file of label and value. See docs/streets.md.
        demand: a table, sequence or file of origin, destination and amount. Each row counts once, and is not halved.
            `report["demand"]["no_path"]` is the amount that found no path.
        cutoff: only paths of at most this length count.
        decay: a pair counts exp(-decay × its distance) times as much.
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
    accuracy = None if epsilon is None and top is None and delta is _DELTA else _accuracy(epsilon, delta, top)
    rules = path_rules(cutoff, tie_tolerance, decay)
    if demand is not None:
        weights = {"source_weights": source_weights, "target_weights": target_weights}
        check_demand(sources=sources, targets=targets, **weights, samples=samples, epsilon=epsilon, top=top)
    if accuracy:
        check_sampling(sources, samples, seed, **({"top": top} if epsilon is None else {"epsilon": epsilon}))
        check_unweighted(epsilon, source_weights=source_weights, target_weights=target_weights, decay=decay or None)
    else:
        check_sampling(sources, samples, seed)
    with open_session(graph, weight, run) as session:
        n, choice = session.graph.n, choose_sources(session, sources, samples, seed)
        job = Job(Betweenness, choice.vertices, session.find(targets, "targets"), **rules)
        job.ends, job.squares = bool(endpoints), samples is not None
        trips = weigh_pairs(job, session, graph, source_weights, target_weights, demand)
        count, sampling, errors = choice.count, choice.sampling, None
        estimate = approximate(session, job, accuracy, int(seed)) if accuracy else job
        if isinstance(estimate, Job):
            sums = session.traverse(estimate)
            values, squares = dependencies(sums, job, job.sources, session.ranges)
            errors = None if squares is None else standard_error(values, squares, count, n)
            sampling = EXACT_INSTEAD if accuracy else sampling
        else:
            values, errors, sampling = estimate.values, estimate.standard_error, estimate.sampling
            count = sampling["samples"]
        if accuracy and sampling:
            sampling = {**asdict(accuracy), "seed": int(seed), **sampling}
        scale = scale_of(session, job, trips, normalized, job.ends, samples is not None)
        errors = None if errors is None else errors * scale
        report = session.report("betweenness", count if trips is None else trips.count_origins(), sampling)
        if trips is not None:
            report["demand"] = describe_demand(trips, sums["unserved"])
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

    A central vertex needs only a handful; one that never gets there is computed exactly, as is any in a small graph.
    The result holds a single score, and `float()` takes it.
    Bader, Kintali, Madduri and Mihail, "Approximating betweenness centrality" (2007).

    >>> import hybridbc as hb
    >>> float(hb.estimate_betweenness(hb.grid(1, 5), 2))
    4.0
    """
    check_sampling(None, None, seed)
    rules = path_rules(None, tie_tolerance)
    with open_session(graph, weight, run) as session:
        n, place = session.graph.n, np.asarray(session.find([vertex], "vertex"))
        saved = session.saved_outline()
        if too_small_to_sample(session) and (saved is None or saved.job.get("sources") is None):
            whole = session.traverse(Job(Betweenness, squares=True, **rules))
            samples, sums = n, {name: session.values_at(values, place) for name, values in whole.items()}
        else:
            samples, sums = _sample_until_enough(session, place, seed, rules)
        guarantee = "exact" if samples == n else f"sampled until the dependencies passed {_ENOUGH_DEPENDENCY}n"
        report = session.report("betweenness", samples, {"samples": samples, "seed": int(seed), "guarantee": guarantee})
        errors = standard_error(sums["through"], sums["squares"], samples, n) * halving(session)
        values = sums["through"] * (n / samples * halving(session))
        own = session.vertices.has(place)
        return Scores(values[own], {"vertex": session.labels_of(place)[own]}, report, errors[own])


def _sample_until_enough(session: Session, place: np.ndarray, seed: int, rules: dict[str, Any]) -> tuple[int, Sums]:
    n, samples = session.graph.n, 0
    purpose = f"one vertex, at place {place[0]} of the graph's labels"
    order = shuffled_range(seed, session.ranges) if session.ranges else shuffled(n, seed, n)
    job = Job(Betweenness, order, squares=True, expected_units=64, purpose=purpose, **rules)
    job.divided_sources = session.ranges is not None
    with session.traversal(job) as traversal:
        while samples < n:
            # Checking after every source would leave threads and lanes idle.
            samples = min(n, samples + max(8, samples // 4))
            if samples >= traversal.begun:
                sums = {name: session.values_at(values, place) for name, values in traversal.until(samples).items()}
                if sums["through"][0] > _ENOUGH_DEPENDENCY * n:
                    break
    return samples, sums


def _accuracy(epsilon: float | None, delta: float, top: int | None) -> Accuracy | None:
    delta = real_number("delta", delta, 0, 1)
    if epsilon is None and top is None:
        return None
    epsilon = None if epsilon is None else real_number("epsilon", epsilon, 0, 1)
    return Accuracy(epsilon, delta, None if top is None else whole_number("top", top, 1))
