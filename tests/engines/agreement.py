"""Run under mpiexec: every rank must get what one process or the definition gives.

The argument is a JSON list of run options, each of which may name the `checks` to make. It is followed by a folder.
"""

import json
import os
import sys
import time
from functools import cache, partial
from pathlib import Path
from unittest.mock import patch

import pytest
from mpi4py import MPI
from oracle import KINDS, assert_same, demand_of, diamonds, example, weights_of

import hybridbc as hb
from hybridbc.engines.partitioned import model
from hybridbc.engines.partitioned.supersteps import Sweeps
from hybridbc.runtime import world
from hybridbc.runtime.watch import TIME_IS_UP, Watch

COMM, KNOWN = MPI.COMM_WORLD, {}
if COMM.size > os.cpu_count():
    os.sched_yield = partial(time.sleep, 1e-5)  # a rank that polls would keep a core from one that has work
rmat, grid, example = cache(hb.rmat), cache(hb.grid), cache(example)


def on_root(key, find):
    """The others then load no kernel for it, and no run repeats it."""
    if key not in KNOWN:
        with world.World.join(COMM) as ranks:
            KNOWN[key] = ranks.root_object(find() if ranks.is_root else None)
    return KNOWN[key]


def check(measure, graph, run, **options):
    case = (measure.__name__, repr(graph), repr(options))
    alone = on_root(case, lambda: measure(graph, threads=1, **options))
    found = measure(graph, comm=COMM, **options, **run)
    assert_same(found, alone, (*case, run))
    assert_same(*(0 if scores.standard_error is None else scores.standard_error.round(4) for scores in (found, alone)))
    assert found.labels.tolist() == alone.labels.tolist()
    assert found.report["ranks"] == COMM.size
    return found.report


def check_definition(name, small, run, **options):
    found = getattr(hb, name)(small.graph, comm=COMM, **options, **run)
    case = (name, small.directed, small.weighted, repr(options))
    assert_same(found, on_root(case, lambda: getattr(small, name)(**options)), (*case, run))
    return found.report


def measures(run):
    for directed, weighted in KINDS:
        graph = rmat(10, 4, directed=directed, weighted=weighted, max_weight=3)
        report = check(hb.betweenness, graph, run, sources=range(0, graph.n, 11))
        if "grid" in run:
            assert report["plan"]["grid"] == run["grid"]
            assert (report["bytes_sent"] > 0) == (COMM.size > 1)
        small = example(5, directed, weighted).graph
        check(hb.betweenness, small, run, endpoints=True, targets=[0, 2, 3], cutoff=3)
        check(hb.betweenness, small, run, samples=5, seed=3)
        for measure in (hb.betweenness, hb.edge_betweenness, hb.stress, hb.closeness, hb.harmonic, hb.degree):
            check(measure, small, run)
    # Most blocks are empty, and there are more ranks than vertices.
    for n in (0, 1, 3):
        check(hb.betweenness, grid(1, n) if n else hb.Graph.from_edges([], []), run)


def weighed_pairs(run):
    for directed, weighted in [(False, True), (True, False)]:
        small = example(7, directed, weighted, growth=45)
        assert small.n > 32  # so that there are several batches
        weights = {"source_weights": weights_of(small, 1), "target_weights": weights_of(small, 2)}
        near, trips = {"cutoff": 3, "target_weights": weights["target_weights"]}, demand_of(small, 3)
        check_definition("betweenness", small, run, endpoints=True, **weights)
        check_definition("betweenness", small, run, endpoints=True, decay=0.7, cutoff=4, **weights)
        check(hb.betweenness, small.graph, run, endpoints=True, samples=20, source_weights=1.0 + small.graph.labels)
        for name in ["betweenness", "edge_betweenness"][: 1 + weighted]:
            report = check_definition(name, small, run, demand=trips, decay=0.2, cutoff=3)
            assert report["demand"]["no_path"] == small.unserved(trips, 3) > 0
        check_definition("closeness", small, run, **near)
        check_definition("harmonic", small, run, direction="in", **near)
        check_definition("reach", small, run, decay=0.5, **near)
        check_definition("eccentricity", small, run)
        check(hb.stress, small.graph, run, cutoff=3)


def resuming(run):
    """Each job is stopped after its first batch."""
    graph, batches, sweep = grid(9, 9), [], Sweeps.run
    trips = [(origin, 80 - origin, 1.5) for origin in range(81)]
    for measure, options in [(hb.eccentricity, {}), (hb.betweenness, {"demand": trips, "decay": 0.1, "cutoff": 9})]:
        saving = {**run, "checkpoint": Path(sys.argv[2], measure.__name__)}
        with (
            patch.object(Sweeps, "run", lambda *arguments: batches.append(sweep(*arguments))),
            patch.object(Watch, "reason_to_stop", lambda _: TIME_IS_UP * bool(batches)),
            pytest.raises(hb.Stopped),
        ):
            measure(graph, comm=COMM, **options, **saving)
        batches.clear()
        report = check(measure, graph, saving, **options)
        assert 0 < report["checkpoint"]["resumed_units"] < graph.n
    assert report["demand"]["no_path"] == 1.5 * sum(abs(v // 9 - 4) + abs(v % 9 - 4) > 4 for v in range(81))


def large_counts(run):
    """The corners of the grid are joined by 2^39 paths, which outgrow 16 bits and then 32."""
    for measure in (hb.betweenness, hb.edge_betweenness):
        check(measure, grid(22, 22), run, sources=range(0, 484, 7))


def counts_past_float64(run):
    check(hb.betweenness, diamonds(1030), run, sources=[0, 1])


def small_messages(run):
    with patch.object(world, "MESSAGE_LIMIT", 3200), patch.object(model, "PIECE_VALUES", 1600):
        measures(run)


def adaptive(run):
    assert check(hb.betweenness, rmat(12), run, epsilon=0.05)["sampling"]["sampled"] == "paths"
    assert check(hb.betweenness, rmat(12, weighted=True), run, epsilon=0.1)["sampling"]["sampled"] == "sources"
    assert check(hb.estimate_betweenness, rmat(12), run, vertex=int(hb.degree(rmat(12)).top(1)[0][0]))["sources"] < 4096


for options in json.loads(sys.argv[1]):
    for checks in options.pop("checks", "measures").split():
        globals()[checks](options)
print("agreed")
