"""The doctor command: what a job started this way would get, and what to change."""

import os
import platform
import shutil
import socket
import sys
from argparse import Namespace
from itertools import groupby

import numba

from hybridbc.cli.terminal import labelled, show
from hybridbc.cli.translation import given
from hybridbc.engines.teams import prange_obstacle
from hybridbc.errors import InputError
from hybridbc.host.cache import cache_folder
from hybridbc.host.phrases import counted
from hybridbc.host.resources import allowed_cores, format_size
from hybridbc.kernels.compiler.caching import target_cpu
from hybridbc.options import RunOptions
from hybridbc.runtime.launcher import launched_world, load_mpi
from hybridbc.runtime.placement import place
from hybridbc.runtime.world import World
from hybridbc.version import VERSION

_VECTORS = {
    "+avx512f": "512 bits (AVX-512)",
    "+avx2": "256 bits (AVX2)",
    "+avx": "256 bits (AVX)",
    "+neon": "128 bits (NEON)",
}


def run(arguments: Namespace) -> int:
    comm = launched_world()
    library, advice = _mpi_library()
    with World.join(comm) as world:
        with world.together():
            options = RunOptions(**given(arguments, ["threads"]))
        placement = place(world, options.threads, None)
        own = f"{counted(placement.threads, 'thread')} on cores {_ranges(allowed_cores())}"
        own += f" (set by {placement.threads_from})"
        waste = world.all_objects(placement.binding.waste(placement.threads, placement.threads_from))
        ranks = world.all_objects((socket.gethostname(), own, _vectors(), cache_folder(), _versions()))
        nodes = sum(world.all_objects(placement.node.is_root))
    if not world.is_root:
        return 0
    hosts, cores, vectors, caches, versions = (list(column) for column in zip(*ranks, strict=True))
    memory = format_size(placement.room_beside(0))
    advice += dict.fromkeys([*placement.advice, *next(filter(None, waste), [])])
    if None in caches:
        advice.append("kernels are compiled on every run; set HYBRIDBC_CACHE_DIR to a writable folder")
    if len(set(versions)) > 1:
        advice.append("the ranks run different versions; install the same on every host")
    rows = [
        ("versions", "; ".join(dict.fromkeys(versions))),
        ("MPI", library),
        ("hosts", f"{counted(len(ranks), 'rank')} on {counted(nodes, 'node')}: {', '.join(dict.fromkeys(hosts))}"),
        *((f"rank {rank}", f"{hosts[rank]}: {cores[rank]}, memory budget {memory}") for rank in range(len(ranks))),
        ("vectors", "; ".join(dict.fromkeys(vectors))),
        ("threading", _threading()),
        ("cache", "; ".join(dict.fromkeys(map(str, caches)))),
        *(("change", line) for line in advice or ["nothing"]),
    ]
    show(labelled(rows), sys.stdout)
    return 0


def _mpi_library() -> tuple[str, list[str]]:
    try:
        import mpi4py

        mpi4py.rc.initialize = False  # the name can be had without starting MPI, unless a launcher has
        name = " ".join(load_mpi().Get_library_version().splitlines()[0].strip("\0").split())
    except InputError as error:
        return "none; one process works without it", [f"for more than one rank: {error}"]
    launcher, beside = shutil.which("mpiexec"), shutil.which("mpiexec", path=os.path.dirname(sys.executable))
    if beside and not (launcher and os.path.samefile(launcher, beside)):
        return name, [f"start jobs with {beside}; the mpiexec on PATH is {launcher or 'missing'}"]
    return f"{name}; launcher {launcher or 'not on PATH'}", []


def _versions() -> str:
    return f"hybridbc {VERSION}, Python {platform.python_version()}, numba {numba.__version__}"


def _vectors() -> str:
    _, name, features = target_cpu()
    width = next((text for feature, text in _VECTORS.items() if feature in features.split(",")), "128 bits or none")
    return f"{width} on {name or 'a generic CPU'}"


def _threading() -> str:
    if obstacle := prange_obstacle(1):
        return f"hybridbc's own pool, for the method levels too, since {obstacle}"
    numba.get_num_threads()  # starts the layer
    return f"layer {numba.threading_layer()} for the method levels; hybridbc's own pool for the rest"


def _ranges(cores: frozenset[int]) -> str:
    runs = ([core for _, core in run] for _, run in groupby(enumerate(sorted(cores)), lambda pair: pair[1] - pair[0]))
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
