"""What normalized scores are divided by. A count of vertices is one number, or one for each vertex."""

from typing import Any

import numpy as np

from hybridbc.engines.job import Job
from hybridbc.measures.pair_weights import TripTable
from hybridbc.measures.path_rules import halving
from hybridbc.measures.session import Session


def ordered_pairs(n: Any, endpoints: bool) -> Any:
    """The most that a vertex can score over ordered pairs, which is what NetworkX normalises by."""
    return _at_least_one(n * (n - 1) if endpoints else (n - 1) * (n - 2))


def others(n: Any, weights: np.ndarray | None = None) -> Any:
    """For each vertex, the number of the others or their weight; 1 if there is none."""
    if weights is None:
        return _at_least_one(n - 1)
    return _or_one(_before(weights) + _before(weights[::-1])[::-1])


def scale_of(
    session: Session, job: Job, trips: TripTable | None, normalized: bool, endpoints: bool, sampled: bool
) -> Any:
    """From sums over ordered pairs to betweenness: one factor, or one for each vertex."""
    if not normalized:
        return halving(session) if trips is None else 1.0
    n = session.graph.n
    if trips is not None:
        return 1 / _trip_totals(trips, n, endpoints)
    if job.supply is None and job.demand is None:
        return 1 / ordered_pairs(session.sizes, endpoints)
    sources = None if sampled else job.sources
    return 1 / pair_totals(_chosen(job.supply, sources, n), _chosen(job.demand, job.targets, n), endpoints)


def pair_totals(a: np.ndarray, b: np.ndarray, endpoints: bool) -> Any:
    """The sum of a(s) b(t) over s ≠ t; without endpoints, for each vertex over the pairs of the others. 1 for none.

    It is put together from the vertices before and after each, since subtracting a heavy one would lose the rest.
    """
    if endpoints:
        return float((a * _before(b) + b * _before(a)).sum()) or 1.0
    sides = []
    for step in (1, -1):
        a_sum, b_sum = _before(a[::step]), _before(b[::step])
        sides.append([sums[::step] for sums in (a_sum, b_sum, _before(a[::step] * b_sum + b[::step] * a_sum))])
    (a_before, b_before, pairs_before), (a_after, b_after, pairs_after) = sides
    return _or_one(pairs_before + pairs_after + a_before * b_after + a_after * b_before)


def _trip_totals(trips: TripTable, n: int, endpoints: bool) -> Any:
    amounts = trips.amounts * (trips.origins != trips.destinations)
    if endpoints:
        return float(amounts.sum()) or 1.0
    own = np.bincount(trips.origins, amounts, n) + np.bincount(trips.destinations, amounts, n)
    totals = amounts.sum() - own
    for vertex in np.flatnonzero(own > totals):  # three at most, for which the difference may have lost its digits
        totals[vertex] = amounts[(trips.origins != vertex) & (trips.destinations != vertex)].sum()
    return _or_one(totals)


def _chosen(weights: np.ndarray | None, vertices: np.ndarray | None, n: int) -> np.ndarray:
    weights = np.ones(n) if weights is None else weights
    return weights if vertices is None else weights * np.bincount(vertices, minlength=n)


def _before(values: np.ndarray) -> np.ndarray:
    return np.append(0.0, np.cumsum(values))[:-1]


def _at_least_one(count: Any) -> Any:
    return max(count, 1) if isinstance(count, int) else np.maximum(count, 1)


def _or_one(totals: Any) -> Any:
    return np.where(totals > 0, totals, 1.0)
