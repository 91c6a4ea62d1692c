"""Compressed sparse rows from lists of arcs.

An arc is packed into one 64-bit key, tail above head, so that one sort orders whole rows.
"""

from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from hybridbc.host.pool import parallel_map

MAX_VERTICES = 2**31 - 1  # vector gathers take signed 32-bit indices
_STRIDE = 1 << 18  # elements a pass handles at a time, to keep its temporaries in cache
_WORTH_A_KERNEL = 3 << 19  # fewer keys are sorted in less time than loading numba takes
WORTH_THREADS = _STRIDE  # edges
_HEAD_BITS = np.uint64(32)


class Adjacency(NamedTuple):
    """The arcs out of vertex v are `offsets[v]` to `offsets[v + 1]`. An undirected edge is two arcs."""

    offsets: np.ndarray  # int64
    heads: np.ndarray  # uint32
    weights: Any  # float64, or None


def frozen(array: Any) -> Any:
    """A read-only view. numba compiles anew for read-only arrays, so all graphs reach it this way."""
    if array is None or (type(array) is np.ndarray and not array.flags.writeable):
        return array
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view


def adjacency_of(offsets: np.ndarray, heads: np.ndarray, weights: np.ndarray | None) -> Adjacency:
    return Adjacency(frozen(offsets), frozen(heads), frozen(weights))


def adjacency_bytes(n: int, arcs: int, weighted: bool) -> int:
    return 8 * n + (12 if weighted else 4) * arcs


def building_bytes(n: int, edges: int, directed: bool, weighted: bool) -> int:
    """The peak while edges in memory become an adjacency."""
    arcs = edges if directed else 2 * edges
    return 16 * n + (16 * edges + 33 * arcs if weighted else 8 * edges + 13 * arcs)


def out_degrees(adjacency: Adjacency) -> np.ndarray:
    return adjacency.offsets[1:] - adjacency.offsets[:-1]


def in_degrees(adjacency: Adjacency, n: int) -> np.ndarray:
    degrees = np.zeros(n, np.int64)
    for part in strides(len(adjacency.heads), max(n, _STRIDE)):
        degrees += np.bincount(adjacency.heads[part], minlength=n)
    return degrees


def arc_tails(adjacency: Adjacency) -> np.ndarray:
    return np.arange(len(adjacency.offsets) - 1, dtype=np.uint32).repeat(out_degrees(adjacency))


def strides(length: int, step: int = _STRIDE) -> Iterator[slice]:
    return (slice(start, min(start + step, length)) for start in range(0, length, step))


