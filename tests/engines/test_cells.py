"""Nested cells give the scores of the definition, with many ties, one-way streets and unreachable parts."""

import json
import random
import shutil
import signal
import sys
from fractions import Fraction

import numpy as np
import pytest
from oracle import KINDS, Example, assert_same, diamonds, example
from processes import HYBRIDBC, TESTS, run, scores_in, succeed

import hybridbc as hb
from hybridbc.engines import nested_cells
from hybridbc.engines.plans import CELLS, EAGER


@pytest.fixture
def tiny_cells(monkeypatch):
    """So that a graph small enough for fractions is contracted several times over."""
    for name, value in {
        "_LEAF": 2,
        "_FAN": 3,
        "_TASKS_A_THREAD": 2,
    }.items():
        monkeypatch.setattr(nested_cells, name, value)


def town(seed, directed, weighted, side=7):
    """A grid with streets missing, which cuts parts of it off. Lengths are tenths, whose sums tie but round apart."""
    rng, lengths = random.Random(seed), {}
    unit = rng.choice([Fraction(1), Fraction(1, 10)])
    for a in range(side * side):
        for b in [a + 1] * (a % side < side - 1) + [a + side] * (a + side < side * side):
            length = unit * rng.choice([1, 2, 3]) if weighted else Fraction(1)
            ways = rng.choice([[(a, b)], [(b, a)], *3 * [[(a, b), (b, a)]]]) if directed else [(a, b), (b, a)]
            lengths |= dict.fromkeys(ways * (rng.random() < 0.75), length)
    return Example(side * side, lengths, directed, weighted)


def roads(side, directed=False, whole=True):
    rng = np.random.default_rng(side)
    tails, heads = hb.grid(side, side).to_scipy().nonzero()
    kept = rng.random(len(tails)) < (0.8 if directed else 0.55)
    weights = rng.integers(100, 3000, kept.sum()) if whole else rng.uniform(0.1, 3, kept.sum())
    return hb.Graph.from_edges(tails[kept], heads[kept], weights, directed=directed)


def in_cells(measure, graph, **options):
    return measure(graph, _search=CELLS, lanes=32, **options)


def search_of(scores):
    return scores.report["plan"]["search"]


