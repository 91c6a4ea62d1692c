"""The backend's functions of distances against NetworkX's own: values, types, order and errors."""

from functools import partial

import networkx as nx
import pytest

from hybridbc.measures.session import Session

KINDS = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]
WEIGHTS = [None, "whole", "real", lambda a, b, _: None if {a, b} == {"v0", "v1"} else 2]


def ring_with_chords(kind, n=24):
    """Its lengths add up without rounding, which would keep NetworkX's own bounds from ever meeting."""
    edges = [*nx.gnm_random_graph(n, n // 2, seed=3, directed=True).edges, *nx.cycle_graph(n, nx.DiGraph).edges]
    graph = kind()
    for number, (tail, head) in enumerate([*edges, *edges[:5], (1, 1)]):
        graph.add_edge(f"v{tail}", f"v{head}", whole=1 + number % 4, real=0.25 + number % 7 / 4)
    return graph


def outcome(call):
    try:
        return call()
    except (nx.NetworkXException, ValueError) as error:
        return type(error), str(error)


def assert_as_networkx(function, graph, **options):
    found = outcome(partial(function, graph, **options, backend="hybridbc"))
    right = outcome(partial(function, graph, **options))
    assert found == (right if isinstance(right, tuple) else pytest.approx(right)), (function, options)
    if function is nx.eccentricity and isinstance(right, dict):
        assert [(node, type(value)) for node, value in found.items()] == [(node, type(right[node])) for node in right]
    assert type(found) is type(right), (function, options)


def assert_all_as_networkx(graph, weight):
    nodes = list(graph)
    for v in (None, "v3", "absent", 7, [], ["v5", "absent", "v2", "v5"], nodes[:9], nodes[::-1]):
        assert_as_networkx(nx.eccentricity, graph, v=v, weight=weight)
    for usebounds in (False, True) if graph else (False,):
        assert_as_networkx(nx.diameter, graph, usebounds=usebounds, weight=weight)
        assert_as_networkx(nx.radius, graph, usebounds=usebounds, weight=weight)
    for method in (None, "unweighted", "dijkstra", "bellman-ford", "guess"):
        if not (method == "bellman-ford" and callable(weight)):  # there NetworkX cannot hide an edge
            assert_as_networkx(nx.average_shortest_path_length, graph, weight=weight, method=method)
    assert_as_networkx(nx.global_efficiency, graph)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("weight", WEIGHTS, ids=["unweighted", "whole", "real", "hidden"])
def test_connected_or_not(kind, weight):
    graph = ring_with_chords(kind)
    assert_all_as_networkx(graph, weight)
    graph.add_edge("v4", "end", whole=2, real=0.5)  # in a digraph, all reach it and it reaches none
    assert_all_as_networkx(graph, weight)
    graph.add_node("alone")
    assert_all_as_networkx(graph, weight)


@pytest.mark.parametrize("graph", [nx.Graph(), nx.DiGraph(), nx.empty_graph(["v3"]), nx.empty_graph(["v3", "v5"])])
def test_graphs_without_edges(graph):
    if len(graph) < 2:
        assert_all_as_networkx(graph, None)
    assert nx.global_efficiency(graph.to_undirected(), backend="hybridbc") == 0


def test_views_and_floyd_warshall():
    graph = ring_with_chords(nx.DiGraph)
    for view in (
        graph.reverse(copy=False),
        graph.subgraph(list(graph)[2:]),
        ring_with_chords(nx.Graph).to_directed(True),
    ):
        assert_all_as_networkx(view, "whole")
    for method in ("floyd-warshall", "floyd-warshall-numpy"):
        assert_as_networkx(nx.average_shortest_path_length, graph, weight="real", method=method)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("weight", [None, "whole"])
def test_a_few_nodes_of_many(kind, weight):
    graph = ring_with_chords(kind, 400)
    few, many = ["v7", "v1", "v300", "v2", "v9", "v11"], list(graph)[5:]
    assert_as_networkx(nx.eccentricity, graph, v=few, weight=weight)
    for nbunch, sources in ((few, None), (few, many), (few[:2], many), (many, few[:2])):
        assert_as_networkx(nx.harmonic_centrality, graph, nbunch=nbunch, sources=sources, distance=weight)
    assert_as_networkx(nx.closeness_centrality, graph, u=-1)


@pytest.mark.parametrize("function", [nx.diameter, nx.radius])
def test_bounds_spare_most_searches(function, monkeypatch):
    sources, traverse = [], Session.traverse
    monkeypatch.setattr(Session, "traverse", lambda *both: sources.append(both[1].sources) or traverse(*both))
    assert_as_networkx(function, nx.random_labeled_tree(900, seed=1), usebounds=True)
    assert 0 < len(sources) < 15
    assert all(each is not None and len(each) == 1 for each in sources)
    assert_as_networkx(function, nx.cycle_graph(200), usebounds=True)  # where bounds never help
    assert sources[-1] is None


def test_given_distances_and_huge_lengths():
    path = nx.path_graph(3)
    assert_as_networkx(nx.diameter, path, e={0: 7, 1: 5})
    assert_as_networkx(nx.radius, path, e={0: 7, 1: 5})
    for sp in (dict(nx.shortest_path_length(nx.cycle_graph(3))), {0: {0: 0}}, 1):
        assert_as_networkx(nx.eccentricity, path, sp=sp)
    nx.set_edge_attributes(path, 2**52 + 1, "weight")
    with pytest.raises(NotImplementedError) as refusal:
        nx.diameter(path, weight="weight", backend="hybridbc")
    assert "2^53" in str(refusal.value.__cause__)
