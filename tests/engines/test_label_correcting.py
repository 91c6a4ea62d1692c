"""The label-correcting search is right in any order, and is kept only where an order suits."""

import sys

import igraph
import numpy as np
import pytest
from oracle import KINDS, WAYS, assert_same, example
from processes import run
from test_methods import to_igraph

import hybridbc as hb
from hybridbc.engines.plans import EAGER, GENERAL, LEAN, TOPOLOGICAL


def outcome(scores):
    return scores.report["plan"]["search"], scores.report["plan"]["search_given_up"]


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
def test_any_order_meets_the_definition(search, directed, weighted):
    outcomes = []
    for seed in range(25):
        case = example(seed, directed, weighted)
        some = {"sources": range(0, case.n, 2), "targets": range(1, case.n), "endpoints": True}
        for options in ({}, {"cutoff": 2}, some):
            for reduce in ("always", False):
                scores = hb.betweenness(case.graph, lanes=32, reduce=reduce, _search=search, **options)
                outcomes.append(outcome(scores))
                assert_same(scores, case.betweenness(**options), (seed, options, reduce))
    assert outcomes.count((search, False)) > len(outcomes) / 2


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("cycles", [0, 5])
def test_citations_are_searched_in_topological_order(weighted, cycles):
    graph = citations(900, weighted, cycles)
    scores = hb.betweenness(graph, memory="1G")  # so that it is no light call
    assert outcome(scores) == (TOPOLOGICAL, False)
    assert_same(scores, to_igraph(graph).betweenness(weights="weight" if weighted else None))


def test_a_topological_order_of_many_components_and_many_words():
    edges = igraph.disjoint_union([to_igraph(citations(n, False, 1)) for n in (5000, 300, 4500, 2)]).get_edgelist()
    graph = hb.Graph.from_edges(*np.transpose(edges), directed=True)
    scores = hb.betweenness(graph, reduce=False)
    assert outcome(scores) == (TOPOLOGICAL, False)
    assert_same(scores, to_igraph(graph).betweenness())


@pytest.mark.parametrize("weighted", [False, True])
def test_meshes_are_searched_eagerly_and_small_worlds_are_not(weighted):
    assert outcome(hb.betweenness(hb.grid(40, 60, weighted=weighted))) == (EAGER, False)
    small_world = GENERAL if weighted else LEAN
    for directed in (False, True):
        assert outcome(hb.betweenness(hb.rmat(10, directed=directed, weighted=weighted))) == (small_world, False)


def test_isolated_vertices_do_not_change_the_plan():
    edges = np.transpose(to_igraph(hb.grid(40, 40)).get_edgelist())
    alone, among_many = (hb.betweenness(hb.Graph.from_edges(*edges, n=n)).report["plan"] for n in (1600, 60_000))
    assert (alone["lanes"], alone["search"]) == (among_many["lanes"], among_many["search"]) == (32, EAGER)


def test_verify_finds_a_fault_that_only_the_search_of_the_run_has():
    sabotaged = """
import sys
from hybridbc.cli import main, verify
from hybridbc.engines import preparation
verify._EFFORT, arrange = 10_000, preparation.arrange
def lose_a_source(found, downhill, *rest):
    vertices, units = arrange(found, downhill, *rest)
    return vertices, units if downhill is None else units[1:]
preparation.arrange = lose_a_source
sys.exit(main(sys.argv[1:]))
"""
    edges = "".join(f"{tail} {head}\n" for tail, head in to_igraph(citations(900, False, 0)).get_edgelist())
    result = run(
        [sys.executable, "-c", sabotaged, "betweenness", "-", "--directed", "--verify", "--memory", "1G"], input=edges
    )
    assert (result.returncode, "mismatch" in result.stderr) == (1, True)


def test_a_long_tail_does_not_make_a_small_world_deep():
    core = to_igraph(hb.erdos_renyi(2000, 10)).get_edgelist()
    graph = hb.Graph.from_edges(*np.transpose(core + [(v, v + 1) for v in range(1999, 2100)] + [(2100, 0)]))
    assert hb.betweenness(graph).report["plan"]["search"] == LEAN


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("search", [EAGER, TOPOLOGICAL])
def test_an_order_that_does_not_suit_is_given_up(search, weighted):
    graph = hb.erdos_renyi(1500, 8, weighted=weighted, max_weight=3)
    scores = hb.betweenness(graph, threads=2, _search=search)
    assert outcome(scores) == (search, True)
    assert_same(scores, to_igraph(graph).betweenness(weights="weight" if weighted else None))


@pytest.mark.parametrize(("n", "fits"), [(65_534, True), (65_535, False), (70_000, False)])
def test_more_hops_than_sixteen_bits_hold(n, fits):
    path = hb.Graph.from_edges(np.arange(n - 1), np.arange(1, n), directed=True)
    scores = hb.betweenness(path, sources=[0, 1], lanes=32, reduce=False, _search=EAGER)
    assert outcome(scores) == (EAGER, not fits)
    assert_same(scores, np.minimum(np.arange(n), 2) * np.arange(n)[::-1])


@pytest.mark.parametrize("search", [EAGER, TOPOLOGICAL])
def test_a_vanishing_edge_is_refused_in_any_order(search):
    graph = hb.Graph.from_edges([0, 1, 2], [1, 2, 3], [1.5, 1e-30, 1.5])
    with pytest.raises(hb.InputError, match="1e-30"):
        hb.betweenness(graph, lanes=32, reduce=False, _search=search)


@pytest.mark.parametrize("huge", [2.0**53, 1e308])
@pytest.mark.parametrize("way", WAYS)
def test_a_huge_weight_that_no_path_takes_is_harmless(way, huge):
    ring = hb.Graph.from_edges([0, 1, 2, 3, 0], [1, 2, 3, 4, 4], [1, 1, 1, 1, huge])
    assert_same(hb.betweenness(ring, reduce=False, **WAYS[way]), [0, 3, 4, 3, 0])
