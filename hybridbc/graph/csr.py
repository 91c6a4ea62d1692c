"""Compressed sparse rows from lists of arcs.

An arc is packed into one 64-bit key, tail above head, so that one sort orders whole rows.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

MAX_VERTICES = 2**31 - 1  # vector gathers take signed 32-bit indices
_STRIDE = 1 << 18  # elements a pass handles at a time, to keep its temporaries in cache
_WORTH_A_KERNEL = 3 << 19  # fewer keys are sorted in less time than loading numba takes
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
    return np.diff(adjacency.offsets)


def in_degrees(adjacency: Adjacency, n: int) -> np.ndarray:
    degrees = np.zeros(n, np.int64)
    for part in strides(len(adjacency.heads), max(n, _STRIDE)):
        degrees += np.bincount(adjacency.heads[part], minlength=n)
    return degrees


def arc_tails(adjacency: Adjacency) -> np.ndarray:
    return np.repeat(np.arange(len(adjacency.offsets) - 1, dtype=np.uint32), out_degrees(adjacency))


def strides(length: int, step: int = _STRIDE) -> Iterator[slice]:
    return (slice(start, min(start + step, length)) for start in range(0, length, step))


def pack_arcs(tails: np.ndarray, heads: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    keys = np.empty(len(tails), np.uint64) if out is None else out
    for part in strides(len(keys)):
        keys[part] = tails[part].astype(np.uint64) << _HEAD_BITS | heads[part].astype(np.uint64)
    return keys


def unpack_arcs(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return (keys >> _HEAD_BITS).astype(np.uint32), keys.astype(np.uint32)


def arcs_of_edges(
    tails: np.ndarray, heads: np.ndarray, weights: np.ndarray | None, directed: bool
) -> tuple[np.ndarray, np.ndarray | None, int]:
    """Keys and weights of the arcs that these edges stand for, and the number of self-loops dropped."""
    proper = tails != heads
    count = int(np.count_nonzero(proper))
    keys = np.empty(count if directed else 2 * count, np.uint64)
    done = 0
    for part in strides(len(tails)):
        ends = tails[part][proper[part]], heads[part][proper[part]]
        pack_arcs(*ends, out=keys[done : done + len(ends[0])])
        if not directed:
            pack_arcs(ends[1], ends[0], out=keys[count + done : count + done + len(ends[0])])
        done += len(ends[0])
    if weights is not None:
        weights = np.tile(weights[proper], 1 if directed else 2)
    return keys, weights, len(tails) - count


def distinct_arcs(
    keys: np.ndarray, weights: np.ndarray | None, threads: int = 1
) -> tuple[np.ndarray, np.ndarray | None]:
    """The keys in order, each once, with its lightest weight. Overwrites both arrays."""
    _sort(keys, weights, threads)
    first = np.ones(len(keys), bool)
    np.not_equal(keys[1:], keys[:-1], out=first[1:])
    if first.all():
        return keys, weights
    if weights is not None:
        weights = np.minimum.reduceat(weights, np.flatnonzero(first))
    count = 0
    for part in strides(len(keys)):
        kept = keys[part][first[part]]
        keys[count : count + len(kept)] = kept
        count += len(kept)
    return keys[:count], weights


def count_tails(keys: np.ndarray, counts: np.ndarray) -> None:
    """Add to `counts[v]` the number of sorted keys with tail v."""
    for part in strides(len(keys)):
        tails = (keys[part] >> _HEAD_BITS).view(np.int64)
        counts[tails[0] : tails[-1] + 1] += np.bincount(tails - tails[0])


def compress(keys: np.ndarray, weights: np.ndarray | None, rows: int, threads: int) -> Adjacency:
    """Rows sorted by head, with parallel arcs merged into the lightest. Overwrites `keys` and `weights`."""
    keys, weights = distinct_arcs(keys, weights, threads)
    offsets = np.zeros(rows + 1, np.int64)
    count_tails(keys, offsets[1:])
    return adjacency_of(np.cumsum(offsets, out=offsets), keys.astype(np.uint32), weights)


def _sort(keys: np.ndarray, weights: np.ndarray | None, threads: int) -> None:
    if len(keys) >= _WORTH_A_KERNEL:
        from hybridbc.kernels.primitives.sorting import radix_sort

        radix_sort(keys, weights, threads)
        return
    if weights is not None:
        weights[:] = weights[np.argsort(keys)]
    keys.sort()
