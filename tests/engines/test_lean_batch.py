"""The batch that keeps no links, on one thread and on teams: both sweeps, weights, and path counts of every width."""

import numpy as np
import pytest
from oracle import KINDS, assert_same, diamonds, example
from test_methods import to_igraph

import hybridbc as hb
from hybridbc.engines import planner
from hybridbc.engines.planner import TEAM
from hybridbc.engines.plans import LEAN
from hybridbc.runtime.placement import Placement


def team(size):
    return {"_search": TEAM, "lanes": 32, "threads": size}


@pytest.mark.parametrize(("directed", "weighted"), KINDS)
def test_it_meets_the_definition(directed, weighted):
    for seed in range(16):
        case, run = example(seed, directed, weighted, 20), team(1 + seed % 2)
        some = {"sources": range(0, case.n, 2), "targets": range(1, case.n)}
        for reduce in ("always", False):
            for options in ({}, {"cutoff": 2}, {"endpoints": True, **some}):
                scores = hb.betweenness(case.graph, reduce=reduce, **options, **run)
                assert_same(scores, case.betweenness(**options), (seed, options, reduce))
        for options in ({"cutoff": 3}, some):
            assert_same(hb.edge_betweenness(case.graph, **options, **run), case.edge_betweenness(**options), seed)
        scores = hb.closeness(case.graph, **run) if weighted else hb.stress(case.graph, **run)
        assert_same(scores, case.closeness() if weighted else case.betweenness(whole_paths=True), seed)
        assert (scores.report["plan"]["search"], scores.report["plan"]["team_size"]) == (LEAN, run["threads"])


@pytest.mark.parametrize(("directed", "weighted"), KINDS)
def test_levels_of_many_windows_and_a_hub_longer_than_one(directed, weighted):
    graph = hb.rmat(14, 16, directed=directed, weighted=weighted, max_weight=4)
    assert hb.degree(graph, direction="out").values.max() > 2048
    sources = range(0, graph.n, 150)
    expected = to_igraph(graph).betweenness(weights="weight" if weighted else None, sources=list(sources))
    for size in (1, 2, 3):
        assert_same(hb.betweenness(graph, sources=sources, reduce=size == 1 and "always", **team(size)), expected)


def test_several_teams_where_memory_is_short(monkeypatch):
    monkeypatch.setattr(Placement, "cores", 16)
    graph, run = hb.rmat(15), {"sources": range(0, 1 << 15, 64), "reduce": False, "lanes": 32}
    scores = hb.betweenness(graph, threads=6, memory="52M", **run)
    assert min(scores.report["plan"]["teams"], scores.report["plan"]["team_size"]) > 1
    assert_same(scores, hb.betweenness(graph, **run))


@pytest.mark.parametrize("count", [15, 16, 23, 24, 25, 1100])
@pytest.mark.parametrize("reduce", [False, "always"], ids=["added up", "multiplied by twins"])
def test_counts_at_the_limit_of_each_width(count, reduce):
    tails, heads = diamonds(count).to_scipy().nonzero()
    graph = hb.Graph.from_edges(np.r_[tails, 3 * count], np.r_[heads, 0], directed=not reduce)
    sources = [0, 1, 2, 4]
    found = hb.betweenness(graph, sources=sources, reduce=reduce, **team(1 + count % 2))
    assert_same(found, hb.betweenness(graph, sources=sources, method="sources"))


def test_weighted_counts_beyond_float64():
    scores = hb.betweenness(diamonds(1100, weighted=True), sources=[0], **team(2))
    assert_same(scores.values[3::3], 3 * np.arange(1100)[::-1])


@pytest.mark.parametrize("weighted", [False, True])
def test_a_batch_with_more_visits_than_room_is_split(weighted, monkeypatch):
    monkeypatch.setattr(planner, "_ROOMY", 1)
    graph, sources = hb.grid(4, 200, weighted=weighted), range(0, 800, 13)
    assert_same(hb.betweenness(graph, sources=sources, **team(2)), hb.reference.brandes(graph, sources=sources))


@pytest.mark.parametrize("bucket_width", [1e-9, 3, np.inf])
def test_any_bucket_width(bucket_width):
    graph = hb.erdos_renyi(80, 4, weighted=True, max_weight=20)
    assert_same(hb.betweenness(graph, bucket_width=bucket_width, **team(2)), hb.reference.brandes(graph))


def test_lengths_that_cannot_be_trusted_are_refused_and_unused_ones_are_not():
    with pytest.raises(hb.InputError, match="1e-30"):
        hb.betweenness(hb.Graph.from_edges([0, 1, 2], [1, 2, 3], [1.5, 1e-30, 1.5]), reduce=False, **team(2))
    for huge in (2.0**53, 1e308):
        ring = hb.Graph.from_edges([0, 1, 2, 3, 0], [1, 2, 3, 4, 4], [1, 1, 1, 1, huge])
        assert_same(hb.betweenness(ring, reduce=False, **team(2)), [0, 3, 4, 3, 0])
