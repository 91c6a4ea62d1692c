"""Radix sort of 64-bit keys in place, with values that follow them.

A long array is split by its highest differing bits, until each part fits the cache. A part is then sorted from its
lowest differing bits up. numpy's own sort cannot carry values, and on AMD's AVX-512 it is several times as slow.
"""

from itertools import pairwise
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
    differing = _differing_bits(keys) if len(keys) > 1 else 0
    if differing == 0:
        return
    bounds = np.empty((2, _DIGITS + 1), np.int64)
    if len(keys) <= _PART:
        spare_values = None if values is None else np.empty_like(values)
        _sort_from_below(keys, values, np.empty_like(keys), spare_values, differing, bounds[0])
        return
    bits = min(_BITS, (8 * len(keys) // _PART).bit_length())
    _split(keys, values, max(differing.bit_length() - bits, 0), (1 << bits) - 1, bounds[0], bounds[1])
    parts = [slice(start, end) for start, end in pairwise(bounds[0, : (1 << bits) + 1].tolist()) if end - start > 1]
    parallel_map(lambda part: radix_sort(keys[part], values if values is None else values[part], 1), parts, threads)


@kernel
def _differing_bits(keys: Any) -> int:
    differing = 0
    for key in keys:
        differing |= key ^ keys[0]
    return differing


@kernel
def _split(keys: Any, values: Any, shift: int, mask: int, starts: Any, unfilled: Any) -> None:
    """Each swap puts one key in its part for good. Not following the displaced key lets the misses overlap."""
    _find_starts(keys, shift, mask, starts)
    for digit in range(mask + 1):
        unfilled[digit] = starts[digit]
    left = len(keys)
    while left:
        for digit in range(mask + 1):
            left -= starts[digit + 1] - unfilled[digit]
            for place in range(unfilled[digit], starts[digit + 1]):
                home = unfilled[keys[place] >> shift & mask]
                unfilled[keys[place] >> shift & mask] = home + 1
                keys[place], keys[home] = keys[home], keys[place]
                if values is not None:
                    values[place], values[home] = values[home], values[place]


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
