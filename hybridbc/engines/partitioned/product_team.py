"""A rank's threads, which wait in compiled code for operations on frontiers."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numba
import numpy as np
from numba._dispatcher import compute_fingerprint

from hybridbc.engines.teams import TEAMS
from hybridbc.kernels.primitives.fork_join import BOARD, Pool
from hybridbc.kernels.products.block_products import Frontier
from hybridbc.kernels.products.chunks import Chunks, find_value_starts, relay, run_chunks, take_frontier_chunks
from hybridbc.kernels.products.link_windows import LINKS_SHAPE, RUNS_SHAPE, Window

_SHAREABLE_ENTRIES = 32
_CHUNKS_A_THREAD = 16  # so that one with a hub holds up no other thread for long


class ProductTeam:
    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._windows = Window(np.zeros((threads, *LINKS_SHAPE), np.uint32), np.zeros((threads, *RUNS_SHAPE), np.int64))
        self._relay = relay(numba.types.CPointer(numba.typeof((0, 0))), numba.types.intp)
        self._team = self._alone = Pool(1, self._relay, np.zeros(BOARD, np.int64))
        self._called = ExitStack()
        self._compiled: dict[bytes, tuple[Callable[..., None], int]] = {}

    @contextmanager
    def at_work(self) -> Iterator[None]:
        """Threads are called at the first frontier worth sharing, and dismissed when this block ends."""
        try:
            with self._called:
                yield
        finally:
            self._team = self._alone

    def run(self, operation: Any, frontier: Frontier) -> np.ndarray:
        """Only within `at_work`. Return what the operation gave for each chunk."""
        entries = len(frontier.ids)
        if entries == 0:
            return np.empty(0)
        if entries >= _SHAREABLE_ENTRIES and self._team.threads < self._threads:
            self._team = self._called.enter_context(TEAMS["levels-pool"](self._threads, self._relay))
        team = self._team if entries >= _SHAREABLE_ENTRIES else self._alone
        grain = entries if team.threads == 1 else -(-entries // (_CHUNKS_A_THREAD * team.threads))
        value_starts = np.zeros(-(-entries // grain), np.int64)
        if len(value_starts) > 1:
            find_value_starts(frontier.masks, grain, value_starts)
        outcomes = np.empty(len(value_starts))
        task = operation, frontier, Chunks(grain, value_starts, np.zeros(1, np.int64), self._windows, outcomes)
        # A batch has hundreds of tasks. numba would work out the type of each anew, and that of a new kind thrice.
        key = compute_fingerprint(task)
        if key not in self._compiled:
            kind, intp = numba.typeof(task), numba.types.intp
            address = take_frontier_chunks(numba.types.CPointer(kind), intp)
            self._compiled[key] = run_chunks.compile((numba.typeof(team), intp, kind)), address
        run, address = self._compiled[key]
        run(team, address, task)
        return outcomes