@pytest.mark.parametrize(("directed", "weighted"), KINDS)
def test_cells_meet_the_definition(tiny_cells, directed, weighted):
    saved = []
    for seed in range(16):
        case = (town if seed % 2 else example)(seed, directed, weighted, 7 if seed % 2 else 30)
        some = {"sources": range(0, case.n, 2), "targets": range(case.n // 3, case.n)}
        for options in ({}, {"endpoints": True}, {"endpoints": True, **some}):
            expected = case.betweenness(**options)
            for reduce in ("always", False):
                scores = in_cells(hb.betweenness, case.graph, reduce=reduce, threads=1 + seed % 3, **options)
                assert_same(scores, expected, (seed, options, reduce))
        saved.append(
            scores.report["traversed_edges"]
            / hb.betweenness(case.graph, reduce=False, **some).report["traversed_edges"]
        )
        for options in ({}, some):
            expected = case.edge_betweenness(**options)
            for reduce in ("always", False):
                assert_same(in_cells(hb.edge_betweenness, case.graph, reduce=reduce, **options), expected, seed)
    assert np.median(saved) < 0.75  # or nothing was contracted


@pytest.mark.parametrize("directed", [False, True])
def test_closeness_meets_the_definition(tiny_cells, directed):
    for seed in range(10):
        case = town(seed, directed, True)
        for direction in ("in", "out"):
            scores = in_cells(hb.closeness, case.graph, direction=direction)
            assert search_of(scores) == CELLS
            assert_same(scores, case.closeness(direction), seed)


@pytest.mark.parametrize(("directed", "whole"), KINDS)
def test_auto_takes_cells_on_roads(directed, whole):
    graph = roads(90, directed, whole)
    for measure, options in [(hb.betweenness, {}), (hb.edge_betweenness, {}), (hb.closeness, {"normalized": True})]:
        scores, plain = measure(graph, **options), measure(graph, reduce=False, **options)
        assert (search_of(scores), search_of(plain)) == (CELLS, EAGER)
        assert scores.report["traversed_edges"] < plain.report["traversed_edges"] / 3
        assert_same(scores, plain)


def test_auto_leaves_cells_where_they_would_not_pay_or_hold():
    graph = roads(90, whole=False)
    for scores in (
        hb.betweenness(hb.grid(90, 90)),  # ties everywhere
        hb.betweenness(hb.rmat(11, weighted=True)),
        hb.betweenness(graph, sources=graph.labels[::50]),
        hb.betweenness(graph, cutoff=9),
        hb.betweenness(graph, tie_tolerance=0),
    ):
        assert search_of(scores) != CELLS


def test_a_tie_within_the_tolerance_of_a_far_source_alone(tiny_cells):
    """The two ways round differ by a millionth of their own length, but by far less of the way from vertex 0."""
    tails, heads = [*range(12), 12, 12, 13, 14], [*range(1, 13), 13, 14, 15, 15]
    graph = hb.Graph.from_edges(tails, heads, [1e6 + 0.5, *[1] * 11, 1, 1, 1, 1.00001], directed=True)
    options = {"reduce": False, "tie_tolerance": 1e-9}
    scores = in_cells(hb.betweenness, graph, **options)
    assert_same(scores.values[13:15], [12.5, 0.5])
    assert_same(scores, hb.betweenness(graph, **options))


def test_path_counts_beyond_float64():
    count = 1100
    scores = in_cells(hb.betweenness, diamonds(count, weighted=True), reduce=False)
    junctions = np.arange(count + 1)
    assert search_of(scores) == CELLS
    assert_same(scores.values[::3], 9 * junctions * (count - junctions))


def test_less_memory_gives_narrower_cells_and_then_none():
    graph, plans = roads(90), set()
    expected = hb.betweenness(graph)
    for megabytes in (40, 14, 9, 6, 3):
        scores = hb.betweenness(graph, threads=2, memory=f"{megabytes}M")
        assert scores.report["plan"]["workspace_bytes"] < megabytes << 20
        plans.add((search_of(scores) == CELLS, scores.report["plan"]["lanes"] == 32))
        assert_same(scores, expected)
    assert {(True, True), (True, False), (False, False)} <= plans


def test_a_run_in_cells_stops_and_resumes_with_them_or_without(tmp_path):
    graph, path = roads(120), tmp_path / "run.ckpt"
    expected = hb.betweenness(graph, endpoints=True, method="batch")

    def stop_at_first_sight(done, total):
        if 0 < done < total:
            signal.raise_signal(signal.SIGUSR1)

    for resumed_with in ({}, {"method": "batch"}):
        path.unlink(missing_ok=True)
        with pytest.raises(hb.Stopped):
            hb.betweenness(graph, endpoints=True, checkpoint=path, checkpoint_every=0, progress=stop_at_first_sight)
        scores = hb.betweenness(graph, endpoints=True, checkpoint=path, checkpoint_every=0.05, **resumed_with)
        assert (search_of(scores) == CELLS) == (not resumed_with)
        assert 0 < scores.report["checkpoint"]["resumed_units"] < scores.report["plan"]["traversed_graph"]["sources"]
        assert_same(scores, expected)


def test_the_first_release_checkpoint_resumes_in_cells(tiny_cells, tmp_path):
    path = shutil.copy(TESTS / "fixtures/weighted-edges-v1.ckpt", tmp_path)
    case = example(0, False, True, 60)
    scores = in_cells(hb.edge_betweenness, case.graph, checkpoint=path)
    assert (search_of(scores), scores.report["checkpoint"]["resumed_units"] > 0) == (CELLS, True)
    assert_same(scores, case.edge_betweenness())


def test_cells_are_dealt_to_ranks(tmp_path):
    command = [*HYBRIDBC, "betweenness", "grid:110x110", "--weighted", "--report", tmp_path / "report.json"]
    found = scores_in(succeed(command, 3).stdout)
    report = json.loads((tmp_path / "report.json").read_text())
    assert (report["plan"]["search"], min(report["traversed_edges_by_rank"]) > 0) == (CELLS, True)
    assert_same(found, hb.betweenness(hb.grid(110, 110, weighted=True), reduce=False))


def test_verify_finds_a_fault_in_the_contraction():
    sabotaged = """
import sys
from hybridbc.cli import main
from hybridbc.engines import preparation
cut = preparation.cut_into_cells
def keep_too_few_arcs(*arguments):
    vertices, cells = cut(*arguments)
    return vertices, cells._replace(margin=-0.5)
preparation.cut_into_cells = keep_too_few_arcs
sys.exit(main(sys.argv[1:]))
"""
    result = run([sys.executable, "-c", sabotaged, "betweenness", "grid:110x110", "--weighted", "--verify"])
    assert (result.returncode, "mismatch" in result.stderr) == (1, True)
