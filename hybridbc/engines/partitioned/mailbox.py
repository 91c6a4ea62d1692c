"""Messages among the ranks of one row or column, which travel while the ranks compute."""

from collections import deque
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from hybridbc.runtime.world import World


class Mailbox:
    """In a round, every rank sends every other one array of uint64. Rounds are received in the order of sending."""

    def __init__(self, axis: World, tag: int = 0) -> None:
        self.rank, self.size, self._axis, self._tag = axis.rank, axis.size, axis, tag
        self._leaving: list[tuple[Any, np.ndarray]] = []
        self._arriving: dict[int, deque[tuple[Any, np.ndarray]]] = {
            rank: deque() for rank in range(axis.size) if rank != axis.rank
        }

    def send(self, messages: Sequence[np.ndarray]) -> None:
        """Start a round, with a message for each rank. This rank's own is ignored."""
        for distance in range(1, self.size):
            rank = (self.rank + distance) % self.size  # so that not all begin with the same rank
            self._leaving.append((self._axis._comm.Isend(messages[rank], rank, self._tag), messages[rank]))
            self._axis.traffic.bytes_sent += messages[rank].nbytes
        if self.size > 1:
            self._make_progress()

    def receive(self) -> list[np.ndarray]:
        """The oldest round's messages, in order of rank."""
        self._wait_until(lambda: all(queue and queue[0][0].Test() for queue in self._arriving.values()))
        return [queue.popleft()[1] for queue in self._arriving.values()]

    def flush(self) -> None:
        """Wait until all that was sent has left, since MPI may move it only while this rank calls it."""
        self._wait_until(lambda: not self._leaving)

    def _wait_until(self, condition: Callable[[], bool]) -> None:
        def test() -> bool:
            self._make_progress()
            return condition()

        if self.size > 1:
            self._axis._wait(SimpleNamespace(Test=test), patient=True)

    def _make_progress(self) -> None:
        """Begin to receive whatever has been announced, of this round or the next."""
        from mpi4py import MPI

        comm, status = self._axis._comm, MPI.Status()
        while comm.Iprobe(tag=self._tag, status=status):
            message = np.empty(status.Get_count() // 8, np.uint64)
            self._arriving[status.source].append((comm.Irecv(message, status.source, self._tag), message))
        self._leaving = [sending for sending in self._leaving if not sending[0].Test()]
