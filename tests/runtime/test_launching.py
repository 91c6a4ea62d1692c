"""The launch scripts, the doctor, and warnings about how a job was started."""

import os
import shutil
import sys
from pathlib import Path

import pytest
from oracle import assert_same
from processes import HYBRIDBC, IS_OPEN_MPI, MPIEXEC, ROOT, errors_in, run, scores_in, succeed

import hybridbc as hb

needs_mpiexec = pytest.mark.skipif(MPIEXEC is None, reason="no mpiexec")


@needs_mpiexec
@pytest.mark.parametrize("script", [["local.sh"], ["hosts.sh", "my hosts"]], ids=lambda script: script[0])
def test_scripts_survive_spaces(script, tmp_path):
    folder = Path(shutil.copytree(ROOT / "launch", tmp_path / "a folder"))
    (folder / "my hosts").write_text("# this machine\n\nlocalhost\n")
    (folder / "my graph.txt").write_text("a b\nb c\nc d\n")
    job = ["betweenness", "my graph.txt", "-o", "my scores.csv"]
    path = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    result = succeed([folder / script[0], *script[1:], 2, 3, *job], cwd=folder, env=path)
    assert "2 ranks x 3 threads" in result.stderr
    assert_same(scores_in((folder / "my scores.csv").read_text()), hb.betweenness(hb.grid(1, 4)))


@pytest.mark.parametrize("ranks", [None, 2])
def test_doctor(ranks):
    lines = succeed([*HYBRIDBC, "doctor", "--threads", "999"], ranks).stdout.splitlines()
    topics = ["versions", "MPI", "hosts", *["rank"] * (ranks or 1), "vectors", "threading", "cache"]
    assert [line.split()[0] for line in lines if not line.startswith("change")] == topics
    assert any(line.startswith("change") and "oversubscribed" in line for line in lines)


@needs_mpiexec
def test_another_mpis_launcher_is_refused(tmp_path):
    prefix = "PMI" if IS_OPEN_MPI else "OMPI_COMM_WORLD"
    command = [*HYBRIDBC, "betweenness", "grid:3x3", "-o", tmp_path / "scores.csv"]
    result = run(command, env={f"{prefix}_SIZE": "2", f"{prefix}_RANK": "0"})
    assert result.returncode == 2
    assert "another MPI's" in errors_in(result)[0]
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not shutil.which("taskset") or (os.cpu_count() or 1) < 2, reason="needs a core to leave idle")
def test_bad_binding_draws_one_warning():
    core = min(os.sched_getaffinity(0))
    result = succeed(["taskset", "-c", core, *HYBRIDBC, "degree", "grid:3x3"], 2)
    assert result.stderr.count("bound to one core each") == result.stderr.count("oversubscribed") == 1
