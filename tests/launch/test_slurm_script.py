"""The batch script's own logic, with stand-ins for Slurm's commands. `one_node_slurm.sh` tries a real one."""

import pytest
from processes import ROOT, run
from stand_ins import FOUR_DOMAINS, install

WARNED = "trap 'exit {}' USR1; sleep 0.5; kill -USR1 $PPID; while :; do sleep 0.05; done"


@pytest.fixture
def submit(tmp_path):
    def submit(*arguments, srun="", **env):
        path = install(tmp_path, srun=f'echo "$@"; {srun}', scontrol='echo scontrol "$@"', lscpu=FOUR_DOMAINS)
        job = {"SLURM_JOB_ID": "7", "SLURM_JOB_NUM_NODES": "3", "SLURM_CPUS_ON_NODE": "64"}
        env = {**job, **env, **path}
        return run(["bash", ROOT / "launch/slurm.sbatch", *arguments, "betweenness", "g.hbg"], env=env)

    return submit


def test_auto_gives_a_rank_to_each_numa_domain(submit):
    result = submit("auto", "auto")
    assert result.returncode == 0
    assert result.stdout.startswith("--ntasks=12 --ntasks-per-node=4 --cpus-per-task=16 ")
    assert result.stdout.endswith(" hybridbc betweenness --checkpoint hybridbc-7.ckpt --threads 16 g.hbg\n")


@pytest.mark.parametrize(
    ("srun", "restarts", "status", "requeued"),
    [
        (WARNED.format(138), "0", 138, True),
        (WARNED.format(138), "50", 138, False),
        (WARNED.format(0), "0", 0, False),
        ("exit 2", "0", 2, False),
    ],
)
def test_only_a_job_that_was_cut_short_is_requeued(submit, srun, restarts, status, requeued):
    result = submit("2", "8", srun=srun, SLURM_RESTART_COUNT=restarts)
    assert (result.returncode, "scontrol requeue 7" in result.stdout) == (status, requeued)
