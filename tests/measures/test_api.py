"""The Python interface: graphs in, scores out, and errors for what cannot be served."""

import json
import pickle

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from oracle import KINDS, assert_same, example
from processes import python
from scipy import sparse

import hybridbc as hb


def test_importing_is_light_and_one_process_needs_no_mpi():
    python(
        """
import sys, networkx, hybridbc as hb
assert not {"numba", "mpi4py", "pyarrow"} & sys.modules.keys()
sys.modules["mpi4py"] = None
assert hb.betweenness(hb.grid(1, 3)).top(1) == [(1, 1.0)]
"""
    )


@pytest.mark.parametrize("directed", [False, True])
def test_networkx_values(directed):
    peer = nx.gnm_random_graph(40, 70, seed=1, directed=directed)
    peer = nx.relabel_nodes(peer, {node: ("node", node) for node in peer})
    nx.set_edge_attributes(peer, {edge: 1 + number % 4 for number, edge in enumerate(peer.edges)}, "cost")
    for weight in (None, "cost"):
        for normalized in (False, True):
            same = {"weight": weight, "normalized": normalized}
            for endpoints in (False, True):
                expected = nx.betweenness_centrality(peer, endpoints=endpoints, **same)
                assert hb.betweenness(peer, endpoints=endpoints, **same).to_dict() == pytest.approx(expected)
            assert hb.edge_betweenness(peer, **same).to_dict() == pytest.approx(
                nx.edge_betweenness_centrality(peer, **same)
            )
        found = hb.closeness(peer, direction="in", normalized=True, weight=weight)
        assert found.to_dict() == pytest.approx(nx.closeness_centrality(peer, distance=weight))
        found = hb.harmonic(peer, direction="in", weight=weight)
        assert found.to_dict() == pytest.approx(nx.harmonic_centrality(peer, distance=weight))
    assert hb.degree(peer, normalized=True).to_dict() == pytest.approx(nx.degree_centrality(peer))


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table])
def test_edge_tables(table):
    edges = table({"km": [1.0, 1.0, 5.0], "source": ["a", "b", "a"], "target": ["b", "NA", "NA"]})
    assert hb.betweenness(edges, weight="km").to_dict() == {"NA": 0, "a": 0, "b": 1}
    assert hb.betweenness(edges).values.sum() == 0
    gephi = {"id": [7, 8], "from": [1, 2], "to": [2, 3], "year": [9, 9], "length": [1, 4]}
    gephi["Type"] = ["Directed", "Undirected"]
    assert hb.closeness(table(gephi), weight=True).to_dict() == {1: 1 / 6, 2: 1 / 4, 3: 1 / 4}
    graph = hb.Graph.from_edges(edges["source"], edges["target"], edges["km"], directed=True)
    assert (graph.n, graph.m, graph.directed, graph.weighted) == (3, 3, True, True)


@pytest.mark.parametrize(("directed", "weighted"), KINDS)
def test_conversions_round_trip(directed, weighted):
    graph = example(2, directed, weighted).graph
    matrix = graph.to_scipy()
    peer = igraph.Graph.Weighted_Adjacency(matrix.toarray(), mode="directed" if directed else "undirected")
    copies = (
        hb.Graph.from_scipy(matrix, weighted),
        hb.Graph.from_igraph(peer, weighted),
        pickle.loads(pickle.dumps(graph)),
    )
    for copy in copies:
        assert repr(copy) == repr(graph)
        assert (copy.to_scipy() != matrix).nnz == 0
    for given in (matrix, peer):
        assert_same(hb.betweenness(given, weight=weighted), hb.betweenness(graph))


def test_repeated_entries_of_a_matrix_are_parallel_edges():
    matrix = sparse.coo_array(([5, 7, 5, np.nan], ([0, 0, 1, 1], [1, 1, 0, 1])))
    graph = hb.Graph.from_scipy(matrix, weight=True)
    assert (graph.directed, graph.to_scipy().toarray().tolist()) == (False, [[0, 5], [5, 0]])
    assert hb.Graph.from_scipy(sparse.coo_array((np.ones(256, np.uint8), ([0] * 256, [1] * 256)), (2, 2))).m == 1


def test_ids_of_either_byte_order():
    assert hb.Graph.from_edges(np.array([1], ">i8"), np.array([10**9], ">u8")).labels.tolist() == [1, 10**9]


def test_a_graph_is_immutable():
    tails = np.array([0, 1])
    graph = hb.Graph.from_edges(tails, [1, 2], n=3)
    tails[0] = 2
    graph.to_scipy().indices[:] = 0
    with pytest.raises(AttributeError):
        graph.n = 5
    with pytest.raises(ValueError, match="read-only"):
        graph.labels[0] = 5
    assert hb.betweenness(graph).values.tolist() == [0, 1, 0]


def test_scores():
    scores = hb.edge_betweenness(hb.Graph.from_edges(["a", "b", "c"], ["b", "c", "d"]))
    assert scores.labels.tolist() == [("a", "b"), ("b", "c"), ("c", "d")]
    assert scores.top(2) == [(("b", "c"), 4.0), (("a", "b"), 3.0)]
    assert len(scores.top(99)) == 3
    assert scores.to_pandas().columns.tolist() == ["source", "target", "edge_betweenness"]
    assert json.loads(json.dumps(scores.report))["graph"]["edges"] == 3


def test_progress_callback():
    calls = []
    hb.betweenness(hb.grid(10, 10), progress=lambda done, total: calls.append((done, total)))
    assert calls == sorted(calls)
    assert calls[-1] == (100, 100)


