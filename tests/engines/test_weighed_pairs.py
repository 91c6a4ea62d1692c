"""Vertex weights, decay, trips and cutoffs, as jobs, against their definition."""

import math
import random
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from oracle import KINDS, assert_same, diamonds, example
from processes import TESTS, succeed
from test_cells import tiny_cells, town  # noqa: F401
from weighed_pairs import assert_sums, check, defined_sums, distance_job, loads, path_jobs, some_trips, traverse

import hybridbc as hb
from hybridbc.engines.job import Job
from hybridbc.engines.plans import CELLS, GENERAL
from hybridbc.engines.trips import Trips
from hybridbc.kernels.accumulators import DISTANCE_ACCUMULATORS, Betweenness, Closeness, Eccentricity, EdgeFlow, Stress
from hybridbc.measures.session import open_session

BATCH = {"lanes": 32, "_search": GENERAL}


@pytest.mark.parametrize(
    ("weighted", "run"),
    [(False, BATCH), (True, BATCH), (False, {"lanes": 32, "_search": "team"}), (True, {"method": "levels-pool"})],
    ids=str,
)
def test_each_traversal_weighs_pairs(weighted, run):
    for seed in range(8):
        case = example(seed, seed % 4 > 1, weighted)
        jobs = path_jobs(case, seed)
        for job in [*jobs, *(replace(job, squares=True) for job in jobs[:2])]:
            check(case, job, reduce=False, threads=2, **run)


@pytest.mark.parametrize(("directed", "weighted"), KINDS)
def test_reductions_lose_no_small_weight_and_keep_zeros(directed, weighted):
    applied = Counter()
    for seed in range(16):
        case = example(seed, directed, weighted, growth=16)
        for job in [*path_jobs(case, seed), *path_jobs(case, seed, EdgeFlow)[: 6 if weighted else 1]]:
            applied.update(check(case, job, reduce="always", **BATCH)["reductions"])
    expected = {"pendants", "detours" if weighted else "twins", *(["funnels"] if directed else ["blocks", "trees"])}
    assert applied.keys() == expected


@pytest.mark.usefixtures("tiny_cells")
@pytest.mark.parametrize(("directed", "weighted"), KINDS)
def test_cells_carry_weights_and_decay(directed, weighted):
    for seed in range(3):
        case = town(seed, directed, weighted, side=6)
        supplied = Job(Closeness, supply=loads(case.n, random.Random(seed)))
        for job in [*path_jobs(case, seed)[:2], *[supplied] * weighted]:
            assert check(case, job, lanes=32, _search=CELLS, reduce=seed > 0 and "always")["search"] == CELLS


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("accumulator", DISTANCE_ACCUMULATORS)
def test_distances_take_supply_and_a_cutoff_that_they_tie_with(accumulator, weighted):
    for seed in range(10):
        case = example(seed, seed % 4 > 1, weighted)
        check(case, distance_job(case, seed, accumulator), threads=2, **BATCH)


def test_stress_takes_a_cutoff():
    for seed in range(4):
        check(example(seed, seed > 1, False), Job(Stress, cutoff=3.0), **BATCH)


def test_every_word_of_hop_bits_has_its_supply():
    graph, supply = hb.grid(1, 700), np.arange(700.0) % 7
    found, report = traverse(graph, Job(Closeness, supply=supply), method="batch", threads=1)
    assert report["plan"]["lanes"] > 64
    assert_same(found["lengths"], np.abs(np.subtract.outer(range(700), range(700))) @ supply)


def test_decay_is_exact_from_near_to_past_underflow():
    lengths = np.geomspace(1e-9, 2000, 300)
    star = hb.Graph.from_edges(np.zeros(300, int), np.arange(1, 301), lengths, directed=True)
    flows = traverse(star, Job(EdgeFlow, decay=1.0), reduce=False, **BATCH)[0]["flows"]
    np.testing.assert_allclose(flows, np.exp(-lengths), rtol=1e-14, atol=1e-300)


def test_a_batch_that_overflows_serves_its_trips_once():
    graph = diamonds(1000)
    trips = Trips.of([0, 0, 30, 30], [3000, 3, 0, 3], [2.0, 5.0, 7.0, 4.0])
    found = traverse(graph, Job(Betweenness, trips=trips, decay=0.01), **BATCH)[0]
    assert_same(found["through"][3:3000:3], np.full(999, 2 * math.exp(-20)))
    assert found["unserved"].tolist() == [11.0]


def test_a_checkpoint_resumes_only_with_the_same_weights(tmp_path):
    case, rng = example(5, False, True, growth=30), random.Random(0)
    run = {"reduce": "always", **BATCH}
    others = {
        "supply": loads(case.n, rng),
        "demand": loads(case.n, rng),
        "decay": 0.1,
        "trips": some_trips(case.n, rng),
    }
    jobs = [Job(Eccentricity), *(Job(Betweenness, **{name: value}) for name, value in others.items())]
    for number, job in enumerate(jobs):
        run["checkpoint"] = tmp_path / str(number)
        with open_session(case.graph, None, run) as session, session.traversal(job) as traversal:
            traversal.until(traversal.engine.units // 2)
            traversal.save()
        with pytest.raises(hb.InputError, match="other options"):
            traverse(case.graph, Job(Betweenness), **run)
        found, report = traverse(case.graph, job, **run)
        assert_sums(found, defined_sums(case, job))
        assert report["checkpoint"]["resumed_units"] > 0


def test_ranks_agree_with_the_definition():
    succeed([sys.executable, TESTS / "engines" / "weighed_pairs.py"], ranks=2)
