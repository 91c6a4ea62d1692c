"""Dealing units to ranks, and within a rank to threads.

The calling thread of each rank only manages: it keeps a block ready for its workers, and sleeps. Rank 0's also
deals, to itself as to the others. A block is sized by the asker's own pace, and shrinks as the end nears, so a slow
rank holds little and all finish together.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, wait
from dataclasses import dataclass
from functools import partial

import numpy as np

from hybridbc.host.pool import submit
from hybridbc.kernels.work_queue import ABANDON, ARCS_TRAVERSED, FLAG, GO, SIGNAL_SLOTS, UNITS_DONE, Block
from hybridbc.runtime.world import World

_BLOCK_SECONDS = 0.25
_DEALER_MESSAGES = 2000  # a second, at most: blocks and reports grow longer on a large world
_ALONE_POLL = 0.05

_REPORT_LENGTH, _REPLY_LENGTH = 4, 3


@dataclass(frozen=True)
class Monitor:
    urgency: Callable[[], int]  # one of the flag's values in `work_queue`
    progress: Callable[[int], None]  # called on the root, with the units done so far in this round


def work_through(
    world: World,
    workers: Sequence[Callable[[Block], None]],
    units: np.ndarray,
    done: np.ndarray,
    grain: int,
    monitor: Monitor,
) -> int:
    """Run `units` until all are done or some rank calls a stop. Marks this rank's in `done`; returns its arcs."""
    feed = _Feed(units, done)
    pace = _Pace(grain * len(workers), max(_BLOCK_SECONDS, 2 * world.size / _DEALER_MESSAGES))
    smallest = world.all_numbers(pace.smallest)[:, 0].astype(int).tolist()
    role = _Dealer(world, feed, pace, grain, monitor, smallest) if world.is_root else _Asker(world, feed, pace)
    failure: BaseException | None = None
    running = []
    try:
        feed.raise_flag(monitor.urgency())
        role.tend()
        for worker in workers:
            running.append(submit(partial(feed.serve, worker)))
    except BaseException as error:
        failure = error
    busy = set(running)
    while True:
        try:
            interval = _ALONE_POLL if world.size == 1 else pace.poll_interval()
            if busy:
                busy = wait(busy, interval, FIRST_EXCEPTION).not_done
            failure = failure or next((f.exception() for f in running if f.done() and f.exception()), None)
            feed.raise_flag(ABANDON if failure else monitor.urgency())
            if role.tend(finished=not busy):
                break
            if not busy:
                time.sleep(interval / 4)
        except BaseException as error:  # Ctrl-C, or the progress callback: stop in good order all the same
            if failure is not None:
                raise
            failure = error
            feed.raise_flag(ABANDON)
    with world.together():
        if failure is not None:
            raise failure
    return int(feed.signals[ARCS_TRAVERSED])


class _Feed:
    """The blocks that this rank holds. All its workers draw from the first until it is used up."""

    def __init__(self, units: np.ndarray, done: np.ndarray) -> None:
        self.units, self._done = units, done
        self.signals = np.zeros(SIGNAL_SLOTS, np.int64)
        self.closed = False
        self._blocks: deque[Block] = deque()
        self._changed = threading.Condition()

    @property
    def flag(self) -> int:
        return int(self.signals[FLAG])

    @property
    def units_done(self) -> int:
        return int(self.signals[UNITS_DONE])

    def add(self, start: int, end: int) -> None:
        """An empty range says that no more will come."""
        with self._changed:
            if start < end:
                self._blocks.append(Block(self.units[start:end], np.zeros(1, np.int64), self._done, self.signals))
            self.closed = self.closed or start >= end or end == len(self.units)
            self._changed.notify_all()

    def raise_flag(self, urgency: int) -> None:
        if urgency > self.flag:
            self.signals[FLAG] = urgency
            self.add(0, 0)

    def unfetched(self) -> int:
        with self._changed:
            return sum(max(0, len(block.units) - int(block.cursor[0])) for block in self._blocks)

    def serve(self, worker: Callable[[Block], None]) -> None:
        block = None
        while True:
            with self._changed:
                if self._blocks and self._blocks[0] is block:
                    self._blocks.popleft()
                self._changed.wait_for(lambda: self._blocks or self.closed)
                if not self._blocks or self.flag != GO:
                    return
                block = self._blocks[0]
            worker(block)


