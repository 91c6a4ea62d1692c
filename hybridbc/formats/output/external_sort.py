"""Sorting more arcs than fit in memory: sorted runs on disk, merged one range of keys at a time."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from hybridbc.graph.csr import distinct_arcs
from hybridbc.graph.edges import EdgeStream

Arcs = tuple[np.ndarray, np.ndarray | None]  # keys and weights

_SMALLEST_RUN = 1 << 12
_LARGEST_RUN = 1 << 26
_SAMPLES_A_RUN = 4096


class SortedArcs:
    """Iterates over the distinct arcs of a stream in order, in pieces. The counts are final once it has begun."""

    def __init__(self, stream: EdgeStream, memory: float, folder: Path) -> None:
        self._stream, self._folder = stream, folder
        self._capacity = int(min(max(memory / (64 if stream.weighted else 24), _SMALLEST_RUN), _LARGEST_RUN))
        self._step = max(1, self._capacity // _SAMPLES_A_RUN)
        self._runs: list[tuple[int, int, np.ndarray]] = []  # where it starts, its length, and every step-th key
        self.given = self.self_loops = 0

    def __enter__(self) -> "SortedArcs":
        self._file = TemporaryFile(dir=self._folder)
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def __iter__(self) -> Iterator[Arcs]:
        last = self._write_runs()
        if not self._runs:
            yield last
            return
        self._spill(*last)
        del last
        # Between two bounds lie about half a run's worth of keys, in all the runs together.
        samples = np.sort(np.concatenate([sample for _, _, sample in self._runs]))
        every = max(1, self._capacity // self._step // 2)
        taken = [0] * len(self._runs)
        for bound in [*np.unique(samples[every::every]), np.uint64(2**64 - 1)]:
            parts = [self._read_below(number, bound, taken) for number in range(len(self._runs))]
            keys = np.concatenate([keys for keys, _ in parts])
            weights = np.concatenate([weights for _, weights in parts]) if self._stream.weighted else None
            del parts
            yield distinct_arcs(keys, weights)

    def _write_runs(self) -> Arcs:
        """Spill every full run, and return the rest."""
        keys, filled = np.empty(self._capacity, np.uint64), 0
        weights = np.empty(self._capacity) if self._stream.weighted else None
        for new_keys, new_weights, loops in self._stream.arcs():
            self.given, self.self_loops, at = self.given + len(new_keys), self.self_loops + loops, 0
            while count := min(len(new_keys) - at, self._capacity - filled):
                keys[filled : filled + count] = new_keys[at : at + count]
                if weights is not None and new_weights is not None:
                    weights[filled : filled + count] = new_weights[at : at + count]
                at, filled = at + count, filled + count
                if filled == self._capacity:
                    self._spill(*distinct_arcs(keys, weights))
                    filled = 0
        return distinct_arcs(keys[:filled], None if weights is None else weights[:filled])

    def _spill(self, keys: np.ndarray, weights: np.ndarray | None) -> None:
        self._runs.append((self._file.tell(), len(keys), keys[:: self._step].copy()))
        for values in (keys, weights):
            if values is not None:
                self._file.write(values.data)

    def _read_below(self, number: int, bound: np.uint64, taken: list[int]) -> tuple[np.ndarray, np.ndarray]:
        start, length, sample = self._runs[number]
        first, beyond = taken[number], min(length, int(np.searchsorted(sample, bound)) * self._step)
        keys = self._read(start + 8 * first, max(0, beyond - first), np.uint64)
        keys = keys[: np.searchsorted(keys, bound)]
        taken[number] += len(keys)
        return keys, self._read(start + 8 * (length + first), len(keys) * self._stream.weighted, np.float64)

    def _read(self, position: int, count: int, dtype: type) -> np.ndarray:
        self._file.seek(position)
        return np.frombuffer(self._file.read(8 * count), dtype)
