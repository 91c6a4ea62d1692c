"""Seeded tests of `epsilon=` and `top=`: the guarantees, the choice of sample, and the limits."""

import itertools
import signal
import tracemalloc
import warnings

import numpy as np
import pytest
from oracle import KINDS, assert_same, diamonds, example

import hybridbc as hb
from hybridbc.engines import sampling_costs
from hybridbc.engines.traversal import Traversal
from hybridbc.measures import adaptive, sampler_choice
from hybridbc.measures.scores import Scores
from hybridbc.measures.stopping import Accuracy, calibrate
from hybridbc.runtime.ranges import Ranges

pytestmark = pytest.mark.filterwarnings("ignore:epsilon is")


@pytest.fixture
def always_sample(monkeypatch):
    """Small graphs would otherwise be computed exactly. Pairs are taken wherever they can be, after reductions."""
    pilot = sampler_choice.SamplerChoice._pilot

    def pairs_first(choice, sampler, budget):
        return None if budget < np.inf else pilot(choice, sampler, budget)

    monkeypatch.setattr(adaptive, "too_small_to_sample", lambda _: False)
    monkeypatch.setattr(sampler_choice, "exact_cost", lambda _: np.inf)
    monkeypatch.setattr(sampler_choice.SamplerChoice, "_pilot", pairs_first)


def layers(*sizes, directed=False):
    """Each vertex is joined to all of the next layer, so a pair's paths have more arcs than there are vertices."""
    groups = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    edges = [edge for near, far in itertools.pairwise(groups) for edge in itertools.product(near, far)]
    return hb.Graph.from_edges(*np.transpose(edges), directed=directed)


@pytest.mark.parametrize(("directed", "reduce"), [(False, False), (False, True), (True, True)])
def test_sampled_pairs_are_unbiased(directed, reduce, always_sample):
    examples = [example(seed, directed, False, 40).graph for seed in range(4)]
    reductions = set()
    for graph in (hb.grid(5, 6, directed=directed), layers(2, 6, 7, 6, 2, directed=directed), *examples):
        found, exact = hb.betweenness(graph, epsilon=0.002, reduce=reduce), hb.betweenness(graph).values
        assert found.report["sampling"]["sampled"] == "paths"
        assert (np.abs(found.values - exact) <= 4.5 * found.standard_error + 1e-9).all()
        reductions |= set(found.report["plan"]["reductions"])
    assert reductions == ({"blocks", "twins"} if reduce and not directed else set())


def test_all_of_a_pairs_paths_are_credited(always_sample):
    """No pair has more than a tenth of its paths through a vertex, while one drawn path would give 0 or 1."""
    found = hb.betweenness(layers(10, 10), epsilon=0.005, reduce=False, normalized=True)
    mean, samples = found.values.mean(), found.report["sampling"]["samples"]
    assert (found.standard_error**2 * samples).max() < mean / 10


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
    means = np.random.default_rng(0).random(500) ** 8 / 2
    rule = calibrate(means, means * (1 - means), 0.01, 0.1, Ranges.whole(len(means)))
    # Samples that all equal the centre show the probability that the first bet may fail with. It has four fifths.
    logs = rule.radii(1000 * means, 1000 * means**2, 1000) * 1000 / (1 + rule.odds)
    assert 0.099 < (2 * np.exp(-logs)).sum() / 0.8 <= 0.1 + 1e-9


@pytest.mark.parametrize(("mean", "pilot_mean"), [(0.3, 0.3), (0.02, 0.02), (0.97, 0.97), (0.3, 0.0), (0.01, 0.5)])
def test_an_interval_holds_at_every_time_whatever_the_pilot_saw(mean, pilot_mean):
    """Each of 2,000 vertices is a trial of its own, with a fifth as its share of δ."""
    rng, trials, guess = np.random.default_rng(1), 2000, np.full(2000, pilot_mean)
    rule = calibrate(guess, guess * (1 - guess), 0.02, 0.2 * trials, Ranges.whole(len(guess)))
    sums, failed = np.zeros(trials), np.zeros(trials, bool)
    for samples in range(25, 10_001, 25):
        sums += rng.binomial(25, mean, trials)
        radii = rule.radii(sums, sums, samples)
        failed |= np.abs(sums / samples - mean) > radii
    assert failed.mean() <= 0.2
    assert failed.any() or mean != pilot_mean  # a well-planned interval is not needlessly wide
    assert np.median(radii) < 0.03


