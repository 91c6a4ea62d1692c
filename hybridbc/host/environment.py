"""What the operating system and the environment's variables say of this process."""

import os
import signal
import sys

from hybridbc.errors import InputError


def check_system() -> None:
    if sys.platform == "win32" or not hasattr(signal, "SIGUSR1"):
        raise InputError("hybridbc needs POSIX signals and file locks, which native Windows lacks; run it under WSL")


def count_in(variable: str) -> int:
    """The whole number that a variable holds, or the first of its list, as in OMP_NUM_THREADS=8,1. Otherwise 0."""
    first = os.environ.get(variable, "").partition(",")[0].strip()
    return int(first) if first.isdecimal() and len(first) < 10 else 0


def thread_limits(ranks: int = 1) -> dict[str, int]:
    """The threads that each variable allows a rank. Grid Engine's slots are for all the ranks together."""
    limits = {name: count_in(name) for name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "SLURM_CPUS_PER_TASK")}
    if slots := count_in("NSLOTS"):
        limits["NSLOTS"] = max(1, slots // ranks)
    return {name: limit for name, limit in limits.items() if limit}
