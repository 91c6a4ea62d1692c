"""Girvan and Newman's method and dismantling, each removal against a fresh computation."""

import json
import pickle
import random
from dataclasses import replace
from itertools import islice

import networkx as nx
import numpy as np
import pytest
from oracle import KINDS, assert_same, diamonds, example

import hybridbc as hb
from hybridbc.engines import first_run
from hybridbc.engines.removals import compiled_loop
from hybridbc.kernels.removals.rescoring import Limits
from hybridbc.measures.removals import successive_communities

BOTH = pytest.mark.parametrize("remove", [hb.girvan_newman, hb.dismantle], ids=lambda remove: remove.__name__)


@pytest.fixture(autouse=True)
def compiled(monkeypatch):
    monkeypatch.setattr(first_run, "_PATIENCE", -1.0)


def earliest_top(scores):
    return int(np.argmax(scores >= scores.max() * (1 - 1e-9)))


def as_networkx(case, vertices=None):
    graph = nx.DiGraph() if case.directed else nx.Graph()
    graph.add_nodes_from(range(case.n) if vertices is None else vertices)
    graph.add_weighted_edges_from((*arc, float(1 / length)) for arc, length in case.lengths.items())
    return graph


def components_of(case, vertices=None):
    return list(nx.connected_components(as_networkx(case, vertices).to_undirected()))


def edges_by_definition(case):
    """Each removal, with its score and the components after it."""
    while case.lengths:
        scores = case.edge_betweenness()
        top = earliest_top(scores)
        edge = sorted(arc for arc in case.lengths if case.directed or arc[0] < arc[1])[top]
        gone = {edge} if case.directed else {edge, edge[::-1]}
        case = replace(case, lengths={arc: length for arc, length in case.lengths.items() if arc not in gone})
        yield edge, scores[top], components_of(case)


def vertices_by_definition(case):
    left = list(range(case.n))
    while left:
        scores = case.betweenness()[left]
        top = earliest_top(scores)
        vertex = left.pop(top)
        case = replace(case, lengths={arc: length for arc, length in case.lengths.items() if vertex not in arc})
        yield vertex, scores[top], components_of(case, left)


def assert_alike(found, expected):
    assert found.labels.tolist() == expected.labels.tolist()
    assert found.largest_component.tolist() == expected.largest_component.tolist()
    assert_same(found, expected)


def assert_as_defined(found, steps):
    labels, values, partitions = zip(*steps, strict=True)
    assert found.labels.tolist() == list(labels)
    assert_same(found, values)
    assert found.largest_component.tolist() == [max(map(len, parts), default=0) for parts in partitions]
    assert found.to_pandas()["components"].tolist() == list(map(len, partitions))


@pytest.mark.parametrize(("directed", "weighted"), KINDS)
def test_every_removal_in_fractions(directed, weighted):
    for seed in range(8):
        case = example(seed, directed, weighted)
        assert_as_defined(hb.dismantle(case.graph), vertices_by_definition(case))
        found, steps = hb.girvan_newman(case.graph), list(edges_by_definition(case))
        assert_as_defined(found, steps)
        assert found.report["removals"] == {"engine_runs": 0, "count": len(steps)}

        partitions = [components_of(case), *(parts for _, _, parts in steps)]
        modularity = np.array([nx.community.modularity(as_networkx(case), parts) for parts in partitions])
        np.testing.assert_allclose(found.to_pandas()["modularity"], modularity[1:], atol=1e-12)
        assert found.communities() == partitions[np.argmax(modularity > modularity.max() - 1e-12)]
        for parts in partitions:
            assert found.communities(len(parts)) == parts


