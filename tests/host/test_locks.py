"""Checkpoints on file systems that lack `flock`, or all locks."""

import errno
import fcntl
import sys

import pytest
from oracle import assert_same
from processes import run

import hybridbc as hb
from hybridbc.runtime import checkpoint


def lacking(monkeypatch, code, *calls):
    def refuse(*_):
        raise OSError(code, "not supported")

    for call in calls:
        monkeypatch.setattr(fcntl, call, refuse)


@pytest.mark.parametrize("code", [524, errno.ENOSYS])
def test_lockf_stands_in(code, monkeypatch, tmp_path, caplog):
    lacking(monkeypatch, code, "flock")
    path = tmp_path / "run.ckpt"
    other_job = "import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'ab'), fcntl.LOCK_EX | fcntl.LOCK_NB)"
    with checkpoint.holding(path):
        with pytest.raises(hb.InputError, match="in use"):
            hb.harmonic(hb.grid(3, 3), checkpoint=path)
        assert "BlockingIOError" in run([sys.executable, "-c", other_job, f"{path}.lock"]).stderr
    assert "cannot lock" not in caplog.text
    assert not list(tmp_path.iterdir())


def test_without_locks_a_run_warns_and_goes_on(monkeypatch, tmp_path, caplog):
    lacking(monkeypatch, errno.ENOLCK, "flock", "lockf")
    path, graph = tmp_path / "run.ckpt", hb.grid(3, 3)
    assert_same(hb.harmonic(graph, checkpoint=path), hb.harmonic(graph))
    assert caplog.text.count("cannot lock the checkpoint") == 1
    assert list(tmp_path.iterdir()) == [path]
