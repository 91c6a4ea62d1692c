"""Betweenness within ε of the truth, from as few samples as the stopping rule allows.

Where it can, a sample is one random shortest path, which a search from both ends finds after seeing little of the
graph. Otherwise (weights, targets, a cutoff, endpoints, forced lanes or levels, or the partitioned layout) it is one
source's dependencies, which cost a whole traversal but vary far less.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hybridbc.engines.job import Job, PairSample, TooManyPaths
from hybridbc.kernels.pairs.bidirectional import PAIRS_A_UNIT
from hybridbc.kernels.primitives.randomness import stream_key
from hybridbc.measures.dependencies import dependencies, ordered_pairs
from hybridbc.measures.sampling import MAIN, PILOT, variance, with_replacement
from hybridbc.measures.session import Session
from hybridbc.measures.stopping import calibrate, fewest_samples, pilot_size
from hybridbc.prepare.problem import Sums

# The cost of a path sample, in units of one arc of one source of an exact run.
_PATH_COST, _PATH_ARC_COST = 1500, 5
_MOST_UNITS = 2**31


@dataclass(frozen=True)
class Goal:
    epsilon: float
    delta: float
    top: int | None
    seed: int


@dataclass(frozen=True)
class Approximation:
    """On the scale of sums over ordered pairs."""

    values: np.ndarray
    standard_error: np.ndarray
    sampling: dict[str, Any]


class _SourceSampler:
    kind, per_unit = "sources", 1

    def __init__(self, session: Session, exact: Job) -> None:
        self._graph, self._exact, n = session.graph, exact, session.graph.n
        self._most = n - 1 if exact.ends else n - 2  # that one source adds to one vertex
        self.scale = n * self._most

    def job(self, key: int, units: int, expected: int) -> Job:
        sources = with_replacement(self._graph.n, key, units)
        return replace(self._exact, sources=sources, squares=True, expected_units=expected)

    def moments(self, sums: Sums, job: Job, units: int) -> tuple[np.ndarray, Any]:
        values, squares = dependencies(sums, job, None if job.sources is None else job.sources[:units])
        return values / self._most, np.divide(squares, self._most**2) if squares is not None else None

    def affordable(self, arcs_a_sample: float) -> float:
        """How many samples cost as much as an exact run, which has reductions on its side."""
        return self._graph.n / 2


class _PathSampler(_SourceSampler):
    kind, per_unit = "paths", PAIRS_A_UNIT

    def __init__(self, session: Session, exact: Job) -> None:
        super().__init__(session, exact)
        self.scale = session.graph.n * (session.graph.n - 1)

    def job(self, key: int, units: int, expected: int) -> Job:
        return replace(self._exact, pairs=PairSample(key, units))

    def moments(self, sums: Sums, job: Job, units: int) -> tuple[np.ndarray, Any]:
        return sums["through"], sums["through"]

    def affordable(self, arcs_a_sample: float) -> float:
        exact = self._graph.n * self._graph.m * (1 if self._graph.directed else 2)
        return min(exact / (_PATH_COST + _PATH_ARC_COST * arcs_a_sample), _MOST_UNITS)


def approximate(session: Session, exact: Job, goal: Goal) -> Approximation | None:
    """None if the exact scores cost less."""
    if session.graph.n < 3:
        return None
    plain = not (session.graph.weighted or exact.ends or exact.targets is not None or exact.cutoff < np.inf)
    forced = session.options.method not in ("auto", "sources") or session.options.lanes or session.partitioned
    if plain and not forced:
        try:
            return _sample(session, _PathSampler(session, exact), exact, goal)
        except TooManyPaths:
            pass
    return _sample(session, _SourceSampler(session, exact), exact, goal)


def _sample(session: Session, sampler: _SourceSampler, exact: Job, goal: Goal) -> Approximation | None:
    n, per_unit = session.graph.n, sampler.per_unit
    to_normalized = sampler.scale / ordered_pairs(n, exact.ends)
    epsilon = goal.epsilon / to_normalized
    pilot_units = -(-pilot_size(epsilon) // per_unit)
    pilot = pilot_units * per_unit
    if (2 * pilot if goal.top else fewest_samples(n, epsilon, goal.delta)) > sampler.affordable(0):
        return None
    job = sampler.job(stream_key(goal.seed, PILOT), pilot_units, pilot_units)
    with session.traversal(job, trial=True) as traversal:
        variances = variance(*sampler.moments(traversal.until(), job, pilot_units), pilot)
        arcs = session.world.all_numbers(traversal.engine.arcs_traversed).sum()
    rule, affordable = (calibrate(variances, pilot, epsilon, goal.delta, goal.top), sampler.affordable(arcs / pilot))
    if rule.expected > affordable * (4 if goal.top else 1):
        return None

    # Sampling goes on past the break-even point: a checkpoint of it could not serve an exact run.
    rounds = [(number, -(-samples // per_unit)) for number, samples in rule.rounds()]
    job = sampler.job(stream_key(goal.seed, MAIN), rounds[-1][1], rounds[0][1])
    with session.traversal(job) as traversal:
        for number, units in (stage for stage in rounds if stage[1] >= traversal.begun):
            samples = units * per_unit
            sums, squares = sampler.moments(traversal.until(units), job, units)
            variances = variance(sums, squares, samples)
            radii = rule.radii(variances, number, samples)
            if rule.is_met(sums / samples, radii):
                break
    claim = f"every normalized score is within {goal.epsilon:g}"
    if goal.top:
        claim = f"the top {goal.top} are right and in order, but for normalized scores within {2 * goal.epsilon:g}"
    sampling = {
        "samples": samples,
        "sampled": sampler.kind,
        "pilot_samples": pilot,
        "rule": "empirical Bernstein stopping",
        "guarantee": f"with probability at least {1 - goal.delta:g}, {claim}",
        "error_bound": float(radii.max()) * to_normalized,
    }
    return Approximation(sums / samples * sampler.scale, np.sqrt(variances / samples) * sampler.scale, sampling)
