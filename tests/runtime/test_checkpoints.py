"""Checkpoints in one process: resuming, refusing, and surviving a full disk."""

import random
import shutil
import signal
import sys

import pytest
from oracle import WAYS, assert_same
from processes import HYBRIDBC, TESTS, errors_in, run, scores_in, succeed
from stopping import JOBS, stop_halfway

import hybridbc as hb
from hybridbc.runtime import checkpoint


@pytest.fixture
def path(tmp_path):
    return tmp_path / "my run.ckpt"


def assert_resumes(job, path, **run):
    resumed = job(checkpoint=path, **run)
    assert resumed.report["checkpoint"]["resumed_units"] > 0
    assert_same(resumed, job())
    return resumed


@pytest.mark.parametrize("name", JOBS)
def test_every_measure_resumes(name, path):
    stop_halfway(JOBS[name], path, threads=1)
    stop_halfway(JOBS[name], path, threads=2)
    assert assert_resumes(JOBS[name], path, threads=3).report["traversed_edges"] > 0
    assert [file.name for file in path.parent.iterdir()] == [path.name]


@pytest.mark.parametrize("name", [name for name in JOBS if name != "epsilon"])
@pytest.mark.parametrize(("first", "second"), [("partitioned", "batch"), ("sources", "partitioned")])
def test_layouts_resume_each_other(name, first, second, path):
    stop_halfway(JOBS[name], path, reduce=False, **WAYS[first])
    assert_resumes(JOBS[name], path, **WAYS[second])


def test_a_checkpoint_keeps_its_reductions(path):
    job = JOBS["blocks-twins"]
    stop_halfway(job, path)
    with pytest.raises(hb.InputError, match="only the layout replicated"):
        job(checkpoint=path, layout="partitioned")
    assert assert_resumes(job, path, reduce=False, method="levels-pool").report["plan"]["reductions"]


# An estimate to `epsilon` resumes with the same guarantee but other samples; test_sample_checkpoints.py has that case.
@pytest.mark.parametrize("name", [name for name in JOBS if name != "epsilon"])
def test_version_1_still_resumes(name, path):
    shutil.copy(TESTS / f"fixtures/{name}-v1.ckpt", path)
    assert_resumes(JOBS[name], path)


def test_a_finished_run_is_not_repeated(path):
    JOBS["stress"](checkpoint=path)
    assert assert_resumes(JOBS["stress"], path).report["traversed_edges"] == 0


def test_another_cpu_resumes(path):
    stop_halfway(lambda **run: hb.betweenness(hb.rmat(9), **run), path)
    command = [*HYBRIDBC, "betweenness", "rmat:9", "--checkpoint", path]
    result = succeed(command, env={"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""})
    assert "resumed from" in result.stderr
    assert_same(scores_in(result.stdout), hb.betweenness(hb.rmat(9)))


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGUSR1])
def test_signals_save_and_handlers_are_put_back(stop, path):
    heard = []
    before = signal.signal(stop, handler := lambda *_: heard.append(stop))
    try:
        stopped = stop_halfway(JOBS["stress"], path, stop)
        assert signal.getsignal(stop) is handler
    finally:
        signal.signal(stop, before)
    assert stop.name in str(stopped)
    assert not heard
    assert_resumes(JOBS["stress"], path)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (lambda **run: hb.betweenness(hb.grid(6, 5), **run), "another graph"),
        (lambda **run: hb.betweenness(hb.grid(5, 6, weighted=True), **run), "another graph"),
        (lambda **run: hb.stress(hb.grid(5, 6), **run), "measure"),
        (lambda **run: hb.betweenness(hb.grid(5, 6), endpoints=True, **run), "endpoints"),
        (lambda **run: hb.betweenness(hb.grid(5, 6), cutoff=3, **run), "cutoff"),
        (lambda **run: hb.betweenness(hb.grid(5, 6), targets=[1], **run), "targets"),
        (lambda **run: hb.betweenness(hb.grid(5, 6), samples=30, **run), "sources"),
    ],
)
def test_another_job_is_refused(other, cause, path):
    stop_halfway(lambda **run: hb.betweenness(hb.grid(5, 6), **run), path)
    saved = path.read_bytes()
    with pytest.raises(hb.InputError, match=cause):
        other(checkpoint=path)
    assert path.read_bytes() == saved


def test_damage_is_refused(path):
    stop_halfway(JOBS["stress"], path)
    saved, rng = path.read_bytes(), random.Random(0)
    flipped = [saved[:at] + bytes([saved[at] ^ 4]) + saved[at + 1 :] for at in rng.sample(range(len(saved)), 60)]
    for damaged in [b"", b"1 2\n", saved + b"\n", *flipped, *(saved[: rng.randrange(len(saved))] for _ in range(20))]:
        path.write_bytes(damaged)
        with pytest.raises(hb.InputError, match="checkpoint"):
            JOBS["stress"](checkpoint=path)
        assert path.read_bytes() == damaged


def test_two_jobs_cannot_share_one(path):
    with checkpoint.holding(path):
        result = run([*HYBRIDBC, "betweenness", "grid:3x3", "--checkpoint", path])
        with pytest.raises(hb.InputError, match="in use"):
            JOBS["stress"](checkpoint=path)
    assert result.returncode == 2
    assert "in use by another job" in errors_in(result)[0]
    assert not path.exists()


@pytest.mark.parametrize("victim", ["checkpoint", "output"])
def test_a_full_disk_loses_nothing(victim, path):
    """A limit on the size of files fails a write halfway, as a full disk does."""
    output = path.with_name("scores.csv")
    output.write_text("earlier")
    stop_halfway(lambda **run: hb.betweenness(hb.grid(20, 20), **run), path)
    saved = path.read_bytes()
    limit = len(saved) // 2 if victim == "checkpoint" else len(saved) + 100
    limited = f"""
import resource, sys
from hybridbc.cli import main
resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))
sys.exit(main(sys.argv[1:]))
"""
    arguments = ["betweenness", "grid:20x20", "--checkpoint", path, "-o", output]
    result = run([sys.executable, "-c", limited, *arguments])
    assert result.returncode == 1
    assert f"cannot write {path if victim == 'checkpoint' else output}" in errors_in(result)[0]
    assert (path.read_bytes() == saved) == (victim == "checkpoint")
    assert output.read_text() == "earlier"
    assert sorted(path.parent.iterdir()) == [path, output]
    assert "resumed from" in succeed([*HYBRIDBC, *arguments]).stderr
    assert_same(scores_in(output.read_text()), hb.betweenness(hb.grid(20, 20)))
