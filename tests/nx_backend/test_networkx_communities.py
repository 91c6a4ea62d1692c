"""The backend's `girvan_newman` against NetworkX's own."""

import networkx as nx
import pytest
from networkx.algorithms.community import girvan_newman

from hybridbc.nx_backend import nx_communities


def first_of_the_highest(graph):
    """NetworkX's own rule, but that rounding breaks no tie."""
    scores = nx.edge_betweenness_centrality(graph)
    return next(edge for edge, score in scores.items() if score >= max(scores.values()) * (1 - 1e-9))


def shuffled(graph, kind):
    """With its nodes and edges in no order, and with a loop, a lone node and weights, which count for nothing."""
    random = nx.utils.create_py_random_state(1)
    other = kind()
    other.add_nodes_from(random.sample([*graph, "alone"], len(graph) + 1))
    for edge in random.sample(list(graph.edges), len(graph.edges)):
        other.add_edge(*random.sample(edge, 2), weight=random.randint(1, 9))
    other.add_edge(*[next(iter(graph))] * 2)
    return other


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
@pytest.mark.parametrize("graph", [nx.grid_2d_graph(3, 4), nx.complete_graph(5), nx.gnm_random_graph(16, 24, seed=2)])
def test_every_split_with_ties_in_networkxs_order(graph, kind):
    graph = shuffled(graph, kind)
    assert list(girvan_newman(graph, backend="hybridbc")) == list(girvan_newman(graph, first_of_the_highest))


@pytest.mark.parametrize("graph", [nx.Graph(), nx.empty_graph(3), nx.Graph([(1, 1)]), nx.DiGraph([(1, 2), (2, 1)])])
def test_with_little_to_remove(graph):
    assert list(girvan_newman(graph, backend="hybridbc")) == list(girvan_newman(graph))


def test_a_split_is_made_only_when_asked_for(monkeypatch):
    made, splits = [], nx_communities.successive_communities
    monkeypatch.setattr(nx_communities, "successive_communities", lambda *a: (made.append(1) or s for s in splits(*a)))
    club = nx.karate_club_graph()
    assert next(girvan_newman(club, backend="hybridbc")) == next(girvan_newman(club))
    assert made == [1]


@pytest.mark.parametrize(
    ("graph", "choice", "reason"),
    [(nx.path_graph(3), first_of_the_highest, "most_valuable_edge"), (nx.MultiGraph([(0, 1)] * 2), None, "parallel")],
)
def test_it_declines_before_the_first_split(graph, choice, reason):
    with pytest.raises(NotImplementedError) as refusal:
        girvan_newman(graph, choice, backend="hybridbc")
    assert reason in str(refusal.value.__cause__)
