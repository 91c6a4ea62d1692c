"""Stopping and resuming removals, and running them on ranks."""

import shutil
import signal
import sys

import numpy as np
import pytest
from oracle import assert_same
from processes import TESTS, succeed

import hybridbc as hb
from hybridbc.engines import first_run
from hybridbc.engines.removals import compiled_loop
from hybridbc.engines.removals.saved_removals import _KIND, save_removals
from hybridbc.host.container import Reader
from hybridbc.kernels.removals.rescoring import Limits

FIXTURE = TESTS / "fixtures/girvan-newman-v1.ckpt"  # of grid(4, 5), as far as 3 components

ON_RANKS = """
import signal, sys
import numpy as np, pytest
from mpi4py import MPI
import hybridbc as hb
from hybridbc.engines import first_run
from hybridbc.engines.removals import compiled_loop

first_run._PATIENCE = -1.0
comm, graph, usual = MPI.COMM_WORLD, hb.grid(9, 10), compiled_loop.LIMITS

def stop_the_root(done, total):
    if done >= 2:
        signal.raise_signal(signal.SIGUSR1)

for remove in hb.girvan_newman, hb.dismantle:
    compiled_loop.LIMITS = usual
    alone, path = remove(graph), f"{sys.argv[1]}/{remove.__name__}"
    compiled_loop.LIMITS = usual._replace(component=50_000)
    with pytest.raises(hb.Stopped, match="SIGUSR1 after . of the removals; saved"):
        remove(graph, comm=comm, checkpoint=path, progress=stop_the_root)
    found = remove(graph, comm=comm, checkpoint=path)
    assert found.labels.tolist() == alone.labels.tolist()
    assert found.largest_component.tolist() == alone.largest_component.tolist()
    np.testing.assert_allclose(found.values, alone.values, 1e-9)
    assert found.report["ranks"] == 2 and found.report["removals"]["engine_runs"] > 2
    assert found.report["checkpoint"]["resumed_units"] >= 2
with pytest.raises(hb.InputError, match="ranks disagree"):
    hb.dismantle(graph, steps=comm.rank, comm=comm)
with pytest.raises(hb.InputError, match="another measure"):
    hb.girvan_newman(graph, comm=comm, checkpoint=path)
print(len(hb.girvan_newman(graph, communities=4, comm=comm).communities(4)), end="")
"""


@pytest.fixture(autouse=True)
def short_rounds(monkeypatch):
    monkeypatch.setattr(first_run, "_PATIENCE", -1.0)
    monkeypatch.setattr(compiled_loop, "LIMITS", Limits(round=1, component=1 << 25))


@pytest.mark.parametrize("remove", [hb.girvan_newman, hb.dismantle], ids=lambda remove: remove.__name__)
def test_a_signal_saves_and_the_run_resumes(remove, tmp_path):
    graph, path, seen = hb.grid(6, 7), tmp_path / "run", []
    whole = remove(graph, progress=lambda *counts: seen.append(counts))
    assert sorted(set(seen)) == [(done, len(whole)) for done in range(len(whole) + 1)]

    for stop_at in (5, 20):
        with pytest.raises(hb.Stopped, match=f"SIGTERM after {stop_at} of the removals; saved in"):
            stop = lambda done, _, at=stop_at: done == at and signal.raise_signal(signal.SIGTERM)  # noqa: E731
            remove(graph, checkpoint=path, progress=stop)
    resumed = remove(graph, checkpoint=path)
    assert resumed.report["checkpoint"] == {"path": str(path), "resumed_units": 20, "saves": 1}
    assert resumed.to_pandas().round(6).equals(whole.to_pandas().round(6))


def test_the_time_limit_and_the_interval(tmp_path):
    graph, path = hb.grid(3, 4), tmp_path / "run"
    with pytest.raises(hb.Stopped, match="the time limit"):
        hb.dismantle(graph, time_limit=0)
    with pytest.raises(hb.Stopped, match=r"the time limit .* the same command resumes"):
        hb.dismantle(graph, time_limit=0, checkpoint=path)
    assert hb.dismantle(graph, checkpoint=path, checkpoint_every=0).report["checkpoint"]["saves"] == 12


def test_the_stored_format_serves_longer_and_shorter_runs(tmp_path):
    graph, path = hb.grid(4, 5), shutil.copy(FIXTURE, tmp_path)
    for communities in (2, 3, None):
        fresh = hb.girvan_newman(graph, communities=communities)
        resumed = hb.girvan_newman(graph, communities=communities, checkpoint=path)
        assert resumed.labels.tolist() == fresh.labels.tolist()
        assert_same(resumed, fresh)
        assert resumed.communities() == fresh.communities()
        assert resumed.report["checkpoint"]["resumed_units"] == len(hb.girvan_newman(graph, communities=3))
        assert (resumed.report["sources"] > 0) == (communities is None)


def test_the_checkpoint_of_anything_else_is_refused(tmp_path):
    graph, path = hb.grid(4, 5), shutil.copy(FIXTURE, tmp_path)
    refusals = {
        "another graph": lambda: hb.girvan_newman(hb.grid(5, 4), checkpoint=path),
        "another measure": lambda: hb.dismantle(graph, checkpoint=path),
        "another tie tolerance": lambda: hb.girvan_newman(graph, tie_tolerance=0.01, checkpoint=path),
        "not a hybridbc checkpoint;": lambda: hb.betweenness(graph, checkpoint=path),
    }
    for message, call in refusals.items():
        with pytest.raises(hb.InputError, match=message):
            call()
    for removed in ([0, 0], [graph.m], [-1]):
        save_removals(path, Reader(FIXTURE, _KIND).fact("job", dict), np.array(removed), np.ones(len(removed)))
        with pytest.raises(hb.InputError, match="damaged"):
            hb.girvan_newman(graph, checkpoint=path)


def test_ranks(tmp_path):
    assert succeed([sys.executable, "-c", ON_RANKS, tmp_path], ranks=2).stdout == "44"
