"""The NetworkX backend. NetworkX finds it by an entry point, so hybridbc must be installed."""

import os
import pickle
import re
import sys

import networkx as nx
import pytest
from processes import environment, succeed

from hybridbc.nx_backend import describe, nx_betweenness

KINDS = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]
SUITES = [
    "centrality.tests.test_betweenness_centrality",
    "centrality.tests.test_betweenness_centrality_subset",
    "centrality.tests.test_closeness_centrality",
    "centrality.tests.test_harmonic_centrality",
    "tests.test_distance_measures::TestDistance",
    "tests.test_distance_measures::TestWeightedDistance",
    "tests.test_efficiency",
    "shortest_paths.tests.test_generic::TestAverageShortestPathLength",
    "shortest_paths.tests.test_generic::TestAverageShortestPathLengthNumpy",
    "community.tests.test_centrality",
]


def sample_graph(kind):
    edges = [(f"v{a}", f"v{b}") for a, b in nx.gnm_random_graph(25, 45, seed=3, directed=True).edges]
    graph = kind()
    graph.add_nodes_from(["alone", *(f"v{number}" for number in range(25))])
    for number, edge in enumerate([*edges, *edges[:12], ("v1", "v1")]):
        graph.add_edge(*edge, **({"cost": 1 + number % 3} if number % 5 else {}))
    return graph


def calls(weight):
    subset = {"sources": ["v1", "v2", "v2", "alone"], "targets": ["v3", "v4", "v9", "unknown"], "weight": weight}
    for normalized in (False, True):
        for k in (None, 1, 7, 26):
            common = {"k": k, "seed": 5, "normalized": normalized, "weight": weight}
            yield nx.edge_betweenness_centrality, common
            for endpoints in (False, True):
                yield nx.betweenness_centrality, {**common, "endpoints": endpoints}
        yield nx.betweenness_centrality_subset, {**subset, "normalized": normalized}
        for u in (None, "v3", "alone"):
            yield nx.closeness_centrality, {"u": u, "distance": weight, "wf_improved": normalized}
    yield nx.harmonic_centrality, {"distance": weight}
    yield nx.harmonic_centrality, {"distance": weight, "nbunch": ["v1", "v5"], "sources": ["v1", "v2", "v3"]}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("weight", [None, "cost", "absent", lambda a, b, data: 1 + (int(a[1:]) + int(b[1:])) % 3])
def test_same_as_networkx(kind, weight):
    graph = sample_graph(kind)
    for function, options in calls(weight):
        found = function(graph, **options, backend="hybridbc", threads=2)
        assert found == pytest.approx(function(graph, **options), nan_ok=True), (function, options)
        assert all(type(value) is float for value in (found.values() if isinstance(found, dict) else [found]))


@pytest.mark.parametrize(
    ("weight", "reason"),
    [
        ("cost", "edge (0, 1): the weight is zero"),
        (lambda a, b, _: 0, "edge (0, 1): the weight is zero"),
        (lambda a, b, _: 1 + (a < b), "two lengths"),
        (lambda a, b, _: 1e-14 if a + b == 1 else 1.5, "vanishes"),
    ],
)
def test_declines_with_a_reason(weight, reason):
    graph = nx.cycle_graph(5)
    graph[0][1]["cost"] = 0
    with pytest.raises(NotImplementedError) as refusal:
        nx.betweenness_centrality(graph, weight=weight, backend="hybridbc")
    assert reason in str(refusal.value.__cause__)


@pytest.mark.parametrize("function", [nx.closeness_centrality, nx.harmonic_centrality])
def test_a_weight_function_gets_the_ends_in_networkxs_order(function):
    graph, options = nx.cycle_graph(4, nx.DiGraph), {"distance": lambda a, b, _: 1 + a + 3 * b}
    assert function(graph, **options, backend="hybridbc") == pytest.approx(function(graph, **options))


