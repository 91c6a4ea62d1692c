"""The links out of a frontier, listed a window at a time, so that their heads' rows can be fetched far ahead.

Most tails have a few arcs in a block, and a loop over one tail's arcs would wait for memory at every tail.
A *run* is the links from one piece of one tail's row.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64

from hybridbc.kernels.compiler.jit import step
from hybridbc.kernels.primitives.arc_filter import SLACK
from hybridbc.kernels.primitives.lanes import count_bits, prefetch
from hybridbc.kernels.products.semirings import select

LINKS_AHEAD = 32
_ROWS_AHEAD = 8
_PIECE, _LINKS, _RUNS = 512, 2048, 512

HEAD, LANES, PLACE = range(3)  # of a link; its place is its arc's distance from the run's first
ENTRY, VALUES_AT, FIRST_ARC, LINKS_END = range(4)  # of a run
LINKS_SHAPE, RUNS_SHAPE = (3, _LINKS + _PIECE + SLACK + LINKS_AHEAD), (4, _RUNS + 1)


class SparseBlock(NamedTuple):
    """An adjacency with a row only for each tail that has arcs, which on a large grid few have."""

    bitmap: np.ndarray  # int64, for each 32 tails: a bit for each that has a row, and above them the rows before
    offsets: np.ndarray
    heads: np.ndarray
    weights: Any


class Window(NamedTuple):
    links: np.ndarray  # uint32
    runs: np.ndarray  # int64


class Cursor(NamedTuple):
    entry: int
    at: int  # where the entry's values begin
    listed: int  # how many of the entry's arcs are done
    arcs: int  # those of the entries passed, summed over lanes


@step
def fill_window(
    semiring: Any, block: SparseBlock, tails: Any, cursor: Cursor, end: int, window: Window, keeps_empty: bool
) -> tuple[int, Cursor]:
    """List the links of the entries from the cursor on. Return the number of runs, and where to go on from."""
    (entry, at, listed, arcs), (links, runs), count, found = cursor, window, 0, 0
    while entry < end and found < _LINKS and count < _RUNS:
        prefetch(block.heads, row_of(block, tails.ids[min(entry + _ROWS_AHEAD, end - 1)])[0])
        prefetch(tails.values, at)
        lanes = int64(tails.masks[entry])
        row_start, row_end = row_of(block, tails.ids[entry])
        first, before = row_start + listed, found
        last = min(first + _PIECE, row_end)
        found = select(semiring, block, first, last, lanes, links, found)
        runs[ENTRY, count], runs[VALUES_AT, count], runs[FIRST_ARC, count] = entry, at, first
        runs[LINKS_END, count] = found
        count += keeps_empty | (found > before)
        listed = last - row_start
        if last == row_end:
            entry, at, listed, arcs = entry + 1, at + count_bits(lanes), 0, arcs + count_bits(lanes) * listed
    return count, Cursor(entry, at, listed, arcs)


@step
def row_of(block: SparseBlock, tail: int) -> tuple[int, int]:
    """The range of a tail's arcs."""
    word, bit = block.bitmap[tail >> 5], int64(tail) & 31
    row = (word >> 32) + count_bits(word & ((1 << bit) - 1))
    return block.offsets[row], block.offsets[row + (word >> bit & 1)]
