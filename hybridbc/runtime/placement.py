"""Each rank's share of its node: threads and memory."""

import math
import socket
from dataclasses import dataclass

from hybridbc.host.cgroup import core_quota
from hybridbc.host.resources import allowed_cores, node_memory, process_memory
from hybridbc.runtime.binding import Binding
from hybridbc.runtime.world import World

USABLE = 0.85  # of free memory; the rest is for Python, the compiler and MPI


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
    threads_from: str  # what set the number of threads: the option, a variable, the mask or the quota
    binding: Binding

    @property
    def cores(self) -> int:
        """The most threads of this rank that can run at once."""
        return max(1, math.ceil(min(len(self.binding.mine), self.binding.quota)))

    def room_beside(self, shared_bytes: int) -> float:
        """The bytes left for each rank once its node holds one copy of something."""
        return min(self.own_limit - shared_bytes, self.rank_bytes * (1 - shared_bytes / max(self.node_bytes, 1)))


def place(world: World, threads: int | None, memory: int | None) -> Placement:
    node = world.split_by_node()
    leaders = world.split(0 if node.is_root else 1, world.rank)
    # Containers and network namespaces are nodes to MPI, but share the cores and memory of their machine.
    mine = allowed_cores()
    masks = world.split(_machine_number(world), world.rank).all_objects(mine)
    binding = Binding(mine, masks, core_quota(), world.size)
    threads, threads_from = (threads, "the threads option") if threads else binding.default_threads()
    free = USABLE * node_memory()
    most, *negated = world.greatest(
        threads, -free * node.size / len(masks), -free / len(masks), -(memory or USABLE * process_memory())
    )
    node_bytes, rank_bytes, own_limit = (-value for value in negated)
    if memory is not None:
        node_bytes, rank_bytes = max(node_bytes, memory), max(rank_bytes, memory)
    advice: list[str] = next(filter(None, world.all_objects(binding.warnings(threads))), [])
    return Placement(
        world,
        node,
        leaders,
        threads,
        int(most),
        int(node_bytes),
        int(rank_bytes),
        own_limit,
        advice,
        threads_from,
        binding,
    )


def _machine_number(world: World) -> int:
    if world.size == 1:
        return 0
    try:
        with open("/proc/sys/kernel/random/boot_id") as file:
            name = file.read()
    except OSError:
        name = socket.gethostname()
    return world.all_objects(name).index(name)
