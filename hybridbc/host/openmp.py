"""Working beside OpenMP.

Told to bind its threads, GNU OpenMP pins the thread that loads it to its first *place*, a set of CPUs. Importing igraph
is enough. The library still knows all its places, and those are the cores that the process was given.
"""

import ctypes
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path


def pinning_variable() -> str | None:
    """The variable that tells OpenMP to bind its threads, if one does."""
    bind = os.environ.get("OMP_PROC_BIND", "").strip().lower()
    if bind:
        return None if bind == "false" else "OMP_PROC_BIND"
    return next((name for name in ("OMP_PLACES", "GOMP_CPU_AFFINITY") if os.environ.get(name)), None)


def before_pinning(mask: frozenset[int]) -> frozenset[int]:
    return _widened(mask) if pinning_variable() else mask


def unpin() -> None:
    """Give the calling thread, which must be hybridbc's own, the cores that OpenMP took from its parent."""
    if pinning_variable() and hasattr(os, "sched_setaffinity"):
        with suppress(OSError):
            os.sched_setaffinity(0, _widened(frozenset(os.sched_getaffinity(0))))


@cache
def _widened(mask: frozenset[int]) -> frozenset[int]:
    """A mask that is no library's first place was chosen by someone else, and stands."""
    return mask.union(*(place for places in _places_by_library() if places[:1] == [mask] for place in places))


def _places_by_library() -> Iterator[list[frozenset[int]]]:
    """Wheels bring copies of their own. Other OpenMP libraries are not asked, since asking makes them pin."""
    with suppress(OSError):
        for path in set(re.findall(rb"/.*/libgomp[^/\n]*$", Path("/proc/self/maps").read_bytes(), re.MULTILINE)):
            with suppress(OSError, AttributeError):
                library = ctypes.CDLL(os.fsdecode(path), os.RTLD_NOLOAD)
                yield [_place(library, number) for number in range(library.omp_get_num_places())]


def _place(library: ctypes.CDLL, number: int) -> frozenset[int]:
    cpus = (ctypes.c_int * library.omp_get_place_num_procs(number))()
    library.omp_get_place_proc_ids(number, cpus)
    return frozenset(cpus)