class _Pace:
    def __init__(self, smallest: int, block_seconds: float) -> None:
        self.smallest, self.block_seconds = smallest, block_seconds
        self._started = time.monotonic()

    def poll_interval(self) -> float:
        """Quick at first, for short jobs; later too seldom to take time from the workers."""
        return min(max((time.monotonic() - self._started) / 200, 0.001), 0.01)

    def wanted(self, feed: _Feed) -> int:
        """The size of block to ask for, or 0 while there is enough in hand."""
        rate = feed.units_done / max(time.monotonic() - self._started, 1e-3)
        size = max(self.smallest, int(rate * self.block_seconds))
        reserve = max(1, 4 * rate * self.poll_interval())
        return size if not feed.closed and feed.unfetched() < reserve else 0


class _Dealer:
    def __init__(
        self, world: World, feed: _Feed, pace: _Pace, grain: int, monitor: Monitor, smallest: list[int]
    ) -> None:
        self._world, self._feed, self._pace, self._grain, self._monitor = (world, feed, pace, grain, monitor)
        self._dealt = 0
        # Set aside now, so that in a short job the ranks that ask first cannot take it all.
        self._first_blocks: dict[int, tuple[int, int]] = {}
        for rank, size in enumerate(smallest if world.size > 1 else []):
            share = -(-(len(feed.units) - self._dealt) // (world.size - rank))
            self._first_blocks[rank] = self._take(min(size, share))
        self._others_done = [0] * world.size
        self._others_working = world.size - 1
        self._shown_at = 0.0

    def tend(self, finished: bool = False) -> bool:
        """Answer the other ranks and feed this one. Return whether the round is over everywhere."""
        feed = self._feed
        while (message := self._world.receive(_REPORT_LENGTH)) is not None:
            rank, (wanted, self._others_done[rank], urgency, last) = message
            feed.raise_flag(urgency)
            self._others_working -= last
            if not last:
                self._world.post(rank, *self._deal(rank, wanted), feed.flag)
        if wanted := self._pace.wanted(feed):
            feed.add(*self._deal(0, wanted))
        if feed.flag != ABANDON and time.monotonic() - self._shown_at >= 0.1:
            self._shown_at = time.monotonic()
            self._monitor.progress(feed.units_done + sum(self._others_done))
        return finished and self._others_working == 0

    def _deal(self, rank: int, wanted: int) -> tuple[int, int]:
        if wanted and rank in self._first_blocks:
            return self._first_blocks.pop(rank)
        left, ranks = len(self._feed.units) - self._dealt, self._world.size
        return self._take(left if ranks == 1 else min(wanted, max(self._pace.smallest, left // (3 * ranks))))

    def _take(self, size: int) -> tuple[int, int]:
        start = self._dealt
        self._dealt = min(len(self._feed.units), start + -(-size // self._grain) * self._grain)
        return start, self._dealt


class _Asker:
    """Reports to rank 0 when it wants a block, and regularly besides. Every report but the last is answered."""

    def __init__(self, world: World, feed: _Feed, pace: _Pace) -> None:
        self._world, self._feed, self._pace = world, feed, pace
        self._asked: int | None = None
        self._reported_at = time.monotonic()

    def tend(self, finished: bool = False) -> bool:
        feed = self._feed
        if self._asked is not None:
            if (message := self._world.receive(_REPLY_LENGTH)) is None:
                return False
            start, end, urgency = message[1]
            if self._asked:
                feed.add(start, end)
            feed.raise_flag(urgency)
            self._asked = None
        wanted = self._pace.wanted(feed)
        if finished or wanted or time.monotonic() - self._reported_at >= self._pace.block_seconds:
            self._world.post(0, wanted, feed.units_done, feed.flag, finished)
            self._asked, self._reported_at = wanted, time.monotonic()
        return finished
