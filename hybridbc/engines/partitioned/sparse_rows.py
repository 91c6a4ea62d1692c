"""Building a block in which only the tails with arcs have rows, so that its size follows its arcs."""

import numpy as np

from hybridbc.graph.csr import distinct_arcs, frozen, strides, unpack_arcs
from hybridbc.kernels.products.link_windows import SparseBlock


def sparse_block(keys: np.ndarray, weights: np.ndarray | None, tails: int, threads: int) -> SparseBlock:
    """Parallel arcs are merged into the lightest. Overwrites `keys` and `weights`."""
    keys, weights = distinct_arcs(keys, weights, threads)
    bitmap, starts, previous = np.zeros(tails // 32 + 1, np.int64), [], -1
    for part in strides(len(keys)):
        ids = unpack_arcs(keys[part])[0].astype(np.int64)
        firsts, previous = np.flatnonzero(np.diff(ids, prepend=previous)), ids[-1]
        np.add.at(bitmap, ids[firsts] >> 5, 1 << (ids[firsts] & 31))
        starts.append(firsts + part.start)
    bitmap[1:] |= np.cumsum(np.bitwise_count(bitmap[:-1]), dtype=np.int64) << 32
    offsets = np.concatenate([*starts, [len(keys)]], dtype=np.int64)
    return SparseBlock(*map(frozen, (bitmap, offsets, keys.astype(np.uint32), weights)))


def tails_of_rows(block: SparseBlock) -> np.ndarray:
    tails = []
    for part in strides(len(block.bitmap), 1 << 13):
        bits = np.unpackbits(block.bitmap[part].astype("<u4").view(np.uint8), bitorder="little")
        tails.append((np.flatnonzero(bits.view(bool)) + 32 * part.start).astype(np.uint32))
    return np.concatenate(tails)
