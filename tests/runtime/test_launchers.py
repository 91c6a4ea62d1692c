"""Knowing each launcher by its variables."""

import os
import sys
from unittest import mock

import pytest
from processes import HYBRIDBC, IS_OPEN_MPI, errors_in, run, succeed

import hybridbc as hb
from hybridbc.runtime import launcher

SECOND_OF_FOUR = {
    "Open MPI": "OMPI_COMM_WORLD_RANK=1 OMPI_COMM_WORLD_SIZE=4 PMIX_RANK=1",
    "MPICH and Intel MPI": "PMI_RANK=1 PMI_SIZE=4",
    "MPICH -pmi-port": "PMI_ID=1 MPI_LOCALNRANKS=1",
    "MVAPICH": "MV2_COMM_WORLD_RANK=1 MV2_COMM_WORLD_SIZE=4",
    "PALS": "PALS_RANKID=1 PALS_LOCAL_SIZE=2",
    "Cray PMI": "PMI_RANK=1",
    "Flux": "FLUX_TASK_RANK=1 FLUX_JOB_SIZE=4",
    "PMIx": "PMIX_RANK=1",
    "srun": "SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=4",
    "mpiexec in srun's shell": "PMI_ID=1 SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=1",
}
SRUN = {"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "1"}


@pytest.fixture
def start(monkeypatch):
    """Set the variables, and stand in for an MPI that has its own view of the world."""

    def start(variables, rank=0, size=1):
        mpi = mock.Mock(get_vendor=lambda: ("Some MPI", ()))
        mpi.COMM_WORLD = mock.Mock(Get_rank=lambda: rank, Get_size=lambda: size)
        monkeypatch.setattr(os, "environ", dict(pair.split("=") for pair in variables.split()))
        monkeypatch.setattr(launcher, "load_mpi", lambda: mpi)
        monkeypatch.setattr(launcher._Known, "place", None)
        monkeypatch.setattr(launcher._Known, "alone", False)
        return mpi.COMM_WORLD

    return start


@pytest.mark.parametrize("name", SECOND_OF_FOUR)
def test_any_rank_variable_joins_and_mpi_gives_the_rank(start, name):
    world = start(SECOND_OF_FOUR[name], rank=3, size=4)
    assert launcher.launched_as()[0] == 1
    assert launcher.launched_world() is world
    assert launcher.launched_as() == (3, 4)


@pytest.mark.parametrize(
    "variables",
    [*SECOND_OF_FOUR.values(), "PALS_RANKID=0 PALS_LOCAL_SIZE=2", "PMIX_RANK=0 SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=2"],
)
def test_a_lone_copy_is_refused_and_says_so_itself(start, variables):
    start(variables)
    with pytest.raises(hb.InputError, match="--no-mpi"):
        launcher.launched_world()
    assert launcher.launched_as() == (0, 1)


@pytest.mark.parametrize(
    "variables",
    ["", "SLURM_PROCID=0 SLURM_NTASKS=4", "PMI_RANK=0 PMI_SIZE=1", "FLUX_TASK_RANK=0 FLUX_JOB_SIZE=1", "PMI_RANK="],
)
def test_one_process_needs_no_mpi(start, variables):
    start(variables)
    assert launcher.launched_world() is None


@pytest.mark.skipif(IS_OPEN_MPI, reason="a flag of MPICH's")
def test_pmi_port():
    result = succeed(["-pmi-port", *HYBRIDBC, "degree", "grid:1x3"], 2)
    assert result.stdout.count("vertex") == result.stderr.count("2 ranks") == 1


@pytest.mark.parametrize("has_mpi", [True, False])
def test_the_error_names_no_mpi_which_works(has_mpi, tmp_path):
    without = "import sys; sys.modules['mpi4py'] = None; from hybridbc.cli import main; sys.exit(main())"
    output = tmp_path / "c.hbg"
    command = [*(HYBRIDBC if has_mpi else [sys.executable, "-c", without]), "convert", "rmat:8", "-o", output]
    refused = run(command, env=SRUN)
    assert (refused.returncode, output.exists()) == (2, False)
    assert "--no-mpi" in errors_in(refused)[0]
    assert "wrote" in succeed([*command, "--no-mpi"], env=SRUN).stderr
    assert hb.read_graph(output).m == hb.rmat(8).m


def test_no_mpi_reports_a_wrong_argument_on_any_rank():
    assert "--frob" in errors_in(run([*HYBRIDBC, "degree", "grid:1x3", "--no-mpi", "--frob"], env=SRUN))[0]


def test_ranks_convert_once(tmp_path):
    assert succeed([*HYBRIDBC, "convert", "rmat:8", "-o", tmp_path / "c.hbg"], 2).stderr.count("wrote") == 1
