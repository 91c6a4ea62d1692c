"""How kernels draw work, report on it, and learn that they must stop.

A job is a numbered list of *units*, usually sources. Threads draw from a block of them through an atomic
cursor, and mark a unit done once all of it is in their sums.
"""

from typing import Any, NamedTuple

import numpy as np

from hybridbc.kernels.compiler.jit import step
from hybridbc.kernels.primitives.atomics import fetch_add, observe

# Slots of `Block.signals`. The flag is read often, so it keeps a cache line away from the counters.
FLAG, UNITS_DONE, ARCS_TRAVERSED, SIGNAL_SLOTS = 0, 16, 17, 18

# Values of the flag, in rising urgency.
GO = 0
PAUSE = 1  # finish the units in hand, and take no more
HALT = 2  # drop them too, unless they have begun to change the sums
ABANDON = 3  # the sums no longer matter

# Why a kernel returned.
FINISHED = 0
STOPPED = 1
NO_ROOM = 2  # the batch outgrew its record; fewer lanes will fit
OVERFLOW = 3  # path counts need wide numbers
VANISHING_EDGE = 4
INEXACT_SUM = 5
WRONG_ORDER = 6  # the order of scans does not suit this graph; the search that suits all must go on

POLL_MASK = 4095  # loops look at the flag when their counter has none of these bits


class Block(NamedTuple):
    units: np.ndarray  # uint32
    cursor: np.ndarray  # one int64: how many of `units` are taken
    done: np.ndarray  # uint8 for each unit of the job
    signals: np.ndarray  # int64, shared by all the blocks of a rank


@step
def fetch_units(block: Block, count: int) -> tuple[int, int]:
    """The places in `block.units` of up to `count` more units. None are left when the range is empty."""
    if told_to(block.signals, PAUSE):
        return 0, 0
    start = fetch_add(block.cursor, 0, count)
    return start, min(start + count, len(block.units))


@step
def mark_done(block: Block, start: int, end: int, arcs: int) -> None:
    for place in range(start, end):
        block.done[block.units[place]] = 1
    fetch_add(block.signals, UNITS_DONE, end - start)
    fetch_add(block.signals, ARCS_TRAVERSED, arcs)


@step
def told_to(signals: Any, urgency: int) -> bool:
    return observe(signals, FLAG) >= urgency
