"""The workspace of a search between two vertices, and what its marks mean."""

from typing import Any, NamedTuple

import numpy as np

from hybridbc.kernels.compiler.jit import step
from hybridbc.kernels.network import Network

UNSEEN, DEAD_END, END = 0, 1, 2  # a mark is otherwise END + 2 × depth + side
PIECE = 256  # arcs filtered at a time

# Slots of `PairSpace.counters`.
MEMBERS, LINKS, ARCS, VISITS, PAIRS_DONE, COUNTERS = range(6)


class PairSpace(NamedTuple):
    """A *member* is a vertex on a shortest path of the pair in hand. A *link* is an arc between two members."""

    marks: np.ndarray
    queues: np.ndarray  # a row for each side
    found: np.ndarray
    numbers: np.ndarray  # each vertex's number among the members, from 1; or 0
    members: np.ndarray
    paths: np.ndarray  # of each member, from the end of its own side
    onward: np.ndarray  # of each member, to the end of the other side
    links: np.ndarray  # rows of two members' numbers, the one nearer to the end first
    counters: np.ndarray


class Side(NamedTuple):
    mark: int  # of its frontier. Side 0 follows arcs, and side 1 goes against them.
    start: int  # of its frontier in its queue
    end: int
    arcs: int


@step
def arcs_of(network: Network, way: int) -> tuple[Any, Any]:
    """Those that side `way & 1` follows."""
    return (network.in_offsets, network.in_tails) if way & 1 else (network.offsets, network.heads)
