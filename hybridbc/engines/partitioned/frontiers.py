"""Frontiers as messages between ranks.

A message is a header, the entries and the packed values, each filled up to whole 64-bit words. Entries are *sparse*,
the vertices and then their masks, or *dense*, a mask for every vertex from the first to the last, whichever is
shorter. Values that are all whole numbers take the 16 or 32 bits that the greatest needs.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from hybridbc.kernels.products.block_products import Frontier

NO_VALUES = np.empty(0)
_NOTHING = np.empty(0, np.uint64)
_VALUE_TYPES = {2: np.uint16, 4: np.uint32, 8: np.float64}
_SPARSE = 2**32 - 1  # in place of a dense message's first vertex


def count_values(masks: np.ndarray) -> int:
    return int(np.bitwise_count(masks).sum())


def cut(frontier: Frontier, bounds: list[int]) -> Iterator[Frontier]:
    """Views of the entries between these places, of which the first is 0."""
    at = 0
    for start, end in pairwise(bounds):
        count = count_values(frontier.masks[start:end]) if len(frontier.values) else 0
        yield Frontier(frontier.ids[start:end], frontier.masks[start:end], frontier.values[at : at + count])
        at += count


def encode(frontier: Frontier, may_be_whole: bool) -> np.ndarray:
    """The frontier must be sorted, and no mask may be 0."""
    ids, masks, values = frontier
    if len(ids) == 0:
        return _NOTHING
    first, span = int(ids[0]), int(ids[-1] - ids[0]) + 1
    first, length = (first, span) if span < 2 * len(ids) else (_SPARSE, 2 * len(ids))
    values = _narrowed(values) if may_be_whole else values
    message = np.empty(2 + _words(4 * length) + _words(values.nbytes), np.uint64)
    message[:2].view(np.uint32)[:] = first, length, len(values), values.itemsize
    _, entries, packed = _sections(message)
    if first == _SPARSE:
        entries[: len(ids)], entries[len(ids) :] = ids, masks
    else:
        entries.fill(0)
        entries[ids - ids[0]] = masks
    packed[:] = values
    return message


def decode(messages: list[np.ndarray], value_type: np.dtype) -> Frontier:
    """Their frontiers, end to end."""
    ids, masks, values = [], [], []
    for first, entries, packed in map(_sections, filter(len, messages)):
        if first == _SPARSE:
            ids.append(entries[: len(entries) // 2])
            masks.append(entries[len(entries) // 2 :])
        else:
            places = np.flatnonzero(entries != 0)
            ids.append(places.astype(np.uint32) + np.uint32(first))
            masks.append(entries.take(places))
        values.append(packed)
    return Frontier(_joined(ids, np.dtype(np.uint32)), _joined(masks, np.dtype(np.uint32)), _joined(values, value_type))


def _sections(message: np.ndarray) -> tuple[int, np.ndarray, np.ndarray]:
    first, length, count, width = message[:2].view(np.uint32).tolist()
    values: np.ndarray = message[2 + _words(4 * length) :].view(_VALUE_TYPES[width])
    return first, message[2:].view(np.uint32)[:length], values[:count]


def _narrowed(values: np.ndarray) -> np.ndarray:
    if values.itemsize < 8 or not (greatest := values.max(initial=0)) < 2**32:
        return values
    with np.errstate(invalid="ignore"):
        narrow = values.astype(np.uint16 if greatest < 2**16 else np.uint32)
    # Bits are compared, because a wide 1 reads as -0.0.
    return narrow if np.array_equal(narrow.astype(np.float64).view(np.uint64), values.view(np.uint64)) else values


def _joined(parts: list[np.ndarray], dtype: np.dtype) -> np.ndarray:
    if len(parts) == 1:
        return parts[0].astype(dtype, copy=False)
    return np.concatenate([np.empty(0, dtype), *parts], dtype=dtype)


def _words(size: int) -> int:
    return -(-size // 8)
