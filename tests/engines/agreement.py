"""Run under mpiexec: every rank must get what one process gets. The argument is a JSON list of run options."""

import json
import sys

from mpi4py import MPI
from oracle import KINDS, assert_same, diamonds, example

import hybridbc as hb
from hybridbc.engines.partitioned import model
from hybridbc.runtime import world

COMM = MPI.COMM_WORLD


def check(measure, graph, run, **options):
    found, alone = measure(graph, comm=COMM, **options, **run), measure(graph, threads=1, **options)
    assert_same(found, alone, (measure.__name__, graph, run, options))
    assert found.labels.tolist() == alone.labels.tolist()
    assert found.report["ranks"] == COMM.size
    return found.report


def check_all(run):
    for directed, weighted in KINDS:
        graph = hb.rmat(10, 4, directed=directed, weighted=weighted, max_weight=3)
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
        check(hb.betweenness, hb.grid(1, n) if n else hb.Graph.from_edges([], []), run)


for run in json.loads(sys.argv[1]):
    if limit := run.pop("message_limit", None):
        world.MESSAGE_LIMIT, model.PIECE_VALUES = 8 * limit, 8 * limit
    if run.pop("overflow", False):
        check(hb.betweenness, diamonds(1030), run, sources=[0, 1])
    elif run.pop("adaptive", False):
        assert check(hb.betweenness, hb.rmat(12), run, epsilon=0.05)["sampling"]["sampled"] == "paths"
        assert check(hb.betweenness, hb.rmat(12, weighted=True), run, epsilon=0.1)["sampling"]["sampled"] == "sources"
        check(hb.estimate_betweenness, hb.grid(9, 9), run, vertex=40)
    else:
        check_all(run)
print("agreed")
