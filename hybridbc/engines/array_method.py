"""A small job in numpy, for a process that has no compiled kernel yet. It is about 50 times slower.

The lengths from a block of sources come first. Its links are then swept rank by rank: at step k, every source passes
on the paths of its k-th nearest vertex. The sums mean what `kernels/accumulators.py` says.
"""

from itertools import pairwise

import numpy as np

from hybridbc.engines.job import Job
from hybridbc.engines.trips import Trips
from hybridbc.graph.csr import Adjacency, arc_tails, strides
from hybridbc.kernels.accumulators import Closeness, Eccentricity, Harmonic, Stress
from hybridbc.kernels.network import Network
from hybridbc.prepare.problem import Sums

_BLOCK = 1 << 20  # sources times arcs
_WORTH_SCIPY = 1 << 22  # sources times vertices times arcs
_MOST_PATHS = 1e270


class _Declined(Exception):
    """Only the kernels can count these paths, or word what is wrong with their lengths."""


def array_seconds(n: int, arcs: int, sources: int) -> float:
    """An estimate."""
    return 5e-4 + 2e-5 * n + sources * (3e-7 * n + 3e-8 * arcs)


def sum_by_arrays(network: Network, job: Job, sums: Sums) -> int:
    """Add to `sums`. Return the arcs traversed, or -1 if the job needs the kernels."""
    n, arcs = len(network.offsets) - 1, len(network.heads)
    graph = Adjacency(network.offsets, network.heads, network.weights[:arcs])
    supplies, traversed = np.resize(network.supply, len(network.sources)), 0
    for block in strides(len(network.sources), max(1, _BLOCK // (n + arcs + 1))):
        sources, supply = network.sources[block], supplies[block, None]
        lengths = _lengths_from(graph, sources)
        reached = np.isfinite(lengths) & (lengths <= network.cutoff)
        traversed += int(reached.sum(axis=0) @ np.diff(network.offsets))
        try:
            with np.errstate(all="ignore"):
                links = _links(network, graph.weights, np.where(reached, lengths, np.nan))
                others = reached & (lengths > 0)
                weight = np.where(others, np.exp(-job.decay * lengths), 0.0)
                if job.only_distances:
                    _credit_distances(job, np.where(others, lengths, 0.0), weight * supply, sums)
                    continue
                if job.trips is not None:
                    amounts = _amounts(job.trips, sources, n)
                    sums["unserved"] += amounts[~reached].sum()
                    weight *= amounts
                _credit_paths(network, job, sources, lengths, links, weight, supply, sums)
        except _Declined:
            return -1
    return traversed


def _lengths_from(graph: Adjacency, sources: np.ndarray) -> np.ndarray:
    """A row a source. A tiny graph takes Bellman and Ford's method, which is over before scipy is imported."""
    n = len(graph.offsets) - 1
    if len(sources) * n * len(graph.heads) > _WORTH_SCIPY:
        from scipy.sparse import csgraph, csr_array

        rows = graph.weights.copy(), graph.heads.astype(np.int32), graph.offsets.astype(np.int32)
        return csgraph.dijkstra(csr_array(rows, shape=(n, n)), indices=sources)
    lengths, tails, before = np.full((len(sources), n), np.inf), arc_tails(graph), None
    lengths[np.arange(len(sources)), sources] = 0
    heads = (np.arange(len(sources))[:, None] * n + graph.heads).ravel()
    while before is None or (lengths < before).any():
        before = lengths.copy()
        with np.errstate(over="ignore"):
            np.minimum.at(lengths.ravel(), heads, (before[:, tails] + graph.weights).ravel())
    return lengths


def _links(network: Network, weights: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The source and the arc of each step of a shortest path. `lengths` is NaN where a vertex is not reached."""
    ties, here = network.ties, lengths[:, arc_tails(Adjacency(network.offsets, network.heads, None))]
    offers = here + weights
    if (lengths >= ties.horizon).any() or (offers <= here * ties.slack**2).any() or np.isinf(offers).any():
        raise _Declined
    rows, arcs = np.nonzero((offers <= lengths[:, network.heads] * ties.slack) & (offers <= network.cutoff))
    return rows, arcs


def _amounts(trips: Trips, sources: np.ndarray, n: int) -> np.ndarray:
    from scipy.sparse import csr_array

    offsets, destinations, amounts = trips.compressed(n)
    return csr_array((amounts, destinations, offsets), shape=(n, n), copy=True)[sources].toarray()


def _credit_distances(job: Job, lengths: np.ndarray, weight: np.ndarray, sums: Sums) -> None:
    if job.accumulator is Eccentricity:
        np.maximum(sums["farthest"], (lengths * (weight > 0)).max(axis=0), out=sums["farthest"])
    elif job.accumulator is Harmonic:
        sums["nearness"] += np.where(lengths > 0, weight / lengths, 0.0).sum(axis=0)
    else:
        sums["arrivals"] += weight.sum(axis=0)
        if job.accumulator is Closeness:
            sums["lengths"] += (weight * lengths).sum(axis=0)


def _credit_paths(
    network: Network,
    job: Job,
    sources: np.ndarray,
    lengths: np.ndarray,
    links: tuple[np.ndarray, np.ndarray],
    weight: np.ndarray,
    supply: np.ndarray,
    sums: Sums,
) -> None:
    """Arrays have a row a source; `tails` and `heads` are places in them when they are flattened."""
    (rows, arcs), (count, n) = links, lengths.shape
    tails = rows * n + arc_tails(Adjacency(network.offsets, network.heads, None))[arcs]
    ranks = np.argsort(np.argsort(lengths, axis=1), axis=1).astype(np.uint16).ravel()[tails]
    order = np.argsort(ranks, kind="stable")
    rows, arcs, tails = rows[order], arcs[order], tails[order]
    heads = rows * n + network.heads[arcs]
    steps = [slice(*bounds) for bounds in pairwise([0, *np.cumsum(np.bincount(ranks)).tolist()])]

    own, paths, below = np.arange(count) * n + sources, np.zeros(count * n), np.zeros(count * n)
    paths[own] = 1
    for step in steps:
        paths[heads[step]] += paths[tails[step]]
    if paths.max() > _MOST_PATHS:
        raise _Declined
    ending = weight * np.resize(network.demand, n)
    shares = ending.ravel() / (1 if job.accumulator is Stress else np.maximum(paths, 1))
    for step in reversed(steps):
        np.add.at(below, tails[step], shares[heads[step]] + below[heads[step]])

    if job.scores_edges:
        flows = paths[tails] * (shares + below)[heads] * supply[rows, 0]
        sums["flows"] += np.bincount(arcs, flows, len(network.heads))
        return
    departures, below[own] = below[own], 0
    passing = (paths * below).reshape(count, n)
    sums["through"] += (passing * supply).sum(axis=0)
    if "squares" in sums:
        sums["squares"] += (((passing + ending * (job.ends and job.weighs_pairs)) * supply) ** 2).sum(axis=0)
    if "arrivals" in sums:
        sums["arrivals"] += (weight * supply).sum(axis=0)
        sums["departures"] += np.bincount(sources, departures, n)
