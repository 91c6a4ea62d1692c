"""Each exact reduction alone, and all together, against exact fractions."""

import warnings
from collections import Counter

import numpy as np
import pytest
from oracle import KINDS, assert_same, example, some_of

import hybridbc as hb
from hybridbc.engines import preparation
from hybridbc.prepare.reductions import reductions_for


def variants():
    for directed, weighted in KINDS:
        names = reductions_for(directed=directed, weighted=weighted, scores_edges=False, has_cutoff=False)
        yield from ((directed, weighted, chosen) for chosen in [*([name] for name in names), names])


@pytest.mark.parametrize(("directed", "weighted", "names"), list(variants()), ids=str)
def test_reductions_keep_every_score(directed, weighted, names, monkeypatch):
    monkeypatch.setattr(preparation, "reductions_for", lambda **job: [n for n in reductions_for(**job) if n in names])
    applied = Counter()
    for seed in range(60):
        case = example(seed, directed, weighted, growth=16)
        graph, run = case.graph, {"reduce": "always", "lanes": 32}
        for pairs in ({}, {"sources": some_of(case, seed), "targets": some_of(case, -seed - 1)}):
            endpoints = seed % 2 == 1
            found = hb.betweenness(graph, endpoints=endpoints, **pairs, **run)
            assert_same(found, case.betweenness(endpoints, **pairs), seed)
            assert_same(hb.edge_betweenness(graph, **pairs, **run), case.edge_betweenness(**pairs), seed)
        applied.update(found.report["plan"]["reductions"])
    assert all(applied[name] >= 5 for name in names), applied


def test_reductions_turn_off_where_they_do_not_hold():
    graph = example(3, False, False).graph
    assert hb.betweenness(graph, lanes=32).report["plan"]["reductions"]
    for scores in (
        hb.betweenness(graph, cutoff=2, lanes=32),
        hb.betweenness(graph, reduce=False),
        hb.stress(graph, lanes=32),
    ):
        assert scores.report["plan"]["reductions"] == []


def test_a_million_tiny_blocks():
    """A chain of 5-cycles. Joint j separates 4j vertices from the rest."""
    count = 1_000_000
    starts = 4 * np.arange(count)
    ring = [starts, starts + 1, starts + 4, starts + 3, starts + 2]
    graph = hb.Graph.from_edges(np.concatenate(ring), np.concatenate(ring[1:] + ring[:1]), n=4 * count + 1)
    scores = hb.betweenness(graph, memory="16G").values
    before = 4.0 * np.arange(1, count)
    after = 4 * count - before
    # A joint also lies between its two neighbours in each of its cycles.
    assert_same(scores[4:-1:4], before * after + 2)
    assert_same(scores[1::4], (starts + 1.0) * (4 * count - starts - 3))


def test_a_tolerance_wide_enough_for_the_plan_to_matter_warns():
    graph = hb.Graph.from_edges([0, 1, 2, 1, 3], [1, 2, 4, 3, 4], [1e5, 1, 1, 1, 1.005])
    with pytest.warns(UserWarning, match=r"reduce=False"):
        hb.betweenness(graph, tie_tolerance=1e-6, lanes=32)
    with warnings.catch_warnings(action="error"):
        assert_same(hb.betweenness(graph, tie_tolerance=1e-6, reduce=False), [0, 4, 1.75, 0.25, 0])
        assert_same(hb.betweenness(graph, lanes=32), hb.betweenness(graph, reduce=False))