def test_a_seed_gives_one_estimate_on_any_threads():
    for graph, epsilon, reductions in ((hb.rmat(15), 0.05, []), (hb.rmat(12, 4), 0.005, ["blocks", "twins"])):
        one, many = (hb.betweenness(graph, epsilon=epsilon, threads=threads) for threads in (1, 5))
        assert (one.report["sampling"]["sampled"], one.report["plan"]["reductions"]) == ("paths", reductions)
        assert one.values.tolist() == many.values.tolist()


def test_top_with_epsilon_stops_sooner_and_is_right(always_sample):
    """Three stars of different sizes on a triangle."""
    leaves = np.repeat([0, 1, 2], [600, 300, 100])
    graph = hb.Graph.from_edges(np.r_[0, 1, 2, leaves], np.r_[1, 2, 0, 3 + np.arange(1000)])
    for seed in range(5):
        found = hb.betweenness(graph, epsilon=0.005, top=3, seed=seed, reduce=False)
        assert [vertex for vertex, _ in found.top(3)] == [0, 1, 2]
    every_score = hb.betweenness(graph, epsilon=0.005, reduce=False)
    assert found.report["sampling"]["samples"] < every_score.report["sampling"]["samples"] / 10


@pytest.mark.parametrize("graph", [hb.erdos_renyi(400, 10), hb.rmat(8, weighted=True)], ids=["small", "weighted"])
def test_top_alone_has_a_relative_error(graph, always_sample):
    exact, found = hb.betweenness(graph).values, hb.betweenness(graph, top=5, seed=2)
    top = np.argsort(-found.values)[:5]
    assert 0 < np.abs(found.values[top] / exact[top] - 1).max() <= found.report["sampling"]["relative_error"] == 0.05
    assert np.delete(exact, top).max() <= 1.1 * exact[top].min()


def test_top_alone_where_all_scores_are_small_or_zero():
    for graph, k in ((hb.erdos_renyi(3000, 10), 10), (layers(1, 40), 5), (hb.grid(3, 3), 50)):
        assert dict(hb.betweenness(graph, top=k, seed=2).top(k)).keys() == dict(hb.betweenness(graph).top(k)).keys()


def test_an_outsider_that_might_win_keeps_the_sample_going():
    scores, relative = np.array([1.0, 0.9, 0.1]), Accuracy(None, 0.1, 1)
    assert relative.is_met(scores, np.array([0.04, 0.04, 0.5]), Ranges.whole(3))
    assert not relative.is_met(scores, np.array([0.04, 0.1, 0.5]), Ranges.whole(3))
    assert not relative.is_met(scores, np.array([0.05, 0.01, 0.01]), Ranges.whole(3))


def test_an_epsilon_above_the_scores_draws_a_warning():
    graph = hb.rmat(13)
    with pytest.warns(UserWarning, match="epsilon is 0.2, but the top normalized score is about 0.0") as caught:
        hb.betweenness(graph, epsilon=0.2)
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="least of the top 100"):
        hb.betweenness(graph, epsilon=0.01, top=100)
    with warnings.catch_warnings(action="error"):
        assert hb.betweenness(graph, epsilon=0.01).report["sampling"]["samples"] > 0
        hb.betweenness(hb.grid(3, 3), epsilon=0.9)


@pytest.mark.parametrize("graph", [hb.grid(6, 6), hb.rmat(11), hb.grid(1, 20_000)], ids=["small", "rmat", "path"])
def test_exact_when_that_is_cheaper(graph):
    found, exact = hb.betweenness(graph, epsilon=0.0005), hb.betweenness(graph)
    assert_same(found, exact)
    assert found.report["sampling"]["guarantee"].startswith("exact")
    assert found.report["traversed_edges"] <= 1.05 * exact.report["traversed_edges"] + 4 * graph.m * 50


