"""The limits of this process's control group, v1 or v2. A limit on any of its ancestors binds too."""

import math
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_ROOT = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")

# The limit's file, the usage's file, and the lines of memory.stat that the kernel frees under pressure.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ("active_file", "inactive_file", "slab_reclaimable")),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", ("total_active_file", "total_inactive_file")),
)


def core_quota() -> float:
    """The cores' worth of time that is granted, or infinity."""
    pairs = [_numbers(file) for file in _files("cpu", "cpu.max")]
    pairs += [_numbers(file, file.with_name("cpu.cfs_period_us")) for file in _files("cpu", "cpu.cfs_quota_us")]
    return min((pair[0] / pair[1] for pair in pairs if len(pair) == 2 and min(pair) > 0), default=math.inf)


def memory_left(machine_bytes: int) -> Iterator[int]:
    """Each limit that is below the machine's size, less what is in use under it and cannot be reclaimed."""
    for limit_name, usage_name, reclaimable in _MEMORY_FILES:
        for file in _files("memory", limit_name):
            if (limit := min(_numbers(file), default=machine_bytes)) < machine_bytes:
                lines = (line.partition(" ") for line in read_text(file.with_name("memory.stat")).splitlines())
                cached = sum(int(size) for name, _, size in lines if name in reclaimable)
                held = max(0, sum(_numbers(file.with_name(usage_name))) - cached)
                yield max(0, limit - held)


def cpuset() -> str:
    """The list of CPUs that any mask is confined to, such as "0-3,8", or nothing."""
    files = (*_files("cpuset", "cpuset.cpus.effective"), *_files("cpuset", "cpuset.effective_cpus"))
    return read_text(files[0]) if files else ""


def read_text(file: Path) -> str:
    """One of the kernel's files, or nothing if this system has no such file."""
    try:
        with open(file, "rb", buffering=0) as stream:  # a third of the time of `Path.read_text`, in every call
            return stream.read().decode(errors="replace").strip()
    except OSError:
        return ""


@cache
def _files(controller: str, name: str) -> tuple[Path, ...]:
    """Those of this name that exist, from the process's own group upwards."""
    folders: list[Path] = []
    for membership in read_text(_MEMBERSHIP).splitlines():
        _, controllers, group = membership.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = Path(group.lstrip("/"))
            folders += (_ROOT / controllers / part for part in (own, *own.parents))
    return tuple(folder / name for folder in folders if read_text(folder / name))


def _numbers(*files: Path) -> list[int]:
    try:
        return [int(word) for file in files for word in read_text(file).split()]
    except ValueError:  # "max"
        return []
