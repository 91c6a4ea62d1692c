"""Noticing an MPI launcher, and joining its world."""

import os
from typing import Any, NamedTuple

from hybridbc.errors import InputError
from hybridbc.host.environment import count_in


class _Variables(NamedTuple):
    """What a launcher sets for each rank."""

    rank: str
    size: str = ""
    size_on_node: str = ""  # a lower bound, from a launcher that does not give the size


# A launcher comes before any that it may run under, whose variables its ranks inherit.
_LAUNCHERS = (
    _Variables("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    _Variables("PMI_RANK", "PMI_SIZE"),  # MPICH, Intel MPI, and the PMI servers of Slurm, PALS and Flux
    _Variables("PMI_ID", size_on_node="MPI_LOCALNRANKS"),  # MPICH with -pmi-port
    _Variables("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    _Variables("PALS_RANKID", size_on_node="PALS_LOCAL_SIZE"),
    _Variables("FLUX_TASK_RANK", "FLUX_JOB_SIZE"),
    _Variables("PMIX_RANK"),
    _Variables("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)
_RUN_ALONE = "To run this process by itself, add --no-mpi (or leave out comm=)"


class Launch(NamedTuple):
    """What the environment says of this process."""

    variable: str
    rank: int
    least_size: int
    single: bool  # the launcher says that it started no other rank


class _Known:
    """What overrules the environment."""

    alone = False
    place: tuple[int, int] | None = None  # MPI's own rank and size


def ignore_launcher(ignore: bool) -> None:
    _Known.alone = ignore


def launch() -> Launch | None:
    found = [names for names in _LAUNCHERS if _is_set(names)]
    if _Known.alone or not found:
        return None
    rank = count_in(found[0].rank)
    size = next(filter(None, (count_in(names.size) or count_in(names.size_on_node) for names in found)), 1)
    return Launch(found[0].rank, rank, max(size, rank + 1), single=count_in(found[0].size) == 1)


def launched_as() -> tuple[int, int]:
    """This process's rank and the number of ranks: by MPI's word once it has started, and the launcher's before."""
    if (told := launch()) is None:
        return 0, 1
    return _Known.place or (told.rank, told.least_size)


def under_open_mpi() -> bool:
    return "OMPI_COMM_WORLD_SIZE" in os.environ


def load_mpi() -> Any:
    try:
        import mpi4py

        mpi4py.rc.thread_level = "funneled"
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(
            f"no MPI library could be loaded ({reason}); load your site's MPI module, "
            "or install hybridbc's extra [mpich] or [openmpi]"
        ) from None
    return MPI


def launched_world() -> Any:
    """MPI.COMM_WORLD under a launcher. Otherwise None, and MPI is not loaded."""
    if (told := launch()) is None or told.single:
        return None
    try:
        comm = load_mpi().COMM_WORLD
    except InputError as error:
        _Known.place = 0, 1  # rank 0 may not exist, so this process speaks for itself
        raise InputError(f"{told.variable} says that a launcher started this, but {error}. {_RUN_ALONE}") from None
    _Known.place = comm.Get_rank(), comm.Get_size()
    check_launcher()
    return comm


def check_launcher() -> None:
    """A launcher from another MPI starts lone copies, which would each do the whole job and write the output."""
    mpi, told = load_mpi(), launch()
    if told is not None and told.least_size > 1 and mpi.COMM_WORLD.Get_size() == 1:
        raise InputError(
            f"{told.variable}={told.rank} says that this is one of several ranks, but {mpi.get_vendor()[0]} sees it "
            f"alone. {_RUN_ALONE}. If the ranks should work together, the launcher is another MPI's; use the mpiexec "
            "of the MPI that mpi4py loads (see `hybridbc doctor --no-mpi`), or srun's --mpi"
        )


def _is_set(names: _Variables) -> bool:
    # Slurm gives a batch script a SLURM_PROCID too. Only what srun starts has a step.
    in_batch_script = names.rank == "SLURM_PROCID" and not count_in(names.size)
    return os.environ.get(names.rank, "").isdecimal() and not in_batch_script