@pytest.mark.parametrize("make", [lambda **o: hb.rmat(16, **o), lambda **o: hb.erdos_renyi(60_000, 16, **o)])
def test_a_seed_gives_one_graph_on_any_threads(make):
    one, many, other = (make(weighted=True, seed=s, threads=t).to_scipy() for s, t in [(1, 1), (1, 5), (2, 1)])
    assert (one != many).nnz == 0
    assert (one != other).nnz > 0
    assert (one.data.min(), one.data.max()) == (1, 255)


def test_generators_have_their_shapes():
    assert nx.is_isomorphic(nx.from_scipy_sparse_array(hb.grid(3, 5).to_scipy()), nx.grid_2d_graph(3, 5))
    degrees = hb.degree(hb.erdos_renyi(20_000, 6)).values
    assert (degrees.mean(), degrees.var()) == pytest.approx((6, 6), rel=0.05)  # Poisson
    # The first row of R-MAT draws (a + b)^scale of the edges, and its first column (a + c)^scale.
    skewed = hb.rmat(14, 1, directed=True, probabilities=(0.3, 0.45, 0.15, 0.1))
    assert hb.degree(skewed, direction="out").values.max() == pytest.approx(2**14 * 0.75**14, rel=0.2)
    assert hb.degree(skewed, direction="in").values.max() < 15


@pytest.mark.parametrize(("directed", "weighted"), KINDS)
def test_references(directed, weighted):
    for seed in range(8):
        case = example(seed, directed, weighted)
        references = [hb.reference.naive, hb.reference.floyd_warshall, hb.reference.brandes]
        for reference in references + [lambda graph: hb.reference.algebraic(graph, block=5)] * (not weighted):
            assert_same(reference(case.graph), case.betweenness(), (seed, reference))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"samples": 2, "epsilon": 0.1}, "samples and epsilon"),
        ({"samples": 2, "sources": [0]}, "sources and samples"),
        ({"samples": 10}, "only 9 vertices"),
        ({"samples": 0}, "samples"),
        ({"epsilon": 0}, "epsilon"),
        ({"epsilon": 0.1, "delta": 1}, "delta"),
        ({"top": 0}, "top"),
        ({"cutoff": -1}, "cutoff"),
        ({"cutoff": np.nan}, "cutoff"),
        ({"seed": -1}, "seed"),
        ({"tie_tolerance": -1}, "tie_tolerance"),
        ({"sources": [9]}, "unknown vertex 9"),
        ({"targets": ["0"]}, "unknown vertex '0'"),
        ({"sources": 3}, "collection"),
        ({"sources": np.array(3)}, "collection"),
        ({"sources": np.arange(9) < 2}, "mask"),
        ({"samples": 2, "top": 2}, "samples and top"),
        ({"cutoff": -(10**400)}, "cutoff"),
        ({"lanes": 8.0}, "lanes"),
        ({"weight": True}, "no weights"),
        ({"threads": 0}, "threads"),
        ({"method": "fast"}, "levels-pool"),
        ({"method": "levels", "layout": "partitioned"}, "use the method batch"),
        ({"grid": (2, 2)}, "does not fit 1 rank"),
        ({"memory": "lots"}, "memory"),
        ({"comm": "world"}, "communicator"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(hb.InputError, match=cause):
        hb.betweenness(hb.grid(3, 3), **options)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: hb.Graph.from_edges([0, 3], [1, 1], n=3), "vertex 3 is out of range"),
        (lambda: hb.Graph.from_edges([-1], [1], n=3), "vertex -1 is out of range"),
        (lambda: hb.Graph.from_edges([2**32], [0], n=3), "out of range"),
        (lambda: hb.Graph.from_edges([0], [1, 2]), "1 tails but 2 heads"),
        (lambda: hb.Graph.from_edges([0.5], [1]), "integers or strings"),
        (lambda: hb.Graph.from_edges(["a", None], ["b", "c"]), "no label at position 1"),
        (lambda: hb.Graph.from_edges([0], [1], n=10**12), "limit"),
        (lambda: hb.Graph.from_scipy(sparse.eye_array(2, 3)), "square"),
        (lambda: hb.Graph.from_networkx(nx.path_graph(3), weight="cost"), "no edge has the attribute"),
        (lambda: hb.Graph.from_edges(np.ma.array([0, 1], mask=[0, 1]), [1, 2]), "no label at position 1"),
        (lambda: hb.Graph.from_edges([0], [1], np.ma.array([1], mask=[1])), "missing"),
        (lambda: hb.Graph.from_edges([0, 1], [1, 2], [1, [2, 3]]), "one number an edge"),
        (lambda: hb.Graph.from_scipy(sparse.coo_array(([0], ([0], [1])), (2, 2)), True), "stores a zero"),
        (lambda: hb.degree(pd.DataFrame([[1, 2]], columns=["a", "a"])), "distinct names"),
        (lambda: hb.degree(pl.LazyFrame({"a": [1], "b": [2]})), "collect"),
        (lambda: hb.betweenness([(0, 1)]), "not list"),
        (lambda: hb.closeness(hb.grid(2, 2), direction="up"), "direction"),
        (lambda: hb.estimate_betweenness(hb.grid(2, 2), 4), "unknown vertex"),
        (lambda: hb.rmat(30, 1000), "memory"),
        (lambda: hb.grid(0, 3), "rows"),
    ],
)
def test_bad_graphs(make, cause):
    with pytest.raises(hb.InputError, match=cause):
        make()
