"""Inputs that other libraries get wrong."""

import numpy as np
import pytest
from oracle import WAYS, assert_same, diamonds

import hybridbc as hb


@pytest.fixture(params=[*WAYS, "auto"])
def run(request):
    return {**WAYS[request.param], "reduce": False} if request.param in WAYS else {}


def triangle(*weights):
    return hb.Graph.from_edges([0, 1, 0], [1, 2, 2], weights)


def test_worked_example(run):
    graph = hb.Graph.from_edges(list("abbcd"), list("bcdaa"), directed=True)
    assert hb.betweenness(graph, **run).to_dict() == pytest.approx({"a": 4, "b": 4, "c": 0.5, "d": 0.5})


def test_path_counts_past_64_bits(run):
    scores = hb.betweenness(hb.grid(36, 36), **run).values
    assert_same([scores.max(), scores.sum()], [33142.8363145, 19300680])


@pytest.mark.parametrize("weighted", [False, True])
def test_path_counts_past_float64(run, weighted):
    junctions, graph = np.arange(1101), diamonds(1100, weighted)
    if run.get("layout") or run.get("method", "").startswith("levels"):
        # Thousands of levels a source are slow to share, so take the two sources with the most paths.
        found = hb.betweenness(graph, sources=[0, 1], **run)
        assert_same(found.values[3::3], 2 * 3 * (1100 - junctions[1:]))
    else:
        assert_same(hb.betweenness(graph, **run).values[::3], 9 * junctions * (1100 - junctions))


def test_path_counts_of_very_different_size_in_one_level(run):
    """From a corner, the far edge of a level has one path and its middle has more than 1e308."""
    side = 560
    scores = hb.betweenness(hb.grid(side, side), sources=[0], **run).values.reshape(side, side)
    assert_same(scores, scores.T)
    assert_same(2 * scores.sum(), side**2 * (side - 1) - (side**2 - 1))
    # Of the paths to (r, c), those that start along the top row are c / (r + c) of all.
    rows, cols = np.mgrid[:side, 1:side]
    assert_same(2 * scores[0, 1], (cols / (rows + cols)).sum() - 1)


def test_stress_past_float64_is_an_error():
    with pytest.raises(hb.InputError, match="float64"):
        hb.stress(diamonds(1100))


def test_large_normaliser():
    star = hb.Graph.from_edges(np.zeros(46342, int), np.arange(1, 46343))
    assert hb.betweenness(star, normalized=True).top(2) == [(0, pytest.approx(1, rel=1e-12)), (1, 0)]


@pytest.mark.parametrize(
    ("weights", "middle"), [((0.1, 0.2, 0.3), 0.5), ((1e11, 1e11, 2e11 + 1), 1), ((1e-12, 1e-12, 3e-12), 1)]
)
def test_ties(run, weights, middle):
    assert_same(hb.betweenness(triangle(*weights), **run), [0, middle, 0])


def test_thirds_tie_with_one(run):
    graph = hb.Graph.from_edges([0, 1, 2, 0], [1, 2, 3, 3], [1 / 3, 1 / 3, 1 / 3, 1])
    assert_same(hb.betweenness(graph, **run), [0, 1.5, 1.5, 0])


def test_tie_tolerance(run):
    assert_same(hb.betweenness(triangle(0.1, 0.2, 0.3), tie_tolerance=0, **run), [0, 0, 0])
    assert_same(hb.betweenness(triangle(1, 1, 2.001), tie_tolerance=1e-3, **run), [0, 0.5, 0])


def test_lengths_out_of_range_are_errors(run):
    def ring(*weights):
        return hb.Graph.from_edges([0, 1, 2, 3], [1, 2, 3, 0], weights, directed=True)

    run = {**run, "reduce": False}
    with pytest.raises(hb.InputError, match=r"range from 1 to 1e\+17.*vanishes"):
        hb.betweenness(hb.Graph.from_edges([0, 1], [1, 2], [1e17, 1]), **run)
    with pytest.raises(hb.InputError, match=r"2\^53"):
        hb.betweenness(ring(2.0**52, 2.0**52, 101, 103), **run)
    with pytest.raises(hb.InputError, match="range"):
        hb.betweenness(ring(1e308, 1e308, 1e308, 1e308), **run)


@pytest.mark.parametrize("weight", [0, -1, np.nan, np.inf, None, "heavy"])
def test_bad_weights(weight):
    with pytest.raises(hb.InputError, match="edge 1"):
        triangle(1, weight, 1)


def test_parallel_edges_and_loops(run):
    assert_same(hb.betweenness(hb.Graph.from_edges([0, 1, 0, 0], [1, 2, 2, 2], [1, 1, 5, 7]), **run), [0, 1, 0])
    assert_same(hb.betweenness(hb.Graph.from_edges([0, 1, 2, 1], [1, 2, 3, 1]), **run), [0, 2, 2, 0])


def test_options_on_paths(run):
    assert_same(hb.betweenness(hb.grid(1, 4), endpoints=True, normalized=True, **run), [1 / 2, 5 / 6, 5 / 6, 1 / 2])
    assert_same(hb.betweenness(hb.grid(1, 4), sources=[0], targets=[3], **run), [0, 0.5, 0.5, 0])
    for cutoff, expected in [(1.5, [0] * 5), (2, [0, 1, 1, 1, 0]), (np.inf, [0, 3, 4, 3, 0])]:
        assert_same(hb.betweenness(hb.grid(1, 5), cutoff=cutoff, **run), expected)


def test_edge_subset_follows_path_counts(run):
    graph = hb.Graph.from_edges([0, 0, 0, 1, 2, 3, 4, 5, 6], [1, 2, 3, 4, 4, 5, 6, 6, 7], directed=True)
    scores = hb.edge_betweenness(graph, sources=[0], targets=[7], **run).to_dict()
    assert_same([scores[4, 6], scores[5, 6]], [2 / 3, 1 / 3])


def test_closeness_of_a_disconnected_graph(run):
    graph = hb.Graph.from_edges([0, 1, 3], [1, 2, 4], n=6)
    assert_same(hb.closeness(graph, normalized=True, **run), [4 / 15, 2 / 5, 4 / 15, 1 / 5, 1 / 5, 0])


@pytest.mark.parametrize("n", [0, 1, 5])
@pytest.mark.parametrize("weights", [None, []])
def test_no_edges(run, n, weights):
    graph = hb.Graph.from_edges([], [], weights, n=n)
    for measure in (hb.betweenness, hb.stress, hb.closeness, hb.harmonic):
        for options in ({}, {"samples": 1}):
            assert measure(graph, **options, **run).values.tolist() == [0] * n
    for options in ({"epsilon": 0.1}, {"normalized": True}):
        assert hb.betweenness(graph, **options, **run).values.tolist() == [0] * n
        assert hb.closeness(graph, **options, **run).values.tolist() == [0] * n
    assert hb.degree(graph, normalized=True, **run).values.tolist() == [0] * n
    assert hb.edge_betweenness(graph, **run).to_dict() == {}
