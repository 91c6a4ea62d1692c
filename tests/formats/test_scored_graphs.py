"""Scores written back onto the graph, as NetworkX and hybridbc read them."""

import networkx as nx
import numpy as np
import pytest
from format_samples import lengths
from processes import HYBRIDBC, errors_in, run, succeed

import hybridbc as hb
from hybridbc.formats.output import scored_graph
from hybridbc.formats.output.scored_graph import GraphText, write_scored_graph

READERS = {"graphml": nx.read_graphml, "gexf": nx.read_gexf}


@pytest.mark.parametrize("kind", READERS)
@pytest.mark.parametrize("directed", [False, True])
def test_scores_land_on_their_edges(tmp_path, monkeypatch, kind, directed):
    monkeypatch.setattr(scored_graph, "_ROWS_AT_A_TIME", 7)
    graph = hb.erdos_renyi(30, 4, weighted=True, directed=directed)
    scores = hb.edge_betweenness(graph)
    write_scored_graph(tmp_path / "g", kind, GraphText.of(graph), {"flow": scores.values}, of_edges=True)
    again = READERS[kind](tmp_path / "g", node_type=int)
    assert (len(again), again.size(), again.is_directed()) == (graph.n, graph.m, directed)
    assert {edge: again.edges[edge]["flow"] for edge in scores.labels} == scores.to_dict()
    assert lengths(hb.read_graph(tmp_path / "g", weight=True)) == lengths(graph)


@pytest.mark.parametrize("kind", READERS)
@pytest.mark.parametrize("last", ["{0}", "\\x01\\ufffe"], ids=["distinct", "alike once escaped"])
def test_labels_stay_text(tmp_path, kind, last):
    names = ['<a href="x">&amp;]]>', "two\nlines\t\r'", "=1+1", "東京", "\x01\ufffe", last]
    graph = hb.Graph.from_networkx(nx.path_graph(names))
    values = np.array([0.1, 1e300, np.inf, 0, 2, 3])
    write_scored_graph(tmp_path / "g", kind, GraphText.of(graph), {"score": values}, of_edges=False)
    nodes = [data for _, data in READERS[kind](tmp_path / "g").nodes(data=True)]
    assert [node["label"] for node in nodes] == [*names[:4], "\\x01\\ufffe", last]
    assert [node["score"] for node in nodes] == values.tolist()


def test_from_standard_input(tmp_path):
    succeed([*HYBRIDBC, "betweenness", "-", "--weighted", "-o", tmp_path / "g.graphml"], input="a b 2\nb c 3\n")
    again = nx.read_graphml(tmp_path / "g.graphml")
    assert dict(again.nodes(data="betweenness")) == {"a": 0, "b": 1, "c": 0}
    assert list(again.edges(data="weight")) == [("a", "b", 2), ("b", "c", 3)]


def test_under_mpi(tmp_path):
    succeed([*HYBRIDBC, "edge-betweenness", "grid:1x4", "-o", tmp_path / "g.gexf"], ranks=2)
    assert [score for *_, score in nx.read_gexf(tmp_path / "g.gexf").edges(data="edge_betweenness")] == [3, 4, 3]


def test_one_score_is_no_graph(tmp_path):
    result = run([*HYBRIDBC, "betweenness", "grid:1x4", "--vertex", "1", "-o", tmp_path / "g.gexf"])
    assert "write --vertex to .csv" in errors_in(result)[0]
    assert not list(tmp_path.iterdir())
