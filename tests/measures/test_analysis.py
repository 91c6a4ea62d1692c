"""`analyze`: several measures and radii from one reading."""

import os
import threading
import time

import networkx as nx
import pytest
from demand_checks import ENGINE
from oracle import assert_same, example, weights_of
from runtime.stopping import stop_halfway

import hybridbc as hb
from hybridbc.measures.session import Session

TOWN = example(0, False, True, 60)
GRAPH = TOWN.graph


def test_each_measure_gets_the_keywords_that_it_knows():
    weights = {"target_weights": weights_of(TOWN, 1)}
    measures = ["betweenness", "reach", "degree"]
    found = hb.analyze(GRAPH, measures, cutoffs=[2.0, 0.5, None], decay=0.5, endpoints=True, **weights)
    expected = {"degree": hb.degree(GRAPH)}
    for suffix, cutoff in {"_2": 2, "_0.5": 0.5, "": None}.items():
        expected[f"betweenness{suffix}"] = hb.betweenness(GRAPH, cutoff=cutoff, decay=0.5, endpoints=True, **weights)
        expected[f"reach{suffix}"] = hb.reach(GRAPH, cutoff=cutoff, decay=0.5, **weights)
    table = found.to_pandas()
    assert list(table) == ["vertex", *found]
    assert list(found) == sorted(expected, key=lambda name: measures.index(name.split("_")[0]))
    assert table["vertex"].tolist() == GRAPH.labels.tolist()
    for name, scores in expected.items():
        assert_same(found[name], scores, name)
        assert_same(table[name], scores, name)


def test_all_is_read_once(tmp_path):
    for name, content in {"edges": "a,b\nb,c\nc,d\na,b\n", "people": "a,4\nd,3\n"}.items():
        os.mkfifo(tmp_path / name)
        threading.Thread(target=(tmp_path / name).write_text, args=[content], daemon=True).start()
    options = {"source_weights": tmp_path / "people", "target_weights": tmp_path / "people", "sources": iter("a")}
    found = hb.analyze(tmp_path / "edges", ["betweenness", "reach"], cutoffs=[2, 3], header=False, **options)
    assert_same(found["betweenness_3"], [0, 6, 6, 0])
    assert_same(found["reach_2"], [0, 7, 7, 0])


def test_attributes_and_conversion():
    graph = nx.DiGraph([("a", "b", {"length": 5}), ("b", "c", {"length": 2})])
    graph.nodes["a"]["jobs"] = 9
    found = hb.analyze(graph, ["reach", "eccentricity"], target_weights="jobs", weight="length", directed=False)
    assert {name: scores.values.tolist() for name, scores in found.items()} == {
        "reach": [0, 9, 9],
        "eccentricity": [7, 5, 7],
    }


def test_every_result_resumes(tmp_path):
    def job(**run):
        return hb.analyze(GRAPH, ["closeness", "betweenness"], cutoffs=[2, None], **ENGINE, **run)

    hb.analyze(GRAPH, ["closeness"], cutoffs=[2], checkpoint=tmp_path / "run", **ENGINE)
    stop_halfway(job, tmp_path / "run")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["run.betweenness_2.shared", "run.closeness_2"]
    resumed = job(checkpoint=tmp_path / "run")
    progress = [(r["checkpoint"]["resumed_units"] > 0, r["traversed_edges"] > 0) for r in resumed.report.values()]
    assert progress == [(True, False), (False, True), (True, True), (False, True)]
    for name, scores in job().items():
        assert_same(resumed[name], scores, name)


def test_the_time_limit_is_for_all_results(monkeypatch):
    """The clock jumps by an hour at the end of each result."""
    clock, finished = time.monotonic, set()
    monkeypatch.setattr(time, "monotonic", lambda: clock() + 3600 * len(finished))
    report = Session.report
    monkeypatch.setattr(Session, "report", lambda *given: finished.add(len(finished)) or report(*given))
    assert len(hb.analyze(GRAPH, ["closeness"], cutoffs=[1, 2], time_limit="90m")) == 2
    with pytest.raises(hb.Stopped, match="time limit"):
        hb.analyze(GRAPH, ["closeness"], cutoffs=[1, 2, 3], time_limit="90m")


@pytest.mark.parametrize(
    ("measures", "options", "message"),
    [
        (["closeness"], {"decay": 1}, "none of the measures closeness takes decay"),
        (["betweenness"], {"normalised": True}, "takes normalised; leave it out.*normalized"),
        (["degree"], {"cutoffs": [1]}, "takes cutoff"),
        (["reach"], {"cutoffs": [1], "cutoff": 2}, "give only one"),
        (["reach"], {"cutoffs": [-1]}, "each of the cutoffs must be a number"),
        (["reach"], {"cutoffs": []}, "cutoffs is empty"),
        (["pagerank"], {}, "must be one of betweenness, closeness"),
        (["edge_betweenness"], {}, "run edge_betweenness by itself"),
        ([], {}, "measures is empty"),
    ],
)
def test_refusals(measures, options, message):
    with pytest.raises(hb.InputError, match=message):
        hb.analyze("not read.csv", measures, **options)
