"""A job's sums by their definition, for pairs that count by weights, decay and trips. Run alone, it checks ranks."""

import math
import random
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
from oracle import assert_same, example

from hybridbc.engines.job import Job
from hybridbc.engines.trips import Trips
from hybridbc.kernels.accumulators import Betweenness, Eccentricity, Reach, Stress
from hybridbc.measures.session import open_session

# Zeros, and loads so far apart that a subtraction would lose the small ones.
LOADS = [0.0, 0.0, 0.1, 0.7, 3.0, 1e-20, 1e20]


def loads(n, rng):
    return np.array(rng.choices(LOADS, k=n))


def some_trips(n, rng):
    origins, destinations = (np.array(rng.choices(range(n), k=3 * n)) for _ in range(2))
    return Trips.of(origins, destinations, loads(3 * n, rng))


def path_jobs(case, seed, accumulator=Betweenness):
    rng, n = random.Random(seed), case.n
    plain = Job(accumulator, ends=accumulator is Betweenness and seed % 2 == 0)
    weighed, cutoff = replace(plain, supply=loads(n, rng), demand=loads(n, rng)), cutoff_in(case, rng)
    chosen = [np.array(rng.sample(range(n), n // 2), np.uint32) for _ in range(2)]
    return [
        weighed,
        replace(weighed, decay=0.8),
        replace(weighed, sources=chosen[0], targets=chosen[1], decay=rng.choice([0, 2.0])),
        replace(plain, decay=0.3, cutoff=cutoff),
        replace(plain, trips=some_trips(n, rng)),
        replace(plain, trips=some_trips(n, rng), decay=0.5, cutoff=rng.choice([cutoff, math.inf])),
    ]


def cutoff_in(case, rng):
    """One that paths tie with."""
    return float(rng.randint(2, 6) * min(case.lengths.values(), default=1))


def distance_job(case, seed, accumulator):
    rng = random.Random(seed)
    supply = loads(case.n, rng) if accumulator is not Eccentricity and seed % 3 else None
    cutoff, decay = cutoff_in(case, rng) if seed % 2 else math.inf, rng.choice([0, 0.6]) * (accumulator is Reach)
    return Job(accumulator, supply=supply, cutoff=cutoff, decay=decay)


def defined_sums(case, job):
    """In exact fractions, but for the decay of each pair. Ends are counted into "through"."""
    arcs = {arc: place for place, arc in enumerate(sorted(case.lengths))}
    sums = {name: [Fraction(0)] * length for name, length in job.channels(case.n, len(arcs)).items()}
    amounts, credits = defaultdict(Fraction), defaultdict(Fraction)
    for origin, destination, amount in zip(*job.trips, strict=True) if job.trips else ():
        amounts[origin, destination] += Fraction(amount)
    cutoff = None if job.cutoff == math.inf else Fraction(job.cutoff).limit_denominator(10)
    for paths in case.path_sets(job.sources, job.targets, cutoff):
        source, target = int(paths[0][0]), paths[0][-1]
        length = sum(case.lengths[arc] for arc in pairwise(paths[0]))
        count = Fraction(math.exp(-job.decay * length)) * (amounts.pop((source, target), 0) if job.trips else 1)
        for weights, vertex in ((job.supply, source), (job.demand, target)):
            count *= 1 if weights is None else Fraction(weights[vertex])
        if job.accumulator is Eccentricity:
            sums["farthest"][target] = max(sums["farthest"][target], length)
        elif job.only_distances:
            for name in sums:
                sums[name][target] += count * {"lengths": length, "nearness": 1 / length, "arrivals": 1}[name]
        for path in () if job.only_distances else paths:
            places = map(arcs.get, pairwise(path)) if job.scores_edges else path if job.ends else path[1:-1]
            for place in places:
                credits[source, place] += count / (1 if job.accumulator is Stress else len(paths))
    for (_, place), credit in credits.items():
        sums["flows" if job.scores_edges else "through"][place] += credit
        if job.squares:
            sums["squares"][place] += credit**2
    if job.trips:
        sums["unserved"] = [sum(amounts.values())]
    ends = ("arrivals", "departures") * job.ends
    return {name: np.array(values, float) for name, values in sums.items() if name not in ends}


def with_ends(sums, job):
    if not job.ends:
        return sums
    sums, n = dict(sums), len(sums["through"])
    supply, demand = (
        (1 if chosen is None else np.bincount(chosen, minlength=n)) * (1 if weights is None else weights)
        for chosen, weights in ((job.sources, job.supply), (job.targets, job.demand))
    )
    leaving = supply * sums.pop("departures")
    sums["through"] = sums["through"] + demand * sums.pop("arrivals") + leaving
    return sums | ({"squares": sums["squares"] + leaving**2} if job.squares else {})


def traverse(graph, job, **run):
    """The sums, and the report."""
    with open_session(graph, None, {"layout": "replicated", **run}, of_edges=job.scores_edges) as session:
        return with_ends(session.traverse(job), job), session.report("test", graph.n)


def assert_sums(found, expected, note=""):
    for name, values in expected.items():
        assert_same(found[name], values, (name, note))


def check(case, job, **run):
    found, report = traverse(case.graph, job, **run)
    assert_sums(found, defined_sums(case, job), (job, run))
    return report["plan"]


if __name__ == "__main__":
    from mpi4py import MPI

    for seed in range(2):
        case = example(seed, seed % 2 == 1, True, growth=60)
        for job in [*path_jobs(case, seed), *(distance_job(case, seed, kind) for kind in (Reach, Eccentricity))]:
            check(case, job, comm=MPI.COMM_WORLD, lanes=32, _search="general", threads=2)
