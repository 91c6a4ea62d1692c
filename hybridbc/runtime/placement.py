"""Each rank's share of its node: threads and memory."""

import math
import os
import socket
from collections import Counter
from dataclasses import dataclass

from hybridbc.host.phrases import counted
from hybridbc.host.resources import allowed_cores, core_quota, node_memory, process_memory
from hybridbc.runtime.world import World

_USABLE = 0.85  # of free memory; the rest is for Python, the compiler and MPI


@dataclass(frozen=True)
class Placement:
    world: World
    node: World  # the ranks that share this one's memory
    leaders: World  # for the first rank of each node, those ranks
    threads: int
    most_threads: int  # of any rank
    node_bytes: int  # the least of any node
    rank_bytes: int  # the least of any rank, if nothing is shared
    own_limit: float  # a budget or a ulimit, which sharing does not raise
    advice: list[str]

    def room_beside(self, shared_bytes: int) -> float:
        """The bytes left for each rank once its node holds one copy of something."""
        return min(self.own_limit - shared_bytes, self.rank_bytes * (1 - shared_bytes / max(self.node_bytes, 1)))


def place(world: World, threads: int | None, memory: int | None) -> Placement:
    node = world.split_by_node()
    leaders = world.split(0 if node.is_root else 1, world.rank)
    # Containers and network namespaces are nodes to MPI, but share the cores and memory of their machine.
    masks = world.split(_machine_number(world), world.rank).all_objects(allowed_cores())
    quota = core_quota()
    threads = threads or _fair_threads(allowed_cores(), masks, quota)
    free = _USABLE * node_memory()
    most, *negated = world.greatest(
        threads, -free * node.size / len(masks), -free / len(masks), -(memory or _USABLE * process_memory())
    )
    node_bytes, rank_bytes, own_limit = (-value for value in negated)
    if memory is not None:
        node_bytes, rank_bytes = max(node_bytes, memory), max(rank_bytes, memory)
    advice: list[str] = next(filter(None, world.all_objects(_advice(threads, masks, quota, world.size))), [])
    return Placement(world, node, leaders, threads, int(most), int(node_bytes), int(rank_bytes), own_limit, advice)


def _fair_threads(mine: frozenset[int], masks: list[frozenset[int]], quota: float) -> int:
    """A core that k ranks may use counts 1/k for each."""
    claims = Counter(core for mask in masks for core in mask)
    share = min(sum(1 / claims[core] for core in mine), quota / len(masks))
    return max(1, math.floor(share + 1e-6))


def _advice(threads: int, masks: list[frozenset[int]], quota: float, ranks: int) -> list[str]:
    mine, used, present = len(allowed_cores()), len(frozenset().union(*masks)), os.cpu_count() or 1
    host, advice = socket.gethostname(), []
    if ranks > 1 and mine == 1 and used < present and "SLURM_CPUS_PER_TASK" not in os.environ:
        advice.append(
            f"ranks on {host} are bound to one core each, and {present - used} of its {present} cores are idle; "
            "start mpiexec with --bind-to none, or give srun --cpus-per-task"
        )
    cores = min(used, quota)
    if threads > mine or threads * len(masks) > math.ceil(cores):
        advice.append(
            f"{host} is oversubscribed: {counted(len(masks), 'rank')} × {counted(threads, 'thread')} on "
            f"{counted(math.ceil(cores), 'core')}; scores will be right, but fewer would be as fast"
        )
    return advice


def _machine_number(world: World) -> int:
    try:
        with open("/proc/sys/kernel/random/boot_id") as file:
            name = file.read()
    except OSError:
        name = socket.gethostname()
    return world.all_objects(name).index(name)
