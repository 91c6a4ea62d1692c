"""The cores and memory that this process may use."""

import math
import mmap
import os
import re
import sys
import time
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import psutil

from hybridbc.host.cgroup import core_quota, memory_left, read_text
from hybridbc.host.environment import thread_limits
from hybridbc.host.openmp import before_pinning

_HUGE_PAGE = 2 << 20


def allowed_cores() -> frozenset[int]:
    """The affinity mask, as it was before OpenMP narrowed it."""
    if hasattr(os, "sched_getaffinity"):
        return before_pinning(frozenset(os.sched_getaffinity(0)))
    return frozenset(range(os.cpu_count() or 1))


def usable_cores() -> int:
    """The threads that a process on its own should use."""
    return max(1, math.ceil(min(len(allowed_cores()), core_quota(), *thread_limits().values())))


def node_memory() -> int:
    """Bytes that the processes of this machine, or of this cgroup, can still take between them."""
    machine = psutil.virtual_memory()
    return min([machine.available, *memory_left(machine.total)])


def process_memory() -> float:
    """Bytes left under this process's own `ulimit -d` and `ulimit -v`, or infinity."""
    if sys.platform != "linux":
        return math.inf
    process = psutil.Process()
    room = [math.inf]
    for kind, field in ((psutil.RLIMIT_DATA, "data"), (psutil.RLIMIT_AS, "vms")):
        limit = process.rlimit(kind)[0]
        if limit != psutil.RLIM_INFINITY:
            room.append(max(0, limit - getattr(process.memory_info(), field)))
    return min(room)


def peak_memory() -> int:
    """The most bytes that this process has had resident."""
    if sys.platform == "linux":
        # getrusage would include the parent's peak, which survives exec.
        with suppress(OSError, IndexError):
            return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", read_text(Path("/proc/self/status")))[0])
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


def recent_peak_memory() -> int:
    """At most a tenth of a second old, for callers whose whole job takes less time than asking does."""
    return _peak_memory_at(int(10 * time.monotonic()))


@lru_cache(maxsize=1)
def _peak_memory_at(moment: int) -> int:
    return peak_memory()


def zero_pages(size: int) -> memoryview:
    """Private zeroed memory, page-aligned and paid for only as it is touched.

    Traversals jump about in their workspace, so it asks for huge pages to spare the TLB.
    """
    huge = size >= _HUGE_PAGE // 4 and hasattr(mmap, "MADV_HUGEPAGE")
    length = -(-size // _HUGE_PAGE) * _HUGE_PAGE if huge else max(size, 1)
    try:
        pages = mmap.mmap(-1, length, flags=mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS)
    except OSError as error:
        raise MemoryError(f"cannot allocate {format_size(size)}") from error
    if huge:
        with suppress(OSError):
            pages.madvise(mmap.MADV_HUGEPAGE)
    return memoryview(pages)[:size]


def format_size(size: float) -> str:
    """Rounded up, so that a size said to be needed is enough."""
    for power, unit in ((40, "TiB"), (30, "GiB"), (20, "MiB"), (10, "KiB")):
        if size >= 2**power:
            return f"{math.ceil(10 * size / 2**power) / 10:.1f} {unit}"
    return f"{size:.0f} B"