def pack_arcs(tails: np.ndarray, heads: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    if len(tails) <= _STRIDE:
        return np.bitwise_or(tails.astype(np.uint64) << _HEAD_BITS, heads.astype(np.uint64), out)
    keys = np.empty(len(tails), np.uint64) if out is None else out
    for part in strides(len(keys), _STRIDE):
        pack_arcs(tails[part], heads[part], keys[part])
    return keys


def unpack_arcs(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return (keys >> _HEAD_BITS).astype(np.uint32), keys.astype(np.uint32)


def arcs_of_edges(
    tails: np.ndarray, heads: np.ndarray, weights: np.ndarray | None, directed: bool, threads: int = 1
) -> tuple[np.ndarray, np.ndarray | None, int]:
    """Keys and weights of the arcs that these edges stand for, and the number of self-loops dropped."""
    parts = list(strides(len(tails)))
    propers = parallel_map(lambda part: tails[part] != heads[part], parts, threads)
    starts = [0, *accumulate(int(np.count_nonzero(proper)) for proper in propers)]
    count = starts[-1]
    keys = np.empty(count if directed else 2 * count, np.uint64)
    lengths = None if weights is None else np.empty(len(keys), weights.dtype)

    def fill(number: int) -> None:
        part, proper, size = parts[number], propers[number], starts[number + 1] - starts[number]
        ends = tails[part][proper], heads[part][proper]
        for way in range(1 if directed else 2):
            places = slice(way * count + starts[number], way * count + starts[number] + size)
            pack_arcs(ends[way], ends[1 - way], out=keys[places])
            if lengths is not None and weights is not None:
                lengths[places] = weights[part][proper]

    parallel_map(fill, range(len(parts)), threads)
    return keys, lengths, len(tails) - count


def distinct_arcs(
    keys: np.ndarray, weights: np.ndarray | None, threads: int = 1
) -> tuple[np.ndarray, np.ndarray | None]:
    """The keys in order, each once, with its lightest weight. Overwrites both arrays."""
    moves, count = _merge_parallels(keys, weights, threads)
    for found, places in moves:
        keys[places] = keys[found]
    return keys[:count], _close_up(weights, moves, count, threads)


def count_tails(keys: np.ndarray, counts: np.ndarray) -> None:
    """Add to `counts[v]` the number of sorted keys with tail v."""
    for part in strides(len(keys)):
        tails = (keys[part] >> _HEAD_BITS).view(np.int64)
        counts[tails[0] : tails[-1] + 1] += np.bincount(tails - tails[0])


def compress(keys: np.ndarray, weights: np.ndarray | None, rows: int, threads: int) -> Adjacency:
    """Rows sorted by head, with parallel arcs merged into the lightest. Overwrites `keys` and `weights`."""
    moves, count = _merge_parallels(keys, weights, threads)
    offsets, heads = np.zeros(rows + 1, np.int64), np.empty(count, np.uint32)

    def fill(move: _Move) -> None:
        count_tails(keys[move.found], offsets[1:])
        heads[move.places] = keys[move.found]  # which keeps the low half

    parallel_map(fill, moves, threads)
    return adjacency_of(np.cumsum(offsets, out=offsets), heads, _close_up(weights, moves, count, threads))


class _Move(NamedTuple):
    """Where the distinct arcs of some whole rows are, and where they belong among all."""

    found: slice
    places: slice


def _merge_parallels(keys: np.ndarray, weights: np.ndarray | None, threads: int) -> tuple[list[_Move], int]:
    """Sort, and move the distinct arcs of each run of rows to its front. Also return how many there are in all."""
    _sort(keys, weights, threads)
    bounds = {0, len(keys)}
    if len(keys) > _STRIDE:
        bounds.update(np.searchsorted(keys, keys[::_STRIDE] >> _HEAD_BITS << _HEAD_BITS).tolist())

    def merge(run: tuple[int, int]) -> slice:
        part = slice(*run)
        first = np.ones(part.stop - part.start, bool)
        np.not_equal(keys[part][1:], keys[part][:-1], out=first[1:])
        found = slice(part.start, part.start + int(np.count_nonzero(first)))
        if found != part:
            keys[found] = keys[part][first]
            if weights is not None:
                weights[found] = np.minimum.reduceat(weights[part], np.flatnonzero(first))
        return found

    runs = parallel_map(merge, pairwise(sorted(bounds)), threads)
    starts = [0, *accumulate(run.stop - run.start for run in runs)]
    return [_Move(run, slice(*places)) for run, places in zip(runs, pairwise(starts), strict=True)], starts[-1]


def _close_up(weights: np.ndarray | None, moves: list[_Move], count: int, threads: int) -> np.ndarray | None:
    if weights is None or count == len(weights):
        return weights
    closed = np.empty(count, weights.dtype)
    parallel_map(lambda move: np.copyto(closed[move.places], weights[move.found]), moves, threads)
    return closed


def _sort(keys: np.ndarray, weights: np.ndarray | None, threads: int) -> None:
    if len(keys) >= _WORTH_A_KERNEL:
        from hybridbc.kernels.primitives.sorting import radix_sort

        radix_sort(keys, weights, threads)
        return
    if weights is not None:
        weights[:] = weights[np.argsort(keys)]
    keys.sort()
