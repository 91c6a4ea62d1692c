"""A group of ranks, which may be this process alone. Every method but `post` and `receive` is collective.

Arrays travel as typed buffers, in pieces where MPI's 32-bit counts demand it. Waiting is by polling, which yields
the core to threads and to other ranks, and lets Python handle signals.
"""

import os
import pickle
import sys
import time
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybridbc.errors import InputError, Stopped
from hybridbc.graph.csr import strides
from hybridbc.host.phrases import printable

MESSAGE_LIMIT = 1 << 30  # bytes; MPICH 3.4 and 4.0 overflow in a broadcast well before its count does
_AGREED = "_hybridbc_raised_on_every_rank"


@dataclass
class Traffic:
    """Payload that this rank gave to other ranks, and its time in collectives, waiting included."""

    bytes_sent: int = 0
    seconds: float = 0.0


class World:
    def __init__(self, comm: Any = None, traffic: Traffic | None = None) -> None:
        self._comm = comm
        self.rank: int = 0 if comm is None else comm.Get_rank()
        self.size: int = 1 if comm is None else comm.Get_size()
        self.traffic = traffic or Traffic()
        self._children: list[World] = []

    @property
    def is_root(self) -> bool:
        return self.rank == 0

    @staticmethod
    @contextmanager
    def join(comm: Any) -> Iterator["World"]:
        """A private copy of the caller's communicator. An error that only some ranks see aborts the job."""
        if comm is not None and not (hasattr(comm, "Idup") and comm):
            raise InputError(f"comm must be an mpi4py communicator such as MPI.COMM_WORLD, not {comm!r}")
        if comm is None or comm.Get_size() == 1:
            yield World()
            return
        copy, request = comm.Idup()
        World()._wait(request, patient=True)
        world = World(copy)
        try:
            yield world
        except BaseException as error:
            if not getattr(error, _AGREED, False):
                _abort(comm, error)
            if isinstance(error, Stopped):
                error._speaks = world.is_root
            raise
        finally:
            world._free()

    @contextmanager
    def together(self) -> Iterator[None]:
        """For local work that may fail. If it does anywhere, every rank raises the lowest rank's error."""
        if self.size == 1:
            yield
            return
        failure: BaseException | None = None
        try:
            yield
        except BaseException as error:
            failure = error
        if not self.greatest(failure is not None)[0]:
            return
        reports = self.all_objects(None if failure is None else _portable(failure, self.rank))
        for rank, report in enumerate(reports):
            if report is not None:
                raise agreed(failure if failure is not None and rank == self.rank else report)

    def split(self, colour: int, key: int) -> "World":
        return self._adopt(None if self.size == 1 else self._comm.Split(colour, key))

    def split_by_node(self) -> "World":
        if self.size == 1:
            return self._adopt(None)
        from mpi4py import MPI

        return self._adopt(self._comm.Split_type(MPI.COMM_TYPE_SHARED, self.rank))

    def all_numbers(self, *numbers: float) -> np.ndarray:
        """A row of float64 from each rank."""
        mine = np.array([numbers], np.float64)
        if self.size == 1:
            return mine
        rows = np.empty((self.size, len(numbers)))
        self._wait(self._comm.Iallgather(mine, rows), mine.nbytes * (self.size - 1), patient=True)
        return rows

    def greatest(self, *numbers: float) -> list[float]:
        values = np.array(numbers, np.float64)
        if self.size > 1:
            from mpi4py import MPI

            self._wait(self._comm.Iallreduce(MPI.IN_PLACE, values, MPI.MAX), values.nbytes, patient=True)
        return values.tolist()

    def all_objects(self, item: Any) -> list[Any]:
        """Each rank's small Python object."""
        if self.size == 1:
            return [item]
        data, counts = self.gather_all(np.frombuffer(pickle.dumps(item), np.uint8))
        return [pickle.loads(part.data) for part in np.split(data, np.cumsum(counts[:-1]))]

    def root_object(self, item: Any) -> Any:
        if self.size == 1:
            return item
        data = np.frombuffer(pickle.dumps(item if self.is_root else None), np.uint8)
        length = int(self.greatest(len(data) if self.is_root else 0)[0])
        data = data.copy() if self.is_root else np.empty(length, np.uint8)
        self.fill_from(0, data)
        return item if self.is_root else pickle.loads(data.data)

    def root_array(self, array: Any) -> np.ndarray:
        """The root's one-dimensional array."""
        if self.size == 1:
            return array
        dtype, length = self.root_object((array.dtype.str, len(array)) if self.is_root else None)
        array = np.ascontiguousarray(array) if self.is_root else np.empty(length, dtype)
        self.fill_from(0, array)
        return array

    def fill_from(self, source: int, array: np.ndarray) -> None:
        for part in strides(len(array) if self.size > 1 else 0, _piece(array)):
            sent = array[part].nbytes * (self.size - 1) * (self.rank == source)
            self._wait(self._comm.Ibcast(array[part], source), sent)

    def sum_into_root(self, array: np.ndarray, *, greatest: bool = False) -> None:
        """In place, or else the `greatest`. Pieces are small, as MPI takes temporary copies of them."""
        if self.size == 1:
            return
        from mpi4py import MPI

        self.greatest(0)
        for part in strides(len(array), min(_piece(array), 1 << 20)):
            buffers = (MPI.IN_PLACE, array[part]) if self.is_root else (array[part], None)
            request = self._comm.Ireduce(*buffers, MPI.MAX if greatest else MPI.SUM, 0)
            self._wait(request, array[part].nbytes * (not self.is_root))

    def gather_all(self, array: np.ndarray, counts: Any = None) -> tuple[np.ndarray, np.ndarray]:
        """The ranks' arrays end to end, and their lengths, which callers who know them may pass."""
        if self.size == 1:
            return array, np.array([len(array)])
        if counts is None:
            counts = self.all_numbers(len(array))[:, 0].astype(np.int64)
        gathered = np.empty(counts.sum(), array.dtype)
        if len(gathered) <= _piece(array):
            self._wait(self._comm.Iallgatherv(array, (gathered, counts)), array.nbytes * (self.size - 1))
        else:
            for rank, part in enumerate(np.split(gathered, np.cumsum(counts[:-1]))):
                if rank == self.rank:
                    part[:] = array
                self.fill_from(rank, part)
        return gathered, counts

    def exchange(self, array: np.ndarray, counts: Sequence[int] | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Send `counts[r]` consecutive elements to each rank r. Return what arrives, and how much from whom."""
        out = np.asarray(counts, np.int64)
        if self.size == 1:
            return array, out
        told, heard = (np.stack([out, np.full_like(out, out.max())], axis=1), np.empty((self.size, 2), np.int64))
        self._wait(self._comm.Ialltoall(told, heard), told.nbytes - told[0].nbytes, patient=True)
        into, longest, share = heard[:, 0].copy(), heard[:, 1].max(), max(1, _piece(array) // self.size)
        received = np.empty(into.sum(), array.dtype)
        if longest <= share:
            sent = array.itemsize * int(out.sum() - out[self.rank])
            self._wait(self._comm.Ialltoallv((array, out), (received, into)), sent)
            return received, into
        outgoing, incoming = np.split(array, np.cumsum(out[:-1])), np.split(received, np.cumsum(into[:-1]))
        for part in strides(longest, share):
            pieces = [message[part] for message in outgoing]
            arrived, lengths = self.exchange(np.concatenate(pieces), [len(piece) for piece in pieces])
            for message, piece in zip(incoming, np.split(arrived, np.cumsum(lengths[:-1])), strict=True):
                message[part] = piece
        return received, into

    def post(self, rank: int, *numbers: int) -> None:
        """Send a few integers. Messages this short are buffered, so it does not wait for the receiver."""
        message = np.array(numbers, np.int64)
        self._comm.Send(message, rank)
        self.traffic.bytes_sent += message.nbytes

    def receive(self, length: int) -> tuple[int, list[int]] | None:
        """The sender and the integers of a message from `post`, if one has come."""
        if self.size == 1:
            return None
        from mpi4py import MPI

        status = MPI.Status()
        # A probe may only stir the library into noticing a message that the next one finds.
        if not (self._comm.Iprobe(status=status) or self._comm.Iprobe(status=status)):
            return None
        message = np.empty(length, np.int64)
        self._comm.Recv(message, status.source)
        return status.source, message.tolist()

    def _wait(self, request: Any, bytes_sent: int = 0, patient: bool = False) -> None:
        """A patient wait, for ranks that are still at work, may sleep. Bulk data needs constant polling."""
        started = time.perf_counter()
        while not request.Test():
            waited = time.perf_counter() - started
            if patient and waited > 0.005:
                time.sleep(min(waited / 20, 0.01))
            else:
                os.sched_yield()
        self.traffic.bytes_sent += bytes_sent
        self.traffic.seconds += time.perf_counter() - started

    def _adopt(self, comm: Any) -> "World":
        self._children.append(World(comm, self.traffic))
        return self._children[-1]

    def _free(self) -> None:
        for child in self._children:
            child._free()
        if self._comm is not None:
            self._comm.Free()


def agreed(error: BaseException) -> BaseException:
    """Mark an error that every rank raises at the same point, so that it need not abort the job."""
    setattr(error, _AGREED, True)
    return error


def _piece(array: np.ndarray) -> int:
    """The most elements of this kind that one message may hold."""
    return max(1, MESSAGE_LIMIT // array.itemsize)


def _portable(error: BaseException, rank: int) -> BaseException:
    """The error as other ranks should see it."""
    if isinstance(error, InputError | Stopped | KeyboardInterrupt):
        return error
    if isinstance(error, OSError):
        return OSError(error.errno, error.strerror or str(error))
    if isinstance(error, MemoryError):
        return MemoryError(f"on rank {rank}: {error}")
    return RuntimeError(f"rank {rank} failed: {type(error).__name__}: {error}")


def _abort(comm: Any, error: BaseException) -> None:
    code = 1
    if isinstance(error, KeyboardInterrupt):
        code = 130
    elif isinstance(error, InputError | MemoryError | OSError):
        code = 2 if isinstance(error, InputError) else 1
        print(f"hybridbc: error on rank {comm.Get_rank()}: {printable(str(error) or repr(error))}", file=sys.stderr)
    else:
        traceback.print_exception(error)
    sys.stderr.flush()
    time.sleep(0.1)  # the launcher drops output that it has not forwarded when the job dies
    comm.Abort(code)
