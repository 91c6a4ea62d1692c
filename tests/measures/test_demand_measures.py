"""Vertex weights, demand, decay and radii: their scores, their estimates, their checkpoints and their refusals."""

import sys
from pathlib import Path

import numpy as np
import pytest
from demand_checks import ENGINE, check_distances, check_paths
from oracle import KINDS, assert_same, demand_of, example, weights_of
from processes import python, succeed
from runtime.stopping import stop_halfway

import hybridbc as hb
from hybridbc.measures.sampling import shuffled

RUNS = {"default": {}, "reduced": {**ENGINE, "reduce": "always"}}
PATH = hb.grid(1, 4)


@pytest.mark.parametrize("check", [check_paths, check_distances])
@pytest.mark.parametrize("run", RUNS)
@pytest.mark.parametrize(("directed", "weighted"), KINDS)
def test_against_exact_fractions(check, run, directed, weighted):
    for seed in range(4):
        check(example(seed, directed, weighted), seed, **RUNS[run])


def test_on_ranks(tmp_path):
    script = Path(__file__).with_name("demand_checks.py")
    assert succeed([sys.executable, "-m", "mpi4py", script, tmp_path], 2).stdout.count("agreed") == 2


def test_a_path_by_hand():
    assert_same(hb.betweenness(PATH, source_weights={0: 4}, target_weights={2: 1, 3: 2}), [0, 6, 4, 0])
    assert_same(hb.betweenness(PATH, decay=np.log(2)), [0, 3 / 8, 3 / 8, 0])
    assert_same(hb.edge_betweenness(PATH, demand=[(0, 2, 5), (3, 1, 2), (0, 2, 1)]), [6, 8, 2])
    assert_same(hb.reach(PATH, target_weights=[1, 10, 100, 1000], cutoff=1), [10, 101, 1010, 100])
    assert_same(hb.closeness(PATH, target_weights={0: 2}), [0, 1 / 2, 1 / 4, 1 / 6])


def test_the_report_accounts_for_all_demand():
    one_way = hb.Graph.from_edges([0, 1], [1, 2], directed=True)
    found = hb.betweenness(one_way, demand=[(0, 2, 5), (2, 0, 3), (1, 1, 0.5)])
    assert found.report["demand"] == {"total": 8.5, "no_path": 3, "same_vertex": 0.5}
    assert_same(found, [0, 5, 0])


@pytest.mark.parametrize("normalized", [False, True])
def test_weights_of_one_change_nothing(normalized):
    graph = example(1, False, True).graph
    ones = {"source_weights": np.ones(graph.n), "target_weights": np.ones(graph.n)}
    for measure in (hb.betweenness, hb.edge_betweenness):
        assert_same(measure(graph, normalized=normalized, **ones), measure(graph, normalized=normalized))
    for measure in (hb.closeness, hb.harmonic):
        found = measure(graph, normalized=normalized, target_weights=np.ones(graph.n))
        assert_same(found, measure(graph, normalized=normalized))


@pytest.mark.parametrize("graph", [hb.Graph.from_edges([], []), hb.grid(1, 1), PATH], ids=lambda graph: graph.n)
def test_nothing_to_count(graph):
    for options in ({"demand": []}, {"source_weights": {}}, {"target_weights": np.zeros(graph.n)}):
        assert_same(hb.betweenness(graph, normalized=True, **options), np.zeros(graph.n))
        assert_same(hb.edge_betweenness(graph, normalized=True, **options), np.zeros(graph.m))
    for measure in (hb.closeness, hb.harmonic):
        assert_same(measure(graph, normalized=True, target_weights={}), np.zeros(graph.n))
    assert_same(hb.reach(graph, cutoff=0), np.zeros(graph.n))
    assert_same(hb.eccentricity(graph), [3, 2, 2, 3] if graph.m else np.zeros(graph.n))


def test_a_heavy_trip_does_not_drown_the_others():
    found = hb.betweenness(PATH, demand=[(1, 0, 1e20), (0, 2, 1), (2, 3, 3)], normalized=True)
    assert_same(found, [0, 1 / 4, 0, 0])


@pytest.mark.parametrize("run", RUNS)
@pytest.mark.parametrize(("endpoints", "decay"), [(False, 0), (True, 0), (True, 0.4)])
def test_a_sample_is_the_mean_of_its_sources(run, endpoints, decay):
    """Every source is as likely as any other, so that mean is unbiased."""
    case = example(3, True, True)
    options = {"source_weights": dict(enumerate(range(case.n))), "target_weights": weights_of(case, 5), "decay": decay}
    found = hb.betweenness(case.graph, samples=5, seed=2, endpoints=endpoints, **options, **RUNS[run])
    each = case.n * np.array(
        [case.betweenness(endpoints, sources=[v], **options) for v in shuffled(case.n, 2, 5).tolist()]
    )
    assert_same(found, each.mean(axis=0))
    errors = each.std(axis=0, ddof=1) * np.sqrt((1 - 5 / case.n) / 5)
    assert errors.any()
    np.testing.assert_allclose(found.standard_error, errors, rtol=1e-6)


