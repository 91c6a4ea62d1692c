"""Worse designs, patched into hybridbc for comparison. They change what is compiled, so each needs its own cache."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from hybridbc.engines import preparation, teams, workspaces
from hybridbc.engines.workers import levels_worker
from hybridbc.kernels.levels import steps, tasks
from hybridbc.kernels.primitives.arc_filter import SLACK
from hybridbc.kernels.primitives.fork_join import call_work, run_on_team

_pthread_create = types.ExternalFunction("pthread_create", types.int32(*[types.intp] * 4))
_pthread_join = types.ExternalFunction("pthread_join", types.int32(types.intp, types.intp))


class Spawn(NamedTuple):
    threads: int
    work: int
    entry: int
    slots: np.ndarray  # a row a thread: the work, the shared address, its number and its handle


@run_on_team.register(Spawn)
def _on_new_threads(team: Any, address: int) -> None:
    for thread in range(1, team.threads):
        slot = team.slots[thread]
        slot[0], slot[1], slot[2] = team.work, address, thread
        if _pthread_create(slot[3:].ctypes.data, 0, team.entry, slot.ctypes.data):
            slot[3] = 0
    call_work(team.work, address, 0)
    for thread in range(1, team.threads):
        if team.slots[thread, 3]:
            _pthread_join(team.slots[thread, 3], 0)


def threads_per_level() -> None:
    """Native threads, made and joined for every shared step, in place of the pool."""

    @numba.cfunc(types.intp(types.CPointer(types.intp)))
    def entry(slot: Any) -> int:
        call_work(slot[0], slot[1], slot[2])
        return 0

    @contextmanager
    def spawn(threads: int, work: int) -> Iterator[Spawn]:
        yield Spawn(threads, work, entry.address, np.zeros((threads, 4), np.int64))

    teams.TEAMS["levels-pool"] = spawn


def split_rows_at(arcs: int) -> None:
    for module in (steps, tasks, workspaces, levels_worker):
        vars(module).update(PIECE=arcs, STAGE=2 * arcs + SLACK)


def random_batches() -> None:
    arrange = preparation.arrange

    def shuffled(*arguments: Any) -> tuple[np.ndarray, np.ndarray]:
        vertices, units = arrange(*arguments)
        return vertices, np.random.default_rng(0).permutation(units)

    preparation.arrange = shuffled


VARIANTS: dict[str, Callable[[], None]] = {
    "threads per level": threads_per_level,
    "medium grain": partial(split_rows_at, 1 << 20),  # a task is a vertex, whatever its degree
    "fine grain": partial(split_rows_at, 16),  # a task is a few neighbours
    "random batches": random_batches,
}
