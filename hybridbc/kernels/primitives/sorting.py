"""Radix sort of 64-bit keys in place, with values that follow them.

A long array is split by its highest differing bits, until each part fits the cache. A part is then sorted from its
lowest differing bits up. numpy's own sort cannot carry values, and on AMD's AVX-512 it is several times as slow.

Threads share a split by each taking a stripe of every part, and what finds no room in a stripe goes round again.
Cho et al., "PARADIS: an efficient parallel algorithm for in-place radix sort" (2015).
"""

from functools import reduce
from itertools import pairwise
from operator import or_
from typing import Any

import numpy as np

from hybridbc.host.pool import parallel_map
from hybridbc.kernels.compiler.jit import kernel, step

_BITS = 11
_DIGITS = 1 << _BITS
_PART = 1 << 16  # keys


def radix_sort(keys: np.ndarray, values: np.ndarray | None, threads: int) -> None:
    """Keys are below 2^63. Equal ones may change places."""
    keys = keys.view(np.int64)
    if len(keys) < 2:
        return
    threads = max(1, min(threads, len(keys) // _PART))
    shares = np.array_split(keys, threads) if threads > 1 else [keys]
    differing = reduce(or_, parallel_map(lambda share: _differing_bits(share, keys[0]), shares, threads))
    if differing == 0:
        return
    if len(keys) <= _PART:
        spare_values = None if values is None else np.empty_like(values)
        _sort_from_below(keys, values, np.empty_like(keys), spare_values, differing, np.empty(_DIGITS + 1, np.int64))
        return
    bits = min(_BITS, (8 * len(keys) // _PART).bit_length())
    starts = _split(keys, values, max(differing.bit_length() - bits, 0), (1 << bits) - 1, shares)
    parts = [slice(start, end) for start, end in pairwise(starts.tolist()) if end - start > 1]
    parallel_map(lambda part: radix_sort(keys[part], values if values is None else values[part], 1), parts, threads)


def _split(keys: np.ndarray, values: np.ndarray | None, shift: int, mask: int, shares: list[np.ndarray]) -> np.ndarray:
    """Group the keys by a digit, with a thread for each of their `shares`. Return where each group starts."""
    threads, digits = len(shares), (keys, values, shift, mask)
    counted = np.empty((threads, mask + 2), np.int64)
    parallel_map(lambda thread: _count_digits(shares[thread], shift, mask, counted[thread]), range(threads), threads)
    starts = counted.sum(axis=0)
    unfilled, ends, left = starts[:-1].copy(), starts[1:], len(keys)

    def share_out(threads: int) -> None:
        bounds = unfilled + (ends - unfilled) * np.arange(threads + 1)[:, None] // threads
        filled = bounds[:-1].copy()
        parallel_map(lambda thread: _fill_stripes(*digits, filled[thread], bounds[thread + 1]), range(threads), threads)
        parallel_map(
            lambda first: _join_stripes(keys, values, bounds, filled, first, unfilled), range(threads), threads
        )

    while left:
        share_out(threads)
        before, left = left, int((ends - unfilled).sum())
        # One thread always finishes, so it takes over if the others get in each other's way.
        threads = max(1, min(threads, left // _PART)) if 8 * left < 7 * before else 1
    return starts


@kernel
def _differing_bits(keys: Any, first: int) -> int:
    differing = 0
    for key in keys:
        differing |= key ^ first
    return differing


@kernel
def _count_digits(keys: Any, shift: int, mask: int, starts: Any) -> None:
    _find_starts(keys, shift, mask, starts)


@kernel
def _fill_stripes(keys: Any, values: Any, shift: int, mask: int, unfilled: Any, ends: Any) -> None:
    """Each swap puts one key in its part for good. Not following the displaced key lets the misses overlap."""
    tried = placed = 1
    while 4 * placed > tried:
        tried = placed = 0
        for digit in range(mask + 1):
            tried += ends[digit] - unfilled[digit]
            for place in range(unfilled[digit], ends[digit]):
                part = keys[place] >> shift & mask
                home = unfilled[part]
                if home < ends[part]:
                    unfilled[part], placed = home + 1, placed + 1
                    _swap(keys, values, place, home)


@kernel
def _join_stripes(keys: Any, values: Any, bounds: Any, filled: Any, first: int, unfilled: Any) -> None:
    """In one part of each so many, move the filled fronts of the stripes together."""
    for digit in range(first, len(unfilled), len(filled)):
        front = filled[0, digit]
        for stripe in range(1, len(filled)):
            start, end = bounds[stripe, digit], filled[stripe, digit]
            for moved in range(min(start - front, end - start)):
                _swap(keys, values, front + moved, end - 1 - moved)
            front += end - start
        unfilled[digit] = front


@step
def _swap(keys: Any, values: Any, one: int, other: int) -> None:
    keys[one], keys[other] = keys[other], keys[one]
    if values is not None:
        values[one], values[other] = values[other], values[one]


@kernel
def _sort_from_below(keys: Any, values: Any, spare_keys: Any, spare_values: Any, differing: int, starts: Any) -> None:
    shift, in_spare = 0, False
    while differing:
        while not differing & 1:
            differing, shift = differing >> 1, shift + 1
        if in_spare:
            _deal(spare_keys, spare_values, keys, values, shift, _DIGITS - 1, starts)
        else:
            _deal(keys, values, spare_keys, spare_values, shift, _DIGITS - 1, starts)
        differing, shift, in_spare = differing >> _BITS, shift + _BITS, not in_spare
    for place in range(len(keys) * in_spare):
        keys[place] = spare_keys[place]
        if values is not None:
            values[place] = spare_values[place]


@step
def _deal(keys: Any, values: Any, to_keys: Any, to_values: Any, shift: int, mask: int, starts: Any) -> None:
    """A stable pass by one digit."""
    _find_starts(keys, shift, mask, starts)
    for place in range(len(keys)):
        key = keys[place]
        home = starts[key >> shift & mask]
        starts[key >> shift & mask], to_keys[home] = home + 1, key
        if values is not None:
            to_values[home] = values[place]


@step
def _find_starts(keys: Any, shift: int, mask: int, starts: Any) -> None:
    for digit in range(mask + 2):
        starts[digit] = 0
    for key in keys:
        starts[(key >> shift & mask) + 1] += 1
    for digit in range(mask + 1):
        starts[digit + 1] += starts[digit]
