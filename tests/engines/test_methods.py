"""The methods agree on graphs big enough to use threads, pulls, hub splitting and every lane width."""

import igraph
import numpy as np
import pytest
from oracle import KINDS, WAYS, assert_same
from processes import python

import hybridbc as hb
from hybridbc.engines import planner


def to_igraph(graph):
    matrix = graph.to_scipy().tocoo()
    keep = (matrix.row < matrix.col) | graph.directed
    edges = np.c_[matrix.row[keep], matrix.col[keep]].tolist()
    return igraph.Graph(graph.n, edges, graph.directed, edge_attrs={"weight": matrix.data[keep].tolist()})


@pytest.mark.parametrize(("directed", "weighted"), KINDS)
def test_against_igraph(directed, weighted):
    style = {"directed": directed, "weighted": weighted, "max_weight": 9}
    for graph in (hb.rmat(10, **style), hb.erdos_renyi(700, 3, **style), hb.grid(17, 40, **style)):
        peer, weights = to_igraph(graph), "weight" if weighted else None
        assert_same(hb.betweenness(graph), peer.betweenness(weights=weights))
        assert_same(hb.edge_betweenness(graph), peer.edge_betweenness(weights=weights))
        assert_same(hb.harmonic(graph), peer.harmonic_centrality(mode="out", weights=weights, normalized=False))
        assert_same(hb.degree(graph), peer.degree())
        assert_same(hb.degree(graph, direction="in"), peer.degree(mode="in"))
        for lanes in (8, 16):
            assert_same(hb.betweenness(graph, lanes=lanes, reduce=False), peer.betweenness(weights=weights))


@pytest.mark.parametrize(("directed", "weighted"), KINDS)
@pytest.mark.parametrize("way", WAYS)
def test_any_number_of_threads(way, directed, weighted):
    graph = hb.rmat(14, directed=directed, weighted=weighted, max_weight=4)
    assert hb.degree(graph, direction="out").values.max() > 1024  # a hub, whose row is split
    sources = range(0, graph.n, 400)
    expected = to_igraph(graph).betweenness(weights="weight" if weighted else None, sources=list(sources))
    for threads in (1, 2, 3, 8):
        assert_same(hb.betweenness(graph, sources=sources, threads=threads, **WAYS[way]), expected, threads)


@pytest.mark.parametrize("bucket_width", [1e-9, 0.5, 40, np.inf])
@pytest.mark.parametrize("way", ["levels-pool", "partitioned"])
def test_any_bucket_width(way, bucket_width):
    graph = hb.erdos_renyi(60, 4, weighted=True, max_weight=20)
    assert_same(hb.betweenness(graph, bucket_width=bucket_width, **WAYS[way]), hb.reference.brandes(graph))


@pytest.mark.parametrize("weighted", [False, True])
def test_a_batch_that_outgrows_its_record_is_split(weighted, monkeypatch):
    monkeypatch.setattr(planner, "_ROOMY", 1)
    graph, sources = hb.grid(50, 50, weighted=weighted), range(0, 2500, 41)
    assert_same(hb.betweenness(graph, sources=sources, lanes=32), hb.reference.brandes(graph, sources=sources))


def test_a_cpu_without_wide_vectors():
    python(
        """
import hybridbc as hb
from oracle import assert_same
from hybridbc.kernels.compiler.emit import HAS_AVX512
assert not HAS_AVX512
graph = hb.rmat(8)
for run in ({"lanes": 32}, {"method": "levels-pool"}, {"layout": "partitioned"}):
    assert_same(hb.betweenness(graph, reduce=False, **run), hb.reference.brandes(graph))
assert_same(hb.betweenness(hb.grid(9, 30)), hb.reference.brandes(hb.grid(9, 30)))
""",
        env={"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""},
    )


def test_the_planner_says_what_it_chose_and_why():
    def plan(graph, **options):
        chosen = hb.betweenness(graph, threads=2, memory="1G", **options).report["plan"]  # no light call
        assert chosen["reason"]
        return chosen["method"]

    assert plan(hb.rmat(10)) == "batch"
    assert plan(hb.grid(150, 150), samples=40) == "sources"
    assert plan(hb.grid(150, 150), samples=200) == "batch"
    assert plan(hb.rmat(12), samples=3) == "sources"
