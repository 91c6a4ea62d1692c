"""Serving the jobs of an analysis from as few searches as will do."""

import math
from collections.abc import Iterable
from dataclasses import fields, replace
from typing import NamedTuple

from hybridbc.engines.job import Job
from hybridbc.engines.planner import DoesNotFit
from hybridbc.engines.radii_job import DISTANCE_SUMS, RadiiJob
from hybridbc.kernels.accumulators import Betweenness
from hybridbc.measures.session import Session
from hybridbc.prepare.problem import Sums


class _Search(NamedTuple):
    job: RadiiJob
    sums: Sums
    session: Session


class SharedSearches:
    """Collective. The first job that a search can serve starts it, for all the radii and measures that it can."""

    def __init__(self, measures: Iterable[str], cutoffs: Iterable[float], decay: float) -> None:
        self._distances = tuple(kind for kind in DISTANCE_SUMS if kind.__name__.lower() in measures)
        self._radii = tuple(sorted({cutoff for cutoff in cutoffs if 0 < cutoff < math.inf}, reverse=True))
        self._decay = decay
        self._done: list[_Search] = []

    def serve(self, session: Session, job: Job) -> Sums | None:
        """None if the job is better run by itself."""
        wanted = self._widened(job, session.graph.directed)
        if wanted is None:
            return None
        for search in self._done:
            if _serves(search.job, wanted):
                session.take_plan_of(search.session)
                return search.job.sums_of(job, search.sums)
        if len(self._radii) * (len(wanted.distances) + (not wanted.only_distances)) < 2:
            return None
        try:
            sums = session.traverse_for_several(wanted)
        except DoesNotFit:
            return None
        if sums is None:
            return None
        self._done.append(_Search(wanted, sums, session))
        return wanted.sums_of(job, sums)

    def _widened(self, job: Job, directed: bool) -> RadiiJob | None:
        if job.cutoff not in self._radii:
            return None
        if job.accumulator in self._distances and job.sources is None:
            plain = Job(job.accumulator, backwards=directed and not job.backwards, demand=job.supply, decay=self._decay)
        elif job.accumulator is Betweenness and job.trips is None:
            plain = job
        else:
            return None
        # Distances need a search from every vertex, and one within exactly their own cutoffs.
        complete = plain.sources is None and plain.targets is None and plain.tie_tolerance is None
        complete &= plain.supply is None or bool(plain.supply.all())
        wide = RadiiJob(**{field.name: getattr(plain, field.name) for field in fields(Job)})
        return replace(wide, cutoff=self._radii[0], radii=self._radii, distances=self._distances * complete)


def _serves(done: RadiiJob, wanted: RadiiJob) -> bool:
    """An analysis gives every measure the same keywords at every radius, the weights among them."""
    if not wanted.only_distances:
        return not done.only_distances
    return bool(done.distances) and done.backwards == wanted.backwards
