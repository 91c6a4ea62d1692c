"""The machine's CPUs, and the physical cores that they belong to. Each file is read once, when first needed."""

import os
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from hybridbc.host.cgroup import cpuset, read_text

_CPUS = Path("/sys/devices/system/cpu")


@cache
def open_cpus() -> frozenset[int]:
    """Those that a wider affinity mask could hold."""
    return _listed(cpuset() or read_text(_CPUS / "online")) or frozenset(range(os.cpu_count() or 1))


def count_cores(cpus: Iterable[int]) -> int:
    """Hardware threads of one core count once."""
    return len({_core_of(cpu) for cpu in cpus})


@cache
def _core_of(cpu: int) -> int:
    return min(_listed(read_text(_CPUS / f"cpu{cpu}/topology/thread_siblings_list")), default=cpu)


def _listed(text: str) -> frozenset[int]:
    """The numbers of a list such as "0-3,8"."""
    spans = (part.split("-") for part in text.split(",") if part)
    return frozenset(cpu for span in spans for cpu in range(int(span[0]), int(span[-1]) + 1))