def test_ranks_share_a_call():
    code = """
import networkx as nx, pytest
from mpi4py import MPI
graph, comm = nx.karate_club_graph(), MPI.COMM_WORLD
found = nx.betweenness_centrality(graph, backend="hybridbc", comm=comm)
assert found == pytest.approx(nx.betweenness_centrality(graph))
first, second = comm.allgather(nx.betweenness_centrality(graph, k=5, backend="hybridbc", comm=comm))
print("same" if first == second else "different")
"""
    assert succeed([sys.executable, "-m", "mpi4py", "-c", code], 2).stdout.count("same") == 2


def test_networkx_own_suite(tmp_path):
    """A test whose call the backend declines is an expected failure, so those are listed, and the calls counted."""
    suites = [f"networkx.algorithms.{name}" for name in SUITES]
    command = [sys.executable, "-m", "pytest", "-q", "-rx", "-p", "served_calls", "--pyargs", *suites]
    path = os.pathsep.join([environment()["PYTHONPATH"], os.path.dirname(__file__)])
    settings = {"NETWORKX_TEST_BACKEND": "hybridbc", "NETWORKX_FALLBACK_TO_NX": "True", "PYTHONPATH": path}
    output = succeed(command, cwd=tmp_path, env=settings).stdout
    served, calls = re.search(r"served: (.*); (\d+) calls", output).groups()
    assert (served.split(), int(calls) > 200) == (sorted(describe()["functions"]), True)
    for name, reason in re.findall(r"^XFAIL .*::(\S+) - (.*)", output, re.MULTILINE):
        is_declined = re.search(r"declines (sp|most_valuable_edge):|the weight is zero", reason)
        assert is_declined or name == "test_diamond_multi_path", (name, reason)


def test_parallel_weights_compare_as_numbers():
    edges = [("a", "c", "9.0"), ("a", "c", "10.0"), ("a", "b", "4.5"), ("b", "c", "5.0")]
    graph, options = nx.MultiGraph(), {"weight": "weight", "normalized": False, "backend": "hybridbc"}
    graph.add_weighted_edges_from(edges)
    assert nx.betweenness_centrality(graph, **options)["b"] == 0
    scores = nx.edge_betweenness_centrality(graph, **options)
    assert (scores["a", "c", 0], scores["a", "c", 1]) == (1, 0)
    for no_length in ("far", float("nan")):
        graph["a"]["c"][1]["weight"] = no_length
        with pytest.raises(NotImplementedError):
            nx.betweenness_centrality(graph, **options)


@pytest.mark.filterwarnings("error")
def test_the_graph_is_left_as_it_was():
    graph = nx.karate_club_graph()
    before = pickle.dumps(graph)
    for _ in range(2):
        nx.edge_betweenness_centrality(graph, weight="weight", backend="hybridbc")
        with pytest.raises(NotImplementedError):
            nx.closeness_centrality(graph, distance=lambda *_: 0, backend="hybridbc")
    assert pickle.dumps(graph) == before


def test_estimates_have_the_scale_of_older_versions(monkeypatch):
    """Every source of a cycle of 5 passes through 2 vertices and 6 edges, so the sums are known."""
    options = {"k": 2, "seed": 1, "normalized": False, "backend": "hybridbc"}
    for version, edges in (((3, 4), 6), ((3, 5), 6), ((3, 6), 15)):
        monkeypatch.setattr(nx_betweenness, "_VERSION", version)
        assert sum(nx.edge_betweenness_centrality(nx.cycle_graph(5), **options).values()) == pytest.approx(edges)
    monkeypatch.setattr(nx_betweenness, "_VERSION", (3, 4))
    assert sum(nx.betweenness_centrality(nx.cycle_graph(5), **options).values()) == pytest.approx(5)
    assert sum(nx.betweenness_centrality(nx.cycle_graph(5, nx.DiGraph), **options).values()) == pytest.approx(12)
