"""The search by turns is right in any order, is chosen where an order suits, and is given up where it does not."""

import igraph
import numpy as np
import pytest
from oracle import KINDS, assert_same, example
from test_methods import to_igraph

import hybridbc as hb
from hybridbc.engines import planner, workers
from hybridbc.engines.planner import EAGER, GENERAL, TOPOLOGICAL


@pytest.fixture
def given_up(monkeypatch):
    """The searches that workers fell back from."""
    searches, fall_back = [], workers._BatchWorker._fall_back
    monkeypatch.setattr(workers._BatchWorker, "_fall_back", lambda it: searches.append(it._search) or fall_back(it))
    return searches


def force(monkeypatch, search):
    monkeypatch.setattr(planner, "_search_for", lambda work: search)


def citations(n, weighted, cycles):
    """Each vertex points to earlier ones, but for a few contemporaries that point to each other."""
    random = np.random.default_rng(n)
    tails = np.arange(1, n).repeat(4)
    heads = random.integers(0, tails)
    pairs = random.integers(1, n, cycles)
    tails, heads, names = np.r_[tails, pairs, pairs - 1], np.r_[heads, pairs - 1, pairs], random.permutation(n)
    weights = random.integers(1, 4, len(tails)) if weighted else None
    return hb.Graph.from_edges(names[tails], names[heads], weights, directed=True)


@pytest.mark.parametrize(("directed", "weighted"), KINDS)
@pytest.mark.parametrize("search", [EAGER, TOPOLOGICAL])
def test_any_order_meets_the_definition(search, directed, weighted, monkeypatch, given_up):
    force(monkeypatch, search)
    for seed in range(25):
        case = example(seed, directed, weighted)
        some = {"sources": range(0, case.n, 2), "targets": range(1, case.n), "endpoints": True}
        for options in ({}, {"cutoff": 2}, some):
            for reduce in ("always", False):
                scores = hb.betweenness(case.graph, lanes=32, reduce=reduce, **options)
                assert_same(scores, case.betweenness(**options), (seed, options, reduce))
    assert len(given_up) < 30  # so most of the 150 ran in the order forced


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("cycles", [0, 5])
def test_citations_are_searched_in_topological_order(weighted, cycles, given_up):
    graph = citations(900, weighted, cycles)
    scores = hb.betweenness(graph)
    assert (scores.report["plan"]["search"], given_up) == (TOPOLOGICAL, [])
    assert_same(scores, to_igraph(graph).betweenness(weights="weight" if weighted else None))


def test_a_topological_order_of_many_components_and_many_words():
    edges = igraph.disjoint_union([to_igraph(citations(n, False, 1)) for n in (5000, 300, 4500, 2)]).get_edgelist()
    graph = hb.Graph.from_edges(*np.transpose(edges), directed=True)
    scores = hb.betweenness(graph, reduce=False)
    assert scores.report["plan"]["search"] == TOPOLOGICAL
    assert_same(scores, to_igraph(graph).betweenness())


@pytest.mark.parametrize("weighted", [False, True])
def test_meshes_are_searched_eagerly_and_small_worlds_are_not(weighted, given_up):
    def search(graph):
        return hb.betweenness(graph).report["plan"]["search"]

    assert search(hb.grid(40, 60, weighted=weighted)) == EAGER
    assert search(hb.rmat(10, weighted=weighted)) == search(hb.rmat(10, directed=True, weighted=weighted)) == GENERAL
    assert given_up == []


def test_a_long_tail_does_not_make_a_small_world_deep():
    core = to_igraph(hb.erdos_renyi(2000, 10)).get_edgelist()
    graph = hb.Graph.from_edges(*np.transpose(core + [(v, v + 1) for v in range(1999, 2100)] + [(2100, 0)]))
    assert hb.betweenness(graph).report["plan"]["search"] == GENERAL


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("search", [EAGER, TOPOLOGICAL])
def test_an_order_that_does_not_suit_is_given_up(search, weighted, monkeypatch, given_up):
    force(monkeypatch, search)
    graph = hb.erdos_renyi(1500, 8, weighted=weighted, max_weight=3)
    scores = hb.betweenness(graph, threads=2)
    assert set(given_up) == {search}
    assert_same(scores, to_igraph(graph).betweenness(weights="weight" if weighted else None))


@pytest.mark.parametrize(("n", "fits"), [(65_534, True), (65_535, False), (70_000, False)])
def test_more_hops_than_sixteen_bits_hold(n, fits, monkeypatch, given_up):
    force(monkeypatch, EAGER)
    path = hb.Graph.from_edges(np.arange(n - 1), np.arange(1, n), directed=True)
    scores = hb.betweenness(path, sources=[0, 1], lanes=32, reduce=False)
    assert given_up == ([] if fits else [EAGER])
    assert_same(scores, np.minimum(np.arange(n), 2) * np.arange(n)[::-1])


@pytest.mark.parametrize("search", [EAGER, TOPOLOGICAL])
def test_a_vanishing_edge_is_refused_in_any_order(search, monkeypatch):
    force(monkeypatch, search)
    graph = hb.Graph.from_edges([0, 1, 2], [1, 2, 3], [1.5, 1e-30, 1.5])
    with pytest.raises(hb.InputError, match="1e-30"):
        hb.betweenness(graph, lanes=32, reduce=False)
