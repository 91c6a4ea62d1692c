"""A plan and its preparation cost in proportion to the job."""

import numpy as np
import pytest
from oracle import assert_same
from test_cells import roads

import hybridbc as hb
from hybridbc.engines.cost_model import modelled_seconds
from hybridbc.engines.job import Job
from hybridbc.engines.plans import CELLS, Node
from hybridbc.engines.preparation import prepare
from hybridbc.engines.workers.base import Assignment
from hybridbc.engines.workers.factory import make_workers
from hybridbc.graph.csr import frozen
from hybridbc.kernels.accumulators import Betweenness
from hybridbc.kernels.work_queue import SIGNAL_SLOTS, Block
from hybridbc.options import RunOptions
from hybridbc.runtime.placement import place
from hybridbc.runtime.world import World


def prepared(graph, job, memory=None):
    return prepare(graph, job, RunOptions(), place(World(), 1, memory), None)


def visits_a_source(ready):
    """Counted in the record that each of some batches leaves."""
    assignment = Assignment(ready.network, ready.plan, ready.work, ready.weights, 1.0, None)
    worker, lanes, visits = make_workers(assignment)[0], ready.plan.lanes, []
    for start in range(0, len(ready.order) - lanes, len(ready.order) // lanes // 40 * lanes):
        worker._arrays["lanes"][:] = 0
        counters = np.zeros(1, np.int64), np.zeros(len(ready.order), np.uint8), np.zeros(SIGNAL_SLOTS, np.int64)
        worker(Block(frozen(ready.order[start : start + lanes]), *counters))
        visits.append(np.flatnonzero(worker._arrays["lanes"])[-1] / lanes)
    assert not worker.fell_back
    return np.mean(visits)


@pytest.mark.parametrize("weighted", [False, True])
def test_a_source_costs_no_more_on_a_grid_ten_times_the_size(weighted):
    costs = []
    for side in (100, 316):
        graph = hb.grid(side, side, weighted=weighted)
        ready = prepared(graph, Job(Betweenness, cutoff=6 * graph.to_scipy().data.mean()))
        ball, seconds = ready.work.coverage * graph.n, modelled_seconds(ready.plan, ready.work, Node(1, 1, 1e12))
        costs.append([visits_a_source(ready), ball, seconds / graph.n])
        assert costs[-1][0] < 0.7 * ball, "the lanes of a batch share their visits"
    assert all(np.array(costs[1]) < 1.3 * np.array(costs[0]))


def test_a_few_small_searches_take_the_graph_as_it_is():
    graph = hb.grid(300, 300, weighted=True)
    job = Job(Betweenness, np.arange(0, graph.n, 90, dtype=np.uint32), cutoff=3 * graph.to_scipy().data.mean())
    ready = prepared(graph, job)
    assert (ready.reduction, ready.origins, ready.plan.lanes) == (None, None, 1)
    assert np.shares_memory(ready.network.heads, graph._adjacency.heads)


def test_a_dense_graph_is_reduced_only_if_that_may_pay():
    tails, gaps = np.repeat(np.arange(600), 12), np.tile(np.arange(1, 13), 600)
    for power, reductions in ((0.5, []), (2.0, ["detours"])):
        lengths = gaps**power
        lengths[5] = 100  # one detour, whatever the power
        graph = hb.Graph.from_edges(tails, (tails + gaps) % 600, lengths)
        found, reduced = hb.betweenness(graph, lanes=32), hb.betweenness(graph, lanes=32, reduce="always")
        assert found.report["plan"]["reductions"][:1] == reductions
        assert reduced.report["plan"]["reductions"][0] == "detours"
        assert_same(found, reduced)


def test_more_memory_never_takes_the_cells_away():
    graph, job = roads(150), Job(Betweenness)
    plans = [prepared(graph, job, int(memory)) for memory in np.geomspace(12e6, 40e6, 12)]
    in_cells = [ready.plan.search == CELLS for ready in plans]
    assert in_cells == sorted(in_cells)
    assert {ready.reduction is None for ready in plans if ready.plan.search == CELLS} == {False, True}
