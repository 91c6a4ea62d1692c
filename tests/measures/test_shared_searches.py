"""An analysis that shares its searches gives what each measure gives by itself."""

import numpy as np
import pytest
from demand_checks import ENGINE
from oracle import assert_same, example, weights_of
from runtime.stopping import stop_halfway

import hybridbc as hb
from hybridbc.engines import planner

MEASURES = ["closeness", "betweenness", "harmonic", "reach"]
RADII = [2, 5, 3.5]


def searches_of(graph, measures=MEASURES, radii=RADII, run=ENGINE, **keywords):
    """How many there were."""
    found = hb.analyze(graph, measures, cutoffs=radii, **keywords, **run)
    for name, scores in found.items():
        measure, radius = name.split("_")
        alone = hb.analyze(graph, [measure], cutoffs=[float(radius)], **known_to(measure, keywords), **run)[name]
        assert "shared_radii" not in alone.report["plan"]
        assert_same(scores, alone, name)
        assert (scores.standard_error is None) == (alone.standard_error is None)
        if alone.standard_error is not None:
            np.testing.assert_allclose(scores.standard_error, alone.standard_error, atol=1e-6)
    return sum(report["traversed_edges"] > 0 for report in found.report.values())


def known_to(measure, keywords):
    return {name: value for name, value in keywords.items() if name in getattr(hb, measure).__annotations__}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_one_search_serves_every_measure_and_radius(seed, directed):
    town = example(seed, directed, True, 70)
    assert searches_of(town.graph) == 1
    assert searches_of(town.graph, target_weights=weights_of(town, seed), endpoints=True, normalized=True) == 1
    assert searches_of(town.graph, run={**ENGINE, "reduce": "always"}) == 1
    assert searches_of(town.graph, direction="in") == 1 + directed


def test_distances_have_a_search_of_their_own_where_the_paths_would_not_serve():
    town = example(1, True, True, 70)
    graph, some = town.graph, town.graph.labels[::2]
    assert searches_of(graph, sources=some) == searches_of(graph, targets=some) == 2
    assert searches_of(graph, tie_tolerance=0.1) == 2
    assert searches_of(graph, source_weights=np.arange(graph.n) % 3) == 2
    assert searches_of(graph, ["betweenness", "reach"], samples=20) == 2
    assert searches_of(graph, ["closeness", "reach"], decay=0.3) == searches_of(graph, decay=0.3) == 1


def test_a_length_that_ties_with_a_smaller_radius_is_within_it():
    path = hb.Graph.from_edges(range(40), range(1, 41), [0.1, 0.2] * 20)
    found = hb.analyze(path, ["betweenness", "reach"], cutoffs=[0.3, 1], **ENGINE)
    assert found["reach_0.3"].report["plan"]["shared_radii"] == [0.3, 1]
    assert (found["reach_0.3"].values[20], found["betweenness_0.3"].values[20]) == (4, 1)


def test_a_shared_search_resumes(tmp_path):
    graph = example(2, False, True, 200).graph

    def job(**run):
        return hb.analyze(graph, MEASURES, cutoffs=RADII, **ENGINE, **run)

    stop_halfway(job, tmp_path / "run")
    assert [path.name for path in tmp_path.iterdir()] == ["run.betweenness_2.shared"]
    resumed = job(checkpoint=tmp_path / "run")
    assert 0 < resumed["reach_5"].report["checkpoint"]["resumed_units"] < graph.n
    for name, scores in job().items():
        assert_same(resumed[name], scores, name)
    with pytest.raises(hb.InputError, match=r"other options \(cutoffs\)"):
        hb.analyze(graph, MEASURES, cutoffs=[2, 5], checkpoint=tmp_path / "run", **ENGINE)


def test_each_runs_alone_if_the_shared_search_does_not_fit(monkeypatch):
    needed = planner.team_bytes
    monkeypatch.setattr(planner, "team_bytes", lambda plan, work: needed(plan, work) + 2**60 * bool(work.job.radii))
    assert searches_of(example(0, False, True, 70).graph, ["closeness", "betweenness"]) == 6
