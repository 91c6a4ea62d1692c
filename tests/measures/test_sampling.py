"""Seeded statistical tests: estimates from a set number of sources are unbiased."""

import numpy as np
import pytest
from oracle import WAYS, assert_same, example

import hybridbc as hb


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
