"""What normalized scores are divided by. A count of vertices is one number, or one for each vertex."""

from typing import Any

import numpy as np

from hybridbc.engines.job import Job
from hybridbc.measures.pair_weights import TripTable
from hybridbc.measures.path_rules import halving
from hybridbc.measures.session import Session
from hybridbc.runtime.ranges import Ranges


def ordered_pairs(n: Any, endpoints: bool) -> Any:
    """The most that a vertex can score over ordered pairs, which is what NetworkX normalises by."""
    return _at_least_one(n * (n - 1) if endpoints else (n - 1) * (n - 2))


def others(session: Session, weights: np.ndarray | None = None) -> Any:
    """For each vertex, the number of the others or their weight; 1 if there is none."""
    if weights is None:
        return _at_least_one(session.sizes - 1)
    return _or_one(session.vertices.running_sums(weights, 1) + session.vertices.running_sums(weights, -1))


def scale_of(
    session: Session, job: Job, trips: TripTable | None, normalized: bool, endpoints: bool, sampled: bool
) -> Any:
    """From sums over ordered pairs to betweenness: one factor, or one for each vertex."""
    if not normalized:
        return halving(session) if trips is None else 1.0
    if trips is not None:
        return 1 / _trip_totals(trips, session.vertices, endpoints)
    if job.supply is None and job.demand is None:
        return 1 / ordered_pairs(session.sizes, endpoints)
    vertices, sources = session.vertices, None if sampled else job.sources
    a, b = _chosen(job.supply, sources, vertices), _chosen(job.demand, job.targets, vertices)
    return 1 / _pair_totals(a, b, vertices, endpoints)


def _pair_totals(a: np.ndarray, b: np.ndarray, vertices: Ranges, endpoints: bool) -> Any:
    """The sum of a(s) b(t) over s ≠ t; without endpoints, for each vertex over the pairs of the others. 1 for none.

    It is put together from the vertices before and after each, since subtracting a heavy one would lose the rest.
    """
    running = vertices.running_sums
    a_before, b_before = running(a, 1), running(b, 1)
    if endpoints:
        return vertices.sum(a * b_before + b * a_before) or 1.0
    a_after, b_after = running(a, -1), running(b, -1)
    on_one_side = running(a * b_before + b * a_before, 1) + running(a * b_after + b * a_after, -1)
    return _or_one(on_one_side + a_before * b_after + a_after * b_before)


def _trip_totals(trips: TripTable, vertices: Ranges, endpoints: bool) -> Any:
    amounts = trips.amounts * (trips.origins != trips.destinations)
    if endpoints:
        return float(amounts.sum()) or 1.0
    own = vertices.tally(trips.origins, amounts) + vertices.tally(trips.destinations, amounts)
    totals = amounts.sum() - own
    for place in np.flatnonzero(own > totals):  # three at most, for which the difference may have lost its digits
        vertex = vertices.start + place
        totals[place] = amounts[(trips.origins != vertex) & (trips.destinations != vertex)].sum()
    return _or_one(totals)


def _chosen(weights: np.ndarray | None, chosen: np.ndarray | None, vertices: Ranges) -> np.ndarray:
    weights = np.ones(vertices.length) if weights is None else weights
    return weights if chosen is None else weights * vertices.tally(chosen)


def _at_least_one(count: Any) -> Any:
    return max(count, 1) if isinstance(count, int) else np.maximum(count, 1)


def _or_one(totals: Any) -> Any:
    return np.where(totals > 0, totals, 1.0)