@pytest.mark.parametrize(("dear", "chosen"), [("PAIR_VISIT", "sources"), ("SOURCE", "paths")])
def test_the_cheaper_kind_of_sample_is_taken(dear, chosen, monkeypatch):
    monkeypatch.setattr(sampling_costs, dear, 1e4 * getattr(sampling_costs, dear))
    assert hb.betweenness(hb.grid(200, 200), epsilon=0.06).report["sampling"]["sampled"] == chosen


def test_a_sample_that_runs_out_gives_way_to_exact_scores(always_sample, monkeypatch, tmp_path):
    monkeypatch.setattr(adaptive, "_MOST_OVER_FORECAST", 0.2)
    for resumes in (False, True):
        found = hb.betweenness(hb.grid(6, 6), epsilon=0.01, checkpoint=tmp_path / "run.ckpt")
        assert_same(found, hb.betweenness(hb.grid(6, 6)))
        assert (found.report["traversed_edges"] == 0) == resumes


def test_pairs_with_more_paths_than_a_float_holds(always_sample):
    graph = diamonds(2000)
    found = hb.betweenness(graph, epsilon=0.04, normalized=True, reduce=False)
    assert found.report["sampling"]["sampled"] == "paths"
    assert np.abs(found.values - hb.betweenness(graph, normalized=True).values).max() <= 0.04


@pytest.mark.parametrize(
    ("n", "weighted", "epsilon", "memory"), [(200_000, True, 5e-4, 64 << 20), (300_000, False, 1e-5, 2 << 30)]
)
def test_memory_does_not_grow_with_the_worst_case_sample(n, weighted, epsilon, memory):
    graph = hb.erdos_renyi(n, 0.8, weighted=weighted)
    exact = hb.betweenness(graph, normalized=True).values
    hb.betweenness(graph, epsilon=0.1, memory=memory)  # so that no compiling is traced
    tracemalloc.start()
    try:
        found = hb.betweenness(graph, epsilon=epsilon, normalized=True, memory=memory, threads=2)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak + found.report["plan"]["workspace_bytes"] <= memory
    assert np.abs(found.values - exact).max() <= epsilon


def test_a_pilot_shows_progress_and_hears_signals(always_sample, tmp_path):
    with pytest.raises(hb.Stopped, match=r"SIGUSR1 at .* of the pilot sample$"):
        hb.betweenness(
            hb.erdos_renyi(20_000, 6, weighted=True),
            epsilon=0.001,
            checkpoint=tmp_path / "run.ckpt",
            progress=lambda *_: signal.raise_signal(signal.SIGUSR1),
        )
    assert not list(tmp_path.iterdir())


def test_a_pilot_keeps_to_the_time_limit(always_sample, monkeypatch):
    until = Traversal.until

    def an_hour_later(traversal, *units):
        traversal._watch.deadline -= 3600
        return until(traversal, *units)

    monkeypatch.setattr(Traversal, "until", an_hour_later)
    with pytest.raises(hb.Stopped, match=r"time limit at 0\.0% of the pilot sample"):
        hb.betweenness(hb.rmat(8, weighted=True), epsilon=0.01, time_limit="1h")


@pytest.mark.parametrize("options", [{}, {"epsilon": 0.01}])
def test_no_graph_is_prepared_once_the_time_is_up(options):
    with pytest.raises(hb.Stopped, match="before the graph was prepared"):
        hb.betweenness(hb.rmat(8), time_limit=0, **options)


def test_near_ties_go_by_vertex_order():
    values = np.array([1, 5 - 1e-13, 5 + 1e-13, 5.000001, 5, 0, 0])
    scores = Scores(values, {"vertex": np.arange(7)}, {})
    for k in range(9):
        assert [vertex for vertex, _ in scores.top(k)] == [3, 1, 2, 4, 0, 5, 6][:k]
    assert {hb.betweenness(hb.grid(30, 30), threads=2).top(1)[0][0] for _ in range(10)} == {14 * 30 + 14}
