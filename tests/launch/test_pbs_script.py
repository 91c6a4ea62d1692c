"""The PBS script, with a stand-in for qsub that runs each job at once."""

import shutil
import sys

import pytest
from oracle import assert_same
from processes import MPIEXEC, ROOT, run, scores_in
from stand_ins import FOUR_DOMAINS, install, mpiexec

import hybridbc as hb

QSUB = 'echo qsub "$@"; job=$(cat); cd /; PBS_JOBID=$((${PBS_JOBID%.*} + 1)).server bash -c "$job"; echo "job: $?"'


@pytest.fixture
def submit(tmp_path):
    def submit(*arguments, nodes="a\na\nb\nb\nc\nc\n", env=(), **commands):
        (tmp_path / "nodes").write_text(nodes)
        path = install(
            tmp_path, **{"qsub": QSUB, "lscpu": FOUR_DOMAINS, "nproc": "echo 64", "hybridbc": "", **commands}
        )
        env = {"PBS_JOBID": "6.server", "PBS_NODEFILE": str(tmp_path / "nodes"), **path, **dict(env)}
        scripts = shutil.copytree(ROOT / "launch", tmp_path / "my scripts")
        return run([scripts / "pbs.sh", *arguments], env=env, cwd=tmp_path)

    return submit


def test_auto_gives_a_rank_to_each_numa_domain(submit):
    launcher, env = mpiexec("HYDRA", 'echo "$@"'), {"QSUB_OPTIONS": "-l select=3 -q long"}
    result = submit("08:09:00", "auto", "auto", "betweenness", "g.hbg", mpiexec=launcher, env=env)
    queued, started, ended = result.stdout.splitlines()
    assert queued.endswith(" -l walltime=08:09:00 -l select=3 -q long")
    assert " -ppn 4 -bind-to numa -n 12 " in started
    assert started.endswith(" betweenness --checkpoint hybridbc-7.ckpt --time-limit 29040 g.hbg --threads 16")
    assert ended == "job: 0"


@pytest.mark.parametrize(("status", "jobs"), [(142, 3), (0, 1), (2, 1), (143, 1)])
def test_only_a_job_that_ran_out_of_time_comes_back(submit, status, jobs):
    launcher = mpiexec("HYDRA", f'echo "$@"; exit {status}')
    result = submit("1:00:00", 2, 8, "betweenness", "g.hbg", mpiexec=launcher, env={"MOST_RESTARTS": "2"})
    assert result.stdout.count("hybridbc-7.ckpt") == result.stdout.count(f"job: {status}") == jobs


@pytest.mark.parametrize(
    ("arguments", "cause"), [(["12h", 1, 1], "HH:MM:SS"), (["0:05:00", 1, 1], "longer"), (["1:00:00", 0, 1], "numbers")]
)
def test_a_job_that_cannot_work_is_not_submitted(submit, arguments, cause):
    result = submit(*arguments, "betweenness", "g.hbg")
    assert (result.returncode, result.stdout, cause in result.stderr) == (2, "", True)


@pytest.mark.skipif(MPIEXEC is None, reason="no mpiexec")
def test_real_ranks_stop_and_come_back(submit, tmp_path):
    """The first job has no time at all."""
    hurried = f'exec "{sys.executable}" -m hybridbc "$@" $([ "$HYBRIDBC_RESTARTS" = 0 ] && echo --time-limit 0)'
    output = "my $(scores); 'all'.csv"
    job = ["1:00:00", 2, 1, "harmonic", "grid:9x9", "-o", output]
    result = submit(*job, nodes="localhost\n" * 2, hybridbc=hurried, mpiexec=f'exec "{MPIEXEC}" "$@"')
    assert [line for line in result.stdout.splitlines() if line.startswith("job")] == ["job: 0", "job: 142"]
    assert [file.name for file in tmp_path.glob("*.ckpt")] == ["hybridbc-7.ckpt"]
    assert_same(scores_in((tmp_path / output).read_text()), hb.harmonic(hb.grid(9, 9)))
