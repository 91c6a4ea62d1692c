"""The real planner on nodes and graphs that are only described: more hardware is never slower."""

from dataclasses import replace
from itertools import pairwise

import pytest
from oracle import assert_same
from processes import HYBRIDBC, errors_in, run, succeed

import hybridbc as hb
from hybridbc.engines.cost_model import modelled_seconds
from hybridbc.engines.planner import choose_plan
from hybridbc.engines.plans import CELLS, LEAN, Node, memory_of
from hybridbc.engines.projection import Cluster, project, work_of_size
from hybridbc.options import RunOptions

THREADS = (8, 12, 16, 24, 32, 48, 56, 64, 96, 128, 192, 256)
GIBIBYTES = (64, 96, 128, 192, 256, 384, 512, 768, 1024)
# Vertices, edges and a typical distance in hops
KNOWN_SIZES = {
    "LiveJournal": (4_000_000, 35_000_000, 5),
    "Orkut": (3_100_000, 117_000_000, 4),
    "USA roads": (24_000_000, 29_000_000, 3000),
    "Friendster": (66_000_000, 1_800_000_000, 5),
}


def described_work(name, weighted, sources=None):
    work = work_of_size(*KNOWN_SIZES[name], weighted, sources)
    return replace(work, cell_gain=100.0) if work.deep and weighted and not sources else work


def never_rises(values):
    return all(later <= earlier for earlier, later in pairwise(values))


@pytest.mark.parametrize("sources", [None, 1000, 5])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("name", KNOWN_SIZES)
def test_modelled_time_never_rises_with_threads_or_memory(name, weighted, sources):
    work, table = described_work(name, weighted, sources), []
    for gibibytes in GIBIBYTES:
        nodes = [Node(threads, threads, (gibibytes - 50) << 30) for threads in THREADS]
        plans = [choose_plan(work, RunOptions(), node, 0) for node in nodes]
        for plan, node in zip(plans, nodes, strict=True):
            assert plan.threads <= node.threads
            assert memory_of(plan, work) <= node.room
        table.append([modelled_seconds(plan, work, node) for plan, node in zip(plans, nodes, strict=True)])
    assert all(map(never_rises, table))
    assert all(map(never_rises, zip(*table, strict=True)))
    if sources is None:
        assert table[-1][-1] < table[0][0] / 8


def test_batches_on_roads_narrow_with_the_cutoff_and_with_the_vectors():
    def lanes(ball, has_avx512):
        work = replace(work_of_size(100_000, 140_000, 200, weighted=True), coverage=ball / 100_000)
        return choose_plan(work, RunOptions(), Node(8, 8, 16 << 30, has_avx512), 0).lanes

    assert [lanes(ball, False) for ball in (3, 40, 600, 5000, 100_000)] == [1, 8, 16, 32, 32]
    assert [lanes(ball, True) for ball in (3, 200, 600, 5000)] == [1, 16, 32, 32]


def test_a_large_node_keeps_its_lanes():
    node = Node(128, 128, 200 << 30)
    orkut, friendster, roads = (
        choose_plan(described_work(name, name == "USA roads"), RunOptions(), node, 0)
        for name in ("Orkut", "Friendster", "USA roads")
    )
    assert (orkut.search, orkut.threads >= 48, orkut.lanes > 1) == (LEAN, True, True)
    assert (friendster.search, friendster.threads >= 48, friendster.team_size > 1) == (LEAN, True, True)
    assert roads.search == CELLS


def test_few_sources_are_shared_by_many_threads():
    plan = choose_plan(described_work("Orkut", False, 1), RunOptions(), Node(64, 64, 200 << 30), 0)
    assert (plan.teams, plan.team_size > 16) == (1, True)


@pytest.mark.parametrize("memory", ["130M", "50M"])
def test_threads_are_left_idle_before_lanes_are_given_up(memory):
    graph, job = hb.rmat(15), {"sources": range(0, 1 << 15, 32), "reduce": False}
    scores = hb.betweenness(graph, threads=16, memory=memory, **job)
    assert scores.report["plan"]["lanes"] > 1
    assert_same(scores, hb.betweenness(graph, **job))


def test_a_projection_partitions_what_fits_no_node():
    work = described_work("Friendster", False)
    roomy, tight = (project(work, False, Cluster(1024, 64, gibibytes << 30)) for gibibytes in (256, 16))
    assert (roomy.layout, tight.layout) == ("replicated", "partitioned")
    assert project(work, False, Cluster(512, 64, 256 << 30)).seconds == pytest.approx(2 * roomy.seconds, rel=0.01)
    with pytest.raises(hb.InputError, match="memory"):
        project(work, False, Cluster(1, 64, 16 << 30))


def test_info_sizes_a_described_cluster():
    lines = succeed([*HYBRIDBC, "info", "rmat:12", "--cluster", "4,64,128G"]).stdout.splitlines()
    assert "4 nodes of 64 cores and 128.0 GiB, replicated" in lines[-2]
    assert "modelled" in lines[-1]
    assert "would not fit" in succeed([*HYBRIDBC, "info", "rmat:12", "--cluster", "1,64,9K"]).stdout
    assert "NODES,CORES,MEMORY" in errors_in(run([*HYBRIDBC, "info", "rmat:12", "--cluster", "4,0,lots"]))[0]
