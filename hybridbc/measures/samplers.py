"""The two kinds of sample for adaptive betweenness. Each gives every vertex a number in [0, 1].

A vertex's sum over ordered pairs is `settled` + `scale` × the mean of those numbers.
"""

from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from hybridbc.engines import sampling_costs
from hybridbc.engines.job import Job, PairSample
from hybridbc.engines.pair_engine import MOST_UNITS, PairEngine
from hybridbc.engines.traversal import Traversal
from hybridbc.measures.dependencies import dependencies
from hybridbc.measures.sampling import with_replacement
from hybridbc.measures.session import Session
from hybridbc.prepare.problem import Sums

LEAST_PAIRS_A_UNIT = 16


class Sampler(Protocol):
    kind: str
    settled: Any
    scale: float
    least_cost: float  # of a sample
    pilot_hits: int  # that a vertex whose mean is the tolerance should expect in the pilot

    def job(self, key: int, samples: int, expected: int) -> Job:
        """For at least so many samples, of which `expected` are run at a time."""

    def traversal(self, job: Job, trial: bool) -> AbstractContextManager[Traversal]: ...

    def moments(self, sums: Sums, job: Job, units: int) -> tuple[np.ndarray, np.ndarray]:
        """The sums of the numbers, and of their squares."""

    def cost(self, samples: int) -> float | None:
        """Of one sample, given how many the last traversal took. None if it cannot be told without any."""


class SourceSampler:
    """A sample is one source's dependencies. It takes a whole traversal, but varies little."""

    kind, settled, pilot_hits = "sources", 0.0, 1

    def __init__(self, session: Session, exact: Job, cost: float) -> None:
        self._session, self._exact, self.least_cost, n = session, exact, cost, session.graph.n
        self._most = n - 1 if exact.ends else n - 2  # that one source adds to one vertex
        self.scale = float(n * self._most)

    def job(self, key: int, samples: int, expected: int) -> Job:
        sources = with_replacement(self._session.graph.n, key, samples)
        return replace(self._exact, sources=sources, squares=True, expected_units=expected)

    def traversal(self, job: Job, trial: bool) -> AbstractContextManager[Traversal]:
        return self._session.traversal(job, trial=trial)

    def moments(self, sums: Sums, job: Job, units: int) -> tuple[np.ndarray, Any]:
        values, squares = dependencies(
            sums, job, None if job.sources is None else job.sources[:units], self._session.ranges
        )
        return values / self._most, None if squares is None else squares / self._most**2

    def cost(self, samples: int) -> float:
        return self.least_cost


class PairSampler:
    """A sample is the shortest paths of one pair, which a search from both ends finds in a small part of the graph."""

    kind, pilot_hits, least_cost = "paths", 4, sampling_costs.PAIR

    def __init__(self, session: Session, exact: Job, engine: PairEngine) -> None:
        self._session, self._exact, self._engine = session, exact, engine
        self.settled, self.scale = engine.settled, engine.pairs
        self._earlier_work = engine.work()

    def job(self, key: int, samples: int, expected: int) -> Job:
        size = max(LEAST_PAIRS_A_UNIT, -(-samples // MOST_UNITS))
        return replace(self._exact, pairs=PairSample(key, -(-samples // size), size))

    def traversal(self, job: Job, trial: bool) -> AbstractContextManager[Traversal]:
        self._engine.take_up(job.pairs or PairSample(0, 0))
        self._earlier_work = self._engine.work()
        return self._session.traversal(job, trial=trial, engine=self._engine)

    def moments(self, sums: Sums, job: Job, units: int) -> tuple[np.ndarray, np.ndarray]:
        return sums["through"], sums["squares"]

    def cost(self, samples: int) -> float | None:
        return sampling_costs.pair_cost(*(self._engine.work() - self._earlier_work) / samples) if samples else None
