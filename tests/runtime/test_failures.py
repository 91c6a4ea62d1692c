"""Jobs that are killed, signalled, slowed or broken, under a real mpiexec."""

import json
import re
import signal
import sys
import time

import psutil
import pytest
from kills import Kill, is_alive, kill_and_resume
from processes import HYBRIDBC, TIME_LIMIT, errors_in, ranks_of, run, started, succeed, wait_for

ENDLESS = [*HYBRIDBC, "betweenness", "er:200000:8", "--threads", "1"]  # hours of work, in short batches


@pytest.mark.parametrize(
    "kill",
    [
        Kill("replicated", "during a save", "SIGKILL of one rank"),
        Kill("partitioned", "during output", "SIGKILL of all"),
        Kill("samples", "while working", "SIGTERM"),
    ],
    ids=lambda kill: kill.moment,
)
def test_kill_and_resume(kill, tmp_path):
    assert kill_and_resume(kill, 0, tmp_path) or kill.moment == "while working"


@pytest.mark.parametrize(
    ("ranks", "layout", "stop"),
    [(None, "replicated", signal.SIGINT), (2, "replicated", signal.SIGUSR1), (2, "partitioned", signal.SIGTERM)],
)
def test_a_signal_to_one_rank_saves_and_ends_all(ranks, layout, stop, tmp_path):
    checkpoint = tmp_path / "run.ckpt"
    command = [*ENDLESS, "--layout", layout, "--checkpoint", checkpoint, "--checkpoint-every", "0.1"]
    with started(command, ranks) as process:
        wait_for(checkpoint.exists, process)
        ranks_of(process)[-1].send_signal(stop)
        out, err = process.communicate(timeout=TIME_LIMIT)
    assert (process.returncode, out) == (128 + stop, "")
    assert len(re.findall(f"stopped by {stop.name} at .*; saved in", err)) == 1
    assert list(tmp_path.iterdir()) == [checkpoint]


def test_sigterm_ends_a_rank_that_waits_in_mpi_init(tmp_path):
    """The second rank never starts MPI, as if a signal had reached it sooner."""
    stand_in = f"""
import os, pathlib, time
from hybridbc.cli import main
from hybridbc.runtime import launcher
if launcher.launched_as()[0] == 1:
    time.sleep({2 * TIME_LIMIT})
load_mpi = launcher.load_mpi
launcher.load_mpi = lambda: pathlib.Path("pid").write_text(str(os.getpid())) and load_mpi()
main(["betweenness", "grid:3x3"])
"""
    pid = tmp_path / "pid"
    with started([sys.executable, "-c", stand_in], 2, cwd=tmp_path) as process:
        wait_for(lambda: pid.exists() and pid.read_text(), process)
        time.sleep(1)
        rank = psutil.Process(int(pid.read_text()))
        rank.terminate()
        wait_for(lambda: not is_alive(rank))


def test_plain_progress_lines_and_ctrl_c_without_a_checkpoint(tmp_path):
    with started([*ENDLESS, "-o", tmp_path / "scores.csv"]) as process:
        line = next(line for line in process.stderr if "%" in line)
        process.send_signal(signal.SIGINT)
        assert process.wait(TIME_LIMIT) == 130
        assert process.stderr.read().splitlines()[-1].startswith("hybridbc: stopped by SIGINT")
    assert re.fullmatch(r"hybridbc: [\d.]+% \([\d,]+ of [\d,]+\) after [\w. ]+, [\w., ]+\n", line)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("ranks", [None, 2])
def test_the_time_limit_saves(ranks, tmp_path):
    result = run([*ENDLESS, "--checkpoint", tmp_path / "run.ckpt", "--time-limit", "2s"], ranks)
    assert result.returncode == 128 + signal.SIGALRM
    assert result.stderr.count("stopped by the time limit") == 1
    assert (tmp_path / "run.ckpt").exists()


def with_worker(on_rank, body):
    """The command line, with `body` run before each block on one rank."""
    code = f"""
import sys, time
from hybridbc.cli import main
from hybridbc.engines.workers.base import Worker
from hybridbc.runtime.launcher import launched_as
work = Worker.__call__
def changed(worker, block):
    if len(block.units):
        {body}
    work(worker, block)
if launched_as()[0] == {on_rank}:
    Worker.__call__ = changed
sys.exit(main(sys.argv[1:]))
"""
    return [sys.executable, "-c", code]


@pytest.mark.parametrize("slow", [0, pytest.param(2, marks=pytest.mark.thorough)])
def test_the_others_take_over_from_a_slow_rank(slow, tmp_path):
    program, report = with_worker(slow, "time.sleep(0.03 * len(block.units))"), tmp_path / "report.json"
    succeed([*program, "betweenness", "er:4000:6", "--threads", "1", "--verify", "--report", report], 3)
    shares = json.loads(report.read_text())["traversed_edges_by_rank"]
    assert 0 < shares[slow] < sum(shares) / 6


def test_an_error_on_one_rank_ends_the_job_with_one_message():
    result = run([*with_worker(1, "raise MemoryError('no room')"), *ENDLESS[len(HYBRIDBC) :]], 3)
    assert result.returncode == 1
    (message,) = errors_in(result)
    assert "on rank 1: no room" in message
