"""Many graphs in one call."""

import pickle
import re

import networkx as nx
import numpy as np
import pytest
from oracle import KINDS, assert_same, example
from processes import python

import hybridbc as hb
from hybridbc.measures import many_graphs

MIXED = [example(seed, *kind).graph for seed in range(10) for kind in KINDS]
MIXED += [hb.Graph.from_edges([], []), hb.Graph.from_edges(["a", "b"], ["b", "c"]), hb.grid(9, 9), hb.grid(1, 1)]


def assert_as_one_by_one(measure, graphs, threads=2, **options):
    found = hb.for_each(measure, iter(graphs), threads=threads, **options)
    assert len(found) == len(graphs)
    for index, (scores, graph) in enumerate(zip(found, graphs, strict=True)):
        right = measure(graph, **options)
        assert_same(scores, right, index)
        assert scores.labels.tolist() == right.labels.tolist()
        assert [scores.report[key] for key in ("graph", "sources")] == [
            right.report[key] for key in ("graph", "sources")
        ]


@pytest.mark.parametrize(
    ("measure", "options"),
    [
        (hb.betweenness, {"normalized": True, "endpoints": True}),
        (hb.betweenness, {"cutoff": 2, "normalized": True}),
        (hb.edge_betweenness, {"normalized": True}),
        (hb.edge_betweenness, {"order": "input"}),
        (hb.stress, {}),
        (hb.closeness, {"normalized": True, "direction": "in"}),
        (hb.harmonic, {"normalized": True}),
        (hb.degree, {"normalized": True}),
        (hb.reach, {"decay": 0.5}),
        (hb.eccentricity, {}),
    ],
)
def test_each_graph_scores_as_it_does_alone(measure, options, monkeypatch):
    monkeypatch.setattr(many_graphs, "_TASKS_A_THREAD", 1)
    assert_as_one_by_one(measure, MIXED, **options)


def test_more_graphs_than_a_union_holds():
    graphs = [hb.erdos_renyi(20 + seed, 3, seed=seed) for seed in range(100)] * 16
    found = hb.for_each(hb.betweenness, graphs, threads=1)
    assert max(scores.report["plan"]["traversed_graph"]["vertices"] for scores in found) > 4000
    for scores, graph in zip(found[::7], graphs[::7], strict=True):
        assert_same(scores, hb.betweenness(graph))
    assert pickle.loads(pickle.dumps(found[3])).report == found[3].report


def test_files_and_other_libraries_and_large_graphs(tmp_path, monkeypatch):
    monkeypatch.setattr(many_graphs, "_LARGE_WORK", 10**6)
    (tmp_path / "a.csv").write_text("from,to,weight\na,b,1\nb,c,2\na,c,9\n")
    graphs = [tmp_path / "a.csv", nx.karate_club_graph(), hb.grid(40, 50, weighted=True), np.ones((4, 4))]
    assert_as_one_by_one(hb.betweenness, graphs, weight=True, invert_weights=True)
    assert_as_one_by_one(hb.betweenness, graphs, samples=2, seed=3)


def test_the_first_bad_graph_is_named(tmp_path):
    vanishing = hb.Graph.from_edges([0, 1, 2, 3], [1, 2, 3, 0], [1e20, 0.5, 1e20, 1e21])
    with pytest.raises(hb.InputError, match=r"^graphs\[44\]: .*vanishes"):
        hb.for_each(hb.betweenness, [*MIXED, vanishing, *MIXED, vanishing], threads=2)
    with pytest.raises(hb.InputError, match=r"^graphs\[1\]: expected a Graph"):
        hb.for_each(hb.degree, [MIXED[0], 7])
    with pytest.raises(hb.InputError, match=re.escape(f"graph 2 of 2 ({tmp_path / 'lost.txt'})")):
        hb.for_each(hb.degree, [MIXED[0], tmp_path / "lost.txt"])


@pytest.mark.parametrize("graphs", [MIXED[0], "a.csv", nx.path_graph(3), {"a": MIXED[0]}])
def test_what_is_no_list_of_graphs_is_refused(graphs):
    with pytest.raises(hb.InputError, match="graphs must be a list"):
        hb.for_each(hb.degree, graphs)


def test_progress_limits_and_checkpoints(tmp_path):
    seen = []
    assert len(hb.for_each(hb.degree, MIXED, progress=lambda *counts: seen.append(counts))) == len(MIXED)
    assert seen == sorted(seen)
    assert seen[-1] == (len(MIXED), len(MIXED))
    assert hb.for_each(hb.degree, []) == []
    with pytest.raises(hb.Stopped, match="at graph 1 of 44"):
        hb.for_each(hb.degree, MIXED, time_limit=0)
    with pytest.raises(hb.InputError, match="one at a time"):
        hb.for_each(hb.degree, MIXED, checkpoint=tmp_path / "saved")


def test_ranks_divide_the_graphs_and_all_get_the_scores(tmp_path):
    (tmp_path / "a.txt").write_text("a b\nb c\n")
    script = """
import hybridbc as hb, pytest
from mpi4py import MPI
from hybridbc.measures import many_graphs
many_graphs._LARGE_WORK = 10**4
graphs = [*(hb.grid(2, length) for length in range(1, 12)), "a.txt", hb.grid(50, 50)]
found = hb.for_each(hb.harmonic, graphs, comm=MPI.COMM_WORLD)
assert [scores.report["ranks"] for scores in found] == [1] * 12 + [2]
for scores, graph in zip(found, graphs, strict=True):
    assert scores.to_dict() == pytest.approx(hb.harmonic(graph).to_dict())
with pytest.raises(hb.InputError, match=r"graphs.1.: expected a Graph"):
    hb.for_each(hb.harmonic, [graphs[0], 7], comm=MPI.COMM_WORLD)
"""
    python(script, ranks=2, cwd=tmp_path)
