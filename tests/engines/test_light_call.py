"""Small jobs: the light call, the array method that stands in for it, and the change from one to the other."""

from dataclasses import replace
from fractions import Fraction

import numba
import numpy as np
import pytest
from measures.demand_checks import check_distances, check_paths
from oracle import KINDS, assert_same, diamonds, example, some_of
from processes import python

import hybridbc as hb
from hybridbc.engines import first_run, light
from hybridbc.engines.job import Job
from hybridbc.kernels.accumulators import Betweenness


@pytest.fixture(params=["elevator", "arrays"])
def search(request, monkeypatch):
    monkeypatch.setattr(light, "_entries", {})
    monkeypatch.setattr(light, "worth_compiling", lambda *_: request.param == "elevator")
    return request.param


@pytest.mark.parametrize(("directed", "weighted"), KINDS)
def test_every_measure_meets_its_definition(search, directed, weighted):
    for seed in range(12):
        case = example(seed, directed, weighted)
        graph, cutoff = case.graph, Fraction(seed % 5 + 1, 2) if seed % 2 else Fraction(3, 10)
        for pairs in ({}, {"sources": some_of(case, seed), "targets": some_of(case, seed + 1)}, {"cutoff": cutoff}):
            found = hb.betweenness(graph, endpoints=seed % 3 == 0, **pairs)
            assert found.report["plan"]["search"] == search
            assert_same(found, case.betweenness(seed % 3 == 0, **pairs), (seed, pairs))
            assert_same(hb.edge_betweenness(graph, **pairs), case.edge_betweenness(**pairs), (seed, pairs))
        assert_same(hb.stress(graph), case.betweenness(whole_paths=True), seed)
        for direction in ("in", "out"):
            assert_same(hb.closeness(graph, direction=direction), case.closeness(direction), seed)
            assert_same(hb.harmonic(graph, direction=direction), case.harmonic(direction), seed)


@pytest.mark.parametrize(("directed", "weighted"), KINDS)
def test_weights_demand_and_radii_meet_their_definitions(search, directed, weighted):
    for seed in range(4):
        check_paths(example(seed, directed, weighted), seed)
        check_distances(example(seed, directed, weighted), seed)


@pytest.mark.parametrize(("directed", "weighted"), KINDS)
def test_several_batches_agree_with_the_full_engine(search, directed, weighted):
    graph = hb.erdos_renyi(300, 3, seed=1, directed=directed, weighted=weighted)
    for keywords in ({}, {"samples": 70, "endpoints": True}, {"samples": 70, "endpoints": True, "decay": 0.01}):
        found, right = hb.betweenness(graph, **keywords), hb.betweenness(graph, reduce=False, **keywords)
        assert (found.report["plan"]["search"], found.report.keys()) == (search, right.report.keys())
        assert found.report["plan"].keys() == right.report["plan"].keys()
        assert found.report["traversed_edges"] == right.report["traversed_edges"]
        assert_same(found, right)
        if keywords:
            np.testing.assert_allclose(found.standard_error, right.standard_error, 1e-6)
    assert_same(hb.estimate_betweenness(graph, 5), hb.estimate_betweenness(graph, 5, reduce=False))


def test_what_it_cannot_count_goes_to_the_full_engine(search):
    graph = diamonds(1000)
    found = hb.betweenness(graph, sources=[0])
    assert found.report["plan"]["search"] != search
    assert_same(found.values[3:-1:3], 3.0 * np.arange(999, 0, -1))
    assert np.isfinite(float(hb.estimate_betweenness(graph, 1500)))
    assert_same(hb.betweenness(hb.grid(1, 3)), [0, 1, 0])  # the workspace was left clean


def test_lengths_that_cannot_be_trusted_are_refused(search):
    with pytest.raises(hb.InputError, match="vanishes"):
        hb.betweenness(hb.Graph.from_edges([0, 1, 2, 3], [1, 2, 3, 0], [1e20, 0.5, 1e20, 1e21]))
    with pytest.raises(hb.InputError, match="2\\^53"):
        hb.betweenness(hb.Graph.from_edges([0, 1, 2, 3], [1, 2, 3, 0], [2.0**52] * 4, directed=True))


def test_a_light_call_does_not_look_at_the_machine(monkeypatch):
    monkeypatch.setattr("hybridbc.measures.session.place", None)
    assert hb.betweenness(hb.grid(3, 3), threads=4).report["plan"]["teams"] == 1


def test_the_unchecked_kernel_always_gets_the_same_types():
    plain, graph = Job(Betweenness), hb.grid(3, 3)
    jobs = [replace(plain, sources=np.arange(9)[::2], targets=np.array([1]), cutoff=2), plain]
    jobs += [replace(plain, supply=np.ones(18)[::2], demand=np.ones(18)[::2], backwards=True, tie_tolerance=0.0)]
    graphs = [graph, hb.grid(3, 3, directed=True, weighted=True)]
    assert len({numba.typeof(light._laid_out(graph, job, None, False)[0]) for job in jobs for graph in graphs}) == 1


def test_a_loop_of_small_calls_moves_to_the_kernel(monkeypatch):
    monkeypatch.setattr(light, "_entries", {})
    monkeypatch.setattr(light, "is_compiled", lambda *_: False)
    monkeypatch.setattr(first_run._Account, "spent", 0.0)
    searches = [hb.betweenness(hb.grid(15, 15)).report["plan"]["search"] for _ in range(60)]
    assert (searches[0], searches[-1]) == ("arrays", "elevator")
    assert searches == sorted(searches)


def test_a_first_run_compiles_nothing(tmp_path):
    (tmp_path / "four.csv").write_text("from,to,weight\na,b,1\nb,c,2\nc,d,1\nd,a,5\n")
    script = """
from hybridbc.catalogue import measures
from hybridbc.cli import main
runs = [[measure.name.replace("_", "-")] for measure in measures()]
runs += [["betweenness", *flags] for flags in (["--epsilon=0.01"], ["--top=2"], ["--samples=2"], ["--vertex=a"])]
for run in runs:
    for flags in ([], ["--weighted", "--directed"]):
        assert main([*run, "four.csv", *flags]) == 0
"""
    cache = tmp_path / "cache"
    done = python(script, cwd=tmp_path, env={"HYBRIDBC_CACHE_DIR": str(cache)})
    assert "compiling the kernels" not in done.stderr
    assert [entry.name for entry in cache.glob("*")] == []
