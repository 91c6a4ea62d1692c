"""Starting and dismissing the threads that share a source."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any

import numba
import numpy as np

from hybridbc.host.openmp import pinning_variable
from hybridbc.host.pool import submit
from hybridbc.kernels.levels.tasks import Shared, take_chunks
from hybridbc.kernels.primitives.fork_join import BOARD, POSTED, Pool, Prange, dismiss, follow


class _NumbaThreads:
    lock = threading.Lock()  # the workqueue layer aborts the process if two threads enter it
    lost_in_fork = False


def prange_obstacle(threads: int) -> str | None:
    """Why `prange` cannot give this many threads here, if it cannot."""
    if _NumbaThreads.lost_in_fork:
        return "numba's threads did not survive a fork"
    if variable := pinning_variable():
        # Loading OpenMP would pin the caller's thread for good; and if it is pinned already, all would share its core.
        return f"{variable} would pin numba's threads and the caller's"
    limit = numba.config.NUMBA_NUM_THREADS
    return f"numba is limited to {limit} threads (NUMBA_NUM_THREADS)" if threads > limit else None


def start_team(method: str, threads: int, shared: Shared) -> AbstractContextManager[Any]:
    return TEAMS[method](threads, take_chunks(numba.types.CPointer(numba.typeof(shared)), numba.types.intp))


@contextmanager
def _prange(threads: int, work: int) -> Iterator[Prange]:
    with _NumbaThreads.lock:
        before = numba.get_num_threads()
        numba.set_num_threads(threads)
        try:
            yield Prange(threads, work)
        finally:
            numba.set_num_threads(before)


@contextmanager
def _pool(threads: int, work: int) -> Iterator[Pool]:
    team = Pool(threads, work, np.zeros(BOARD, np.int64))
    # A follower that is dismissed returns at once, so this compiles both while errors can still be raised.
    dismiss(team)
    follow(team, 0)
    team.board[POSTED], followers = 0, []
    try:
        for thread in range(1, threads):
            followers.append(submit(partial(follow, team, thread)))
        yield team
    finally:
        dismiss(team)
        for follower in followers:
            follower.result()


TEAMS: dict[str, Callable[[int, int], AbstractContextManager[Any]]] = {"levels": _prange, "levels-pool": _pool}


def _after_fork() -> None:
    _NumbaThreads.lock = threading.Lock()
    try:
        _NumbaThreads.lost_in_fork = numba.threading_layer() == "omp"
    except ValueError:  # no layer was started
        _NumbaThreads.lost_in_fork = False


os.register_at_fork(after_in_child=_after_fork)
