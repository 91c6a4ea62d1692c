"""Checkpoints of samples: today's resume to the same estimate, and those of version 0.1.0 to the same guarantee."""

import shutil
import signal
from unittest import mock

import numpy as np
import pytest
from oracle import assert_same
from processes import TESTS

import hybridbc as hb
from hybridbc.engines.traversal import Traversal
from hybridbc.runtime import checkpoint

pytestmark = pytest.mark.filterwarnings("ignore:epsilon is")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.ckpt"


def stop_halfway(call):
    run_round = Traversal._run_round

    def half_then_signal(traversal, pending, *counts):
        run_round(traversal, pending if traversal._trial else pending[: len(pending) // 2], *counts)
        if not traversal._trial:
            signal.raise_signal(signal.SIGUSR1)

    with mock.patch.object(Traversal, "_run_round", half_then_signal), pytest.raises(hb.Stopped, match="saved in"):
        call()


@pytest.mark.parametrize(
    ("name", "graph", "options", "kind"),
    [
        ("epsilon-v1", hb.erdos_renyi(1000, 12), {"epsilon": 0.05}, "paths"),
        ("top-v1", hb.rmat(11), {"top": 2}, "paths"),
        ("weighted-epsilon-v1", hb.erdos_renyi(1000, 4, weighted=True), {"epsilon": 0.1}, "sources"),
        ("reduced-pairs-v2", hb.rmat(12, 4), {"epsilon": 0.005}, "paths"),
    ],
)
def test_stored_samples_finish(name, graph, options, kind, path):
    shutil.copy(TESTS / f"fixtures/{name}.ckpt", path)
    before = checkpoint.load(path, {})
    runs = [hb.betweenness(graph, normalized=True, checkpoint=path, **options) for _ in range(2)]
    sampling, exact = runs[0].report["sampling"], hb.betweenness(graph, normalized=True).values
    assert (sampling["sampled"], runs[0].report["checkpoint"]["resumed_units"]) == (kind, before.done.sum())
    assert (checkpoint.load(path, {}).sums["through"] >= before.sums["through"]).all()
    assert np.abs(runs[0].values - exact).max() <= sampling["error_bound"]
    assert runs[0].values.sum() == pytest.approx(exact.sum(), rel=0.1)
    assert_same(*runs)


@pytest.mark.parametrize(
    ("graph", "options"),
    [
        (hb.rmat(12, 4), {"epsilon": 0.005}),
        (hb.rmat(13), {"top": 1}),
        (hb.rmat(12, directed=True), {"epsilon": 0.02, "top": 2}),
        (hb.rmat(12, weighted=True), {"epsilon": 0.1}),
    ],
)
def test_a_resumed_sample_is_the_same_sample(graph, options, path):
    stop_halfway(lambda: hb.betweenness(graph, checkpoint=path, threads=1, **options))
    resumed = hb.betweenness(graph, checkpoint=path, threads=3, reduce=False, **options)
    assert resumed.report["checkpoint"]["resumed_units"] > 0 < resumed.report["sampling"]["samples"]
    assert_same(resumed, hb.betweenness(graph, **options))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"epsilon": 0.004}, "a run for epsilon=0.005"),
        ({}, "a run for epsilon=0.005"),
        ({"epsilon": 0.005, "seed": 1}, "other options"),
        ({"epsilon": 0.005, "lanes": 8}, "holds sampled paths"),
    ],
)
def test_another_sample_is_refused(options, cause, path):
    shutil.copy(TESTS / "fixtures/reduced-pairs-v2.ckpt", path)
    with pytest.raises(hb.InputError, match=cause):
        hb.betweenness(hb.rmat(12, 4), checkpoint=path, **options)
    assert path.read_bytes() == (TESTS / "fixtures/reduced-pairs-v2.ckpt").read_bytes()


def test_another_vertex_is_refused(path):
    graph = hb.rmat(11)
    first = hb.estimate_betweenness(graph, 0, checkpoint=path)
    with pytest.raises(hb.InputError, match="a run for one vertex, at place 0"):
        hb.estimate_betweenness(graph, 1, checkpoint=path)
    assert_same(hb.estimate_betweenness(graph, 0, checkpoint=path), first)