def test_a_sample_is_normalized_by_all_the_pairs():
    case = example(3, True, False)
    weights = {"source_weights": dict(enumerate(range(case.n)))}
    divisors = [float(case.divisor(True, vertex, **weights)) for vertex in range(case.n)]
    raw, normalized = (hb.betweenness(case.graph, samples=6, normalized=flag, **weights) for flag in (False, True))
    assert raw.values.any()
    assert_same(normalized, raw.values / divisors)
    assert_same(normalized.standard_error, raw.standard_error / divisors)


TOWN = example(0, False, True, 60)
RESUMED = {
    "weights": (hb.betweenness, {"source_weights": weights_of(TOWN, 0)}, {"source_weights": weights_of(TOWN, 1)}),
    "decay": (hb.betweenness, {"decay": 0.5}, {"decay": 0.25}),
    "demand": (hb.edge_betweenness, {"demand": demand_of(TOWN, 0)}, {"demand": demand_of(TOWN, 1)}),
    "reach": (hb.reach, {"target_weights": weights_of(TOWN, 0), "decay": 1}, {"decay": 1}),
    "eccentricity": (hb.eccentricity, {}, {"direction": "in"}),
}


@pytest.mark.parametrize("name", RESUMED)
def test_resuming(name, tmp_path):
    (measure, options, others), path = RESUMED[name], tmp_path / "run.ckpt"
    stop_halfway(lambda **run: measure(TOWN.graph, **options, **run), path, **ENGINE)
    with pytest.raises(hb.InputError, match="belongs to a run with other options"):
        measure(TOWN.graph, **others, checkpoint=path, **ENGINE)
    resumed, whole = measure(TOWN.graph, **options, checkpoint=path, **ENGINE), measure(TOWN.graph, **options)
    assert resumed.report["checkpoint"]["resumed_units"] > 0 < resumed.report["traversed_edges"]
    assert resumed.report.get("demand") == whole.report.get("demand")
    assert_same(resumed, whole)


@pytest.mark.parametrize(
    "rival",
    [{"sources": [0]}, {"targets": [0]}, {"source_weights": {}}, {"target_weights": {}}, {"samples": 2}, {"top": 1}],
    ids=min,
)
def test_demand_excludes_other_choices_of_pairs(rival):
    for measure in [hb.betweenness] if "top" in rival else [hb.betweenness, hb.edge_betweenness]:
        with pytest.raises(hb.InputError, match=f"demand and {min(rival)} each decide"):
            measure(PATH, demand=[(0, 1, 1)], **rival)


@pytest.mark.parametrize(
    ("measure", "accuracy", "options"),
    [
        (hb.betweenness, {"epsilon": 0.1}, {"source_weights": {0: 1}}),
        (hb.betweenness, {"top": 1}, {"target_weights": {0: 1}}),
        (hb.betweenness, {"top": 1}, {"decay": 1}),
        (hb.closeness, {"epsilon": 0.1}, {"cutoff": 1}),
        (hb.closeness, {"epsilon": 0.1}, {"target_weights": {0: 1}}),
    ],
)
def test_a_guarantee_that_would_not_hold_is_refused(measure, accuracy, options):
    with pytest.raises(hb.InputError, match=f"{min(accuracy)} has no guarantee with {min(options)}.*samples="):
        measure(PATH, **accuracy, **options)
    assert_same(measure(PATH, samples=4, **options), measure(PATH, **options))


@pytest.mark.parametrize("decay", [-1, np.nan, np.inf, "1", True])
def test_decay_is_a_finite_rate(decay):
    for measure in (hb.betweenness, hb.edge_betweenness, hb.reach):
        with pytest.raises(hb.InputError, match="decay must be a number"):
            measure(PATH, decay=decay)


def test_a_small_graph_is_not_sampled(tmp_path):
    """So with an empty cache it compiles nothing."""
    code = """if True:
        import hybridbc as hb
        graph = hb.grid(6, 6)
        assert hb.betweenness(graph, top=2).report["sampling"]["samples"] == 0
        assert hb.betweenness(graph, epsilon=0.3).report["sampling"]["samples"] == 0
        assert hb.estimate_betweenness(graph, 14).report["sampling"]["guarantee"] == "exact"
        hb.edge_betweenness(graph, samples=3)
    """
    assert "compiling" not in python(code, env={"HYBRIDBC_CACHE_DIR": str(tmp_path)}).stderr
