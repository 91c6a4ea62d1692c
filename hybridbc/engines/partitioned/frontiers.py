"""Frontiers between ranks: cut into pieces, spread along an axis, or sent to their owners.

On the wire a frontier over one slice is *sparse*, its vertices and then their masks, or *dense*, a mask for every
vertex, whichever is shorter. Values are always packed.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from hybridbc.kernels.products.block_products import Frontier
from hybridbc.runtime.world import World

NO_VALUES = np.empty(0)


def count_values(masks: np.ndarray) -> int:
    return int(np.bitwise_count(masks).sum())


def cut(frontier: Frontier, pieces: int) -> Iterator[tuple[Frontier, slice]]:
    """Views of equally many entries, each with the range of packed values that it covers."""
    at = 0
    for start, end in pairwise(len(frontier.ids) * piece // pieces for piece in range(pieces + 1)):
        span = slice(at, at + count_values(frontier.masks[start:end]))
        yield Frontier(frontier.ids[start:end], frontier.masks[start:end], frontier.values[span]), span
        at = span.stop


def spread(axis: World, own: Frontier, slice_length: int) -> tuple[Frontier, np.ndarray]:
    """The frontiers of all the ranks on an axis, numbered across their slices, and each one's number of lanes."""
    if axis.size == 1:
        return own, np.array([count_values(own.masks)])
    entries = _encode(own, slice_length)
    counts = axis.all_numbers(len(entries), len(own.values), count_values(own.masks)).astype(np.int64).T.copy()
    entries, _ = axis.gather_all(entries, counts[0])
    values = axis.gather_all(own.values, counts[1])[0] if counts[1].any() else NO_VALUES
    starts = range(0, axis.size * slice_length, slice_length)
    return _decode(entries, counts[0], starts, values, slice_length), counts[2]


def send_to_owners(row: World, partial: Frontier, slice_length: int, with_values: bool) -> Frontier:
    """`partial` is sorted, and numbered across the row's slices. So is what arrives."""
    bounds = np.searchsorted(partial.ids, np.arange(row.size + 1) * slice_length)
    parts = [
        Frontier(partial.ids[start:end] - np.uint32(owner * slice_length), partial.masks[start:end], NO_VALUES)
        for owner, (start, end) in enumerate(pairwise(bounds))
    ]
    encoded = [_encode(part, slice_length) for part in parts]
    entries, counts = row.exchange(np.concatenate(encoded), [len(message) for message in encoded])
    values = NO_VALUES
    if with_values:
        values, _ = row.exchange(partial.values, [count_values(part.masks) for part in parts])
    return _decode(entries, counts, [row.rank * slice_length] * row.size, values, slice_length)


def _encode(frontier: Frontier, slice_length: int) -> np.ndarray:
    if 2 * len(frontier.ids) < slice_length:
        return np.concatenate([frontier.ids, frontier.masks])
    dense = np.zeros(slice_length, np.uint32)
    dense[frontier.ids] = frontier.masks
    return dense


def _decode(
    entries: np.ndarray, counts: np.ndarray, starts: Sequence[int], values: np.ndarray, slice_length: int
) -> Frontier:
    ids, masks, at = [], [], 0
    for count, start in zip(counts.tolist(), starts, strict=True):
        message, at = entries[at : at + count], at + count
        places = np.flatnonzero(message).astype(np.uint32) if count == slice_length else message[: count // 2]
        ids.append(places + np.uint32(start))
        masks.append(message[places] if count == slice_length else message[count // 2 :])
    return Frontier(np.concatenate(ids), np.concatenate(masks), values)