def clustered(seed, directed, weighted, n=150):
    """One block of several batches, with trees and small blocks hanging from it."""
    rng = random.Random(seed)
    edges = [(vertex, rng.randrange(max(0, vertex - 40), vertex)) for vertex in range(1, n)]
    edges += [rng.sample(range(n * 3 // 4), 2) for _ in range(n * (1 + directed) * 3 // 4)]
    edges += [(vertex, vertex + 1) for vertex in range(n * 3 // 4, n - 1, 7)]
    weights = [rng.choice([0.1, 0.2, 0.3, 0.7]) for _ in edges] if weighted else None
    return hb.Graph.from_edges(*zip(*edges, strict=True), weights, directed=directed, n=n)


@BOTH
@pytest.mark.parametrize(("directed", "weighted"), [(False, False), (True, True)])
def test_threads_short_rounds_and_the_engine_agree(remove, directed, weighted, monkeypatch):
    graph = clustered(1, directed, weighted)
    alone = remove(graph, threads=1)
    monkeypatch.setattr(compiled_loop, "LIMITS", Limits(round=1 << 19, component=1 << 25))
    shared = remove(graph, threads=3)
    assert_alike(shared, alone)
    assert (alone.report["plan"]["teams"], shared.report["plan"]["teams"]) == (1, 3)

    monkeypatch.setattr(compiled_loop, "LIMITS", Limits(round=1 << 19, component=60_000))
    handed_over = remove(graph)
    assert_alike(handed_over, alone)
    assert 2 < handed_over.report["removals"]["engine_runs"] < len(alone) * 0.8


@BOTH
def test_a_forced_method_serves_every_step(remove):
    graph = example(3, False, False).graph
    forced = remove(graph, method="batch", lanes=32, reduce=False)
    assert_alike(forced, remove(graph))
    assert forced.report["removals"]["engine_runs"] > len(forced) / 3
    assert forced.report["plan"]["reductions"] == []


@BOTH
@pytest.mark.parametrize(("directed", "weighted"), KINDS)
def test_a_first_run_moves_from_numpy_to_the_loop(remove, directed, weighted, monkeypatch):
    graph = example(5, directed, weighted, growth=20).graph
    expected = remove(graph)
    monkeypatch.setattr(compiled_loop.CompiledLoop, "is_compiled", lambda _: False)
    rounds, run_round = [], compiled_loop.CompiledLoop.run_round
    monkeypatch.setattr(compiled_loop.CompiledLoop, "run_round", lambda *given: rounds.append(1) or run_round(*given))
    for patience in np.inf, 0.004:
        monkeypatch.setattr(first_run, "_PATIENCE", patience)
        monkeypatch.setattr(first_run._Account, "spent", 0.0)
        found = remove(graph)
        assert_alike(found, expected)
        assert first_run._Account.spent > 0
        assert bool(rounds) == (patience < np.inf)


def test_only_the_changed_block_is_traversed():
    """A ring of 40 with 30 cliques of 4 hanging from it. Each of the ring's edges outscores theirs."""
    graph = nx.cycle_graph(40)
    graph.add_edges_from(
        edge for hub in range(30) for edge in nx.complete_graph([hub, *range(40 + 3 * hub, 43 + 3 * hub)]).edges
    )
    first_split = hb.girvan_newman(graph, communities=2)
    assert len(first_split) == 2
    assert first_split.report["sources"] == 40 + 30 * 4  # once; the broken ring is all bridges


def test_the_karate_club_as_networkx_splits_it():
    club = nx.Graph(nx.karate_club_graph().edges)
    graph, expected = hb.Graph.from_networkx(club), list(islice(nx.community.girvan_newman(club), 4))
    assert list(islice(successive_communities(graph), 4)) == list(map(list, expected))
    found = hb.girvan_newman(club)
    assert found.communities() == list(expected[3])
    assert found.to_pandas()["modularity"].max() == pytest.approx(0.4013, abs=1e-4)
    assert pickle.loads(pickle.dumps(found)).communities(2) == list(expected[0])
    assert json.loads(json.dumps(found.report))["measure"] == "girvan_newman"

    two = hb.girvan_newman(club, communities=2)
    assert two.labels.tolist() == found.labels[:11].tolist()
    assert two.communities() == list(expected[0])


def test_ties_go_in_the_order_given():
    ring = hb.Graph.from_edges([0, 1, 2, 3], [1, 2, 3, 0])
    assert next(successive_communities(ring)) == [{0, 3}, {1, 2}]
    assert next(successive_communities(ring, (np.array([2, 0, 2, 3]), np.array([1, 1, 3, 0])))) == [{0, 1}, {2, 3}]
    assert len(list(successive_communities(ring))) == 3


def test_strengths_give_networkx_its_own_modularity():
    club = nx.karate_club_graph()
    found = hb.girvan_newman(club, weight="weight", invert_weights=True)
    assert found.to_pandas()["modularity"].max() == pytest.approx(nx.community.modularity(club, found.communities()))


@pytest.mark.parametrize("n", [0, 1, 3])
def test_no_edges(n):
    graph = hb.Graph.from_edges([], [], n=n)
    assert len(hb.girvan_newman(graph).to_pandas()) == 0
    assert hb.girvan_newman(graph).communities() == [{vertex} for vertex in range(n)]
    found = hb.dismantle(graph)
    assert (found.labels.tolist(), found.values.tolist()) == (list(range(n)), [0] * n)
    assert found.largest_component.tolist() == [1, 1, 0][3 - n :]


def test_goals_that_are_met_at_once_or_never():
    graph = hb.Graph.from_edges(["a", "c"], ["b", "d"])
    assert [len(hb.girvan_newman(graph, communities=k)) for k in (1, 2, 3, 4, 10**30)] == [0, 0, 1, 2, 2]
    assert [len(hb.dismantle(graph, steps=k)) for k in (0, 1, 10**30)] == [0, 1, 4]


def test_path_counts_past_float64():
    graph = diamonds(1100)
    found, scores = hb.dismantle(graph, steps=1), hb.betweenness(graph)
    assert (found.labels[0], found.values[0]) == pytest.approx(scores.top(1)[0])
    assert found.report["removals"]["engine_runs"] == 1


@BOTH
def test_lengths_that_cannot_be_trusted(remove):
    graph = hb.Graph.from_edges([0, 1, 2, 3], [1, 2, 3, 0], [1e6, 1e-12, 1e6, 1e6], directed=True)
    with pytest.raises(hb.InputError, match="an edge vanishes"):
        remove(graph)
    assert len(remove(graph, min_weight=1)) == 4


def test_the_tolerance_decides_which_paths_tie():
    square = hb.Graph.from_edges([0, 1, 2, 3], [1, 2, 3, 0], [1, 1, 1, 1.001])
    assert hb.dismantle(square, steps=1).values.tolist() == [1]
    with pytest.warns(UserWarning, match="judge such ties on parts of paths"):
        assert hb.dismantle(square, steps=1, tie_tolerance=0.01).values.tolist() == [0.5]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda graph: hb.girvan_newman(graph, communities=0), "communities must be a whole number"),
        (lambda graph: hb.dismantle(graph, steps=1.5), "steps must be a whole number"),
        (lambda graph: hb.dismantle(graph, layout="partitioned"), "use the layout replicated"),
        (lambda graph: hb.girvan_newman(graph, grid=(1, 1)), "use the layout replicated"),
        (lambda graph: hb.girvan_newman(graph, memory="100K"), "raise --memory"),
        (lambda graph: hb.girvan_newman(graph, communities=3).communities(4), "k must be a whole number from 1 to 3"),
        (lambda graph: hb.dismantle(graph, steps=1).communities(), "use girvan_newman"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(hb.InputError, match=message):
        call(hb.grid(1, 400))


def test_a_budget_takes_threads_away():
    graph = clustered(2, False, False)
    free, tight = hb.girvan_newman(graph, threads=4), hb.girvan_newman(graph, threads=4, memory="500K")
    assert_alike(tight, free)
    assert tight.report["plan"]["workspace_bytes"] < 250 << 10 < free.report["plan"]["workspace_bytes"]
