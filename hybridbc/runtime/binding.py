"""How the ranks of one machine sit on its cores: the threads that each should use, and what is wasted."""

import math
import socket
from collections import Counter
from dataclasses import dataclass

from hybridbc.host.environment import count_in, thread_limits
from hybridbc.host.openmp import pinning_variable
from hybridbc.host.phrases import counted
from hybridbc.host.topology import count_cores, open_cpus
from hybridbc.runtime.launcher import launch

_REBIND = (
    "start mpiexec with --bind-to none (Intel MPI: I_MPI_PIN_DOMAIN=auto; PALS: --cpu-bind none), "
    "or give srun --cpus-per-task or flux run --cores-per-task"
)


@dataclass(frozen=True)
class Binding:
    mine: frozenset[int]  # the CPUs of this rank's mask; each hardware thread is one
    masks: list[frozenset[int]]  # of every rank on this machine
    quota: float
    ranks: int  # on all machines

    def default_threads(self) -> tuple[int, str]:
        """The number, and what set it. A CPU that k ranks may use counts 1/k for each."""
        claims = Counter(cpu for mask in self.masks for cpu in mask)
        shares = {
            "the affinity mask": sum(1 / claims[cpu] for cpu in self.mine),
            "the cgroup's quota": self.quota / len(self.masks),
        }
        limits = {name: max(1, math.floor(share + 1e-6)) for name, share in shares.items() if share < math.inf}
        limits |= thread_limits(self.ranks)
        source = min(limits, key=limits.__getitem__)
        return limits[source], source

    def warnings(self, threads: int) -> list[str]:
        """What is almost surely a mistake, and so worth a warning in every run."""
        return [*filter(None, (self._bad_binding(), self._oversubscription(threads)))]

    def waste(self, threads: int, threads_from: str) -> list[str]:
        """Every way in which cores are left idle, including those that may be meant."""
        found = []
        if line := self._bad_binding():
            found.append(line)
        elif self._idle_cores():
            found.append(f"{self._idleness()}; to use them, {_REBIND if launch() else 'widen the affinity mask'}")
        cpus = math.floor(min(len(self._covered), self.quota))
        cores = min(count_cores(self._covered), cpus)
        if threads < len(self.mine) and threads * len(self.masks) < cores:
            found.append(
                f"{threads_from} leaves {self._load(threads)} on {counted(cores, 'core')} of {socket.gethostname()}; "
                f"to use them all, give --threads {-(-cores // len(self.masks))}"
            )
        return found

    @property
    def _covered(self) -> frozenset[int]:
        return frozenset().union(*self.masks)

    def _bad_binding(self) -> str | None:
        told = launch()
        if told is not None and told.least_size > self.ranks:
            return None  # the launcher's other ranks, which are no part of this call, may be using the rest
        granted, pinner = count_in("SLURM_CPUS_PER_TASK"), pinning_variable()
        if granted and len(self._covered) < max(granted, min(granted * len(self.masks), self._offered())):
            return (
                f"SLURM_CPUS_PER_TASK is {granted}, but a rank may use only {counted(len(self.mine), 'CPU')} of "
                f"{socket.gethostname()}; give srun --cpus-per-task={granted} too, or start mpiexec with --bind-to none"
            )
        launched = told is not None or self.ranks > 1
        if granted or not (launched or pinner) or not (idle := self._idle_cores()):
            return None
        on_one_core = count_cores(self.mine) == 1
        if launched and (on_one_core or idle >= count_cores(self._covered)):
            return f"{'ranks are bound to one core each, so ' * on_one_core}{self._idleness()}; {_REBIND}"
        return (
            f"{self._idleness()}, perhaps because OpenMP pinned this process; unset {pinner}" if on_one_core else None
        )

    def _offered(self) -> int:
        """The CPUs of this machine that the job was given."""
        grants = filter(None, (count_in("SLURM_CPUS_ON_NODE"), count_in("NSLOTS")))
        return math.floor(min(len(open_cpus()), self.quota, *grants))

    def _idle_cores(self) -> int:
        """Physical cores that the job was given, and that no rank's mask touches."""
        spare = self._offered() - len(self._covered)
        return min(spare, count_cores(open_cpus()) - count_cores(self._covered)) if spare > 0 else 0

    def _idleness(self) -> str:
        idle = self._idle_cores()
        return f"the job leaves {idle} of its {idle + count_cores(self._covered)} cores on {socket.gethostname()} idle"

    def _oversubscription(self, threads: int) -> str | None:
        cpus = math.ceil(min(len(self._covered), self.quota))
        if threads <= len(self.mine) and threads * len(self.masks) <= cpus:
            return None
        return (
            f"{socket.gethostname()} is oversubscribed: {self._load(threads)} on {counted(cpus, 'core')}; "
            "scores will be right, but fewer would be as fast"
        )

    def _load(self, threads: int) -> str:
        return f"{counted(len(self.masks), 'rank')} × {counted(threads, 'thread')}"
