"""Seeded statistical tests: estimates are unbiased, and the guarantees hold."""

import numpy as np
import pytest
from oracle import KINDS, WAYS, assert_same, diamonds, example

import hybridbc as hb
from hybridbc.measures import adaptive
from hybridbc.measures.stopping import calibrate


@pytest.fixture
def always_sample(monkeypatch):
    """Small graphs would otherwise be computed exactly."""
    for sampler in (adaptive._SourceSampler, adaptive._PathSampler):
        monkeypatch.setattr(sampler, "affordable", lambda *_: np.inf)


def assert_centred(estimates, exact):
    estimates = np.array(estimates)
    error = estimates.std(axis=0, ddof=1) / np.sqrt(len(estimates))
    assert (np.abs(estimates.mean(axis=0) - exact) <= 4.5 * error + 1e-9).all()


@pytest.mark.parametrize("measure", [hb.betweenness, hb.edge_betweenness, hb.stress, hb.harmonic])
@pytest.mark.parametrize("directed", [False, True])
def test_samples_are_unbiased(measure, directed):
    graph = example(1, directed, False, growth=20).graph
    exact = measure(graph).values
    assert_centred([measure(graph, samples=4, seed=seed, threads=1).values for seed in range(300)], exact)
    assert_same(measure(graph, samples=graph.n), exact)


def test_sampled_closeness_has_unbiased_distance_sums():
    graph = hb.grid(4, 5)
    sums = [1 / hb.closeness(graph, samples=4, seed=seed, threads=1).values for seed in range(300)]
    assert_centred(sums, 1 / hb.closeness(graph).values)


@pytest.mark.parametrize("endpoints", [False, True])
def test_squared_standard_error_is_unbiased_for_the_variance(endpoints):
    graph, samples = example(1, False, False, growth=20).graph, 6
    each = np.array([hb.betweenness(graph, sources=[s], endpoints=endpoints).values for s in range(graph.n)])
    true_variance = graph.n**2 * each.var(axis=0, ddof=1) * (1 - samples / graph.n) / samples
    runs = [hb.betweenness(graph, samples=samples, seed=seed, endpoints=endpoints, threads=1) for seed in range(300)]
    assert_centred([run.standard_error**2 for run in runs], true_variance)
    assert list(runs[0].to_pandas().columns) == ["vertex", "betweenness", "standard_error"]


def test_a_seed_picks_the_sample_whatever_runs_it():
    graph = hb.rmat(12)
    first = hb.betweenness(graph, samples=50, seed=7, threads=1)
    for way in WAYS.values():
        assert_same(hb.betweenness(graph, samples=50, seed=7, threads=3, **way), first)
    assert (hb.betweenness(graph, samples=50, seed=8).values != first.values).any()
    one, many = (hb.betweenness(graph, epsilon=0.05, threads=threads) for threads in (1, 5))
    assert one.report["sampling"]["samples"] > 0
    assert one.values.tolist() == many.values.tolist()


@pytest.mark.parametrize("directed", [False, True])
def test_sampled_paths_are_uniform(directed, always_sample):
    for graph in (hb.grid(5, 6, directed=directed), *(example(seed, directed, False, 30).graph for seed in range(4))):
        found, exact = hb.betweenness(graph, epsilon=0.002), hb.betweenness(graph).values
        assert found.report["sampling"]["sampled"] == "paths"
        assert (np.abs(found.values - exact) <= 4.5 * found.standard_error + 1e-9).all()


@pytest.mark.parametrize(("directed", "weighted"), KINDS)
@pytest.mark.parametrize("options", [{}, {"endpoints": True, "cutoff": 4}, {"layout": "partitioned", "lanes": 32}])
def test_the_guarantee_holds(directed, weighted, options, always_sample):
    graph = hb.rmat(7, 2, directed=directed, weighted=weighted, max_weight=3)  # disconnected
    exact = hb.betweenness(graph, normalized=True, **options).values
    runs = [hb.betweenness(graph, normalized=True, epsilon=0.04, seed=seed, **options) for seed in range(10)]
    errors = np.array([np.abs(run.values - exact).max() for run in runs])
    assert (errors > 0).all()
    assert (errors > 0.04).sum() <= 1
    assert all(run.report["sampling"]["error_bound"] <= 0.04 for run in runs)
    assert "probability at least 0.9" in runs[0].report["sampling"]["guarantee"]


def test_the_rule_spends_no_more_than_delta():
    rule = calibrate(np.random.default_rng(0).random(500) ** 8 / 4, 800, epsilon=0.01, delta=0.1, top=None)
    # With no variance, a radius shows the probability that it was allowed to fail with.
    logs = [rule.radii(np.zeros(500), number, t) * 3 * (t - 1) / 7 for number, t in rule.rounds()]
    assert 0.08 < (4 * np.exp(-np.array(logs))).sum() <= 0.1


def test_top_stops_sooner_and_is_right(always_sample):
    """Three stars of different sizes on a triangle."""
    leaves = np.repeat([0, 1, 2], [600, 300, 100])
    graph = hb.Graph.from_edges(np.r_[0, 1, 2, leaves], np.r_[1, 2, 0, 3 + np.arange(1000)])
    for seed in range(5):
        found = hb.betweenness(graph, epsilon=0.005, top=3, seed=seed)
        assert [vertex for vertex, _ in found.top(3)] == [0, 1, 2]
    assert found.report["sampling"]["samples"] < hb.betweenness(graph, epsilon=0.005).report["sampling"]["samples"] / 10


def test_exact_when_that_is_cheaper():
    found = hb.betweenness(hb.grid(6, 6), epsilon=0.001)
    assert_same(found, hb.betweenness(hb.grid(6, 6)))
    assert found.report["sampling"]["guarantee"].startswith("exact")


def test_too_many_paths_to_sample_one(always_sample):
    graph = diamonds(1100)
    found = hb.betweenness(graph, epsilon=0.1, normalized=True)
    assert found.report["sampling"]["sampled"] == "sources"
    assert np.abs(found.values - hb.betweenness(graph, normalized=True).values).max() <= 0.1


def test_closeness_within_epsilon_of_the_diameter():
    graph, diameter = hb.grid(40, 40), 78
    found = hb.closeness(graph, epsilon=0.2)
    assert 0 < found.report["sampling"]["samples"] < graph.n / 4
    assert np.abs(1 / found.values - 1 / hb.closeness(graph).values).max() / (graph.n - 1) <= 0.2 * diameter


def test_estimating_one_vertex():
    graph = hb.rmat(11)
    exact = hb.betweenness(graph)
    hub, score = exact.top(1)[0]
    runs = [hb.estimate_betweenness(graph, hub, seed=seed) for seed in range(10)]
    assert all(run.report["sources"] < graph.n / 5 and run.labels.tolist() == [hub] for run in runs)
    assert np.median([abs(float(run) / score - 1) for run in runs]) < 0.25
    minor = int(np.flatnonzero((exact.values > 0) & (exact.values < 100))[0])
    assert_same(float(hb.estimate_betweenness(graph, minor)), exact.values[minor])
